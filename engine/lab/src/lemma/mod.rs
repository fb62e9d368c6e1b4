//! `optlab lemma`: has a worker test a direction's descent lemma, and says what it found.

mod known;
mod report;
mod table;

use optlab_base::Result;
use optlab_host::SolverConfig;
pub use optlab_host::lemma::{Effort, Iterate, KnownMatch, LemmaFindings, WorstCase};
use optlab_sessions::SettingKey;
pub use report::{Detail, LemmaReport, WITHOUT_RESCALE};
pub use table::{rows, table};

use crate::catalog::Catalog;
use crate::workers::{Control, Worker};

pub fn test(catalog: &Catalog, resolved: &SolverConfig, effort: Effort, control: &Control) -> Result<LemmaReport> {
    let known = known::directions(catalog, resolved);
    let known_count = known.len();
    let mut lemma = Worker::default().test_lemma(catalog.method(resolved)?, known, effort, control)?;

    let one_line = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("; ");
    let settings =
        resolved.non_default_settings().into_iter().map(|(key, value)| format!("{key}={}", one_line(&value)));
    let method = std::iter::once(resolved.solver.declaration.name.clone()).chain(settings).collect::<Vec<_>>();
    let rule = resolved.step_rule().map(|rule| (rule.declaration.name.clone(), rule.statement()));
    let (rule, mut conditions) = rule.unwrap_or_default();
    let formula = |key: SettingKey| resolved.fields().find(|field| field.key == key).and_then(|field| field.formula());
    if let Some(reference) = formula(SettingKey::REFERENCE) {
        conditions += &format!("\nthe decrease is measured from {}, in place of f", one_line(reference));
    }
    for part in resolved.parts().map(|part| &part.declaration.name) {
        if catalog.get(part).is_some_and(|entry| !entry.build.is_bundled()) {
            lemma
                .untested
                .push(format!("branches inside the code of {part} cannot be seen, so some may never have been taken"));
        }
    }
    let rescales = formula(SettingKey::RESCALE).is_some();
    Ok(LemmaReport { method: method.join(" "), rule, conditions, rescales, known_count, lemma })
}
