//! The questions that the search, the contours and the lemma have for a worker.

use optlab_host::Inspect;
use optlab_lab::lemma::{self, Effort};
use optlab_lab::verify::search_at;
use optlab_lab::workers::{Method, ProblemQuery};
use optlab_report::extent;
use optlab_sessions::{Column, Row, Status};

use crate::event::Event;
use crate::state::{GRID, SearchQuestion, ShownRun, Side, SurveyQuestion, Workbench};

/// How often φ is sampled: less where an evaluation is large.
const SAMPLES: usize = 600;
const FEW_SAMPLES: usize = 120;
const LARGE_N: usize = 20_000;

impl Workbench {
    /// Sends the questions that the panels on show have.
    pub fn inquire(&mut self) {
        let sides = self.sides();
        let is_playing = self.is_scrubbable() && self.is_moving();
        self.inquire_pictures(sides.contains(&Side::Gallery), is_playing);
        let chosen = self.runs.chosen();

        let wanted = chosen.filter(|_| sides.contains(&Side::Search)).and_then(|entry| self.search_question(entry));
        // Also with nothing wanted, so that a search which nobody waits for stops taking a core.
        let is_due = self.inquiries.search.is_due(wanted.as_ref(), is_playing);
        if let Some((entry, question)) = chosen.zip(wanted).filter(|_| is_due) {
            let samples = if entry.n() < LARGE_N { SAMPLES } else { FEW_SAMPLES };
            let inspect = Inspect::At { k: question.k, samples, reach: self.shared_reach(entry, question.k) };
            let catalog = self.catalog.clone();
            let identity = entry.identity().clone();
            self.inquiries.search.ask(question, move |worker, control| {
                Event::Searched(search_at(&catalog, worker, &identity, inspect, control))
            });
        }

        let wanted = chosen.filter(|_| sides.contains(&Side::Contours)).and_then(|entry| self.survey_question(entry));
        if let Some((entry, question)) =
            chosen.zip(wanted.clone()).filter(|_| self.inquiries.survey.is_due(wanted.as_ref(), true))
        {
            let problem = entry.identity().problem.clone();
            let bounds = question.bounds;
            self.inquiries.survey.ask(question, move |worker, control| {
                let along = |(low, high): (f64, f64), at: usize| low + (high - low) * at as f64 / (GRID - 1) as f64;
                let points = (0..GRID * GRID).flat_map(|at| [along(bounds[0], at % GRID), along(bounds[1], at / GRID)]);
                Event::Surveyed(
                    worker.query(&problem, ProblemQuery::Values(points.collect()), control).map(|answer| answer.values),
                )
            });
        }
    }

    pub fn lemma_question(&self) -> Option<Method> {
        self.catalog.method(&self.experiment.resolved).ok()
    }

    /// Has the form's method tested, or gives that up once nobody waits for it.
    pub fn inquire_lemma(&mut self, is_on_show: bool) {
        let wanted = is_on_show.then(|| self.lemma_question()).flatten();
        let is_due = self.inquiries.lemma.is_due(wanted.as_ref(), false);
        if let Some(question) = wanted.filter(|_| is_due) {
            let catalog = self.catalog.clone();
            let resolved = self.experiment.resolved.clone();
            self.inquiries.lemma.ask(question, move |_, control| {
                Event::Tested(lemma::test(&catalog, &resolved, Effort::default(), control).map(Box::new))
            });
        }
    }

    /// The search from the iteration under the cursor, or else the run's last.
    pub fn search_question(&self, entry: &ShownRun) -> Option<SearchQuestion> {
        let last = match entry.outcome() {
            Some(outcome) if matches!(outcome.status, Status::LineSearchFailed | Status::NonFinite) => {
                outcome.iterations
            }
            Some(outcome) => outcome.iterations.saturating_sub(1),
            // Making it again would take a core from the solve.
            None if self.is_moving() => return None,
            None => entry.last_k(),
        };
        Some(SearchQuestion { run: entry.id, k: self.reading().unwrap_or(last).min(last) })
    }

    /// Two runs' searches at one k are drawn to one scale, so that a wider accepted region looks wider.
    fn shared_reach(&self, entry: &ShownRun, k: u64) -> Option<f64> {
        let Some((before, Ok(Some(search)))) = &self.inquiries.search.answered else { return None };
        let f = entry.trace().at(k)?.get(Column::F);
        let alpha = entry.trace().at(k + 1)?.get(Column::Alpha);
        (before.k == k && search.f == f && (search.reach / 50.0..search.reach).contains(&alpha)).then_some(search.reach)
    }

    /// The runs on show whose paths lie on the same contours as this one's.
    pub fn companions<'a>(&'a self, entry: &'a ShownRun) -> impl Iterator<Item = &'a ShownRun> {
        self.runs.shown().filter(|other| other.shares_problem_with(entry))
    }

    /// A box round the paths, as far as they are within the zoom.
    pub fn survey_question(&self, entry: &ShownRun) -> Option<SurveyQuestion> {
        let (low, high) = self.x_range();
        let is_within = |row: &Row| (low..=high).contains(&self.view.cost.of(*row));
        let paths = self.companions(entry).filter_map(|other| Some(other.rows().filter(is_within).map(other.point()?)));
        let points: Vec<_> = paths.flatten().collect();
        let side = |axis: usize| {
            let (low, high) = extent(points.iter().map(|point| point[axis].clamp(-1e150, 1e150)))?;
            let span = if high > low { (high - low).max(high.abs() * 1e-9).max(1e-100) } else { high.abs().max(1.0) };
            // Rounded outwards, so that a path that grows a little needs no new grid.
            let step = (span / 8.0).log2().floor().exp2();
            Some((((low - span / 8.0) / step).floor() * step, ((high + span / 8.0) / step).ceil() * step))
        };
        Some(SurveyQuestion { run: self.companions(entry).map(|other| other.id).min()?, bounds: [side(0)?, side(1)?] })
    }
}
