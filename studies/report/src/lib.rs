//! Profiles, statistics, tables and figures from the results of a study. It must not know how a run is made: no
//! problems, plugins or sessions, only rows of results.
//!
//! [`Results`] hold a [`ResultRow`] for each solver and problem. A [`Comparison`] prices them by a [`Cost`], and gives
//! profiles, warnings, statistics and tables. A [`Figure`] and a [`ReportTable`] each render to several formats.

mod comparison;
mod conditions;
mod cost;
mod estimate;
mod fairness;
mod figure;
mod grid;
pub mod latex;
mod leaderboard;
mod levels;
mod math;
mod measure;
mod perprof;
mod profile;
mod prose;
mod results;
mod ruler;
pub mod steps;
mod student;
mod summary;
mod symbols;
mod tables;
mod typeset;
mod versus;
mod wrapping;

pub use comparison::{Comparison, RunCost, Selection, is_higher_minimum};
pub use cost::Cost;
pub use estimate::MeanEstimate;
pub use figure::{AnyFigure, Axis, Curve, Drawing, Figure, HeatCell, HeatMap, Layout, LegendPlace, Panel, Shape};
pub use grid::{Cell, Format, ReportTable};
pub use leaderboard::Standing;
pub use levels::MeanCost;
pub use math::check_label;
pub use measure::Measure;
pub use profile::{Band, Profile, ProfileKind};
pub use prose::{counted, duration, listed, significant};
pub use results::{LoadedResults, ProblemKey, ReadOptions, ResultRow, Results};
pub use ruler::{AxisRange, Scale, TickStyle, extent};
pub use symbols::{spell_out_greek, spell_out_symbols};
pub use tables::TableStyle;
pub use typeset::LatexOptions;
pub use versus::HeadToHead;
pub use wrapping::{break_lines, wrap, wrap_words};
