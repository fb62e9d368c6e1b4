//! A study's leaderboard or grid as a table for a file.

use optlab_input::format_number;
use optlab_report::{Cell, ReportTable};

use crate::panes::study::analysis::RunCost;
use crate::panes::study::{StudyPane, StudyView};

/// The table of the pane in focus, after a description of it.
pub fn focused_table(study: &StudyView) -> Option<(&'static str, ReportTable)> {
    let (ledger, analysis) = study.ledger.as_ref().zip(study.analysis.as_ref())?;
    if study.focus() == StudyPane::Leaderboard {
        return Some(("the leaderboard", analysis.leaderboard.clone()?));
    }
    let plan = &ledger.plan;
    let variants = || (0..plan.variants.len()).filter(|&variant| !study.hidden[variant]);
    let cell = |run: usize| match (analysis.run_costs[run], &ledger.records[run]) {
        (Some(RunCost { cost, ratio }), _) => Cell { text: format_number(cost), bold: ratio <= 1.0 },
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
