//! Pieces of LaTeX that the sections share.

use optlab_input::format_number;
use optlab_report::latex;
use optlab_sessions::Norm;

use crate::Plan;

/// Of a longer file only the start is printed.
const MAX_LINES: usize = 1500;

pub fn listing(text: &str) -> String {
    let lines: Vec<_> = text.lines().collect();
    let shown = latex::listing(&lines[..lines.len().min(MAX_LINES)].join("\n"));
    let rest = if lines.len() > MAX_LINES { "The file has the rest.\n" } else { "" };
    format!(
        "\\par\\nopagebreak\\smallskip{{\\footnotesize\\ttfamily\\frenchspacing\\parindent=1em\n{shown}}}\\smallskip\n{rest}"
    )
}

pub fn code(text: &str) -> String {
    format!("\\texttt{{{}}}", latex::escape(text))
}

/// As mathematics, without its `$`.
pub fn number(value: f64) -> String {
    match format!("{value:e}").split_once('e') {
        _ if value == 0.0 || (0.01..1e4).contains(&value) => format_number(value),
        Some(("1", power)) => format!("10^{{{power}}}"),
        Some((digits, power)) => format!("{digits}\\times10^{{{power}}}"),
        None => "\\infty".into(),
    }
}

/// Typesets the plan's gradient tests in a sentence as mathematics.
pub fn typeset_tests(sentence: &str, plan: &Plan) -> String {
    let mut stops: Vec<_> =
        plan.instances.iter().map(|instance| &instance.stop).filter(|stop| stop.rule.is_none()).collect();
    // The longest goes first, since one test's text may be a prefix of another's.
    stops.sort_by_key(|stop| std::cmp::Reverse(stop.convergence_test().len()));
    stops.into_iter().fold(sentence.to_owned(), |sentence, stop| {
        let norm = if stop.norm == Norm::Two { "2" } else { "∞" };
        sentence.replace(&stop.convergence_test(), &format!("$‖g‖_{norm} ≤ {}$", number(stop.gtol)))
    })
}
