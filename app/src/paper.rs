//! `optlab paper`: a sweep as the numerical section of a paper.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::{Error, Result, shell_word};
use optlab_report::{Comparison, Cost, Selection};
use optlab_sweeps::control::Gap;
use optlab_sweeps::paper::{Package, ResultsSection, check_finished};
use optlab_sweeps::{Ledger, PictureStrip, Provenance, Response};

use crate::arguments::Plugins;
use crate::decrease::DecreaseArgs;
use crate::output::{print, print_warning};

/// Write a sweep up in LaTeX, with all that a stranger needs to verify it
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  optlab paper results --out paper --baseline cg-descent")]
pub struct Args {
    /// The folder of a sweep
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder for paper.tex and all that it includes
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// iterations, f_evals, g_evals, evals (their sum), seconds, or a formula such as 'f_evals + 3*g_evals'
    #[arg(long, default_value = "evals")]
    cost: String,
    /// The solver that ratios and wins are measured against [default: the first]
    #[arg(long, value_name = "SOLVER")]
    baseline: Option<String>,
    /// What the table shows of each run: columns or formulas, comma-separated
    #[arg(long, value_name = "COST,…", default_value = "iterations,evals,seconds")]
    cell: String,
    /// Add the figure that `plot` draws against these settings
    #[arg(long, value_name = "KEY[,KEY]", value_delimiter = ',')]
    against: Vec<String>,
    #[command(flatten)]
    decrease: DecreaseArgs,
    /// Leave out the problems' pictures, for which the runs are made again
    #[arg(long)]
    no_pictures: bool,
    /// Replace files even if they have been edited, or are of another study
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, plugins: &Plugins) -> Result<ExitCode> {
    let selection = Selection { cost: Cost::parse(&args.cost)?, ..Selection::default() };
    let parts = Cost::parse_list(&args.cell)?;
    let ledger = Ledger::open(&args.folder)?;
    let provenance = Provenance::read(&args.folder);
    check_finished(&ledger)?;
    let results = ledger.results();
    let mut comparison = optlab_sweeps::compare(&results, &selection)?;
    Gap::find_and_mark(&mut comparison, &ledger.plan);
    let baseline = args.baseline.map_or(Ok(0), |name| comparison.solver_named(&name))?;
    let respond = || Response::new(&ledger, &provenance.descriptions, &args.against, &selection.cost);
    let response = (!args.against.is_empty()).then(respond).transpose()?;
    let decreased =
        args.decrease.decrease.map(|tolerance| args.decrease.results(tolerance, &ledger, &[], plugins)).transpose()?;
    let decreased = decreased.as_ref().map(|results| Comparison::new(results, &selection)).transpose()?;
    let decrease = args.decrease.decrease.zip(decreased.as_ref());
    let mut strip = PictureStrip::default();
    if !args.no_pictures && !PictureStrip::instances(&ledger).is_empty() {
        strip =
            PictureStrip::new(&ledger, &plugins.catalog()?, &args.decrease.jobs.pool(), |_| true).map_err(|error| {
                Error {
                    fix: error.fix.map(|fix| fix.then("; or add --no-pictures, so that no run is made again")),
                    ..error
                }
            })?;
    }
    let response = response.as_ref();
    let strip = &strip;
    let findings = ResultsSection { comparison: &comparison, baseline, parts: &parts, decrease, response, strip };
    let package = Package::new(&args.folder, &ledger, &provenance, &findings)?;
    for warning in optlab_sweeps::warnings_against(&comparison, baseline)
        .iter()
        .map(ToString::to_string)
        .chain(package.notes.iter().cloned())
    {
        print_warning(warning);
    }
    package.write(&args.folder, &args.out, args.force)?;
    let out = shell_word(&args.out.display().to_string()).to_string();
    print(format!(
        "wrote {}\nto compile it: cd {out} && pdflatex paper && pdflatex paper && pdflatex paper",
        args.out.join("paper.tex").display()
    ))?;
    Ok(ExitCode::SUCCESS)
}
