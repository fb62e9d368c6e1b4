//! The two-loop recursion, with one pass for each pair and loop.

use optlab_plugin::*;

pub struct Unbounded {
    /// Oldest first. Those from `kept` on are spare storage.
    pairs: Vec<Pair>,
    kept: usize,
    /// The first matrix is γI, with γ = sᵀy / ‖y‖² of the newest pair.
    gamma: f64,
}

struct Pair {
    s: ScratchVector,
    y: ScratchVector,
    sy: f64,
    /// What the first loop hands to the second.
    weight: f64,
}

impl Unbounded {
    pub fn new(settings: &Settings, memory: usize) -> Result<Self, String> {
        settings.check_room(2 * memory)?;
        let pair = |_| Ok(Pair { s: settings.scratch()?, y: settings.scratch()?, sy: 0.0, weight: 0.0 });
        Ok(Self { pairs: (0..memory).map(pair).collect::<Result<_, String>>()?, kept: 0, gamma: 1.0 })
    }

    #[inline]
    pub fn next(&mut self, at: &Iterate) -> Step {
        if at.restarted {
            self.kept = 0;
        }
        if at.k > 0 {
            self.remember(at);
        }
        if self.kept == 0 {
            return Step::restart();
        }
        at.record([self.gamma]);
        at.write_direction(|d| self.two_loops(at, d)).hint(1.0)
    }

    fn remember(&mut self, at: &Iterate) {
        let sy = at.dot(S, Y);
        let gamma = sy / at.dot(Y, Y);
        // Without a Wolfe search sᵀy need not be positive, and H would then not be definite.
        if !(sy > f64::EPSILON * at.norm(S) * at.norm(Y) && gamma.is_normal()) {
            return;
        }
        if self.kept == self.pairs.len() {
            self.pairs.rotate_left(1);
            self.kept -= 1;
        }
        let pair = &mut self.pairs[self.kept];
        at.combine(S, pair.s.view_mut());
        at.combine(Y, pair.y.view_mut());
        pair.sy = sy;
        self.gamma = gamma;
        self.kept += 1;
    }

    /// Each pass also sums the inner product that the next one starts from.
    fn two_loops(&mut self, at: &Iterate, mut d: ArrayViewMut1<f64>) {
        let pairs = &mut self.pairs[..self.kept];
        let newest = pairs.len() - 1;
        at.combine(-G, d.view_mut());
        let mut product = at.inner(pairs[newest].s.view(), d.view());
        for i in (0..=newest).rev() {
            pairs[i].weight = product / pairs[i].sy;
            let (scale, next) = if i > 0 { (1.0, &pairs[i - 1].s) } else { (self.gamma, &pairs[0].y) };
            product = at.update(d.view_mut(), scale, -pairs[i].weight, pairs[i].y.view(), next.view());
        }
        for (i, pair) in pairs.iter().enumerate() {
            let next = pairs.get(i + 1).map_or(&pair.s, |next| &next.y);
            product = at.update(d.view_mut(), 1.0, pair.weight - product / pair.sy, pair.s.view(), next.view());
        }
    }
}
