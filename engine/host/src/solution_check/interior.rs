//! A problem with bounds as a function of the variables that are strictly between them, with the others fixed.
//! At a solution that function has an ordinary minimum, which is what the check can judge.

use std::sync::Arc;

use optlab_problems::FeasibleSet;
use optlab_sessions::Diagnosis;

use crate::Objective;

pub(super) struct Interior<'a> {
    problem: &'a mut dyn Objective,
    set: Arc<FeasibleSet>,
    /// The position of each of its variables in the problem.
    pub indices: Vec<usize>,
    x: Vec<f64>,
    g: Vec<f64>,
}

impl<'a> Interior<'a> {
    pub fn at(x: &[f64], set: Arc<FeasibleSet>, problem: &'a mut dyn Objective) -> Self {
        let indices = (0..x.len()).filter(|&at| set.lower()[at] < x[at] && x[at] < set.upper()[at]).collect();
        Self { problem, set, indices, x: x.to_vec(), g: vec![0.0; x.len()] }
    }
}

impl Objective for Interior<'_> {
    /// Outside the box f is NaN, and the problem is not called.
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
        for (&at, &element) in self.indices.iter().zip(x) {
            self.x[at] = element;
        }
        if !self.set.contains(&self.x) {
            g.unwrap_or_default().fill(f64::NAN);
            return Ok(f64::NAN);
        }
        let Some(g) = g else { return self.problem.evaluate(&self.x, None) };
        let f = self.problem.evaluate(&self.x, Some(&mut self.g))?;
        for (element, &at) in g.iter_mut().zip(&self.indices) {
            *element = self.g[at];
        }
        Ok(f)
    }

    fn is_pure(&self) -> bool {
        self.problem.is_pure()
    }
}
