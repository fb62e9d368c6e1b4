//! The hidden command that serves a problem to Python's `optlab.problem` and Octave's `optlab_problem`.

use std::process::ExitCode;

use clap::Parser;
use optlab_base::Error;
use optlab_lab::workers;

use crate::arguments::{Plugins, ProblemArgs};
use crate::output::exit_code;

pub const ARGUMENT: &str = "__problem";

#[derive(Parser)]
struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    plugins: Plugins,
}

/// Even a usage error is sent as a protocol message, since the caller reads nothing else.
pub fn run() -> ExitCode {
    let served = workers::serve_problem(|| {
        let args = Args::try_parse_from(std::env::args_os().skip(1)).map_err(|error| {
            Error::new(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
        })?;
        args.problem.named(&mut args.plugins.catalog()?)
    });
    optlab_lab::builds::clean_up();
    exit_code(served.is_ok())
}
