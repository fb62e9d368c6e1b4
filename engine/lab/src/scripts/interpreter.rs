//! One interpreter, seen from the worker.

use std::cell::{Cell, RefCell};
use std::io;
use std::path::Path;
use std::process::Child;

use optlab_base::{Error, Result, os};

use super::messages::{Channel, FAILED, Message, new_vector_buffer};
use crate::file_kind::ScriptLanguage;

/// Its methods take `&self`, because a script solver's call is still in progress while a script problem is evaluated.
pub(super) struct Interpreter {
    child: RefCell<Child>,
    channel: Channel,
    /// How many scripts it holds.
    pub loaded: Cell<usize>,
}

impl Interpreter {
    /// It works in `folder`, or else in the current one.
    pub fn start(language: ScriptLanguage, adapter: &Path, folder: Option<&Path>) -> Result<Self> {
        // Only Python's adapter can map memory. Without the buffer, every vector goes through the pipe.
        let shared = if language == ScriptLanguage::Python { new_vector_buffer().ok() } else { None };
        let (file, buffer) = shared.unzip();
        let mut command = language.command(adapter);
        let variables = ["OPTLAB_REQUESTS", "OPTLAB_REPLIES", "OPTLAB_SHELF"];
        if let Some(folder) = folder {
            command.current_dir(folder);
        }
        let (child, requests, replies) = os::spawn_with_pipes(&mut command, variables, file).map_err(|error| {
            let (variable, usual) = language.variable_and_default();
            Error::new(format!("cannot start the interpreter {}", language.program().display()))
                .cause(error.to_string())
                .fix(format!("install {usual}, or give its path in {variable}"))
        })?;
        Ok(Self { child: child.into(), channel: Channel::new(replies, requests, buffer), loaded: Cell::new(0) })
    }

    /// A failure shows in the next [`receive`](Self::receive).
    pub fn send(&self, code: i32, script: usize, vectors: &[&[f64]], text: &[u8]) {
        let _ = self.channel.send(code, script, vectors, text);
    }

    /// The next message. An error is the script's own, or says how the interpreter ended.
    pub fn receive(&self) -> Result<Message, String> {
        match self.channel.receive() {
            Ok(Message { code: FAILED, text, .. }) => Err(text),
            Ok(message) => Ok(message),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                // A scheduler's signal may reach the interpreter first. It is no fault of the script's.
                let ended = self.child.borrow_mut().wait().inspect(|&status| os::propagate_kill(status));
                let ending = ended.map_or_else(|error| error.to_string(), os::describe_exit);
                Err(format!("its interpreter {ending}"))
            }
            Err(error) => Err(format!("its interpreter sent something that cannot be read: {error}")),
        }
    }
}
