//! `optlab tune`: the best settings, and whether their gain is real.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::Result;
use optlab_report::{Comparison, Format, ProfileKind, Selection, counted, significant};
use optlab_sweeps::tune::{Stage, TuningResult, TuningVerdict, Validation, tune};
use optlab_sweeps::{Claim, Order, Study, StudySource, write_no_follow};
use serde_json::{Value, json};

use crate::arguments::Plugins;
use crate::output::{exit_code, print, print_json, print_stderr, print_warning};
use crate::progress::{Jobs, Replicates, describe_size, print_plan_notes, run_with_bar};

/// Search a study's listed or ranged settings on some of its problems, and judge the winner on the rest
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  optlab tune study.toml --out tuning --seed 7")]
pub struct Args {
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The folder for the held-out results, the search's own (in train/) and the report
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace the results of another study in that folder
    #[arg(long)]
    force: bool,
    /// Chooses the split and the points of the search, in place of the study's own seed [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    #[command(flatten)]
    replicates: Replicates,
    #[command(flatten)]
    jobs: Jobs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, plugins: &Plugins) -> Result<ExitCode> {
    let mut study = args.replicates.of(Study::read(&args.study)?);
    study.tune.seed = args.seed.or(study.tune.seed);
    study.claim = Some(Claim { source: StudySource::Tuning(args.study.clone()), force: args.force });
    let pool = args.jobs.pool();
    let tuned = tune(&study, &mut plugins.catalog()?, &pool, &args.out, |stage, sweep| {
        let plan = &sweep.ledger().plan;
        let name = match stage {
            Stage::Search => "searching",
            Stage::Refine => "refining",
            Stage::HeldOut => "held out",
        };
        if stage == Stage::Search {
            print_plan_notes(plan);
        }
        print_stderr(format!("{name}: {}, {} already made", describe_size(plan), sweep.ledger().finished_runs()));
        run_with_bar(sweep, &pool, Order::LongestFirst)
    });
    let tuned = match tuned {
        Err(_) if pool.is_stopped() => {
            print_stderr("stopped; the same command goes on from here");
            return Ok(exit_code(false));
        }
        tuned => tuned?,
    };
    let results = tuned.ledger.results();
    let held_out = Comparison::new(&results, &Selection { cost: tuned.cost.clone(), ..Selection::default() })?;
    for warning in optlab_sweeps::warnings_against(&held_out, 0).iter() {
        print_warning(warning);
    }
    let text = text(&tuned, &held_out);
    if args.json { print_json(&json(&tuned, &held_out)) } else { print(&text) }?;
    let list = |ids| Vec::from_iter(ids).into_iter().map(String::as_str).collect::<Vec<_>>().join(", ");
    let split = format!("Searched on: {}\nHeld out: {}\n", list(&tuned.train), list(&tuned.held_out));
    write_no_follow(&args.out.join("tuning.txt"), format!("{text}\n{split}"))?;
    Ok(ExitCode::SUCCESS)
}

fn text(tuned: &TuningResult, comparison: &Comparison) -> String {
    let train = counted(tuned.train.len(), "problem");
    let held_out = tuned.held_out.len();
    let mut text =
        format!("Searched on {train} and judged on {held_out} more, split by seed {}. Held out:\n\n", tuned.seed);
    text += &comparison.overview(ProfileKind::Performance, 0).render(Format::Text);
    tuned
        .validations
        .iter()
        .fold(text, |text, validation| format!("{text}\n{}", describe_validation(validation, tuned)))
}

fn describe_validation(validation: &Validation, tuned: &TuningResult) -> String {
    let Validation { winner, tried, solved, solved_by_defaults, verdict, .. } = validation;
    let mut text = format!("winner:    {}, of the defaults and {}\n", winner.label, counted(*tried, "other setting"));
    if *verdict != TuningVerdict::DefaultsWon {
        let times = |ratio: f64| significant(ratio, 3);
        let interval = validation
            .interval
            .map_or(String::new(), |(low, high)| format!(", 95% interval {} to {}", times(low), times(high)));
        let ratio =
            validation.ratio.map_or("none that both solved".into(), |ratio| format!("{}×{interval}", times(ratio)));
        text += &format!(
            "searched:  {}× the defaults' {}, with a price on failures\n",
            times(validation.train_ratio),
            tuned.cost.description()
        );
        text += &format!("held out:  {ratio}; it solved {solved} and the defaults {solved_by_defaults}\n");
    }
    text + &format!("verdict:   {}\n", verdict.sentence())
}

fn json(tuned: &TuningResult, comparison: &Comparison) -> Value {
    let describe_validation = |validation: &Validation| {
        let Validation { winner, defaults, .. } = validation;
        json!({
            "solver": winner.solver,
            "winner": { "label": winner.label, "settings": winner.settings, "solved": validation.solved },
            "defaults": { "label": defaults.label, "settings": defaults.settings, "solved": validation.solved_by_defaults },
            "tried": validation.tried,
            "train_ratio": validation.train_ratio,
            "ratio": validation.ratio,
            "interval": validation.interval,
            "verdict": validation.verdict.name(),
        })
    };
    let solvers: Vec<_> = tuned.validations.iter().map(describe_validation).collect();
    json!({
        "seed": tuned.seed,
        "cost": tuned.cost.text(),
        "train": tuned.train,
        "held_out": tuned.held_out,
        "solvers": solvers,
        "leaderboard": comparison.leaderboard_json(0),
        "conditions": comparison.conditions(),
    })
}
