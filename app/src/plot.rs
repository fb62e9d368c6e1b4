//! `optlab plot`: the cost against one parameter, or two.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::Result;
use optlab_report::{Cost, Format, wrap};
use optlab_sweeps::{Ledger, Provenance, Response};

use crate::figure_args::FigureArgs;
use crate::output::{print, print_json, print_note};

const WIDTH: usize = 80;

/// Draw the cost against a swept parameter, or a heat map over two
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  optlab plot results --against σ --pdf sigma.pdf")]
pub struct Args {
    /// The folder of a sweep
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// One setting or two, by key or by symbol
    #[arg(long, value_name = "KEY[,KEY]", value_delimiter = ',', required = true)]
    against: Vec<String>,
    /// iterations, f_evals, g_evals, evals (their sum), seconds, or a formula such as 'f_evals + 3*g_evals'
    #[arg(long, default_value = "evals")]
    cost: String,
    /// Print each point as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    figure: FigureArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.figure.check()?;
    let cost = Cost::parse(&args.cost)?;
    let ledger = Ledger::open(&args.folder)?;
    let response = Response::new(&ledger, &Provenance::read(&args.folder).descriptions, &args.against, &cost)?;
    for note in &response.notes {
        print_note(note);
    }
    args.figure.write_drawn(|layout| response.figure().draw(layout))?;
    if args.json {
        print_json(&response.json())?;
    } else {
        let tables: String = response.tables().iter().map(|table| table.render(Format::Text) + "\n").collect();
        let caption = format!("{} The lowest is starred.", response.caption());
        print(tables + &wrap(&caption, |line| line.chars().count() <= WIDTH).join("\n"))?;
    }
    Ok(ExitCode::SUCCESS)
}
