//! Computes a problem's metrics and pictures during a run. That work is neither timed nor counted.

use std::time::{Duration, Instant};

use optlab_problems::Measures;
use serde::{Deserialize, Serialize};

use super::counted_objective::CountedObjective;
use crate::TraceBuffer;

/// A metric that costs less than this, or less than f and g, is computed at every iterate.
const NEGLIGIBLE_WORK: f64 = 1e6;
/// A costlier metric is computed so seldom that it adds about this fraction to the work of the run.
const COSTLY_METRIC_SHARE: f64 = 0.125;
const MIN_PICTURE_INTERVAL: Duration = Duration::from_millis(50);

/// At which iterates the metrics are computed. Those that the stop rule reads are always computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sampling {
    Never,
    /// A costly metric is computed only now and then, and is NaN in the other rows.
    Adaptive,
    Always,
}

#[derive(Default)]
pub(super) struct Metrics {
    pub names: Vec<String>,
    /// The latest value of each.
    pub values: Vec<f64>,
    /// Each is computed where k is a multiple of its stride, and never if it has none.
    strides: Vec<Option<u64>>,
    live_picture: Option<LivePicture>,
    time_spent: Duration,
}

/// The picture of x that is published while the run goes on.
struct LivePicture {
    index: usize,
    due: Instant,
}

impl Metrics {
    pub fn new(measures: Option<&mut Measures>) -> Self {
        let names: Vec<String> = measures.iter().flat_map(|all| all.metrics()).map(|(name, _)| name.into()).collect();
        Self { values: vec![f64::NAN; names.len()], strides: vec![Some(1); names.len()], names, ..Self::default() }
    }

    /// `work` is the cost of evaluating f and g.
    pub fn set_sampling(
        &mut self,
        measures: &Measures,
        sampling: Sampling,
        work: f64,
        is_in_stop_rule: impl Fn(usize) -> bool,
    ) {
        let affordable = work.max(NEGLIGIBLE_WORK);
        for (index, (_, metric_work)) in measures.metrics().enumerate() {
            self.strides[index] = match sampling {
                _ if is_in_stop_rule(index) => Some(1),
                Sampling::Never => None,
                Sampling::Adaptive if metric_work > affordable => {
                    Some((metric_work / (COSTLY_METRIC_SHARE * affordable)) as u64)
                }
                Sampling::Adaptive | Sampling::Always => Some(1),
            };
        }
    }

    pub fn publish_pictures(&mut self, measures: &Measures) {
        let index = measures.blank_pictures().position(|picture| picture.is_result);
        self.live_picture = index.map(|index| LivePicture { index, due: Instant::now() });
    }

    /// Writes the metrics that are due at iterate `k` to their `cells`, and publishes a picture if one is due.
    #[inline]
    pub fn compute_due(&mut self, k: u64, x: &[f64], objective: &mut CountedObjective, cells: &mut [f64]) {
        if self.live_picture.is_some() || self.strides.iter().any(Option::is_some) {
            objective.stopwatch.clone().untimed(|| self.compute(k, x, objective, cells));
        }
    }

    fn compute(&mut self, k: u64, x: &[f64], objective: &mut CountedObjective, cells: &mut [f64]) {
        let began = Instant::now();
        let buffer = objective.buffer;
        let Some(measures) = objective.measures() else { return };
        for (index, cell) in cells.iter_mut().enumerate() {
            if self.strides[index].is_some_and(|stride| k.is_multiple_of(stride)) {
                self.values[index] = measures.metric(index, x);
                *cell = self.values[index];
            }
        }
        if let Some(picture) = &mut self.live_picture
            && picture.due <= began
        {
            buffer.set_picture(k, &measures.picture(picture.index, x).downsampled(TraceBuffer::MAX_PICTURE_VALUES));
            // Pictures take at most a fifth of the wall-clock time.
            picture.due = Instant::now() + MIN_PICTURE_INTERVAL.max(4 * began.elapsed());
        }
        self.time_spent += began.elapsed();
        buffer.set_untimed(self.time_spent);
    }
}
