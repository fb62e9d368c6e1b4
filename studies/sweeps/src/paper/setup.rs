//! The set-up in words: solvers, problems, the stop rule, versions and hardware.

use std::collections::BTreeSet;

use optlab_lab::reimplementations::Reimplementation;
use optlab_report::latex::{escape, label};
use optlab_report::{Cell, Comparison, LatexOptions, ReportTable, counted, extent};
use optlab_sessions::{SettingKey, Start};

use super::package::Package;
use super::text::typeset_tests;
use crate::descriptions::Component;
use crate::{Instance, Ledger, MachineInfo, Plan, Provenance};

/// About how many characters of the list of problems fit across the page.
const LINE: usize = 90;

pub fn section(ledger: &Ledger, provenance: &Provenance, comparison: &Comparison, package: &mut Package) -> String {
    let plan = &ledger.plan;
    package.add("problems.tex", problems(plan));
    let sizes = match extent(plan.instances.iter().map(|instance| instance.n as f64)).unwrap_or_default() {
        (least, most) if least == most => format!("$n = {least}$"),
        (least, most) => format!("$n$ from {least} to {most}"),
    };
    let replicates = match plan.replicates {
        1 => "Each solver ran once on each problem.".into(),
        count => format!(
            "Each solver ran {count} times on each problem: once plainly, and otherwise in seeded replicates that differ from \
             that run only as another compiler's rounding would."
        ),
    };
    let skipped: String =
        plan.skipped.iter().map(|skipped| format!(" Left out: {}.", escape(&skipped.to_string()))).collect();
    format!(
        "\\section{{Set-up}}\\label{{sec:setup}}\n\
         We compare {} on the {} of Table~\\ref{{tab:problems}}, with {sizes}.{skipped}\n{replicates}\n{}\n\
         The test is made, and the evaluations of the objective $f$ and its gradient $g$ are counted, by the same code for every \
         solver. The start counts as one of each. The cost of a run is its {}.\n\n\
         \\subsection*{{Solvers}}\nAppendix~\\ref{{sec:methods}} has their formulas and all their settings.\n\
         \\begin{{itemize}}\\setlength{{\\itemsep}}{{0pt}}\n{}\\end{{itemize}}\n\n\
         \\subsection*{{Versions and hardware}}\n{}\n\n\\input{{problems}}\n",
        counted(plan.variants.len(), "solver"),
        counted(plan.instances.len(), "problem"),
        label(&typeset_tests(&comparison.conditions(), plan)),
        escape(comparison.cost().description()),
        solvers(plan, provenance),
        versions(plan, provenance, package),
    )
}

fn solvers(plan: &Plan, provenance: &Provenance) -> String {
    let mut described = BTreeSet::new();
    let mut part = |Component { kind, name, summary, .. }: &Component| {
        let is_new = !summary.is_empty() && described.insert(name.clone());
        let summary = match Reimplementation::named(name) {
            // The stored summary may be that of an earlier release.
            Some(variant) if is_new => format!(" ({})", variant.statement().trim_end_matches('.')),
            _ if is_new => format!(" ({})", summary.trim_end_matches('.')),
            _ => String::new(),
        };
        format!("the {kind} {name}{summary}")
    };
    let item = |variant: &crate::Variant| {
        let parts = match provenance.descriptions.methods.get(&variant.label) {
            Some(parts) => parts.iter().map(&mut part).collect::<Vec<_>>(),
            None => variant.components.iter().map(|component| component.name.clone()).collect(),
        };
        let given = variant.given.iter().filter(|(key, _)| *key != SettingKey::SEARCH).map(|(key, value)| {
            let key = key.for_label();
            if value.len() > 60 || value.contains('\n') { format!("a typed {key}") } else { format!("{key} = {value}") }
        });
        let given = given.collect::<Vec<_>>().join(", ");
        let given = if given.is_empty() { given } else { format!(" Set: {given}.") };
        format!(
            "\\item \\textbf{{{}}}: {}\n",
            label(&variant.label),
            escape(&format!("{}.{given}", parts.join(", with ")))
        )
    };
    plan.variants.iter().map(item).collect()
}

fn versions(plan: &Plan, provenance: &Provenance, package: &mut Package) -> String {
    let machine = |MachineInfo { optlab, processor, cores, memory_gib, system, workers }: &MachineInfo| {
        let memory = memory_gib.map_or(String::new(), |size| format!(" and {size} GiB of memory"));
        let cores = counted(*cores, "logical core");
        format!("optlab {optlab} on {processor} with {cores}{memory}, under {system}, {workers} at a time")
    };
    let made = if provenance.machines.is_empty() {
        package
            .notes
            .push("the folder has no record of the machine that ran the sweep, so the paper names none".into());
        "The machine that made the runs was not recorded.".into()
    } else {
        format!(
            "The runs were made by {}.",
            provenance.machines.iter().map(machine).collect::<Vec<_>>().join("; and by ")
        )
    };
    let components: BTreeSet<_> =
        plan.plugins().map(|id| format!("{} {} (build {:.8})", id.name, id.version, id.hash)).collect();
    let arithmetic = plan.variants.first().map_or(0, |variant| variant.arithmetic);
    escape(&format!(
        "{made} Each run had one thread, and its time is that of the solve alone. The arithmetic is IEEE double precision with a \
         fixed order of summation (version {arithmetic} of optlab's). The components are {}.",
        components.into_iter().collect::<Vec<_>>().join(", ")
    ))
}

/// Several problems to a line, if their names are short.
fn problems(plan: &Plan) -> String {
    let has_starts = plan.instances.iter().any(|instance| instance.start != Start::Standard);
    let has_budgets = plan.instances.iter().any(|instance| instance.stop.max_evals != plan.instances[0].stop.max_evals);
    let shown = |cells: [String; 5]| -> Vec<String> {
        cells
            .into_iter()
            .zip([true, true, true, has_starts, has_budgets])
            .filter(|cell| cell.1)
            .map(|cell| cell.0)
            .collect()
    };
    let entry = |(instance, number): (&Instance, usize)| {
        let budget = instance.stop.max_evals.map_or("–".into(), |limit| limit.to_string());
        shown([number.to_string(), instance.name.clone(), instance.n.to_string(), instance.start.to_string(), budget])
    };
    let titles = shown(["No.", "Problem", "$n$", "Start", "Budget"].map(String::from));
    let entries: Vec<_> = plan.instances.iter().zip(1..).map(entry).collect();
    let width = |column: usize| {
        entries.iter().chain([&titles]).map(|entry| entry[column].chars().count() + 2).max().unwrap_or(1)
    };
    let across = (LINE / (0..titles.len()).map(width).sum::<usize>()).clamp(1, 3).min(entries.len().div_ceil(4));
    // An empty column separates the problems on one line.
    let cells = |entries: &[Vec<String>]| entries.join(&String::new()).into_iter().map(Cell::from).collect::<Vec<_>>();
    let header = cells(&vec![titles.clone(); across]);
    let caption =
        format!("The problems.{}", if has_budgets { " The budget is the limit on evaluations of $f$." } else { "" });
    let grid = ReportTable {
        caption,
        key_columns: header.len(),
        header,
        rows: entries.chunks(across).map(cells).collect(),
        footer: Vec::new(),
    };
    grid.latex(&LatexOptions { label: Some("tab:problems".into()), ..LatexOptions::default() })
}
