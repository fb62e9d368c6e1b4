//! Components that give α.

use std::ffi::CStr;

use crate::abi::{self, OptlabLine, OptlabTrial};
use crate::{Description, Iterate, Rule, Settings};

/// A line search. It runs with any direction.
pub trait StepRule: Sized + 'static {
    fn describe() -> Description;

    /// Reads the settings, once a run. An error says what is wrong, and on a second line what to try.
    fn new(settings: &Settings) -> Result<Self, String>;

    /// Gives α. The host evaluates whatever that point still lacks, and ends a search after 10,000 trials.
    fn search(&mut self, line: &Line) -> Result<f64, Halt>;

    /// After a search of this line: whether it would accept the trial. The screen shades that region.
    fn accepts(&self, _line: &Line, _trial: Trial) -> Option<bool> {
        None
    }
}

/// Why a search or a solver ends early. Pass it on with `?`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Halt {
    /// The host has ended the run.
    Stop,
    /// x + αd equals x, so nothing was evaluated. A longer step may still be tried.
    TooShort,
    /// The component gives up: why, and on a second line what to try.
    Failed(String),
}

impl Halt {
    #[inline]
    pub(crate) fn check(status: i32) -> Result<(), Halt> {
        match status {
            abi::OPTLAB_OK => Ok(()),
            abi::OPTLAB_TOO_SHORT => Err(Halt::TooShort),
            // The host already has the reason.
            abi::OPTLAB_FAILED => Err(Halt::Failed(String::new())),
            _ => Err(Halt::Stop),
        }
    }
}

/// One point of the line. What was not asked for is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    pub alpha: f64,
    /// φ(α); +∞ if it or the slope is not finite, so that it fails any decrease test.
    pub f: f64,
    /// φ′(α).
    pub slope: f64,
}

impl Trial {
    #[inline]
    pub fn new(alpha: f64, f: f64, slope: f64) -> Self {
        Self { alpha, f, slope }
    }
}

/// The line φ(α) = f(x + αd).
#[non_exhaustive]
pub struct Line<'a> {
    pub at: Iterate<'a>,
    /// What a trial's f is compared with: f_k, unless the user chose a nonmonotone `reference`.
    pub reference: f64,
    /// gᵀd, which is negative.
    pub slope: f64,
    pub d_norm: f64,
    /// The user's `initial`. Where it is set, it is the first trial.
    pub first: Option<f64>,
    /// The direction's hint, for rules that are free to choose their first trial.
    pub hint: Option<f64>,
}

impl<'a> Line<'a> {
    #[inline]
    pub(crate) fn new(at: Iterate<'a>, line: &OptlabLine) -> Self {
        let [first, hint] = [line.first, line.hint].map(|alpha| (alpha > 0.0).then_some(alpha));
        Self { at, reference: line.reference, slope: line.slope, d_norm: line.d_norm, first, hint }
    }

    /// A new trial that evaluates f.
    #[inline]
    pub fn value(&self, alpha: f64) -> Result<Trial, Halt> {
        self.trial(alpha, abi::OPTLAB_VALUE)
    }

    /// A new trial that evaluates f and the slope together.
    #[inline]
    pub fn value_and_slope(&self, alpha: f64) -> Result<Trial, Halt> {
        self.trial(alpha, abi::OPTLAB_VALUE | abi::OPTLAB_SLOPE)
    }

    /// A new trial that evaluates the slope alone.
    #[inline]
    pub fn slope_only(&self, alpha: f64) -> Result<Trial, Halt> {
        self.trial(alpha, abi::OPTLAB_SLOPE)
    }

    /// The latest trial with both f and the slope. What it already had is not counted again.
    #[inline]
    pub fn complete(&self) -> Result<Trial, Halt> {
        let host = self.at.host;
        // SAFETY: `out` is a whole trial.
        read_trial(|out| unsafe { (host.table().complete)(host.raw, abi::OPTLAB_VALUE | abi::OPTLAB_SLOPE, out) })
    }

    /// With bounds the line bends where a variable reaches one. This is the first such step above `alpha`, or ∞.
    /// A trial beyond the last bend is shortened to it, and has the slope 0.
    pub fn next_breakpoint(&self, alpha: f64) -> f64 {
        // SAFETY: the host takes any number.
        unsafe { (self.at.host.region().breakpoint)(self.at.host.raw, alpha) }
    }

    /// Names the condition that the latest trial failed, as in `c"decrease"`.
    #[inline]
    pub fn reject(&self, condition: &CStr) {
        // SAFETY: the text outlives the call, and the host copies it.
        unsafe { (self.at.host.table().reject)(self.at.host.raw, condition.as_ptr()) }
    }

    /// Runs another rule on this line. Its step is then the latest trial, for [`complete`](Self::complete).
    #[inline]
    pub fn run(&self, rule: Rule) -> Result<f64, Halt> {
        let mut alpha = f64::NAN;
        // SAFETY: the host checks the handle and writes one number.
        Halt::check(unsafe { (self.at.host.table().run_rule)(self.at.host.raw, rule.0, &mut alpha) })?;
        Ok(alpha)
    }

    #[inline]
    fn trial(&self, alpha: f64, wanted: u32) -> Result<Trial, Halt> {
        let host = self.at.host;
        // SAFETY: `out` is a whole trial.
        read_trial(|out| unsafe { (host.table().trial)(host.raw, alpha, wanted, out) })
    }
}

fn read_trial(ask: impl FnOnce(&mut OptlabTrial) -> i32) -> Result<Trial, Halt> {
    let mut out = OptlabTrial { size: size_of::<OptlabTrial>() as u32, alpha: f64::NAN, f: f64::NAN, slope: f64::NAN };
    Halt::check(ask(&mut out))?;
    Ok(Trial::new(out.alpha, out.f, out.slope))
}
