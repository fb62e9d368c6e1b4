//! A sweep written up as a folder. It holds `paper.tex`, and the plan and results that verify the paper.

mod appendix;
mod applications;
mod findings;
mod package;
mod setup;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use applications::FOLDER as PICTURES;
pub use findings::ResultsSection;
use optlab_base::{Error, Result, current_folder};
use optlab_report::latex;
pub(crate) use package::MANIFEST;
pub use package::Package;

use crate::{Ledger, MethodDescriptions, PictureStrip, Plan, Provenance, folder, journal};

pub(crate) const MAIN_FILE: &str = "paper.tex";
pub(crate) const SIGNATURE: &str = "% Written by optlab.";
const SECTIONS: [&str; 3] = ["setup", "results", "appendix"];

impl Package {
    /// `ledger` and `provenance` are those of the folder `source`. No plugin is loaded.
    pub fn new(source: &Path, ledger: &Ledger, provenance: &Provenance, findings: &ResultsSection) -> Result<Self> {
        let mut package = Self::default();
        let sections = [
            setup::section(ledger, provenance, findings.comparison, &mut package),
            findings.section(ledger, &mut package)? + &applications::section(ledger, findings.strip, &mut package)?,
            appendix::section(&ledger.plan, &provenance.descriptions, &mut package),
        ];
        for (name, text) in SECTIONS.iter().zip(sections) {
            package.add(format!("{name}.tex"), text);
        }
        package.add(MAIN_FILE, main_tex(ledger.plan.title.as_deref().unwrap_or("Numerical experiments")));

        let here = current_folder();
        let mut records = String::new();
        for (run, record) in ledger.records.iter().enumerate() {
            if let Some(record) = record {
                records += &journal::line(ledger.plan.key(run), record);
            }
        }
        package.add_sweep_file(folder::plan_file(here), folder::plan_text(source)?);
        package.add_sweep_file(folder::paper_journal(here), records);
        package.add_sweep_file(folder::results_file(here), ledger.results().to_csv());
        for (path, text) in provenance.files() {
            package.add_sweep_file(path, text);
        }
        Ok(package)
    }

    /// The pictures alone. Their figure looks for them in `folder`.
    pub fn from_strip(ledger: &Ledger, strip: &PictureStrip, folder: &Path) -> Self {
        let mut package = Self::default();
        let heading = |at: usize| Some(ledger.plan.instances[at].name.clone());
        let folder = format!("{}/", folder.file_name().unwrap_or(".".as_ref()).display());
        package.add(
            "strip.tex",
            strip.latex(heading, &folder, "The data, and what each solver returned.", "fig:pictures"),
        );
        package.add("strip.png", strip.sheet().png());
        for frame in strip.frames() {
            package.add(&frame.name, frame.png.clone());
        }
        package
    }
}

/// The study, problem and plugin files of a paper, which are copies of what its plan holds.
pub(crate) fn source_files(plan: &Plan, descriptions: &MethodDescriptions) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut package = Package::default();
    appendix::section(plan, descriptions, &mut package);
    package.files
}

/// A paper must not count the runs that were never made as failures.
pub fn check_finished(ledger: &Ledger) -> Result<()> {
    if ledger.is_complete() {
        return Ok(());
    }
    Err(Error::new(format!(
        "the sweep has made only {} of its {} runs",
        ledger.finished_runs(),
        ledger.plan.run_count()
    ))
    .fix("give the same sweep command again, which makes the rest"))
}

fn main_tex(title: &str) -> String {
    let [setup, results, appendix] = SECTIONS;
    format!(
        r"{SIGNATURE} Run pdflatex three times, for the references and the widths of the tables.
\documentclass{{article}}
\usepackage[a4paper,margin=22mm]{{geometry}}
\usepackage{{booktabs,graphicx,longtable,pdflscape,pgfplots}}
\pgfplotsset{{compat=1.14}}
\setlength{{\emergencystretch}}{{3em}}
\title{{{}}}
\author{{}}
\date{{}}
\begin{{document}}
\maketitle
\input{{{setup}}}
\input{{{results}}}
\begin{{thebibliography}}{{9}}
\bibitem{{dolan-more}} E.~D. Dolan and J.~J. Mor\'e, Benchmarking optimization software with performance profiles,
\emph{{Mathematical Programming}} 91 (2002), 201--213.
\bibitem{{more-wild}} J.~J. Mor\'e and S.~M. Wild, Benchmarking derivative-free optimization algorithms,
\emph{{SIAM Journal on Optimization}} 20 (2009), 172--191.
\end{{thebibliography}}
\appendix
\input{{{appendix}}}
\end{{document}}
",
        latex::label(title)
    )
}
