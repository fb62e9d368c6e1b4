//! Serves a problem to a solver in another program.

use std::io::{self, PipeReader, PipeWriter};

use optlab_base::{Error, Result, os};
use optlab_host::Objective;

use super::libraries::Libraries;
use crate::builds::{self, Build};
use crate::problems::NamedProblem;
use crate::scripts::PipeFolder;
use crate::scripts::messages::{BOTH, Channel, EXIT, FAILED, Message, OK};

/// Sends the problem's description or an error, and then answers each x on stdin with f and g on stdout.
pub fn serve_problem(named: impl FnOnce() -> Result<NamedProblem>) -> io::Result<()> {
    let (requests, replies) = os::inherit_pipes()?;
    serve(named, requests, replies, PipeFolder::with_new_name())
}

fn serve(
    named: impl FnOnce() -> Result<NamedProblem>,
    requests: PipeReader,
    replies: PipeWriter,
    folder: PipeFolder,
) -> io::Result<()> {
    let to_remove = folder.clone();
    os::die_with_parent(replies.try_clone()?, move || to_remove.remove())?;
    let channel = Channel::new(requests, replies, None);
    let mut libraries = Libraries::new(folder.clone());
    let answered =
        named().and_then(|named| answer(&named, &mut libraries, &channel).map_err(|error| named.locate(error)));
    // The caller ends this process as soon as it has read an error.
    libraries.close_scripts();
    folder.remove();
    answered.or_else(|error| channel.send(FAILED, 0, &[], error.to_string().as_bytes()))
}

fn answer(NamedProblem { problem, .. }: &NamedProblem, libraries: &mut Libraries, channel: &Channel) -> Result<()> {
    let build = problem.plugin().and_then(|id| Build::known(&id.hash));
    let mut loaded = libraries.problem(problem, build.as_slice())?;
    libraries.probe(problem, build.as_slice(), &mut loaded, None)?;
    // All is loaded, and the parent may end this process at any time.
    builds::clean_up();
    let mut g = loaded.start(&problem.start)?;
    let lines: Vec<_> = [&problem.id].into_iter().chain(&loaded.warnings).map(|line| line.replace('\n', " ")).collect();
    let mut sent = channel.send(OK, 0, &[&[loaded.minimum.unwrap_or(f64::NAN)], &g], lines.join("\n").as_bytes());
    while let Ok(Message { code, numbers: x, .. }) = sent.and_then(|()| channel.receive())
        && code != EXIT
    {
        if x.len() != g.len() {
            return Err(Error::new(format!("x has {} numbers, and {} has n = {}", x.len(), problem.id, g.len())));
        }
        let f = loaded.evaluate(&x, (code == BOTH).then_some(&mut g)).map_err(|diagnosis| Error::from(*diagnosis))?;
        sent = channel.send(OK, 0, &[&[f], if code == BOTH { &g } else { &[] }], b"");
    }
    Ok(())
}
