//! The checks of a problem.

use optlab_base::{Error, Result};
use optlab_input::format_number;
use optlab_sessions::{ProblemSpec, Start, Stop, same_bits};

use super::report::{CheckOptions, Finding, Grade, Report, declaration_summary, documentation_gaps, failure};
use super::runs::{Case, run_twice};
use crate::catalog::Catalog;
use crate::problems::NamedProblem;
use crate::workers::{Control, ProblemQuery, QueryResult, Worker};

/// An objective may be slow, so its run is short.
const MAX_EVALUATIONS: u64 = 200;
/// A standard start is often too regular to show a wrong derivative.
const NEARBY: &str = "x0 + 0.05*(abs(x0) + 0.1)*sin(3*i)";
/// A large term of g can hide an error in a small one, and at another scale other terms are large.
const SMALLER: &str = "(x0 + 0.5*(abs(x0) + 0.1)*sin(5*i))/20";

pub(super) fn check(
    catalog: &Catalog,
    name: &str,
    options: &CheckOptions,
    report: &mut Report,
    control: &Control,
) -> Result<()> {
    let entry = catalog.find(name)?;
    let mut problem =
        ProblemSpec { n: options.n, start: options.start.clone(), ..NamedProblem::from_plugin(entry).problem };
    let ignored = catalog.resolve_leniently(name, &options.settings)?.ignored;
    problem.params.extend(
        options
            .settings
            .iter()
            .filter(|(key, _)| !ignored.contains(key))
            .map(|(key, value)| (key.to_string(), value.clone())),
    );
    report.add("declaration", documentation_gaps(&entry.declaration), declaration_summary(&entry.declaration));

    let stop = Stop { max_evals: Some(MAX_EVALUATIONS), ..Stop::default() };
    let solver = if problem.has_equations { "df-sane" } else { "lbfgs" };
    let request = catalog.request(&catalog.resolve_for(problem.kind(), solver, &[])?, problem.clone(), stop)?;
    let Some(runs) =
        run_twice(&[Case { place: format!("under {solver}"), request, is_optional: false }], report, control)
    else {
        return Ok(());
    };
    let answers = match answers_at_two_points(&problem, &mut Worker::default(), control) {
        Ok(answers) => answers,
        Err(error) => {
            report.add("gradient", [failure(&error)], "");
            return Ok(());
        }
    };
    if !report.add("finite", not_finite(&answers[0].1), "x, f and g are finite at the start") {
        return Ok(());
    }
    if problem.has_equations {
        let violation = not_monotone(&answers[0].1).map(|what| (Grade::Warning, what));
        report.add("monotone", violation, "a search finds no violation of monotonicity");
        return Ok(());
    }
    report.add(
        "gradient",
        gradient_findings(&answers),
        "g agrees with finite differences, and f is the same with g and without",
    );

    let outcome = &runs[0].finished.run.outcome;
    if let Some(minimum) = outcome.minimum {
        let below_minimum = (outcome.f < minimum - 1e-5 * minimum.abs().max(1.0)).then(|| {
            runs[0].finding(
                Grade::Failed,
                format!(
                    "f falls to {}, below its declared minimum of {}",
                    format_number(outcome.f),
                    format_number(minimum)
                ),
            )
        });
        report.add("minimum", below_minimum, format!("lbfgs finds no f below {}", format_number(minimum)));
    }
    Ok(())
}

/// Where each point is, and the answer there.
type Answers = Vec<(&'static str, QueryResult)>;

fn answer_at(start: Start, problem: &ProblemSpec, worker: &mut Worker, control: &Control) -> Result<QueryResult> {
    worker.query(&ProblemSpec { start, ..problem.clone() }, ProblemQuery::CheckGradient, control)
}

fn answers_at_two_points(problem: &ProblemSpec, worker: &mut Worker, control: &Control) -> Result<Answers> {
    let first = answer_at(problem.start.clone(), problem, worker, control)?;
    // The search for a violation of monotonicity chooses its own points.
    if problem.has_equations {
        return Ok(vec![("at the start", first)]);
    }
    let nearby = answer_at(Start::Point(optlab_problems::start_from(NEARBY, &first.x)?), problem, worker, control)?;
    Ok(vec![("at the start", first), ("near the start", nearby)])
}

fn gradient_findings(answers: &Answers) -> impl Iterator<Item = Finding> {
    let inside = answers.iter().filter(|(_, answer)| answer.values[0].is_finite());
    inside.flat_map(|(place, answer)| wrong_gradient(place, answer).into_iter().chain(inconsistent_f(place, answer)))
}

/// The comparison of a problem's gradient with finite differences, at its start and at two uneven points.
pub struct GradientCheck {
    pub n: usize,
    /// At how many points f had a value.
    pub points: usize,
    /// How many elements were tried one by one at the start.
    pub elements: usize,
    /// Whether it is a script that gives no gradient.
    pub lacks_gradient: bool,
    /// What is wrong with the gradient, if anything is. For equations, that F is not monotone.
    pub fault: Option<String>,
    pub warnings: Vec<String>,
}

/// An error means that the gradient cannot be checked.
pub fn check_gradient(problem: &ProblemSpec, worker: &mut Worker, control: &Control) -> Result<GradientCheck> {
    let mut answers = answers_at_two_points(problem, worker, control)?;
    let smaller = Start::Point(optlab_problems::start_from(SMALLER, &answers[0].1.x)?);
    // So far from the start, a failure may only mean that the point is outside the domain.
    let far = (!problem.has_equations).then(|| answer_at(smaller, problem, worker, control).ok()).flatten();
    let far = far.filter(|answer| not_finite(answer).is_none());
    answers.extend(far.map(|answer| ("near 1/20 of the start", answer)));
    let at_start = &answers[0].1;
    if let Some((_, what)) = not_finite(at_start) {
        return Err(Error::new(what.replace('\n', "; ")));
    }
    let fault = gradient_findings(&answers).find(|(grade, _)| *grade == Grade::Failed);
    Ok(GradientCheck {
        n: at_start.n,
        points: answers.iter().filter(|(_, answer)| answer.values[0].is_finite()).count(),
        elements: at_start.differences.len(),
        lacks_gradient: at_start.lacks_gradient,
        fault: fault.map(|(_, what)| what).or_else(|| not_monotone(at_start)).map(|what| what.replace('\n', "; ")),
        warnings: at_start.warnings.clone(),
    })
}

fn not_monotone(answer: &QueryResult) -> Option<String> {
    let product = answer.monotonicity.as_ref()?.violation.as_ref()?.product;
    Some(format!(
        "F is not monotone: (F(y) − F(x))ᵀ(y − x) = {product:.3e}\noptlab eval --check on it alone prints x and y"
    ))
}

fn not_finite(QueryResult { x, values, g, .. }: &QueryResult) -> Option<Finding> {
    let of_vector = |name: &str, vector: &[f64]| {
        let at = vector.iter().position(|element| !element.is_finite())?;
        Some(format!("{name}[{}] is {}", at + 1, format_number(vector[at])))
    };
    let of_f = || (!values[0].is_finite()).then(|| format!("f is {}", format_number(values[0])));
    let what = of_vector("x", x).or_else(of_f).or_else(|| of_vector("g", g))?;
    Some((Grade::Failed, format!("at the start, {what}\nstart inside the objective's domain")))
}

fn wrong_gradient(place: &str, QueryResult { g, differences, .. }: &QueryResult) -> Option<Finding> {
    let wrong: Vec<_> = differences.iter().filter(|estimate| !estimate.agrees_with(g[estimate.index])).collect();
    let (index, estimate) = wrong.first().map(|first| (first.index, first.estimate))?;
    let what = format!("g[{}] is {:.8e}, and finite differences give {estimate:.8e}", index + 1, g[index]);
    let extent = format!("{} of the {} elements tried are wrong (counting from 1)", wrong.len(), differences.len());
    Some((Grade::Failed, format!("{place}, {what}\n{extent}")))
}

fn inconsistent_f(place: &str, answer: &QueryResult) -> Option<Finding> {
    let (with_g, alone) = (answer.values[0], answer.values[1]);
    let grade = if (with_g - alone).abs() <= 1e-12 * with_g.abs() { Grade::Warning } else { Grade::Failed };
    let what = format!("f is {} with g, and {} without", format_number(with_g), format_number(alone));
    (!same_bits(with_g, alone)).then(|| (grade, format!("{place}, {what}\ncompute it the same way in both cases")))
}
