//! L-BFGS with bounds. It keeps its pairs whole, and uses only their elements for the variables that are free now. So a
//! variable that leaves its bound gets back all that was known of it.

use optlab_plugin::ndarray::Zip;
use optlab_plugin::*;

pub struct Bounded {
    /// Oldest first. Those from `kept` on are spare storage.
    pairs: Vec<Pair>,
    kept: usize,
    previous_x: ScratchVector,
    previous_gradient: ScratchVector,
    previous_free: ScratchVector,
    work: ScratchVector,
}

struct Pair {
    s: ScratchVector,
    y: ScratchVector,
    /// sᵀy and ‖y‖² over the free variables.
    sy: f64,
    yy: f64,
    /// What the first loop hands to the second.
    weight: f64,
}

impl Pair {
    /// Over only some of the variables sᵀy need not be positive, and H would then not be definite.
    fn is_usable(&self) -> bool {
        self.sy > f64::EPSILON / 2.0 * self.yy && (self.sy / self.yy).is_normal()
    }
}

impl Bounded {
    pub fn new(settings: &Settings, memory: usize) -> Result<Self, String> {
        settings.check_room(2 * memory + 4)?;
        let pair = |_| Ok(Pair { s: settings.scratch()?, y: settings.scratch()?, sy: 0.0, yy: 0.0, weight: 0.0 });
        Ok(Self {
            pairs: (0..memory).map(pair).collect::<Result<_, String>>()?,
            kept: 0,
            previous_x: settings.scratch()?,
            previous_gradient: settings.scratch()?,
            previous_free: settings.scratch()?,
            work: settings.scratch()?,
        })
    }

    pub fn next(&mut self, at: &Iterate) -> Step {
        let free = at.free_variables().expect("the problem has bounds");
        if at.restarted {
            self.kept = 0;
        }
        if at.k > 0 {
            self.remember(at);
        }
        self.previous_x.view_mut().assign(&at.vector(X));
        self.previous_gradient.view_mut().assign(&at.whole_gradient());
        self.restrict_products(at, free);

        let Some(newest) = self.pairs[..self.kept].iter().rfind(|pair| pair.is_usable()) else {
            return Step::restart();
        };
        let gamma = newest.sy / newest.yy;
        at.record([gamma]);
        at.write_direction(|d| self.two_loops(at, free, gamma, d)).hint(1.0)
    }

    fn remember(&mut self, at: &Iterate) {
        if self.kept == self.pairs.len() {
            self.pairs.rotate_left(1);
            self.kept -= 1;
        }
        let pair = &mut self.pairs[self.kept];
        self.kept += 1;
        if at.restarted && at.k > 1 {
            // The user's `restart` may have skipped the call that would have noted the last x and g.
            at.combine(S, pair.s.view_mut());
            at.combine(Y, pair.y.view_mut());
        } else {
            subtract(pair.s.view_mut(), at.vector(X), self.previous_x.view());
            subtract(pair.y.view_mut(), at.whole_gradient(), self.previous_gradient.view());
        }
    }

    /// Sums the products of the newest pair, and those of the others if the free variables have changed.
    fn restrict_products(&mut self, at: &Iterate, free: ArrayView1<f64>) {
        let first_stale = if self.previous_free.view() == free { self.kept.saturating_sub(1) } else { 0 };
        self.previous_free.view_mut().assign(&free);
        for pair in &mut self.pairs[first_stale..self.kept] {
            Zip::from(self.work.view_mut()).and(pair.y.view()).and(free).for_each(|cut, y, free| *cut = y * free);
            pair.sy = at.inner(self.work.view(), pair.s.view());
            pair.yy = at.inner(self.work.view(), self.work.view());
        }
    }

    /// d stays zero in the held variables, so its inner products with whole vectors leave those out.
    fn two_loops(&mut self, at: &Iterate, free: ArrayView1<f64>, gamma: f64, mut d: ArrayViewMut1<f64>) {
        let add = |d: &mut ArrayViewMut1<f64>, c: f64, v: &ScratchVector| {
            Zip::from(d).and(v.view()).and(free).for_each(|d, v, free| *d += c * v * free);
        };
        at.combine(-G, d.view_mut());
        for pair in self.pairs[..self.kept].iter_mut().rev().filter(|pair| pair.is_usable()) {
            pair.weight = at.inner(pair.s.view(), d.view()) / pair.sy;
            add(&mut d, -pair.weight, &pair.y);
        }
        d *= gamma;
        for pair in self.pairs[..self.kept].iter().filter(|pair| pair.is_usable()) {
            let correction = pair.weight - at.inner(pair.y.view(), d.view()) / pair.sy;
            add(&mut d, correction, &pair.s);
        }
    }
}

fn subtract(out: ArrayViewMut1<f64>, a: ArrayView1<f64>, b: ArrayView1<f64>) {
    Zip::from(out).and(a).and(b).for_each(|out, a, b| *out = a - b);
}
