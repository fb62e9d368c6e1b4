//! Whether CG may guess its step length instead of making a probe. The guess is sᵀy / ‖y‖² of the previous step. Where
//! the steps differ by orders of magnitude it is far off, and the extrapolation from it would lose the digits that
//! conjugacy needs.

/// A guess is good if the line's minimiser is between these multiples of it.
const GOOD: std::ops::Range<f64> = 0.25..4.0;

pub struct GuessTrust {
    /// The good guesses in a row, and how many it takes to be trusted.
    streak: u64,
    needed: u64,
}

impl GuessTrust {
    pub fn new() -> Self {
        Self { streak: 0, needed: 1 }
    }

    pub fn is_good(multiple: f64) -> bool {
        GOOD.contains(&multiple)
    }

    /// Takes note of a probed step, as a multiple of what would have been guessed.
    pub fn observe(&mut self, multiple: f64) {
        self.streak = if Self::is_good(multiple) { self.streak + 1 } else { 0 };
    }

    /// A guess that was acted on has missed, so it takes longer to be trusted again.
    pub fn record_miss(&mut self) {
        self.streak = 0;
        self.needed = 2 * self.needed + 2;
    }

    pub fn is_trusted(&self) -> bool {
        self.streak >= self.needed
    }
}
