//! The directions that a tested one is compared with.

use optlab_host::{Field, Kind, SolverConfig, lemma};
use optlab_sessions::SettingKey;

use crate::catalog::Catalog;
use crate::workers::Method;

/// The named formulas, the bundled directions, the gallery and the user's other method files, each with its name.
pub(super) fn directions(catalog: &Catalog, tested: &SolverConfig) -> Vec<(String, Method)> {
    let mut known = Vec::new();
    let kind = tested.problem_kind().unwrap_or_default();
    // For equations, s depends on the relaxation, so every method gets that of the tested one.
    let relax = tested.fields().filter(|field| field.key == SettingKey::RELAX && field.applies);
    let common: Vec<_> = relax.map(|field| (field.key.clone(), field.value.clone())).collect();
    for name in lemma::named_formulas() {
        let config = catalog.resolve_for(kind, "cg", &[&common[..], &[("formula".into(), name.into())]].concat());
        known.extend(config.and_then(|config| catalog.method(&config)).map(|method| (name.to_owned(), method)));
    }
    for entry in catalog.solvers().filter(|entry| entry.declaration.kind == Kind::Direction) {
        let name = &entry.declaration.name;
        let Ok(config) = catalog.resolve_for(kind, name, &common) else { continue };
        let is_wanted = match &entry.saved {
            Some((_, base)) => {
                (entry.is_bundled() || name != tested.name()) && has_own_direction(catalog, &config, &base.name)
            }
            // `cg` by itself is a named formula.
            None => entry.is_bundled() && name != "cg" && name != tested.name(),
        };
        if is_wanted && config.problem_kind() == Some(kind) && known.iter().all(|(other, _)| other != name) {
            known.extend(catalog.method(&config).map(|method| (name.clone(), method)));
        }
    }
    known
}

/// Whether a method file contributes a direction. One that pairs a step rule with a named formula, or with the
/// direction of its `base` as it is, contributes a line search.
fn has_own_direction(catalog: &Catalog, config: &SolverConfig, base: &str) -> bool {
    let Ok(plain) = catalog.resolve(base, &[]) else { return true };
    let is_named_formula = |field: &Field| base == "cg" && field.parameter.key == "formula" && field.choice().is_some();
    let mut pairs = config.solver.fields.iter().zip(&plain.solver.fields);
    pairs.any(|(own, plain)| {
        own.applies && own.key != SettingKey::SEARCH && own.value != plain.value && !is_named_formula(own)
    })
}
