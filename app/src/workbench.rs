//! `optlab` with no command: the screen.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::Result;
use optlab_lab::file_kind::FileKind;
use optlab_sessions::Store;

use crate::arguments::Plugins;
use crate::output::print_warning;

pub fn run(sessions: Vec<PathBuf>, plugins: &Plugins, replay: bool) -> Result<ExitCode> {
    // A missing problem or plugin is reported as what it is.
    let may_be_session = |path: &PathBuf| path.extension().is_none() || FileKind::of(path) == FileKind::Session;
    let find = |path: PathBuf| {
        Store::of_user().find(&path).or_else(|error| if may_be_session(&path) { Err(error) } else { Ok(path) })
    };
    let sessions = sessions.into_iter().map(find).collect::<Result<_>>()?;
    for unsaved in optlab_screen::open(&optlab_screen::Options { sessions, plugins: plugins.paths.clone(), replay })? {
        print_warning(unsaved.one_line());
    }
    Ok(ExitCode::SUCCESS)
}
