//! Tests that drive the real binary, as a user would.

mod algorithm_box;
mod applications;
mod cautions;
mod commands;
mod derivatives;
mod exports;
mod files;
mod kills;
mod kinds;
mod lemma;
mod manual;
mod other_results;
mod papers;
mod plugins;
mod promises;
mod replacements;
mod reports;
mod scripts;
mod sessions;
mod single_run;
mod studies;
mod support;
mod workbench;
