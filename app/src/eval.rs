//! `optlab eval`: f and g at one point.

use std::path::PathBuf;
use std::process::ExitCode;

use optlab_base::{Error, Result};
use optlab_input::{format_number, read_text};
use optlab_kernels::vector::{NormSums, norms, scaled_norm};
use optlab_lab::problems::{arranged_for, point_in};
use optlab_lab::workers::{DerivativeEstimate, ProblemQuery, QueryResult, Worker};
use optlab_sessions::Start;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::arguments::{Plugins, ProblemArgs};
use crate::output::{columns, exit_code, json_number, print, print_stderr, print_streamed, print_warning};
use crate::results::json_metrics;
use crate::{check_gradients, interrupt};

/// The text shows this many elements; JSON has them all.
const SHOWN: usize = 20;

/// Evaluate f and g at a problem's start, or at another point
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Examples:\n  optlab eval mgh01\n  optlab eval cute/ARWHEAD --n 10 --start i/n --check\n  optlab eval 'lib/*.m' --call 'f = fun(n, x, 1); g = fun(n, x, 2)' --n 12 --start 1 --check"
)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    /// With --check, further problems. Then any of them may also be a set, a pattern such as 'lib/*.m', or a study
    #[arg(value_name = "MORE", requires = "check")]
    more: Vec<String>,
    /// A file of n numbers
    #[arg(long, value_name = "FILE", conflicts_with_all = ["start", "more"])]
    at: Option<PathBuf>,
    /// Compare the gradient with finite differences
    #[arg(long)]
    check: bool,
    /// Measure how long f takes, alone and with g
    #[arg(long, conflicts_with = "check")]
    time: bool,
    /// Print one JSON object, with n, x, f and g
    #[arg(long)]
    json: bool,
}

/// Serialised directly, since a tree of JSON values takes nine times the vectors' memory.
#[derive(Serialize)]
struct Evaluation<'a> {
    n: usize,
    #[serde(serialize_with = "json_numbers")]
    x: &'a [f64],
    f: Value,
    #[serde(serialize_with = "json_numbers")]
    g: &'a [f64],
    #[serde(flatten)]
    more: Map<String, Value>,
}

fn json_numbers<S: Serializer>(values: &[f64], out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_seq(values.iter().copied().map(json_number))
}

pub fn run(args: Args, plugins: &Plugins) -> Result<ExitCode> {
    if args.check
        && args.at.is_none()
        && let Some(study) = check_gradients::study_of_many(&args.problem, &args.more)?
    {
        return check_gradients::run(&study, plugins, args.json);
    }
    let mut named = args.problem.named(&mut plugins.catalog()?)?;
    let mut worker = Worker::default();
    let control = interrupt::watched_control();
    if let Some(file) = &args.at {
        let point = point_in(file)?;
        let n = worker.query(&named.problem, ProblemQuery::Shape, &control).map_err(|error| named.locate(error))?.n;
        if point.len() != n {
            return Err(Error::new(format!(
                "{} has {} numbers, and {} has n = {n}",
                file.display(),
                point.len(),
                named.problem.id
            ))
            .fix(format!("give {n} numbers, or choose the size with --n {}", point.len())));
        }
        named.problem.start = Start::Point(arranged_for(&named.problem, point, &read_text(file)?)?);
    }
    let question = match (args.check, args.time) {
        (true, _) => ProblemQuery::CheckGradient,
        (_, true) => ProblemQuery::Time,
        _ => ProblemQuery::Gradient,
    };
    let mut answer = worker.query(&named.problem, question, &control).map_err(|error| named.locate(error))?;
    if answer.lacks_gradient {
        // They would only be compared with other differences.
        answer.differences.clear();
    }
    for warning in &answer.warnings {
        print_warning(warning);
    }

    if let Some(error) = &answer.not_finite {
        print_stderr(error.as_warning());
    }
    let wrong: Vec<_> =
        answer.differences.iter().filter(|estimate| !estimate.agrees_with(answer.g[estimate.index])).collect();
    let passes =
        !args.check || wrong.is_empty() && answer.values[..1].iter().chain(&answer.g).all(|value| value.is_finite());
    if args.json {
        let mut object =
            Evaluation { n: answer.n, x: &answer.x, f: json_number(answer.values[0]), g: &answer.g, more: Map::new() };
        if !answer.metrics.is_empty() {
            object.more.insert("metrics".into(), json_metrics(&answer.metrics));
        }
        if args.check {
            let element = |wrong: &&DerivativeEstimate| json!({"i": wrong.index + 1, "g": json_number(answer.g[wrong.index]), "estimate": json_number(wrong.estimate)});
            let check = json!({"ok": passes, "checked": answer.differences.len(), "wrong": wrong.iter().map(element).collect::<Value>()});
            object.more.insert("check".into(), check);
        }
        if let Some(seconds) = answer.seconds {
            object.more.insert("seconds".into(), json!({"f": seconds.f, "f_and_g": seconds.f_and_g}));
        }
        print_streamed(|out| {
            serde_json::to_writer(&mut *out, &object)?;
            writeln!(out)
        })?;
    } else {
        print(text(&named.problem.id, &answer))?;
        if args.check {
            print(verdict(&answer, &wrong))?;
        }
        if let Some(seconds) = answer.seconds {
            let (alone, both) = (seconds.f * 1e6, seconds.f_and_g * 1e6);
            print(format!("\nAt best, f takes {alone:.3} µs, and f with g {both:.3} µs."))?;
        }
    }
    Ok(exit_code(passes))
}

fn text(id: &str, QueryResult { n, x, g, values, metrics, .. }: &QueryResult) -> String {
    let NormSums { square, largest } = norms(g);
    let [norm, largest] =
        if square.is_nan() || largest.is_infinite() { [square; 2] } else { [scaled_norm(g, largest), largest] };
    let mut rows = vec![["i", "x", "g"].map(String::from).to_vec()];
    rows.extend(
        x.iter()
            .zip(g)
            .enumerate()
            .take(SHOWN)
            .map(|(at, (&x, &g))| vec![(at + 1).to_string(), format_number(x), format_number(g)]),
    );
    let rest = if *n > SHOWN { format!("… and {} more; --json prints them all\n", n - SHOWN) } else { String::new() };
    let metrics: String = metrics.iter().map(|(name, value)| format!("{name} = {}\n", format_number(*value))).collect();
    format!(
        "{id}, n = {n}\nf = {}\n‖g‖ = {norm:.6e}, ‖g‖∞ = {largest:.6e}\n{metrics}\n{}{rest}",
        format_number(values[0]),
        columns(&rows, &[0, 1, 2])
    )
}

fn verdict(answer: &QueryResult, wrong: &[&DerivativeEstimate]) -> String {
    let tried = answer.differences.len();
    if !answer.values[0].is_finite() {
        return "\nThe gradient cannot be checked, since f is not finite here.".to_owned();
    }
    if let (Some(at), []) = (answer.g.iter().position(|g| !g.is_finite()), wrong) {
        return format!("\nThe gradient fails the check, since g[{}] is not finite.", at + 1);
    }
    if answer.lacks_gradient {
        return "\nThere is no gradient to check, since the file gives only f. If another file or mode has the gradient, \
                say so, as in --call 'f = fun(x); g = gfun(x)'."
            .to_owned();
    }
    if wrong.is_empty() && tried < answer.n {
        return format!(
            "\nThe gradient agrees with finite differences in the {tried} elements tried, and along a random direction \
             that moves all {}.",
            answer.n
        );
    }
    if wrong.is_empty() {
        return format!("\nThe gradient agrees with finite differences in the {tried} elements tried.");
    }
    let line = |wrong: &&DerivativeEstimate| {
        format!(
            "  g[{}] is {:.8e}, and differences give {:.8e} ± {:.0e}\n",
            wrong.index + 1,
            answer.g[wrong.index],
            wrong.estimate,
            wrong.uncertainty
        )
    };
    let lines: String = wrong.iter().take(SHOWN).map(line).collect();
    format!(
        "\nThe gradient differs from finite differences in {} of the {tried} elements tried:\n{lines}\
         Correct those derivatives; or, if f has a kink or no value here, check at another point with --start.",
        wrong.len()
    )
}
