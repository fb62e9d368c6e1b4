//! How long the rest of a sweep will take.

use std::time::Duration;

use optlab_sessions::{Status, Stop};

/// The ways in which a run can end. Each has its own model of what a run costs.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Converged,
    OutOfEvaluations,
    OutOfTime,
}

impl Ending {
    fn of(status: Status) -> Self {
        match status {
            Status::MaxEvaluations | Status::MaxIterations => Self::OutOfEvaluations,
            Status::TimeLimit => Self::OutOfTime,
            _ => Self::Converged,
        }
    }

    /// The time of a run that ends in this way, up to a constant factor.
    fn weight(self, work: f64, stop: &Stop) -> f64 {
        const EVALUATIONS_PER_STEP: f64 = 3.0;
        let max_evals = stop.max_evals.unwrap_or(u64::MAX) as f64;
        let budget = max_evals.min(EVALUATIONS_PER_STEP * stop.max_iter as f64).max(1.0);
        match self {
            // A heuristic: test sets make their hard problems small, so a larger budget suggests more evaluations.
            Self::Converged => work * budget.cbrt(),
            Self::OutOfEvaluations => work * budget,
            Self::OutOfTime => stop.max_time.unwrap_or(1.0),
        }
    }
}

/// The forecast if every run ended in one way.
struct Model {
    ending: Ending,
    weight_left: f64,
    weight_done: f64,
    /// How many of the finished runs did end in this way.
    runs: f64,
}

/// The geometric mean of the three models' forecasts, each weighted by its share of the finished runs.
pub(crate) struct Forecast {
    models: [Model; 3],
}

impl Forecast {
    /// Each run is given by the work of one evaluation, and its limits.
    pub fn new<'a>(runs: impl Iterator<Item = (f64, &'a Stop)>) -> Self {
        let endings = [Ending::Converged, Ending::OutOfEvaluations, Ending::OutOfTime];
        let mut models = endings.map(|ending| Model { ending, weight_left: 0.0, weight_done: 0.0, runs: 0.0 });
        for (work, stop) in runs {
            for model in &mut models {
                model.weight_left += model.ending.weight(work, stop);
            }
        }
        Self { models }
    }

    pub fn record_run(&mut self, work: f64, stop: &Stop, status: Status) {
        for model in &mut self.models {
            let weight = model.ending.weight(work, stop);
            model.weight_left -= weight;
            model.weight_done += weight;
            if model.ending == Ending::of(status) {
                model.runs += 1.0;
            }
        }
    }

    pub fn time_left(&self, spent: Duration) -> Duration {
        let runs: f64 = self.models.iter().map(|model| model.runs).sum();
        let factor = |model: &Model| (model.weight_left.max(0.0) / model.weight_done).powf(model.runs / runs);
        let ratio: f64 = self.models.iter().map(factor).product();
        Duration::try_from_secs_f64(spent.as_secs_f64() * ratio).unwrap_or_default()
    }
}

#[test]
fn runs_that_all_reach_a_limit_of_work_or_of_time_are_foreseen() {
    let stop = |work: f64| Stop { max_evals: Some((2e8 / work) as u64), max_time: Some(1.0), ..Stop::default() };
    let runs = [1e6, 1e5, 1e4, 1e3, 1e3].map(|work| (work, stop(work)));
    for status in [Status::MaxEvaluations, Status::TimeLimit] {
        let mut forecast = Forecast::new(runs.iter().map(|(work, stop)| (*work, stop)));
        for (done, (work, stop)) in (1..).zip(&runs) {
            forecast.record_run(*work, stop, status);
            assert_eq!(forecast.time_left(Duration::from_secs(done)).as_secs_f64().round(), (5 - done) as f64);
        }
    }
}
