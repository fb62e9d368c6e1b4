//! The pictures of a sweep: for each problem its own, such as the original and the noisy one, and then each solver's.

use std::collections::BTreeSet;

use optlab_arrays::Picture;
use optlab_base::Result;
use optlab_lab::catalog::Catalog;
use optlab_lab::workers::{Control, ProblemQuery, RunOptions, Worker};
use optlab_report::latex::label;
use optlab_report::{LINE_HEIGHT, PAGE_WIDTH, SMALL_FONT, listed, significant, wrap_small};

use crate::{Instance, Ledger, WorkerPool};

/// More would not fit in a paper.
const MAX_PROBLEMS: usize = 48;
const MAX_SOLVERS: usize = 12;
/// The greatest number of pixels of a picture on the contact sheet.
const SHEET_VALUES: usize = 1 << 18;
/// In LaTeX: the most pictures in a row, and the most signals.
const MAX_COLUMNS: usize = 7;
const MAX_SIGNAL_COLUMNS: usize = 3;
/// These are shares of the text's width.
const MAX_PICTURE_WIDTH: f64 = 0.19;
const FIGURE_HEIGHT: f64 = 1.2;

pub struct Frame {
    /// Of its file.
    pub name: String,
    pub png: Vec<u8>,
    title: String,
    /// The first metric, if it is a solver's.
    remark: String,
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
            title: name.into(),
            remark: remark.into(),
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

    /// LaTeX figures of the instances to which `heading` gives one. Their files are in `folder`, which ends in `/`.
    /// `caption` has no full stop, and `key` labels the first figure.
    pub fn figures(
        &self,
        heading: impl Fn(usize) -> Option<String>,
        folder: &str,
        caption: &str,
        key: &str,
    ) -> Vec<String> {
        let blocks = self.rows.iter().filter_map(|(at, frames)| Some(Block::new(heading(*at)?, frames, folder)));
        let blocks: Vec<_> = blocks.collect();
        let fits = |_, blocks: &[Block]| blocks.iter().map(|block| block.height).sum::<f64>() <= FIGURE_HEIGHT;
        let pages = optlab_report::break_lines(&blocks, |_| true, fits);
        let figure = |(at, page): (usize, &&[Block])| {
            let headings = listed(page.iter().map(|block| label(&block.heading)));
            let which = if pages.len() > 1 { format!(", for {headings}") } else { String::new() };
            let key = if at == 0 { format!("\\label{{{key}}}") } else { String::new() };
            let body: String = page.iter().map(|block| block.latex.as_str()).collect();
            format!(
                "\\begin{{figure*}}[htbp]\n\\centering\n{{{SMALL_FONT}\n{body}}}\\caption{{{caption}{which}.}}{key}\n\\end{{figure*}}\n"
            )
        };
        pages.iter().filter(|page| !page.is_empty()).enumerate().map(figure).collect()
    }
}

/// The frames of one instance, under its heading.
struct Block {
    heading: String,
    latex: String,
    /// As a share of the text's width.
    height: f64,
}

impl Block {
    /// The rows are of equal length as far as possible, so that no picture is alone in one.
    fn new(heading: String, frames: &[Frame], folder: &str) -> Self {
        let is_signal = frames[0].is_signal;
        let rows = frames.len().div_ceil(if is_signal { MAX_SIGNAL_COLUMNS } else { MAX_COLUMNS });
        let width = 0.97 / frames.len().div_ceil(rows).max(2) as f64;
        let width = if is_signal { width } else { width.min(MAX_PICTURE_WIDTH) };
        let lines = |frame: &Frame| -> Vec<String> {
            let texts = [&frame.title, &frame.remark].into_iter().filter(|text| !text.is_empty());
            texts.flat_map(|text| wrap_small(text, width * PAGE_WIDTH)).map(|line| label(&line)).collect()
        };
        let cell = |frame: &Frame| {
            format!(
                "\\parbox[t]{{{width:.3}\\linewidth}}{{\\centering\\includegraphics[width=\\linewidth,height=2\\linewidth,\
                 keepaspectratio]{{{folder}{}}}\\\\{}}}",
                frame.name,
                lines(frame).join("\\\\")
            )
        };
        let title = wrap_small(&heading, 0.8 * PAGE_WIDTH);
        let mut height = (title.len() as f64 + 1.0) * LINE_HEIGHT / PAGE_WIDTH;
        let title: Vec<_> = title.iter().map(|line| label(line)).collect();
        let mut latex = format!("\\textbf{{{}}}\\par\\smallskip\n", title.join("\\\\"));
        let edge = |row: usize| (row * frames.len()).div_ceil(rows);
        for row in (0..rows).map(|row| &frames[edge(row)..edge(row + 1)]) {
            latex +=
                &(Vec::from_iter(row.iter().map(cell)).join("\\hspace{0.004\\linewidth}%\n") + "\\par\\smallskip\n");
            let shape = row.iter().map(|frame| frame.small.rows as f64 / frame.small.cols as f64).fold(0.0, f64::max);
            let label_lines = row.iter().map(|frame| lines(frame).len()).max().unwrap_or(1);
            height += width * shape.min(2.0) + label_lines as f64 * LINE_HEIGHT / PAGE_WIDTH;
        }
        Self { heading, latex: latex + "\\smallskip\n", height }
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
            Some((name, value)) if name == "psnr" => format!("{value:.2} dB"),
            Some((name, value)) => format!("{name} {}", significant(*value, 3)),
            None => String::new(),
        };
        match again.pictures.iter().find(|picture| picture.is_result) {
            Some(picture) => frames.push(Frame::new(at, frames.len(), &again.run.label, &remark, picture, range)),
            None => notes.push(format!("{} has no picture", plan.run_name(run))),
        }
    }
    Ok((frames, notes))
}
