//! The values that the user gave a component's parameters.

use std::ffi::CStr;

use crate::ProblemKind;
use crate::abi::{OPTLAB_OK, OptlabFormulas, OptlabRoom};
use crate::describe::c_text;
use crate::host::Host;
use crate::scratch::{Loans, ScratchVector};

const NO_ROOM: &str = "there is no memory for its vectors\ntry a smaller n";

/// Each value has been checked against its declaration. Asking for an undeclared key panics.
pub struct Settings<'a>(pub(crate) Host<'a>, pub(crate) &'a Loans);

/// A formula for the host to evaluate: see [`Iterate::evaluate`](crate::Iterate::evaluate).
#[derive(Clone, Copy, Debug)]
pub struct Formula(pub(crate) i32);

/// Another step rule: see [`Line::run`](crate::Line::run).
#[derive(Clone, Copy, Debug)]
pub struct Rule(pub(crate) i32);

impl Settings<'_> {
    /// The number of variables. For a problem, the size that the user asked for, or 0.
    pub fn n(&self) -> usize {
        self.0.table().n
    }

    /// The kind of this run's problem. It is one of those that the component declares.
    pub fn problem_kind(&self) -> ProblemKind {
        // SAFETY: the table is valid.
        let bit = unsafe { (self.0.region().problem_kind)(self.0.raw) };
        ProblemKind::ALL.into_iter().find(|&kind| kind as u32 == bit).unwrap_or(ProblemKind::Unconstrained)
    }

    pub fn real(&self, key: &str) -> f64 {
        self.text(key);
        // SAFETY: the key outlives the call.
        unsafe { (self.0.table().number)(self.0.raw, c_text(key).as_ptr()) }
    }

    pub fn integer(&self, key: &str) -> i64 {
        self.real(key) as i64
    }

    pub fn flag(&self, key: &str) -> bool {
        self.real(key) != 0.0
    }

    /// The name of the chosen option, or any other value as text.
    pub fn text(&self, key: &str) -> &str {
        // SAFETY: the key outlives the call.
        let text = unsafe { (self.0.table().text)(self.0.raw, c_text(key).as_ptr()) };
        assert!(!text.is_null(), "the parameter {key} is not declared");
        // SAFETY: the host's text ends in a zero byte and lives until the component is destroyed.
        unsafe { CStr::from_ptr(text) }.to_str().unwrap_or_default()
    }

    /// The named or typed formula; `None` if the user chose an option for the component to act on.
    pub fn formula(&self, key: &str) -> Option<Formula> {
        Some(self.handle(key)).filter(|&handle| handle >= 0).map(Formula)
    }

    /// Whether a formula reads the local at this position. If not, a costly one can be left as NaN.
    pub fn reads(&self, formula: Formula, local: u32) -> bool {
        // SAFETY: this extension is an `OptlabFormulas`, or null in a host that lacks it.
        unsafe {
            let formulas = (self.0.table().extension)(self.0.raw, c"formulas".as_ptr()).cast::<OptlabFormulas>();
            formulas.as_ref().is_none_or(|formulas| (formulas.reads)(self.0.raw, formula.0, local) != 0)
        }
    }

    pub fn rule(&self, key: &str) -> Rule {
        Rule(self.handle(key))
    }

    /// A new vector of [`n`](Self::n) zeros, from the host. It is aligned, its pages are in memory before the
    /// clock starts, and it is refused if it does not fit. Pass the error on with `?`.
    pub fn scratch(&self) -> Result<ScratchVector, String> {
        // SAFETY: the table is valid.
        let elements = unsafe { (self.0.table().scratch)(self.0.raw) };
        // SAFETY: the host lends these n elements to this component until `destroy`, which drops the loans.
        if elements.is_null() { Err(NO_ROOM.into()) } else { Ok(unsafe { self.1.adopt(elements, self.n()) }) }
    }

    /// Whether so many [`scratch`](Self::scratch) vectors would fit. Ask first if a setting can make them many:
    /// the run is then refused before it has filled the memory.
    pub fn check_room(&self, vectors: usize) -> Result<(), String> {
        // SAFETY: this extension is an `OptlabRoom`, or null in a host that lacks it.
        let fits = unsafe {
            let room = (self.0.table().extension)(self.0.raw, c"room".as_ptr()).cast::<OptlabRoom>();
            room.as_ref().is_none_or(|room| (room.check)(self.0.raw, vectors) == OPTLAB_OK)
        };
        if fits { Ok(()) } else { Err(NO_ROOM.into()) }
    }

    fn handle(&self, key: &str) -> i32 {
        self.text(key);
        // SAFETY: the key outlives the call.
        unsafe { (self.0.table().handle)(self.0.raw, c_text(key).as_ptr()) }
    }
}
