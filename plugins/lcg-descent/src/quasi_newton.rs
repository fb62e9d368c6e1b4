//! L-BFGS in a few coordinates: those of the subspace, or the variables of a small problem.

/// The pairs kept for each unit of `memory`. They are short, so they cost next to nothing.
const PAIRS: usize = 2;

pub struct QuasiNewton {
    /// Oldest first. Those from `kept` on are spare storage.
    pairs: Vec<Pair>,
    kept: usize,
    /// The first matrix is γI, with γ = sᵀy / ‖y‖² of the newest pair.
    gamma: f64,
}

#[derive(Clone)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    sy: f64,
    /// What the first loop hands to the second.
    weight: f64,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(v: &mut [f64], c: f64, a: &[f64]) {
    for (v, a) in v.iter_mut().zip(a) {
        *v += c * a;
    }
}

impl QuasiNewton {
    pub fn new(coordinates: usize, memory: usize) -> Self {
        let pair = Pair { s: vec![0.0; coordinates], y: vec![0.0; coordinates], sy: 0.0, weight: 0.0 };
        Self { pairs: vec![pair; PAIRS * memory], kept: 0, gamma: 1.0 }
    }

    pub fn forget(&mut self) {
        self.kept = 0;
    }

    pub fn is_empty(&self) -> bool {
        self.kept == 0
    }

    /// Takes in the pair s = αd, y = g − g₁.
    pub fn remember(&mut self, alpha: f64, d: &[f64], g: &[f64], g1: &[f64]) {
        let s = || d.iter().map(|d| alpha * d);
        let y = || g.iter().zip(g1).map(|(g, g1)| g - g1);
        let (sy, ss, yy) =
            s().zip(y()).fold((0.0, 0.0, 0.0), |(sy, ss, yy), (s, y)| (sy + s * y, ss + s * s, yy + y * y));
        // Without a Wolfe search sᵀy need not be positive, and H would then not be definite.
        if !(sy > f64::EPSILON * f64::sqrt(ss) * f64::sqrt(yy) && (sy / yy).is_normal()) {
            return;
        }
        if self.kept == self.pairs.len() {
            self.pairs.rotate_left(1);
            self.kept -= 1;
        }
        let pair = &mut self.pairs[self.kept];
        for (kept, new) in pair.s.iter_mut().zip(s()) {
            *kept = new;
        }
        for (kept, new) in pair.y.iter_mut().zip(y()) {
            *kept = new;
        }
        pair.sy = sy;
        self.gamma = sy / yy;
        self.kept += 1;
    }

    /// d = −Hg.
    pub fn direction(&mut self, g: &[f64], d: &mut [f64]) {
        for (d, g) in d.iter_mut().zip(g) {
            *d = -g;
        }
        for pair in self.pairs[..self.kept].iter_mut().rev() {
            pair.weight = dot(&pair.s, d) / pair.sy;
            add(d, -pair.weight, &pair.y);
        }
        for d in d.iter_mut() {
            *d *= self.gamma;
        }
        for pair in &self.pairs[..self.kept] {
            add(d, pair.weight - dot(&pair.y, d) / pair.sy, &pair.s);
        }
    }
}
