//! `results.csv`, as we write it.

use optlab_input::{format_number, spreadsheet_text};

use super::roles::Role;
use super::runs::{ResultRow, Results};

const COLUMNS: [&str; 10] =
    ["solver", "problem", "n", "status", "iterations", "f_evals", "g_evals", "seconds", "f", "gnorm"];

impl Results {
    /// The text of `results.csv`, with the runs in the order in which they were added.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |cells: Vec<String>| writer.write_record(cells).expect("rows of one width fit in memory");
        let label = |text: &str| spreadsheet_text(text).into_owned();
        let extra = self.extra_columns().iter().map(|name| &**name);
        // Results from before the replacements were counted must still be written byte for byte as they were.
        let has_causes = extra.clone().any(|name| name == ResultRow::REPLACED);
        let has_kinds = self.runs().iter().any(|run| !run.kind.is_unconstrained());
        let optional = [(has_causes, Role::ReplacementCause), (has_kinds, Role::ProblemKind)];
        let texts = optional.into_iter().filter(|(has, _)| *has).map(|(_, role)| role.name());
        let texts = texts.chain(["settings", "stop"]);
        write(COLUMNS.into_iter().chain(["start"]).chain(extra.clone()).chain(texts).map(label).collect());
        for run in self.runs() {
            let ResultRow { solver, problem, status, settings, stop, .. } = run;
            let mut cells = vec![label(solver), label(&problem.name), problem.n.to_string(), label(status)];
            cells.extend([run.iterations, run.f_evals, run.g_evals, run.seconds, run.f, run.gnorm].map(format_number));
            cells.push(label(problem.start_name()));
            cells.extend(extra.clone().map(|name| run.extra(name).map(format_number).unwrap_or_default()));
            cells.extend(has_causes.then(|| label(&run.replacement_cause)));
            cells.extend(has_kinds.then(|| run.kind.name().into()));
            cells.extend([label(settings), label(stop)]);
            write(cells);
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into_owned()
    }
}
