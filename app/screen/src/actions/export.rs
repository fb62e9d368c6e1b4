//! Out of the screen: what is on show as a file, and a run as a command.

use std::path::{Path, PathBuf};

use optlab_base::{Error, Result, write_atomically};
use optlab_input::format_number;
use optlab_lab::command::{RerunCommand, rerun_command};
use optlab_notebook::{Convergence, LineSearchPlot, contours};
use optlab_report::{AnyFigure, Cell, Figure, Format, Layout, Panel, ReportTable};
use optlab_sessions::{Row, number_duplicates};

use crate::event::Event;
use crate::state::{Picture, Side, StudyPane, StudyView, Workbench};

/// More panels than this stand in two columns, on the width of a page.
const ONE_COLUMN: usize = 3;
const PAGE_POINTS: f64 = 480.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Pdf,
    Svg,
    Tex,
    Csv,
}

impl Ending {
    pub fn of(path: &Path) -> Option<Self> {
        let all = [("pdf", Self::Pdf), ("svg", Self::Svg), ("tex", Self::Tex), ("csv", Self::Csv)];
        all.into_iter()
            .find(|(ending, _)| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending)))
            .map(|it| it.1)
    }
}

pub enum Content {
    Figure(AnyFigure),
    Table(ReportTable),
}

impl Workbench {
    /// What would go to a file of this form, after some words for it. `pictures` are those on show.
    pub fn content(&self, pictures: &[Picture], form: Ending) -> Result<(String, Content)> {
        let is_table = |study: &&StudyView| {
            study.focus != StudyPane::Figure && (form == Ending::Csv || (form == Ending::Tex && pictures.is_empty()))
        };
        if let Some(study) = self.shown_study().filter(is_table) {
            let (words, table) = table(study).ok_or_else(not_yet)?;
            return Ok((words.into(), Content::Table(table)));
        }
        let mut words = Vec::new();
        let mut panels = Vec::new();
        for picture in pictures.iter().filter(|picture| !matches!(picture, Picture::Side(Side::Gallery))) {
            match self.figure(picture)? {
                (word, AnyFigure::Curves(figure)) => {
                    words.push(word);
                    panels.extend(figure.panels);
                }
                (_, heat) => return Ok(("the heat map".into(), Content::Figure(heat))),
            }
        }
        if panels.is_empty() {
            return Err(
                Error::new("no chart is on show").fix("Tab leads to one; a name with no ending saves the session")
            );
        }
        Ok((words.join(", "), Content::Figure(AnyFigure::Curves(Figure { panels }))))
    }

    fn figure(&self, picture: &Picture) -> Result<(String, AnyFigure)> {
        let of_panel = |panel: Panel| AnyFigure::Curves(Figure { panels: vec![panel] });
        let analysis = || self.study.as_ref()?.analysis.as_ref();
        let (word, exhibit) = match picture {
            Picture::Chart(chart) => {
                let runs: Vec<_> = self.savable().into_iter().map(|(_, run)| &**run).zip(self.legend()).collect();
                let window = Some(self.x_range()).filter(|_| self.is_zoomed());
                let convergence =
                    Some(Convergence { runs, work_measure: self.view.cost, window }).filter(|it| !it.runs.is_empty());
                let figure = convergence.map(|it| it.figure(std::slice::from_ref(chart))).transpose()?;
                (&*chart.series.symbol, figure.map(AnyFigure::Curves))
            }
            Picture::Side(Side::Search) => ("the line search", self.search_panel().map(of_panel)),
            Picture::Side(Side::Contours) => ("the paths", self.contours_panel().map(of_panel)),
            Picture::Side(Side::Gallery) => ("the picture", None),
            Picture::Side(Side::Against) => ("the cost", self.cost_against()),
            Picture::Profile => {
                ("the profile", analysis().and_then(|it| Some(AnyFigure::Curves(it.for_files.clone()?.1))))
            }
            Picture::Response => ("the cost", analysis().and_then(|analysis| analysis.response.clone())),
        };
        Ok((word.into(), exhibit.ok_or_else(not_yet)?))
    }

    /// A name for each of the runs that can be saved.
    fn legend(&self) -> Vec<String> {
        number_duplicates(self.savable().into_iter().map(|(entry, _)| entry.name.clone()).collect())
    }

    fn search_panel(&self) -> Option<Panel> {
        let (question, search) = self.inquiries.search.answered.as_ref()?;
        self.search_question(self.runs.chosen()?).filter(|wanted| wanted == question)?;
        Some(LineSearchPlot::new(search.as_ref().ok()?.as_ref()?, self.view.flips_alpha).panel())
    }

    fn contours_panel(&self) -> Option<Panel> {
        let (question, values) = self.inquiries.survey.answered.as_ref()?;
        let chosen = self.runs.chosen()?;
        self.survey_question(chosen).filter(|wanted| wanted == question)?;
        let (low, high) = self.x_range();
        let is_within = |row: &Row| (low..=high).contains(&self.view.cost.of(*row));
        let named =
            self.savable().into_iter().zip(self.legend()).filter(|((entry, _), _)| entry.shares_problem_with(chosen));
        let paths = named.filter_map(|((entry, _), name)| {
            Some((name, entry.rows().filter(is_within).map(entry.point()?).collect()))
        });
        let paths: Vec<_> = paths.collect();
        (!paths.is_empty()).then_some(contours::panel(values.as_ref().ok()?, question.bounds, paths))
    }

    pub fn export(&mut self, content: Content, form: Ending, path: PathBuf) {
        self.lanes.files.push(move |_, events| {
            let drawn = |exhibit: &AnyFigure| match exhibit {
                AnyFigure::Curves(figure) if figure.panels.len() > ONE_COLUMN => {
                    exhibit.draw(&Layout { columns: 2, width: PAGE_POINTS, ..Layout::default() })
                }
                _ => exhibit.draw(&Layout::default()),
            };
            let bytes = match (content, form) {
                (Content::Table(table), Ending::Tex) => table.render(Format::Latex).into(),
                (Content::Table(table), _) => table.render(Format::Csv).into(),
                (Content::Figure(exhibit), Ending::Csv) => exhibit.numbers().render(Format::Csv).into(),
                (Content::Figure(exhibit), Ending::Pdf) => drawn(&exhibit).pdf(),
                (Content::Figure(exhibit), Ending::Svg) => drawn(&exhibit).svg().into(),
                (Content::Figure(exhibit), Ending::Tex) => drawn(&exhibit).pgfplots().into(),
            };
            events.send(Event::Saved(path.clone(), write_atomically(&path, bytes)));
        });
    }

    /// What repeats the selected run of the study or the screen, or else makes the form's; and which that is.
    pub fn command(&self) -> Result<(String, RerunCommand)> {
        let of_study = self.shown_study().and_then(|study| study.selected().zip(study.ledger.as_ref()));
        let (which, identity) = match (of_study, self.runs.selected().filter(|_| !self.shows_preview())) {
            (Some((run, ledger)), _) => (ledger.plan.run_name(run), ledger.plan.identity(run)),
            (None, _) if self.shown_study().is_some() => return Err(Error::new("no run is selected")),
            (None, Some(entry)) => (format!("run {}", entry.letter()), entry.identity().clone()),
            (None, None) => ("the form".into(), self.request(&self.experiment)?.0.identity),
        };
        Ok((which, rerun_command(&self.catalog, &identity)?))
    }
}

fn not_yet() -> Error {
    Error::new("what is on show is not ready yet").fix("wait for it, and press Enter again")
}

fn table(study: &StudyView) -> Option<(&'static str, ReportTable)> {
    let (ledger, analysis) = study.ledger.as_ref().zip(study.analysis.as_ref())?;
    if study.focus == StudyPane::Board {
        return Some(("the leaderboard", analysis.for_files.clone()?.0));
    }
    let plan = &ledger.plan;
    let variants = || (0..plan.variants.len()).filter(|&variant| !study.hidden[variant]);
    let cell = |run: usize| match (analysis.prices[run], &ledger.records[run]) {
        (Some((cost, ratio)), _) => Cell { text: format_number(cost), bold: ratio <= 1.0 },
        (None, record) => record.as_ref().map_or("", |record| record.outcome.status.name()).into(),
    };
    let row = |&instance: &usize| {
        let problem = plan.instances[instance].problem_key();
        let keys = [problem.name.clone(), problem.n.to_string(), problem.start_name().to_string()].map(Cell::from);
        keys.into_iter().chain(variants().map(|variant| cell(plan.run(variant, instance)))).collect()
    };
    let labels = variants().map(|variant| &*plan.variants[variant].label);
    let header = ["problem", "n", "start"].into_iter().chain(labels).map(Cell::from).collect();
    let caption = format!("The cost of each run, in {}. {}", analysis.cost, analysis.conditions);
    let rows = study.order.iter().map(row).collect();
    Some(("the table of problems", ReportTable { caption, header, key_columns: 3, rows, footer: Vec::new() }))
}
