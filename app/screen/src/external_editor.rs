//! Editing a text in the user's own editor.

use std::process::Command;

use optlab_base::{Error, Result};

/// The text as the editor left it. It has the terminal until then.
pub fn edit(text: &str) -> Result<String> {
    let named = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok());
    let editor = named.into_iter().find(|editor| !editor.trim().is_empty()).unwrap_or("vi".into());
    let folder = tempfile::tempdir().map_err(|error| Error::io("write in", &std::env::temp_dir(), &error))?;
    let file = folder.path().join("formula.txt");
    std::fs::write(&file, format!("{text}\n")).map_err(|error| Error::io("write", &file, &error))?;
    // As for git, the variable is a command for the shell, and may have arguments.
    let failure = match Command::new("sh").arg("-c").arg(format!("{editor} \"$1\"")).arg("sh").arg(&file).status() {
        Ok(status) if status.success() => return optlab_input::read_text(&file),
        Ok(status) => format!("it ended with {status}"),
        Err(error) => error.to_string(),
    };
    Err(Error::new(format!("the editor {editor} failed, so the text is as it was"))
        .cause(failure)
        .fix("set EDITOR to a command that waits until you close the file, such as nano"))
}
