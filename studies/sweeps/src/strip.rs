//! The pictures of a sweep: for each problem its own, such as the original and the noisy one, and then each solver's.

use std::collections::BTreeSet;

use optlab_arrays::Picture;
use optlab_base::Result;
use optlab_lab::catalog::Catalog;
use optlab_lab::workers::{Control, ProblemQuery, RunOptions, Worker};
use optlab_report::latex::label;
use optlab_report::significant;

use crate::{Instance, Ledger, WorkerPool};

/// More would not fit in a paper.
const MAX_PROBLEMS: usize = 48;
const MAX_SOLVERS: usize = 10;
/// The greatest number of pixels of a picture on the contact sheet.
const SHEET_VALUES: usize = 1 << 18;
/// In LaTeX: the most pictures in a row. The two heights are in units of the text's width.
const MAX_COLUMNS: usize = 6;
const LABEL_HEIGHT: f64 = 0.03;
const FIGURE_HEIGHT: f64 = 1.25;

pub struct Frame {
    /// Of its file.
    pub name: String,
    pub png: Vec<u8>,
    /// With the first metric, if it is a solver's.
    title: String,
    small: Picture,
    is_signal: bool,
}

#[derive(Default)]
pub struct PictureStrip {
    /// The frames of each instance that has any.
    pub rows: Vec<(usize, Vec<Frame>)>,
    pub notes: BTreeSet<String>,
}

impl Frame {
    fn new(number: usize, place: usize, name: &str, remark: &str, picture: &Picture, range: (f64, f64)) -> Self {
        let stem: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).take(40).collect();
        let printed = picture.for_export(range);
        Self {
            name: format!("{}-{}-{}.png", number + 1, place + 1, stem.trim_matches('-')),
            png: printed.png(),
            title: format!("{name}{remark}"),
            small: printed.downsampled(SHEET_VALUES),
            is_signal: picture.is_signal(),
        }
    }
}

impl PictureStrip {
    /// A sweep keeps no points, so this makes the plain runs of the `wanted` instances again.
    pub fn new(
        ledger: &Ledger,
        catalog: &Catalog,
        pool: &WorkerPool,
        wanted: impl Fn(&Instance) -> bool,
    ) -> Result<Self> {
        let plan = &ledger.plan;
        let mut strip = Self::default();
        let mut instances = Self::instances(ledger);
        instances.retain(|&at| wanted(&plan.instances[at]));
        if instances.len() > MAX_PROBLEMS || plan.variants.len() > MAX_SOLVERS {
            strip.notes.insert(format!(
                "the pictures are of the first {MAX_PROBLEMS} problems and {MAX_SOLVERS} solvers only"
            ));
            instances.truncate(MAX_PROBLEMS);
        }
        strip.notes.extend(ledger.check_plugins(catalog)?);
        let lines = pool.map(&instances, |&at, worker, control| line(ledger, at, catalog, worker, control))?;
        for (at, (frames, notes)) in instances.into_iter().zip(lines) {
            strip.notes.extend(notes);
            if !frames.is_empty() {
                strip.rows.push((at, frames));
            }
        }
        Ok(strip)
    }

    /// Those whose problems have pictures.
    pub fn instances(ledger: &Ledger) -> Vec<usize> {
        let has_pictures =
            |instance| ledger.plan.problem(instance).source().is_some_and(|source| source.has_pictures());
        (0..ledger.plan.instances.len()).filter(|&at| has_pictures(&ledger.plan.instances[at])).collect()
    }

    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.rows.iter().flat_map(|line| &line.1)
    }

    /// A contact sheet of all the pictures, with a row for each problem.
    pub fn sheet(&self) -> Picture {
        let line = |(_, frames): &(usize, Vec<Frame>)| frames.iter().map(|frame| frame.small.clone()).collect();
        Picture::sheet(&self.rows.iter().map(line).collect::<Vec<_>>())
    }

    /// As figures, for the instances to which `heading` gives one. Their files are in `folder`, which ends in `/`.
    pub fn latex(&self, heading: impl Fn(usize) -> Option<String>, folder: &str, caption: &str, key: &str) -> String {
        let mut figures: Vec<(f64, String)> = Vec::new();
        for (heading, frames) in self.rows.iter().filter_map(|(at, frames)| Some((heading(*at)?, frames))) {
            let columns = if frames[0].is_signal { 2 } else { frames.len().clamp(3, MAX_COLUMNS) };
            let width = 0.97 / columns as f64;
            let cell = |frame: &Frame| {
                format!(
                    "\\parbox[t]{{{width:.3}\\linewidth}}{{\\centering\\includegraphics[width=\\linewidth,height=2\\linewidth,\
                     keepaspectratio]{{{folder}{}}}\\\\{}}}",
                    frame.name,
                    label(&frame.title)
                )
            };
            let rows: Vec<String> =
                frames.chunks(columns).map(|row| Vec::from_iter(row.iter().map(cell)).join("\\hfil\n")).collect();
            let shape =
                frames.iter().map(|frame| frame.small.rows as f64 / frame.small.cols as f64).fold(0.0, f64::max);
            let height = rows.len() as f64 * (width * shape.min(2.0) + LABEL_HEIGHT) + LABEL_HEIGHT;
            let text = format!(
                "\\textbf{{{}}}\\par\\smallskip\n{}\\par\\medskip\n",
                label(&heading),
                rows.join("\\par\\smallskip\n")
            );
            match figures.last_mut() {
                Some((total_height, body)) if *total_height + height <= FIGURE_HEIGHT => {
                    *total_height += height;
                    *body += &text;
                }
                _ => figures.push((height, text)),
            }
        }
        let figure = |(at, (_, body)): (usize, &(f64, String))| {
            let caption = match at {
                0 => format!("\\caption{{{caption}}}\\label{{{key}}}"),
                _ => format!("\\caption{{Figure~\\ref{{{key}}}, continued.}}"),
            };
            format!("\\begin{{figure}}[htbp]\n\\centering\\scriptsize\n{body}{caption}\n\\end{{figure}}\n")
        };
        figures
            .iter()
            .enumerate()
            .map(figure)
            .fold("% Needs \\usepackage{graphicx}\n".into(), |all: String, one| all + &one)
    }
}

/// An instance's frames, and notes on any that are missing or differ.
fn line(
    ledger: &Ledger,
    at: usize,
    catalog: &Catalog,
    worker: &mut Worker,
    control: &Control,
) -> Result<(Vec<Frame>, Vec<String>)> {
    let plan = &ledger.plan;
    let own = worker.query(&plan.problem(&plan.instances[at]), ProblemQuery::Pictures, control)?.pictures;
    let range = Picture::signal_range(&own);
    let mut notes = Vec::new();
    let given = own.iter().filter(|picture| !picture.is_result).enumerate();
    let mut frames: Vec<Frame> =
        given.map(|(place, picture)| Frame::new(at, place, &picture.title, "", picture, range)).collect();
    let options = RunOptions { trace: false, threads: false, pictures: true, ..RunOptions::default() };
    let runs = (0..plan.variants.len().min(MAX_SOLVERS)).map(|variant| plan.run(variant, at));
    for run in runs.filter(|&run| ledger.records[run].is_some()) {
        let again = ledger.rerun_with(options, run, catalog, worker, control)?;
        notes.extend(
            again
                .difference
                .map(|how| format!("the picture of {} is of a run that differs: {how}", plan.run_name(run))),
        );
        let remark = match again.run.outcome.metrics.first() {
            Some((name, value)) if name == "psnr" => format!(", {value:.2} dB"),
            Some((name, value)) => format!(", {name} {}", significant(*value, 3)),
            None => String::new(),
        };
        match again.pictures.iter().find(|picture| picture.is_result) {
            Some(picture) => frames.push(Frame::new(at, frames.len(), &again.run.label, &remark, picture, range)),
            None => notes.push(format!("{} has no picture", plan.run_name(run))),
        }
    }
    Ok((frames, notes))
}
