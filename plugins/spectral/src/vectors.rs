//! The vectors that both solvers need beside x.

use std::mem::swap;

use optlab_plugin::ndarray::Zip;
use optlab_plugin::*;

pub struct Vectors {
    /// The gradient, or F.
    pub g: ScratchVector,
    pub d: ScratchVector,
    pub trial: ScratchVector,
    pub trial_g: ScratchVector,
}

impl Vectors {
    pub fn new(settings: &Settings) -> Result<Self, String> {
        Ok(Self {
            g: settings.scratch()?,
            d: settings.scratch()?,
            trial: settings.scratch()?,
            trial_g: settings.scratch()?,
        })
    }

    /// Sets the trial point to P(x + αd).
    pub fn place_trial(&mut self, objective: &Objective, x: ArrayView1<f64>, alpha: f64) {
        Zip::from(self.trial.view_mut()).and(x).and(self.d.view()).for_each(|z, x, d| *z = x + alpha * d);
        objective.project(self.trial.view_mut());
    }

    /// Moves x and g to the trial point, and returns sᵀs and sᵀy. It overwrites d.
    pub fn advance(&mut self, objective: &Objective, mut x: ArrayViewMut1<f64>) -> (f64, f64) {
        Zip::from(self.d.view_mut()).and(self.trial.view()).and(&x).for_each(|s, z, x| *s = z - x);
        Zip::from(self.g.view_mut()).and(self.trial_g.view()).for_each(|y, new| *y = new - *y);
        let (s, y) = (self.d.view(), self.g.view());
        let products = (objective.inner(s, s), objective.inner(s, y));
        x.assign(&self.trial.view());
        swap(&mut self.g, &mut self.trial_g);
        products
    }
}
