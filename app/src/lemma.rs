//! `optlab lemma`: test a direction's descent lemma.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::{Result, write_atomically};
use optlab_lab::lemma::{self, Effort, Iterate, LemmaReport, WorstCase};
use optlab_report::latex::escape;
use serde_json::{Value, json};

use crate::arguments::{Plugins, SolverArgs, count};
use crate::destination::{Content, LEMMA_SIGNATURE, check_destination};
use crate::interrupt;
use crate::output::{exit_code, json_number, print, print_json};

/// Look for the worst case of gᵀd ≤ −c‖g‖² under the step rule
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  optlab lemma cg --set formula=fr --set curvature=0.4\n\n\
    Exit status: 1 if d can point uphill, or the direction breaks its own promise.")]
pub struct Args {
    #[command(flatten)]
    solver: SolverArgs,
    /// About how many sequences to try
    #[arg(long, value_name = "COUNT", value_parser = count, default_value_t = Effort::default().sequences)]
    sequences: u64,
    /// Another seed tries other sequences
    #[arg(long, value_parser = count, default_value_t = Effort::default().seed)]
    seed: u64,
    /// Write the finding, with its counterexample, as LaTeX to \input
    #[arg(long, value_name = "FILE.tex")]
    tex: Option<PathBuf>,
    /// Replace that file whatever it holds
    #[arg(long)]
    force: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, plugins: &Plugins) -> Result<ExitCode> {
    let mut catalog = plugins.catalog()?;
    let resolved = args.solver.resolve(&mut catalog)?;
    args.tex.iter().try_for_each(|path| check_destination(path, Content::Lemma, args.force))?;
    let effort = Effort { sequences: args.sequences, seed: args.seed };
    let tested = lemma::test(&catalog, &resolved, effort, &interrupt::watched_control())?;
    if args.json { print_json(&as_json(&tested)) } else { print(&tested) }?;
    args.tex.iter().try_for_each(|path| write_atomically(path, latex(&tested)))?;
    Ok(exit_code(tested.lemma.holds()))
}

fn json_sequence(iterates: &[Iterate]) -> Value {
    let object = |iterate: &Iterate| {
        let mut object =
            json!({"f": json_number(iterate.f), "g": iterate.g.map(json_number), "d": iterate.d.map(json_number)});
        if let Some(alpha) = iterate.alpha {
            object["alpha"] = json_number(alpha);
        }
        object
    };
    iterates.iter().map(object).collect()
}

fn as_json(tested: &LemmaReport) -> Value {
    let guarantee = |guarantee: &WorstCase| {
        json!({
            "statement": guarantee.statement,
            "broken": guarantee.is_broken(),
            "constant": json_number(guarantee.constant),
            "found": json_number(guarantee.found),
            "witness": json_sequence(&guarantee.witness),
        })
    };
    let lemma = &tested.lemma;
    json!({
        "descent": json_number(lemma.descent),
        "uphill": lemma.is_uphill(),
        "witness": json_sequence(&lemma.witness),
        "same_as": lemma.same_as,
        "scale_invariant": lemma.scale_invariant,
        "promises": lemma.guarantees.iter().map(guarantee).collect::<Vec<_>>(),
        "sequences": lemma.sequences,
        "search": tested.rule,
    "rescale_left_out": tested.rescales,
    })
}

/// A number or a vector, with 1e-5 as a power of ten.
fn mathematics(cell: &str) -> String {
    let piece = |piece: &str| match piece.split_once('e') {
        Some((digits, rest)) => {
            let power = rest.trim_end_matches([',', ')']);
            format!("{digits}\\cdot10^{{{power}}}{}", &rest[power.len()..])
        }
        None => piece.into(),
    };
    if cell.is_empty() { String::new() } else { format!("${}$", cell.split(' ').map(piece).collect::<String>()) }
}

fn latex(tested: &LemmaReport) -> String {
    let conditions = tested.conditions.lines().chain(tested.rescales.then_some(lemma::WITHOUT_RESCALE));
    let conditions: Vec<_> = conditions.map(escape).collect();
    let setting = format!(
        "{LEMMA_SIGNATURE}\nThe method is \\texttt{{{}}}, and each step passes \\texttt{{{}}}:\n\
         \\begin{{quote}}\n{}\n\\end{{quote}}\n",
        escape(&tested.method),
        escape(&tested.rule),
        conditions.join("\\\\\n"),
    );
    let Some((finding, iterates)) = tested.counterexample() else {
        return format!("{setting}{}.\n", escape(&tested.verdict()));
    };
    let rows = lemma::rows(iterates).into_iter().map(|row| row.map(|cell| mathematics(&cell)).join(" & ") + " \\\\\n");
    format!(
        "{setting}Start from $x_0 = 0$, and let $f$ have these values and gradients at $x_{{k+1}} = x_k + \\alpha_k d_k$.\n\
         \\begin{{center}}\\footnotesize\n\\begin{{tabular}}{{rrllrrr}}\n\\hline\n\
         $k$ & $f_k$ & $g_k$ & $d_k$ & $g_k^T d_k$ & $\\alpha_k$ & $g_{{k+1}}^T d_k$ \\\\\n\\hline\n\
         {}\\hline\n\\end{{tabular}}\n\\end{{center}}\n{}.\n",
        rows.collect::<String>(),
        escape(&finding),
    )
}
