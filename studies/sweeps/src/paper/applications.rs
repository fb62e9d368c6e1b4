//! The section on applications: a table and a strip of pictures for each problem that has metrics or pictures.

use std::collections::{BTreeSet, HashMap, HashSet};

use optlab_base::Result;
use optlab_report::latex::escape;
use optlab_report::{Comparison, Cost, Format, Measure, Selection, TableStyle};

use super::package::Package;
use super::text::{code, listing};
use crate::{Instance, Ledger, PictureStrip, Plan};

pub const FOLDER: &str = "pictures/";

/// The text that distinguishes an instance from the other instances of its problem.
fn case(plan: &Plan, instance: &Instance) -> String {
    let rest = instance.name.strip_prefix(&instance.id).and_then(|rest| rest.strip_prefix(' '));
    let case = rest.map_or(instance.name.clone(), |rest| rest.replacen('(', "", 1).replacen(')', "", 1));
    let has_sizes = plan.instances.iter().any(|other| other.name == instance.name && other.n != instance.n);
    if has_sizes { format!("{case} n={}", instance.n) } else { case }
}

/// Empty if the sweep has no application.
pub fn section(ledger: &Ledger, strip: &PictureStrip, package: &mut Package) -> Result<String> {
    let plan = &ledger.plan;
    let mut seen = HashSet::new();
    let mut text = String::new();
    let is_shown = |at: usize| strip.rows.iter().any(|line| line.0 == at);
    let applications = plan.instances.iter().enumerate().filter(|(at, it)| !it.metrics.is_empty() || is_shown(*at));
    for frame in strip.frames() {
        package.add(format!("{FOLDER}{}", frame.name), frame.png.clone());
    }
    package.notes.extend(strip.notes.iter().cloned());
    for ((at, first), number) in applications.filter(|(_, it)| seen.insert(&it.id)).zip(1..) {
        let Some(definition) = plan.problem(first).definition()? else { continue };
        let title = definition.title.unwrap_or(first.id.clone());
        let key = format!("application-{number}");
        let style =
            TableStyle { caption: title.clone(), label: format!("tab:{key}"), upright: true, ..Format::Latex.into() };
        package.add(format!("{key}.tex"), table(ledger, first, &style)?);
        let mut guide = format!("Table~\\ref{{tab:{key}}} has the runs on {}", code(&first.id));
        let mut inputs = format!("\\input{{{key}}}\n");
        if is_shown(at) {
            let heading = |at: usize| Some(&plan.instances[at]).filter(|it| it.id == first.id).map(|it| case(plan, it));
            let caption = format!("{}: the data, and what each solver returned.", escape(&title));
            package.add(format!("{key}-pictures.tex"), strip.latex(heading, FOLDER, &caption, &format!("fig:{key}")));
            guide += &format!(", and Figure~\\ref{{fig:{key}}} shows what they returned");
            inputs += &format!("\\input{{{key}-pictures}}\n");
        }
        let given = plan.problem(first).params;
        let params =
            definition.params.iter().map(|it| format!("{} = {}", it.name, given.get(&it.name).unwrap_or(&it.default)));
        let params = Some(Vec::from_iter(params).join(", ")).filter(|text| !text.is_empty());
        let params = params.map(|text| format!("Where the table gives no other value, {text}."));
        // The formula states the defaults, which may not be the study's values.
        let is_param = |line: &&str| definition.params.iter().any(|it| line.starts_with(&format!("{} = ", it.name)));
        let formula = Vec::from_iter(definition.formula.lines().filter(|line| !is_param(line))).join("\n");
        let about = [
            definition.credit.map(|credit| format!("Source: {}.", credit.trim_end_matches('.'))),
            definition.note,
            params,
        ];
        text += &format!(
            "\\subsection*{{{}}}\n{guide}. {}\nThe objective is\n{}{inputs}\\clearpage\n",
            escape(&title),
            escape(&about.into_iter().flatten().collect::<Vec<_>>().join(" ")),
            listing(&formula)
        );
    }
    let lead = "\\section{Applications}\nThe measures of quality are of the returned point. They are neither counted nor timed.\n";
    Ok(if text.is_empty() { text } else { format!("{lead}{text}") })
}

/// The titles of the columns that tell these instances apart, and a row for each.
fn keys(plan: &Plan, instances: &[&Instance]) -> (Vec<String>, Vec<Vec<String>>) {
    let problems: Vec<_> = instances.iter().map(|instance| plan.problem(instance)).collect();
    let each = |title: &str, cell: &dyn Fn(usize) -> String| {
        (title.to_owned(), Vec::from_iter((0..instances.len()).map(cell)))
    };
    let or = |text: String, usual: &str| if text.is_empty() { usual.into() } else { text };
    let mut columns = vec![each("data", &|at| or(instances[at].files.join(" "), "computed"))];
    for key in BTreeSet::from_iter(problems.iter().flat_map(|problem| problem.params.keys())) {
        columns.push(each(key, &|at| problems[at].params.get(key).map_or("default".into(), String::clone)));
    }
    if problems.iter().any(|problem| problem.n.is_some()) {
        columns.push(each("$n$", &|at| instances[at].n.to_string()));
    }
    columns.push(each("start", &|at| instances[at].problem_key().start_name().into()));
    columns.retain(|(_, cells)| cells.iter().any(|cell| *cell != cells[0]));
    let row = |at: usize| columns.iter().map(|column| column.1[at].clone()).collect::<Vec<_>>();
    let rows: Vec<_> = (0..instances.len()).map(row).collect();
    if columns.is_empty() || BTreeSet::from_iter(&rows).len() < rows.len() {
        return (vec!["problem".into()], instances.iter().map(|it| vec![it.problem_key().to_string()]).collect());
    }
    (columns.into_iter().map(|column| column.0).collect(), rows)
}

/// Iterations, time and metrics, on the instances of the same problem as `first`.
fn table(ledger: &Ledger, first: &Instance, style: &TableStyle) -> Result<String> {
    let instances: Vec<_> = ledger.plan.instances.iter().filter(|instance| instance.id == first.id).collect();
    let (titles, rows) = keys(&ledger.plan, &instances);
    let rows: HashMap<_, _> = instances.iter().map(|instance| instance.problem_key()).zip(rows).collect();
    let results = ledger.results_where(|at| ledger.plan.instances[at].id == first.id);
    let metrics = results.metrics().filter_map(|metric| Cost::parse(metric).ok());
    let parts: Vec<Cost> = [Measure::Iterations, Measure::Time].map(Cost::from).into_iter().chain(metrics).collect();
    let has_iterations = results.runs().iter().all(|run| !run.iterations.is_nan());
    let measure = if has_iterations { Measure::Iterations } else { Measure::Evaluations };
    let selection = Selection { cost: measure.into(), ..Selection::default() };
    Comparison::new(&results, &selection)?.application_table(&parts, &titles, |problem| rows[problem].clone(), style)
}
