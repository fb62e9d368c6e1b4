//! Two-term conjugate gradients with any β, or any typed direction.

#![forbid(unsafe_code)]

use optlab_plugin::*;

enum Cg {
    Beta(Formula),
    Typed(Formula),
}

impl Direction for Cg {
    fn describe() -> Description {
        Description::new("cg", "Conjugate gradients with a named or typed β, or a typed direction")
            .source("Hestenes and Stiefel (1952), Fletcher and Reeves (1964), Polak and Ribière (1969), and others")
            .statement("d = −g + βd₁")
            .defaults("search=strong-wolfe")
            .problem_kinds(ProblemKind::ALL)
            .parameter(
                Parameter::vector_formula("direction", "two-term")
                    .help("the whole of d, as a combination of g, g1, d1, d2, s and y")
                    .option("two-term", "d = −g + βd₁"),
            )
            .parameter(Parameter::beta("formula", "pr+").applies("direction=two-term").help("the formula for β"))
            .series(["beta"])
    }

    fn new(settings: &Settings) -> Result<Self, String> {
        match settings.formula("direction") {
            Some(typed) => Ok(Self::Typed(typed)),
            None => Ok(Self::Beta(settings.formula("formula").ok_or("formula names no β")?)),
        }
    }

    fn next(&mut self, at: &Iterate) -> Step {
        if at.k == 0 {
            return Step::restart();
        }
        let d = match *self {
            Self::Beta(formula) => -G + at.evaluate(formula, &[]) * D1,
            Self::Typed(formula) => at.evaluate_vector(formula, &[]),
        };
        at.record([d.of(D1)]);
        Step::along(d)
    }
}

export!(direction: Cg);
