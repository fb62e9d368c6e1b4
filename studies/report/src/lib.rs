//! Profiles, statistics, tables and figures from the results of a study. It must not know how a run is made: no
//! problems, plugins or sessions, only rows of results.
//!
//! [`Results`] hold a [`ResultRow`] for each solver and problem. A [`Comparison`] gives each a [`Cost`], and makes
//! profiles, warnings, statistics and tables. A [`Figure`] and a [`ReportTable`] each render to several formats.
//! [`Comparison::judge`] is the one function that says whether a solver is better than another.

#![forbid(unsafe_code)]

mod accuracy;
mod axis_range;
mod comparison;
mod conditions;
mod cost;
mod costs;
mod estimate;
mod fairness;
mod figure;
mod head_to_head;
pub mod latex;
mod latex_table;
mod latex_width;
mod leaderboard;
mod math;
mod mean_cost;
mod measure;
mod perprof;
mod problem_table;
mod profile;
mod prose;
mod replacements;
mod report_table;
mod results;
pub mod steps;
mod student;
mod summary;
mod timing;
mod verdict;
mod wilcoxon;
mod wrapping;
mod xlsx;

pub use axis_range::{AxisRange, Scale, TickStyle, extent};
pub use comparison::{Comparison, Counting, RunCost, Selection, is_higher_minimum};
pub use cost::Cost;
pub use estimate::MeanEstimate;
pub use figure::{
    AnyFigure, Axis, Bar, BarChart, Curve, Drawing, FAILED_LABEL, Figure, FigureFormat, HeatCell, HeatMap, Layout,
    LegendPlace, Panel, Raster, Shape, Tone, scene,
};
pub use head_to_head::HeadToHead;
pub use latex_table::{LatexOptions, PAGE_WIDTH, in_one_column};
pub use latex_width::{LINE_HEIGHT, SMALL_FONT, wrap_small};
pub use leaderboard::Standing;
pub use math::check_label;
pub use mean_cost::MeanCost;
pub use measure::Measure;
pub use optlab_formula::latex::symbols::{spell_out_greek, spell_out_symbols};
pub use problem_table::TableStyle;
pub use profile::{Band, Profile, ProfileKind};
pub use prose::{counted, duration, listed, significant};
pub use report_table::{Cell, Format, ReportTable, escape_markdown};
pub use results::{LoadedResults, ProblemKey, ReadOptions, ResultRow, Results, Timing};
pub use verdict::{Judgement, Verdict};
pub use wrapping::{break_lines, wrap, wrap_words};
pub use xlsx::WORKBOOK_SIGNATURE;
