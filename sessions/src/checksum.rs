//! The checksum that a session stores with each run. It covers what a rerun cannot confirm, such as times and messages.
//! It detects edits, and is no signature: whoever changes the numbers can compute it again.

use optlab_base::hash;

use crate::Run;
use crate::outcome_fields::fields_of;

/// A hash of the run's names, settings, stop rule, outcome, trace and lineage. Fields with a default value are left
/// out, so that adding a field to the outcome does not change the checksum of an older run.
pub(crate) fn checksum(Run { identity, lineage, outcome, trace, .. }: &Run) -> String {
    let fields = fields_of(outcome).unwrap_or_default();
    let recorded = fields.iter().filter(|field| !(field.is_optional && field.is_default()));
    let mut lines: Vec<_> = recorded.map(|field| format!("{}={}", field.path, field.exact_text())).collect();
    lines.sort();
    // A rerun cannot notice an edit of these that leaves the iterates as they were, such as a higher limit.
    lines.extend([identity.solver.clone(), identity.problem.id.clone(), identity.stop.to_string()]);
    lines.extend(identity.settings.iter().map(|(key, value)| format!("{key}={value}")));
    lines.extend(lineage.versions.iter().map(|version| version.qualified_name()));
    lines.extend(lineage.chosen.iter().flatten().map(|(key, value)| format!("{key}={value}")));
    lines.extend(trace.columns().iter().cloned());

    let mut bytes = lines.join("\n").into_bytes();
    for &number in trace.rows().flat_map(|row| row.0).chain(&trace.x) {
        // A file does not keep a NaN's payload.
        let bits = if number.is_nan() { u64::MAX } else { number.to_bits() };
        bytes.extend(bits.to_le_bytes());
    }
    hash(&bytes)
}
