//! The tables of a paper. They depend only on the runs and the options, so a verification can make them again.

use std::collections::{BTreeSet, HashMap};

use optlab_base::{Error, Result};
use optlab_problems::Param;
use optlab_report::{Comparison, Cost, Format, LatexOptions, Measure, ReportTable, Selection, TableStyle, counted};
use optlab_sessions::Norm;

use super::experiment::{Experiment, MeasuredProblem};
use super::options::PaperOptions;
use super::problems;
use super::text::{input, without_colour};
use crate::{Instance, Ledger, Plan};

/// A table of more lines goes to the appendix.
const MAX_SECTION_LINES: usize = 40;

pub struct Table {
    /// Of its file, without the extension.
    pub name: String,
    pub label: String,
    pub latex: String,
    pub is_in_section: bool,
}

impl Table {
    fn new(name: String, grid: &ReportTable, how: LatexOptions) -> Self {
        let label = format!("tab:{name}");
        let is_in_section = grid.upright_lines(&how).is_some_and(|lines| lines <= MAX_SECTION_LINES);
        // The appendix may turn the page.
        let latex = grid.latex(&LatexOptions { label: Some(label.clone()), upright: is_in_section, ..how });
        Self { name, label, latex, is_in_section }
    }

    /// How the section refers to it. That must compile without the appendix, so it has no label from there.
    pub fn place(&self) -> String {
        if self.is_in_section { format!("Table~\\ref{{{}}}", self.label) } else { "the appendix".into() }
    }

    /// What the section has of it.
    pub fn float(&self) -> String {
        if self.is_in_section { input(&self.name) } else { String::new() }
    }
}

pub struct BenchmarkTables {
    pub problems: Table,
    /// One for each cost.
    pub leaderboards: Vec<Table>,
    pub runs: Table,
}

pub struct ProblemTables {
    pub problem: MeasuredProblem,
    pub title: String,
    /// The name of the first metric, and its table. Only an application has it.
    pub summary: Option<(String, Table)>,
    pub runs: Table,
}

/// Those of one sweep.
pub struct Tables {
    pub benchmark: Option<BenchmarkTables>,
    pub problems: Vec<ProblemTables>,
}

impl Tables {
    pub fn of_all(experiments: &[Experiment], options: &PaperOptions) -> Result<Vec<Self>> {
        let mut numbers = 1..;
        let mut all = Vec::new();
        for experiment in experiments {
            let benchmark = experiment.benchmark.as_ref().map(|ledger| benchmark(experiment, ledger, options));
            let problems = experiment.measured_problems().into_iter().zip(&mut numbers);
            all.push(Self {
                benchmark: benchmark.transpose()?,
                problems: problems
                    .map(|(problem, number)| measured(problem, number, options))
                    .collect::<Result<_>>()?,
            });
        }
        Ok(all)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Table> {
        let benchmark =
            self.benchmark.iter().flat_map(|it| [&it.problems].into_iter().chain(&it.leaderboards).chain([&it.runs]));
        let problems = self.problems.iter().flat_map(|it| it.summary.iter().map(|(_, table)| table).chain([&it.runs]));
        benchmark.chain(problems)
    }
}

fn benchmark(experiment: &Experiment, ledger: &Ledger, options: &PaperOptions) -> Result<BenchmarkTables> {
    let problems = problems::table(&ledger.plan, &options.latex())?;
    let problems = Table::new(experiment.name("problems"), &problems, options.latex());

    let results = ledger.results();
    let costs = options.ranked_costs()?;
    let mut leaderboards = Vec::new();
    for (at, cost) in costs.iter().enumerate() {
        let (comparison, baseline) = experiment.compare(&results, cost, options)?;
        let name = experiment.name(&if at == 0 { "leaderboard".into() } else { format!("leaderboard-cost{}", at + 1) });
        leaderboards.push(Table::new(name, &comparison.printed_leaderboard(baseline), options.latex()));
    }

    // A cost in iterations would leave out the solvers that report none.
    let has_all =
        |cost: &&Cost| Comparison::new(&results, &Selection { cost: (*cost).clone(), ..Selection::default() }).is_ok();
    let cost = costs.iter().find(has_all).cloned().unwrap_or_default();
    let (comparison, baseline) = experiment.compare(&results, &cost, options)?;
    let title = ledger.plan.title.as_ref().map_or(String::new(), |title| format!(" of “{title}”"));
    let style = TableStyle {
        caption: format!("The runs{title}"),
        label: format!("tab:{}", experiment.name("results")),
        headings: Some(options.headings.clone()),
        ..Format::Latex.into()
    };
    let latex = comparison.table(&cell(&ledger.plan, options)?, baseline, &style)?;
    let runs = Table { name: experiment.name("table"), label: style.label, latex, is_in_section: false };
    Ok(BenchmarkTables { problems, leaderboards, runs })
}

/// What the full table shows of each run.
fn cell(plan: &Plan, options: &PaperOptions) -> Result<Vec<Cost>> {
    let has_max_norm = plan.instances.iter().all(|instance| instance.stop.norm == Norm::Inf);
    let counts = if plan.has_gradients() { "f_evals,g_evals" } else { "f_evals" };
    let usual = format!("iterations,{counts},seconds,{}", if has_max_norm { "gnorm_inf" } else { "gnorm" });
    let text = options.cell.as_ref().unwrap_or(&usual);
    let parts = Cost::parse_list(text)?;
    if !options.headings.is_empty() && options.headings.len() != parts.len() {
        let headings = counted(options.headings.len(), "heading");
        return Err(Error::new(format!("there are {headings}, but a cell has {}", counted(parts.len(), "value")))
            .cause(format!("a cell shows {text}"))
            .fix("give a heading for each value, or choose the values with --cell"));
    }
    Ok(parts)
}

fn measured(problem: MeasuredProblem, number: usize, options: &PaperOptions) -> Result<ProblemTables> {
    let plan = &problem.ledger.plan;
    let first = &plan.instances[0];
    let (title, params) = plan.problem(first).definition()?.map(|it| (it.title, it.params)).unwrap_or_default();
    let title = title.unwrap_or(first.id.clone());
    let (titles, rows) = keys(plan, &params);
    let rows: HashMap<_, _> = plan.instances.iter().map(Instance::problem_key).zip(rows).collect();
    let results = problem.ledger.results();
    let comparison = Comparison::new(&results, &Selection::default())?;
    let table = |name: String, parts: &[Cost]| -> Result<Table> {
        let (grid, subcolumns) = comparison.application_table(parts, &titles, |key| rows[key].clone(), &title)?;
        Ok(Table::new(name, &grid, LatexOptions { subcolumns, ..options.latex() }))
    };

    let metrics: Vec<_> = first.metrics.iter().filter_map(|metric| Cost::parse(metric).ok()).collect();
    let summary = match metrics.first() {
        Some(metric) if problem.is_application => {
            // The iterations are shown too, if they fit.
            let name = format!("application-{number}-summary");
            let wide = table(name.clone(), &[Measure::Iterations.into(), metric.clone()])?;
            Some((metric.text().to_owned(), if wide.is_in_section { wide } else { table(name, &metrics[..1])? }))
        }
        _ => None,
    };
    let parts: Vec<_> = [Measure::Iterations, Measure::Time].map(Cost::from).into_iter().chain(metrics).collect();
    let runs = Table { is_in_section: false, ..table(format!("application-{number}"), &parts)? };
    Ok(ProblemTables { problem, title, summary, runs })
}

/// The titles of the columns that tell the instances of one problem apart, and a row for each.
fn keys(plan: &Plan, params: &[Param]) -> (Vec<String>, Vec<Vec<String>>) {
    let instances = &plan.instances;
    let problems: Vec<_> = instances.iter().map(|instance| plan.problem(instance)).collect();
    let each = |title: &str, cell: &dyn Fn(usize) -> String| {
        (title.to_owned(), Vec::from_iter((0..instances.len()).map(cell)))
    };
    let or = |text: String, usual: &str| if text.is_empty() { usual.into() } else { text };
    let mut columns = vec![each("Data", &|at| or(without_colour(&instances[at].files.join(" ")), "computed"))];
    for key in BTreeSet::from_iter(problems.iter().flat_map(|problem| problem.params.keys())) {
        let default = params.iter().find(|param| param.name.eq_ignore_ascii_case(key)).map(|param| &param.default);
        columns.push(each(key, &|at| problems[at].params.get(key).or(default).cloned().unwrap_or_default()));
    }
    if problems.iter().any(|problem| problem.n.is_some()) {
        columns.push(each("$n$", &|at| instances[at].n.to_string()));
    }
    columns.push(each("Start", &|at| instances[at].problem_key().start_name().into()));
    columns.retain(|(_, cells)| cells.iter().any(|cell| *cell != cells[0]));
    let row = |at: usize| columns.iter().map(|column| column.1[at].clone()).collect::<Vec<_>>();
    let rows: Vec<_> = (0..instances.len()).map(row).collect();
    if columns.is_empty() || BTreeSet::from_iter(&rows).len() < rows.len() {
        return (vec!["Problem".into()], instances.iter().map(|it| vec![it.problem_key().to_string()]).collect());
    }
    (columns.into_iter().map(|column| column.0).collect(), rows)
}
