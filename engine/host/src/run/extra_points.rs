//! Evaluations at points that a typed formula chooses, through `value(…)` and `gradient(…)`.
//!
//! As for a trial, f and g at one point each count once in an iteration, however many formulas or trials read them.

use optlab_kernels::Aligned;
use optlab_plugin::abi::{OPTLAB_SLOPE, OPTLAB_VALUE};

use super::counted_objective::CountedObjective;
use super::ending::Ending;
use super::update::Update;

/// The latest point of each call site in the formulas.
#[derive(Default)]
pub(super) struct ExtraPoints(Vec<ExtraPoint>);

#[derive(Default)]
struct ExtraPoint {
    /// The iteration in which it was evaluated.
    k: u64,
    x: Aligned,
    f: f64,
    g: Aligned,
    /// What has been counted: a mask of `OPTLAB_VALUE` and `OPTLAB_SLOPE`.
    counted: u32,
}

impl ExtraPoints {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns f at `x`, and writes g there if `gradient` is given.
    /// `site` is the index of the caller's own entry, which its first call creates.
    pub fn evaluate(
        &mut self,
        site: &mut Option<usize>,
        k: u64,
        x: &[f64],
        gradient: Option<&mut [f64]>,
        objective: &mut CountedObjective,
        update: &Update,
    ) -> Result<f64, Ending> {
        let site = *site.get_or_insert_with(|| {
            self.0.push(ExtraPoint::default());
            self.0.len() - 1
        });
        let cached = self.0.iter().position(|point| point.k == k && *point.x == *x);
        let point = &mut self.0[cached.unwrap_or(site)];
        if cached.is_none() {
            objective.stopwatch.allocate(&mut point.x, x.len()).copy_from_slice(x);
            point.k = k;
            point.counted = 0;
        }

        let wanted = if gradient.is_some() { OPTLAB_SLOPE } else { OPTLAB_VALUE };
        if point.counted & wanted == 0 {
            let evaluation = update.evaluation(wanted);
            objective.count(evaluation.counted)?;
            // An evaluation of g has already given f.
            if point.counted & OPTLAB_SLOPE == 0 {
                let with_gradient = evaluation.computed & OPTLAB_SLOPE != 0;
                let g = with_gradient.then(|| &mut objective.stopwatch.allocate(&mut point.g, x.len())[..]);
                point.f = objective.evaluate(x, g)?;
            }
            point.counted |= evaluation.computed;
        }
        if let Some(gradient) = gradient {
            gradient.copy_from_slice(&point.g);
        }
        Ok(point.f)
    }
}
