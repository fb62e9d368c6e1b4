//! Errors and warnings that remember where in the file they arose.

use std::ops::Range;

use optlab_base::Error;

pub type Span = Range<usize>;
pub type Result<T> = std::result::Result<T, SifError>;

/// An error whose line is looked up only if it is ever shown.
#[derive(Clone, Debug)]
pub struct SifError {
    error: Box<Error>,
    span: Option<Span>,
    /// Whether the problem is merely too large, with nothing wrong in the file.
    pub is_limit: bool,
}

impl SifError {
    pub fn new(span: &Span, error: Error) -> Self {
        Self::from(error).or_at(span)
    }

    pub fn limit(error: Error) -> Self {
        Self { is_limit: true, ..error.into() }
    }

    /// Gives a location to an error that has none yet.
    pub fn or_at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }

    /// Replaces the error, and keeps the location.
    pub fn replace_error(self, error: Error) -> Self {
        Self { error: Box::new(error), ..self }
    }

    pub fn into_error(self, origin: &str, text: &str) -> Error {
        match self.span {
            Some(span) => self.error.at(origin, text, span),
            None => *self.error,
        }
    }
}

impl From<Error> for SifError {
    fn from(error: Error) -> Self {
        Self { error: Box::new(error), span: None, is_limit: false }
    }
}

/// Places where CUTEst, and so this reader, reads something other than what seems to be written.
#[derive(Debug, Default)]
pub struct Warnings(Vec<(usize, String)>);

impl Warnings {
    const KEPT: usize = 5;

    pub fn add(&mut self, span: &Span, message: String) {
        if self.0.len() < Self::KEPT {
            self.0.push((span.start, message));
        }
    }

    pub fn into_lines(self, origin: &str, text: &str) -> Vec<String> {
        let line = |at: usize| text.as_bytes()[..at].iter().filter(|&&byte| byte == b'\n').count() + 1;
        let shown = |(at, message)| optlab_base::printable(&format!("{origin}, line {}: {message}", line(at)));
        self.0.into_iter().map(shown).collect()
    }
}
