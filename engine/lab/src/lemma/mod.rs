//! `optlab lemma`: has a worker test a direction's descent lemma, and says what it found.

use std::fmt;

use optlab_base::Result;
pub use optlab_host::lemma::{Effort, Iterate, LemmaFindings, WorstCase};
use optlab_host::{SolverConfig, lemma};
use optlab_input::{format_number, format_rounded};
use optlab_sessions::SettingKey;

use crate::catalog::{Catalog, CatalogEntry};
use crate::workers::{Control, Worker};

/// A descent constant below this mostly reflects the effort of the search: the true infimum is probably 0.
const NEGLIGIBLE_DESCENT: f64 = 2e-3;

/// What is left of 80 columns inside a box.
const TABLE_WIDTH: usize = 76;

pub const WITHOUT_RESCALE: &str = "Its rescale is left out: the rule says nothing of the point that it moves to.";

#[derive(Clone, Debug)]
pub struct LemmaReport {
    /// The solver's name, with the settings that the user chose.
    pub method: String,
    pub rule: String,
    /// The rule's inequalities.
    pub conditions: String,
    /// Whether the method has a `rescale`, which the test leaves out.
    pub rescales: bool,
    pub lemma: LemmaFindings,
}

pub fn test(catalog: &Catalog, resolved: &SolverConfig, effort: Effort, control: &Control) -> Result<LemmaReport> {
    let known = known_methods(catalog, resolved).filter_map(|(name, known)| Some((name, catalog.method(&known).ok()?)));
    let lemma = Worker::default().test_lemma(catalog.method(resolved)?, known.collect(), effort, control)?;
    let one_line = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("; ");
    let settings =
        resolved.non_default_settings().into_iter().map(|(key, value)| format!("{key}={}", one_line(&value)));
    let method = std::iter::once(resolved.solver.declaration.name.clone()).chain(settings).collect::<Vec<_>>();
    let rule = resolved.step_rule().map(|rule| (rule.declaration.name.clone(), rule.statement()));
    let (rule, conditions) = rule.unwrap_or_default();
    let rescales = resolved.fields().any(|field| field.key == SettingKey::RESCALE && field.formula().is_some());
    Ok(LemmaReport { method: method.join(" "), rule, conditions, rescales, lemma })
}

/// The methods that a direction is compared with: the named formulas (with their default constants and with the
/// method's own), the gallery, and the user's other method files.
fn known_methods(catalog: &Catalog, resolved: &SolverConfig) -> impl Iterator<Item = (String, SolverConfig)> {
    let shared = resolved.fields().filter(|field| field.applies && ["t", "phi"].contains(&&*field.parameter.key));
    let own: Vec<_> =
        shared.map(|field| (SettingKey::from(field.parameter.key.as_str()), field.value.clone())).collect();
    let constants = [Vec::new()].into_iter().chain(Some(own).filter(|own| !own.is_empty()));
    let named = constants.flat_map(|constants| {
        lemma::named_formulas()
            .map(move |name| (name, "cg", [&[(SettingKey::from("formula"), name.into())], &constants[..]].concat()))
    });
    let is_other =
        |entry: &&CatalogEntry| entry.is_bundled() || entry.declaration.name != resolved.solver.declaration.name;
    let gallery =
        catalog.solvers().filter(|entry| entry.saved.is_some()).filter(is_other).map(|entry| &*entry.declaration.name);
    let all = named.chain(gallery.map(|name| (name, name, Vec::new())));
    all.filter_map(|(name, solver, given)| Some((name.into(), catalog.resolve(solver, &given).ok()?)))
}

/// The column headers of [`rows`].
pub const COLUMN_HEADERS: [&str; 7] = ["k", "f", "g", "d", "gᵀd", "α", "next"];

/// A sequence that a reader can check by hand: the inputs are exact, and the derived values have six digits.
pub fn rows(iterates: &[Iterate]) -> Vec<[String; 7]> {
    let used =
        (1..3).rfind(|&i| iterates.iter().any(|iterate| iterate.g[i] != 0.0 || iterate.d[i] != 0.0)).unwrap_or(0);
    let vector = |v: [f64; 3], digits| {
        format!("({})", v[..=used].iter().map(|&v| format_rounded(v, digits)).collect::<Vec<_>>().join(", "))
    };
    let row = |(k, iterate): (usize, &Iterate)| {
        let next = iterates.get(k + 1).map(|next| format_rounded(next.slope_along(iterate.d), 6));
        let slope = format_rounded(iterate.slope_along(iterate.d), 6);
        let alpha = iterate.alpha.map(format_number);
        let (g, d) = (vector(iterate.g, 17), vector(iterate.d, 6));
        [k.to_string(), format_number(iterate.f), g, d, slope, alpha.unwrap_or_default(), next.unwrap_or_default()]
    };
    iterates.iter().enumerate().map(row).collect()
}

/// The [`rows`] in aligned columns. If those are too wide, each vector gets a line of its own.
pub fn table(iterates: &[Iterate]) -> String {
    let rows: Vec<_> = [COLUMN_HEADERS.map(String::from)].into_iter().chain(rows(iterates)).collect();
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; 7]| {
        let cells: String = row.iter().enumerate().map(|(at, cell)| format!("  {cell:0$}", width(at))).collect();
        cells.trim_end().to_owned()
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    if lines.iter().all(|line| line.chars().count() <= TABLE_WIDTH) {
        return lines.join("\n");
    }
    let stacked = |[k, f, g, d, slope, alpha, next]: &[String; 7]| {
        let step = if alpha.is_empty() { String::new() } else { format!(", α = {alpha}, next = {next}") };
        format!("  k = {k}, f = {f}\n    g = {g}\n    d = {d}\n    gᵀd = {slope}{step}")
    };
    rows[1..].iter().map(stacked).collect::<Vec<_>>().join("\n")
}

/// Says whether a declared guarantee held.
pub fn guarantee_verdict(guarantee: &WorstCase) -> String {
    let WorstCase { statement, constant, found, witness, .. } = guarantee;
    let (verdict, digits) = if guarantee.is_broken() { ("is broken:", 7) } else { ("was kept; at its closest,", 4) };
    let [constant, found] = [constant, found].map(|&value| format_rounded(value, digits));
    format!("{statement} {verdict} it promises {constant} and gives {found}, at k = {}", witness.len() - 1)
}

impl LemmaReport {
    /// The finding, in one line.
    pub fn verdict(&self) -> String {
        let LemmaFindings { descent, sequences, witness, .. } = &self.lemma;
        let c = format_rounded(*descent, 4);
        if self.lemma.is_uphill() {
            format!("d can point uphill: −gᵀd/‖g‖² = {c} at k = {}", witness.len() - 1)
        } else {
            format!("gᵀd ≤ −c‖g‖² with c = {c}: no counterexample in {sequences} sequences")
        }
    }

    /// The sequence that violates a guarantee or makes d point uphill, with a sentence that says which.
    pub fn counterexample(&self) -> Option<(String, &[Iterate])> {
        let broken = self.lemma.guarantees.iter().find(|guarantee| guarantee.is_broken());
        let uphill = self.lemma.is_uphill().then(|| (self.verdict(), &self.lemma.witness[..]));
        broken
            .map(|guarantee| (format!("Its promise {}", guarantee_verdict(guarantee)), &guarantee.witness[..]))
            .or(uphill)
    }
}

impl fmt::Display for LemmaReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lemma = &self.lemma;
        writeln!(out, "{}\n\nThe method is {}. Each step passes {}:", self.verdict(), self.method, self.rule)?;
        self.conditions.lines().try_for_each(|line| writeln!(out, "  {line}"))?;
        if self.rescales {
            writeln!(out, "{WITHOUT_RESCALE}")?;
        }
        if lemma.is_uphill() {
            writeln!(out, "\n{}\n\nA run would restart there, with d = −g.", table(&lemma.witness))?;
        } else {
            writeln!(out, "\nThis is a search, not a proof: up to {} steps, in 3 dimensions.", lemma.longest)?;
            if lemma.descent < NEGLIGIBLE_DESCENT {
                writeln!(out, "So small a c suggests that no c > 0 holds for every sequence.")?;
            }
        }
        for guarantee in &lemma.guarantees {
            writeln!(out, "Its promise {}.", guarantee_verdict(guarantee))?;
            if guarantee.is_broken() {
                writeln!(out, "\n{}\n", table(&guarantee.witness))?;
            }
        }
        match &lemma.same_as[..] {
            [] => writeln!(out, "It differs from every named formula and every method of the gallery.")?,
            names => writeln!(out, "On every sequence it gave the same d as {}.", names.join(", "))?,
        }
        out.write_str(match (lemma.scale_invariant.f, lemma.scale_invariant.x) {
            (true, true) => "It depends on neither the scale of f nor that of x.",
            (true, false) => "It depends on the scale of x, but not on that of f.",
            (false, true) => "It depends on the scale of f, but not on that of x.",
            (false, false) => "It depends on the scale of f, and on that of x.",
        })
    }
}
