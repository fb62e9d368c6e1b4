//! Describes the stopping test and the limits of a comparison, from the `stop` column.

use optlab_input::{format_number, parse_number};

use crate::Comparison;
use crate::prose::listed;

/// Each limit's key, and what it counts.
const LIMITS: [(&str, &str); 3] = [("max_iter", "iterations"), ("max_evals", "evaluations of f"), ("max_time", "s")];

impl Comparison<'_> {
    /// The stop rule and the limits, as a sentence.
    pub fn conditions(&self) -> String {
        let mut stops: Vec<&str> = self.entries().map(|entry| entry.run.stop.as_str()).collect();
        stops.dedup();
        stops.sort_unstable();
        stops.dedup();
        let (mut tests, limits): (Vec<_>, Vec<_>) = stops.iter().map(|stop| split_stop(stop)).unzip();
        tests.dedup();
        let unstated = stops.contains(&"");
        tests.retain(|test| !test.is_empty());
        let range = |(at, (_, unit)): (usize, &(&str, &str))| {
            let (least, most) = crate::extent(limits.iter().filter_map(|limits| limits[at]))?;
            let up_to = if least < most { format!(" to {}", format_number(most)) } else { String::new() };
            let varies = least < most || limits.iter().any(|limits| limits[at].is_none());
            Some(format!(
                "{}{up_to} {unit}{}",
                format_number(least),
                if varies { " (not the same for all runs)" } else { "" }
            ))
        };
        let limits: Vec<_> = LIMITS.iter().enumerate().filter_map(range).collect();
        let within = match limits.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => limits.concat(),
        };
        let within = if within.is_empty() { within } else { format!(", within {within}") };
        let rest = if unstated { " Some runs state no stop rule." } else { "" };
        match &tests[..] {
            [] if within.is_empty() => "The results state no stop rule and no limits.".into(),
            [] => format!("Solved means a test that the results do not state{within}."),
            [test] => format!("Solved means {test}{within}.{rest}"),
            _ => format!("Solved means, depending on the run, one of {}{within}.{rest}", listed(tests)),
        }
    }
}

/// Splits a stop text such as `gnorm <= 1e-6; max_iter=100 max_time=2` into its test and its limits.
fn split_stop(stop: &str) -> (String, [Option<f64>; LIMITS.len()]) {
    let mut limits = [None; LIMITS.len()];
    let mut is_limit = |word: &str| {
        let (key, value) = word.split_once('=')?;
        limits[LIMITS.iter().position(|limit| limit.0 == key)?] = Some(parse_number(value).ok()?);
        Some(())
    };
    let test: Vec<_> = stop.split_whitespace().filter(|word| is_limit(word).is_none()).collect();
    (test.join(" ").trim_end_matches(';').to_owned(), limits)
}
