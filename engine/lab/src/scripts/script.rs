//! One loaded script, and the requests that can be made of it.

use std::cell::Cell;
use std::ffi::CString;
use std::rc::Rc;

use optlab_host::Kind;

use super::interpreter::Interpreter;
use super::messages::{EXAMINE, Message, OK, STOP};

/// How many requests a solver or a step rule may make after it was told to stop. One that catches every exception is
/// then left without a reply; its adapter can still serve other requests.
const MAX_STOPS: usize = 20;

/// A script as one of its kinds.
pub(crate) struct Script {
    pub(super) interpreter: Rc<Interpreter>,
    /// Its index among the interpreter's scripts.
    pub(super) number: usize,
    pub(super) kind: Kind,
    /// Those of its parameters.
    pub(super) keys: Vec<CString>,
    /// About its file. They are repeated for each run.
    pub(super) warnings: Vec<String>,
    /// Whether a problem's f alone is not the f that comes with g, in this run.
    pub(super) needs_gradient: Cell<bool>,
}

impl Script {
    /// Makes a request whose reply has numbers, and warnings as its text.
    pub(super) fn call(&self, code: i32, vectors: &[&[f64]]) -> Result<Vec<f64>, String> {
        self.interpreter.send(code, self.number, vectors, b"");
        let Message { numbers, text, .. } = self.interpreter.receive()?;
        self.interpreter.warn(&text);
        Ok(numbers)
    }

    /// Like [`call`](Self::call), but the script makes requests of its own before it replies. `answer` fills in the
    /// numbers for each, and returns false once the run is over.
    pub(super) fn converse(
        &self,
        code: i32,
        vectors: &[&[f64]],
        mut answer: impl FnMut(&Message, &mut Vec<f64>) -> Result<bool, String>,
    ) -> Result<Vec<f64>, String> {
        self.interpreter.send(code, self.number, vectors, b"");
        let mut numbers = Vec::new();
        let mut stops = 0;
        loop {
            let message = self.interpreter.receive()?;
            if message.code == OK {
                self.interpreter.warn(&message.text);
                return Ok(message.numbers);
            }
            let goes_on = answer(&message, &mut numbers)?;
            stops += usize::from(!goes_on);
            if stops > MAX_STOPS {
                return Ok(Vec::new());
            }
            self.interpreter.send(if goes_on { OK } else { STOP }, 0, &[&numbers], b"");
        }
    }

    /// Lets the adapter find out how a problem wants to be called. Returns the number of rows of x, if it is a matrix.
    pub(crate) fn examine(&self, start: &[f64], nearby: &[f64]) -> Option<usize> {
        // If this fails, so does the first evaluation, which reports it.
        let rows = *self.call(EXAMINE, &[start, nearby]).ok()?.first()? as usize;
        (1 < rows && rows < start.len()).then_some(rows)
    }

    /// For the rest of the run, f is computed with g even where g is not wanted.
    pub(crate) fn always_ask_for_the_gradient(&self) {
        self.needs_gradient.set(true);
    }

    pub(crate) fn has_lost_its_interpreter(&self) -> bool {
        self.interpreter.has_ended()
    }
}
