//! The typical size of each variable, taken from the start, against which its movement is measured.

/// Up to this n each variable is measured by itself; beyond it, against the largest.
pub(super) const MAX_SMALL_N: usize = 40;
/// A variable below this fraction of its typical size counts as zero, which has no correct digits to lose.
const ZERO: f64 = 0.01;

pub(super) fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

pub struct VariableScales {
    /// For each variable, or one for all.
    sizes: Vec<f64>,
    /// The positions of the variables in the problem, if they are only some of its variables.
    indices: Option<Vec<usize>>,
}

impl VariableScales {
    pub fn from_start(x0: &[f64]) -> Self {
        let usual = |x: f64| if x == 0.0 { 1.0 } else { x.abs() };
        let sizes =
            if x0.len() <= MAX_SMALL_N { x0.iter().copied().map(usual).collect() } else { vec![usual(largest(x0))] };
        Self { sizes, indices: None }
    }

    /// The scales of the variables at these positions.
    pub(super) fn of_some(&self, indices: &[usize]) -> Self {
        Self { sizes: indices.iter().map(|&at| self.typical(at)).collect(), indices: Some(indices.to_vec()) }
    }

    /// What messages call variable `at`: its number in the problem, from 1.
    pub(super) fn number(&self, at: usize) -> usize {
        self.indices.as_ref().map_or(at, |indices| indices[at]) + 1
    }

    fn typical(&self, at: usize) -> f64 {
        self.sizes[at % self.sizes.len()]
    }

    /// The size of variable `at` near `x`. It is positive.
    pub(super) fn near(&self, at: usize, x: f64) -> f64 {
        x.abs().max(ZERO * self.typical(at))
    }

    /// As `near`, but a variable that counts as zero gets its typical size.
    pub(super) fn size_or_typical(&self, at: usize, x: f64) -> f64 {
        if x.abs() < self.near(at, x) { self.typical(at) } else { x.abs() }
    }

    /// The variable that has moved most, and by what share of its size.
    pub(super) fn furthest(&self, from: &[f64], to: &[f64]) -> (usize, f64) {
        let common = if from.len() > MAX_SMALL_N { largest(from).max(largest(to)) } else { 0.0 };
        let moved = |(at, (a, b)): (usize, (&f64, &f64))| {
            (at, (a - b).abs() / self.size_or_typical(at, a.abs().max(b.abs()).max(common)))
        };
        from.iter().zip(to).enumerate().map(moved).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}
