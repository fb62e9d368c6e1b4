//! `optlab bench`: is a variant any good?

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use optlab_base::{Error, Result, Unknown};
use optlab_host::SolverConfig;
use optlab_lab::catalog::Catalog;
use optlab_report::{Comparison, Cost, Format, ProfileKind, Selection, counted};
use optlab_sessions::{Status, Stop};
use optlab_sweeps::control::{BASELINE_RULE, Gap};
use optlab_sweeps::{Ledger, Order, Plan, Setting, SolverEntry, StopOptions, Sweep, WorkerPool, bench, check_cost};
use serde_json::json;

use crate::arguments::{DataArgs, Plugins, SolverArgs, StopArgs, number};
use crate::figure_args::FigureArgs;
use crate::output::{exit_code, paragraph, print, print_json, print_stderr, print_warning};
use crate::progress::{Bar, Jobs, Replicates, describe_size, print_plan_notes};
use crate::text_profile::text_profile;

const REDRAW_EVERY: Duration = Duration::from_millis(300);

const NO_CONTROL: &str = "There is no control. It takes a solver that differs from cg-descent in more than one part, and \
                          whose direction and step rule can run apart.";

/// Compare a solver with cg-descent, lcg-descent, lbfgs and a control on a set of problems
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example:\n  optlab bench cg --set 'formula=max(0, min(hs, dy))' --problems mgh --svg profile.svg"
)]
pub struct Args {
    #[command(flatten)]
    solver: SolverArgs,
    /// Sets, ids, patterns or files, comma-separated
    #[arg(long, value_name = "SET", default_value = bench::PROBLEMS)]
    problems: String,
    #[command(flatten)]
    data: DataArgs,
    /// What to call the solver [default: its name and settings]
    #[arg(long)]
    label: Option<String>,
    /// iterations, f_evals, g_evals, evals (their sum), seconds, or a formula such as 'f_evals + 3*g_evals'
    #[arg(long, default_value = "evals")]
    cost: String,
    /// Multiply each run's budget of evaluations by this
    #[arg(long, value_name = "FACTOR", value_parser = number)]
    budget: Option<f64>,
    /// Keep the runs in this folder, as a sweep does. Only --force replaces another study there
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    replicates: Replicates,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    figure: FigureArgs,
    /// Print the profile as JSON, with the summary and each problem's budget
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    stop: StopArgs,
}

pub fn run(args: Args, plugins: &Plugins) -> Result<ExitCode> {
    let cost = Cost::parse(&args.cost)?;
    if args.budget.is_some_and(|factor| !(factor > 0.0)) {
        return Err(Error::new("--budget must be above 0").fix("try --budget 10, or leave it out"));
    }
    args.figure.check()?;
    let mut catalog = plugins.catalog()?;
    let resolved = resolve(&args, &mut catalog)?;
    let mut given = args.solver.given();
    given.retain(|(key, _)| !resolved.ignored.contains(key));
    let max_work = args.budget.map(|factor| factor * bench::BUDGET);
    let limits = StopOptions { max_work, ..args.stop.apply_to(Stop::default()).into() };
    let variant = SolverEntry::new(&resolved.solver.declaration.name, &given);
    let mut study =
        bench::study(SolverEntry { label: args.label.map(Into::into), ..variant }, &args.problems, limits, &catalog)?;
    study.claim = Some(optlab_sweeps::Claim { source: optlab_sweeps::StudySource::Bench, force: args.figure.force });
    for entry in &mut study.problems {
        entry.data.extend(args.data.files.iter().map(|(name, file)| Setting::one(name, file)));
    }

    let pool = args.jobs.pool();
    let plan = match Plan::new(&args.replicates.of(study), &mut catalog, &pool) {
        Err(_) if pool.is_stopped() => return Ok(exit_code(false)),
        plan => plan?,
    };
    let selection = Selection { cost: check_cost(cost, &plan)?, ..Selection::default() };
    print_plan_notes(&plan);
    let ledger = run_with_profile(bench::sweep(plan, args.out.as_deref())?, &pool, &selection)?;
    let results = ledger.comparable_results();
    if !ledger.is_complete() {
        print_stderr(format!("stopped after {} of {} problems", results.problems().len(), ledger.plan.instances.len()));
    }
    if !results.runs().is_empty() {
        let mut comparison = Comparison::new(&results, &selection)?;
        let gap = Gap::new(&comparison, &ledger.plan);
        if let Some(gap) = &gap {
            comparison.mark_control(gap.control);
        }
        report(&comparison, gap.as_ref(), &ledger, args.json)?;
        args.figure.write(&comparison.profile(ProfileKind::Performance).figure(None))?;
    }
    Ok(exit_code(ledger.is_complete()))
}

/// A name that the stop rule does not know may be a metric. The plan checks that for each problem.
fn resolve(args: &Args, catalog: &mut Catalog) -> Result<SolverConfig> {
    let stop = args.stop.apply_to(Stop::default());
    let mut metrics = Vec::new();
    loop {
        let resolved = args.solver.resolve_under(catalog, &stop, &metrics);
        match resolved.as_ref().err().and_then(|error| error.unknown(Unknown::NAME)) {
            Some(unknown) if !metrics.contains(&unknown.word) => metrics.push(unknown.word.clone()),
            _ => return resolved,
        }
    }
}

/// On a terminal, the profile so far is drawn above the bar.
fn run_with_profile(sweep: Sweep, pool: &WorkerPool, selection: &Selection) -> Result<Ledger> {
    let ledger = sweep.ledger();
    crate::progress::print_ledger_warnings(ledger);
    let pending = sweep.pending(Order::CheapestFirst).len();
    print_stderr(format!(
        "{}: {} already made, {pending} to make",
        describe_size(&ledger.plan),
        ledger.finished_runs()
    ));
    let mut bar = Bar::new(pending);
    let mut drawn = Instant::now();
    sweep.run(pool, Order::CheapestFirst, |progress| {
        if bar.is_visible() && drawn.elapsed() >= REDRAW_EVERY {
            let results = progress.ledger.comparable_results();
            if let Ok(comparison) = Comparison::new(&results, selection) {
                bar.set_heading(&text_profile(&comparison.profile(ProfileKind::Performance)));
            }
            drawn = Instant::now();
        }
        bar.show(&progress);
    })
}

fn report(comparison: &Comparison, gap: Option<&Gap>, ledger: &Ledger, as_json: bool) -> Result<()> {
    let first_baseline = comparison.solver_named(bench::BASELINES[0])?;
    let warnings = optlab_sweeps::warnings_against(comparison, first_baseline);
    for warning in &warnings {
        print_warning(warning);
    }
    if as_json {
        let mut object = comparison.profile_json(ProfileKind::Performance, first_baseline, &warnings);
        let budgets = ledger.plan.instances.iter();
        object["summary"] = comparison.summary(0).into();
        object["baselines"] = baselines().into();
        object["gap"] = gap.map(|gap| gap_json(gap, comparison)).into();
        object["stop"] = ledger.plan.instances[0].stop.convergence_test().into();
        object["budgets"] =
            budgets.map(|it| json!({ "problem": it.name, "n": it.n, "max_evals": it.stop.max_evals })).collect();
        return print_json(&object);
    }
    print(format!(
        "{}\n{}\n{}\n\n{}\n\n{}",
        text_profile(&comparison.profile(ProfileKind::Performance)),
        comparison.overview(ProfileKind::Performance, first_baseline).render(Format::Text),
        paragraph(&comparison.summary(0)),
        paragraph(&gap.map_or(NO_CONTROL.into(), |gap| gap.statement(comparison))),
        paragraph(&format!("{} {}", baselines(), budget(ledger))),
    ))
}

fn baselines() -> String {
    format!("The baseline {} runs with the step rule {BASELINE_RULE}, with which it solves more.", bench::LBFGS)
}

fn gap_json(gap: &Gap, comparison: &Comparison) -> serde_json::Value {
    json!({
        "control": gap.tested.control_label(),
        "tested": gap.tested.name(),
        "problems": gap.problems,
        "ratio": gap.factors.map(|factors| factors.product()),
        "from_tested": gap.factors.map(|factors| factors.tested),
        "from_rest": gap.factors.map(|factors| factors.rest),
        "statement": gap.statement(comparison),
    })
}

/// The leaderboard has already stated the limits.
fn budget(ledger: &Ledger) -> String {
    let spent =
        ledger.records.iter().flatten().filter(|record| record.outcome.status == Status::MaxEvaluations).count();
    match spent {
        0 => "No run used up its budget of evaluations.".into(),
        _ => {
            format!("{} used up the budget of evaluations; --budget 10 gives ten times as much.", counted(spent, "run"))
        }
    }
}
