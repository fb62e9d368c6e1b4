//! How long the rest of a sweep will take.

use std::time::Duration;

use optlab_sessions::{Status, Stop};

/// It weighs the runs in three ways, one for each way to end, and trusts each as far as the runs so far have ended so.
pub(crate) struct Forecast {
    left: [f64; 3],
    done: [f64; 3],
    endings: [f64; 3],
}

/// What a run costs, up to a factor, if it converges, uses up its budget, or runs out of time. One that converges is
/// taken to need more evaluations on a cheaper problem, since sets size their problems so.
fn weights(work: f64, stop: &Stop) -> [f64; 3] {
    const EVALUATIONS_OF_A_STEP: f64 = 3.0;
    let budget = (stop.max_evals.unwrap_or(u64::MAX) as f64).min(EVALUATIONS_OF_A_STEP * stop.max_iter as f64).max(1.0);
    [work * budget.cbrt(), work * budget, stop.max_time.unwrap_or(1.0)]
}

impl Forecast {
    /// Each run is given by the work of one evaluation, and its limits.
    pub fn new<'a>(runs: impl Iterator<Item = (f64, &'a Stop)>) -> Self {
        let add = |sums: [f64; 3], own: [f64; 3]| [0, 1, 2].map(|at| sums[at] + own[at]);
        Self {
            left: runs.map(|(work, stop)| weights(work, stop)).fold([0.0; 3], add),
            done: [0.0; 3],
            endings: [0.0; 3],
        }
    }

    pub fn note(&mut self, work: f64, stop: &Stop, status: Status) {
        for (at, weight) in weights(work, stop).into_iter().enumerate() {
            self.left[at] -= weight;
            self.done[at] += weight;
        }
        self.endings[match status {
            Status::MaxEvaluations | Status::MaxIterations => 1,
            Status::TimeLimit => 2,
            _ => 0,
        }] += 1.0;
    }

    pub fn time_left(&self, spent: Duration) -> Duration {
        let runs: f64 = self.endings.iter().sum();
        let factor = |at: usize| (self.left[at].max(0.0) / self.done[at]).powf(self.endings[at] / runs);
        Duration::try_from_secs_f64(spent.as_secs_f64() * (0..3).map(factor).product::<f64>()).unwrap_or_default()
    }
}

#[test]
fn runs_that_all_reach_a_limit_of_work_or_of_time_are_foreseen() {
    let stop = |work: f64| Stop { max_evals: Some((2e8 / work) as u64), max_time: Some(1.0), ..Stop::default() };
    let runs = [1e6, 1e5, 1e4, 1e3, 1e3].map(|work| (work, stop(work)));
    for status in [Status::MaxEvaluations, Status::TimeLimit] {
        let mut forecast = Forecast::new(runs.iter().map(|(work, stop)| (*work, stop)));
        for (done, (work, stop)) in (1..).zip(&runs) {
            forecast.note(*work, stop, status);
            assert_eq!(forecast.time_left(Duration::from_secs(done)).as_secs_f64().round(), (5 - done) as f64);
        }
    }
}
