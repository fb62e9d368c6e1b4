//! The hidden commands that serve a problem to Python's `optlab.problem` and Octave's `optlab_problem`.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use optlab_base::{Error, Result};
use optlab_lab::problems::NamedProblem;
use optlab_lab::{builds, workers};

use crate::arguments::{Plugins, ProblemArgs};
use crate::output::exit_code;

pub const ON_STANDARD_STREAMS: &str = "__problem";
pub const IN_BACKGROUND: &str = "__problem-server";
pub const ON_NAMED_PIPES: &str = "__problem-pipes";

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    plugins: Plugins,
}

/// Even a usage error is sent as a protocol message, since the caller reads nothing else.
fn load(words: impl Iterator<Item = OsString>) -> Result<NamedProblem> {
    let args = Args::try_parse_from(words).map_err(|error| {
        Error::new(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    args.problem.named(&mut args.plugins.catalog()?)
}

pub fn on_standard_streams() -> ExitCode {
    let served = workers::serve_problem(|| load(std::env::args_os().skip(2)));
    builds::clean_up();
    exit_code(served.is_ok())
}

pub fn in_background() -> ExitCode {
    exit_code(workers::start_in_background(ON_NAMED_PIPES).is_ok())
}

/// The words come through the pipe, so that the caller need not quote them for a shell.
pub fn on_named_pipes() -> ExitCode {
    let served = workers::serve_problem_on_named_pipes(|words| load(words.split('\0').map(OsString::from)));
    builds::clean_up();
    exit_code(served.is_ok())
}
