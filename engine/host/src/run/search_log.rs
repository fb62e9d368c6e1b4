//! The record of one line search: its line, and its trials.

use optlab_plugin::abi::{OPTLAB_SLOPE, OPTLAB_VALUE, OptlabLine, OptlabTrial};

/// The longest name of a failed condition, in bytes. It is stored inline, so that a search allocates nothing.
const MAX_REJECTION_BYTES: usize = 27;

pub(super) struct SearchLog {
    /// What the step rule is told of the line.
    pub line: OptlabLine,
    /// A longer trial is shortened to this step.
    pub longest_step: f64,
    pub trials: Vec<Trial>,
    /// Whether `x_trial` is the latest trial's point.
    pub has_point: bool,
    /// Whether `g_trial` is the latest trial's gradient.
    pub has_gradient: bool,
    /// How many trials each of the last two searches made, oldest first.
    recent_lengths: [usize; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub alpha: f64,
    pub f: f64,
    pub slope: f64,
    /// What has been asked for, and so counted: a mask of `OPTLAB_VALUE` and `OPTLAB_SLOPE`.
    pub counted: u32,
    /// Whether x + αd equals x.
    pub is_too_short: bool,
    /// The name of the condition that it failed, padded with zeros.
    rejection: [u8; MAX_REJECTION_BYTES],
}

impl Default for SearchLog {
    fn default() -> Self {
        let size = size_of::<OptlabLine>() as u32;
        Self {
            line: OptlabLine { size, reference: 0.0, slope: 0.0, d_norm: 0.0, first: 0.0, hint: 0.0 },
            longest_step: f64::MAX,
            trials: Vec::with_capacity(64),
            has_point: false,
            has_gradient: false,
            recent_lengths: [0; 2],
        }
    }
}

impl Trial {
    /// `None` unless f was asked for. The host may have computed it anyway, but no method may see what is not counted.
    pub fn counted_f(&self) -> Option<f64> {
        (self.counted & OPTLAB_VALUE != 0).then_some(self.f)
    }

    pub fn counted_slope(&self) -> Option<f64> {
        (self.counted & OPTLAB_SLOPE != 0).then_some(self.slope)
    }

    pub fn is_finite(&self) -> bool {
        self.counted_f().is_none_or(f64::is_finite) && self.counted_slope().is_none_or(f64::is_finite)
    }

    /// The trial as a step rule sees it. One that is not finite has f = +∞, so that every rule shortens the step.
    #[inline(always)]
    pub fn for_step_rule(&self) -> OptlabTrial {
        let (f, slope) = if self.is_finite() {
            (self.counted_f().unwrap_or(f64::NAN), self.counted_slope().unwrap_or(f64::NAN))
        } else {
            (f64::INFINITY, f64::NAN)
        };
        OptlabTrial { size: size_of::<OptlabTrial>() as u32, alpha: self.alpha, f, slope }
    }

    /// The condition that it failed, if the rule named one.
    pub fn rejection(&self) -> Option<String> {
        let padded = String::from_utf8_lossy(&self.rejection);
        let name = padded.trim_end_matches('\0');
        (!name.is_empty()).then(|| optlab_base::printable(name))
    }

    pub fn without_rejection(self) -> Self {
        Self { rejection: [0; _], ..self }
    }
}

impl SearchLog {
    /// Forgets the trials of the last search.
    pub fn clear(&mut self) {
        self.trials.clear();
        self.has_point = false;
    }

    /// Names the condition that the latest trial failed.
    pub fn reject(&mut self, condition: &[u8]) {
        if let Some(trial) = self.trials.last_mut() {
            let length = condition.len().min(MAX_REJECTION_BYTES);
            trial.rejection = [0; _];
            trial.rejection[..length].copy_from_slice(&condition[..length]);
        }
    }

    /// Starts a trial whose point is already in `x_trial`, or that has no point because it is too short.
    pub fn push(&mut self, alpha: f64, has_point: bool) {
        self.has_point = has_point;
        self.has_gradient = false;
        self.trials.push(Trial {
            alpha,
            f: f64::NAN,
            slope: f64::NAN,
            counted: 0,
            is_too_short: !has_point,
            rejection: [0; _],
        });
    }

    /// Notes that the search has ended at its present length.
    pub fn note_length(&mut self) {
        self.recent_lengths = [self.recent_lengths[1], self.trials.len()];
    }

    /// Whether the last two searches both ended after as many trials as this one has made.
    #[inline(always)]
    pub fn is_likely_to_end(&self) -> bool {
        self.recent_lengths == [self.trials.len(); 2]
    }
}
