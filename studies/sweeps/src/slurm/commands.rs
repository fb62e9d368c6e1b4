//! Running Slurm's own programs.

use std::env;
use std::ffi::OsStr;
use std::process::{Command, Stdio};

use optlab_base::{Error, Result};

/// What it printed on stdout, and on stderr.
pub(super) fn slurm(program: &str, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Result<[String; 2]> {
    let mut command = Command::new(program);
    // These set a user's own default filters, which would hide our job.
    for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).output().map_err(|error| {
        Error::new(format!("cannot run {program}"))
            .cause(error.to_string())
            .fix("run this on a login node of a Slurm cluster; on another kind of cluster, use --shard I/N")
    })?;
    if !output.status.success() {
        return Err(Error::new(format!("{program} failed"))
            .cause(String::from_utf8_lossy(&output.stderr).trim())
            .fix("check --partition, --account and --time; where a user may have only a few jobs, lower --tasks"));
    }
    Ok([output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
}
