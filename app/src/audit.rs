//! `optlab replay DIR --verify`: reruns every run of a sweep, and compares.

use std::path::Path;
use std::process::ExitCode;

use optlab_base::Result;
use optlab_report::counted;
use optlab_sweeps::Ledger;
use serde_json::json;

use crate::arguments::Plugins;
use crate::output::{exit_code, print, print_json, print_note};
use crate::progress::{Bar, Jobs};

/// More differences than this are only counted, except in JSON.
const SHOWN: usize = 20;

pub fn run(folder: &Path, plugins: &Plugins, jobs: Jobs, as_json: bool) -> Result<ExitCode> {
    let ledger = Ledger::open(folder)?;
    let plan = &ledger.plan;
    let mut bar = Bar::new(ledger.finished_runs());
    let audit = ledger.audit(folder, &plugins.catalog()?, &jobs.pool(), |left| bar.set(left, || "verifying".into()))?;
    drop(bar);
    for note in &audit.notes {
        print_note(note);
    }
    if as_json {
        let entry = |(run, message): &(usize, String)| {
            let solver = &plan.variant(*run).label;
            let problem = plan.instance(*run).problem_key();
            let start = plan.instance(*run).start.to_string();
            let replicate = plan.replicate(*run);
            json!({"solver": solver, "problem": problem.name, "n": problem.n, "start": start, "replicate": replicate, "message": message})
        };
        print_json(&json!({
            "verified": audit.is_verified(),
            "checked": audit.checked,
            "planned": plan.run_count(),
            "differences": audit.differences.iter().map(entry).collect::<Vec<_>>(),
            "results_csv": audit.csv_mismatch,
            "notes": audit.notes,
        }))?;
        return Ok(exit_code(audit.is_verified()));
    }
    let mut lines: Vec<_> =
        audit.differences.iter().take(SHOWN).map(|(run, how)| format!("{}: {how}", plan.run_name(*run))).collect();
    lines.extend(audit.csv_mismatch.iter().map(|how| format!("results.csv: {how}")));
    let all = counted(audit.checked, "run");
    lines.push(match audit.differences.len() {
        0 if audit.is_verified() => format!("verified: {all} gave the recorded counts, and the same bits in f and ‖g‖"),
        0 => format!("not verified: {all} ended as recorded, but results.csv says otherwise"),
        count => format!("not verified: {count} of {all} ended otherwise"),
    });
    print(lines.join("\n"))?;
    Ok(exit_code(audit.is_verified()))
}
