//! A direction, and step rules that range from exact to broken.

use std::ptr::null_mut;

use optlab_host::Library;
use optlab_plugin::*;

/// Fletcher–Reeves, with β multiplied by a parameter.
struct ScaledFr {
    factor: f64,
}

impl Direction for ScaledFr {
    fn describe() -> Description {
        Description::new("scaled-fr", "Fletcher–Reeves, scaled")
            .parameter(Parameter::real("factor", 1.0).range("[-1e6, 1e6]"))
            .defaults("search=secant")
    }

    fn new(settings: &Settings) -> Result<Self, String> {
        Ok(Self { factor: settings.real("factor") })
    }

    fn next(&mut self, at: &Iterate) -> Step {
        Step::along(-G + self.factor * at.dot(G, G) / at.dot(G1, G1) * D1)
    }
}

/// One secant step on φ′, which is the exact line search on a quadratic.
struct Secant;

impl StepRule for Secant {
    fn describe() -> Description {
        Description::new("secant", "One secant step")
    }

    fn new(_: &Settings) -> Result<Self, String> {
        Ok(Self)
    }

    fn search(&mut self, line: &Line) -> Result<f64, Halt> {
        Ok(line.slope / (line.slope - line.value_and_slope(1.0)?.slope))
    }
}

struct Fixed {
    step: f64,
}

impl StepRule for Fixed {
    fn describe() -> Description {
        Description::new("fixed", "A fixed step").parameter(Parameter::real("step", 0.1).range("(0, inf)"))
    }

    fn new(settings: &Settings) -> Result<Self, String> {
        Ok(Self { step: settings.real("step") })
    }

    fn search(&mut self, _: &Line) -> Result<f64, Halt> {
        Ok(self.step)
    }
}

/// The direction, then the step rules.
pub fn library() -> Library {
    let tables =
        [export::direction::<ScaledFr>("1"), export::step_rule::<Secant>("1"), export::step_rule::<Fixed>("1")];
    // SAFETY: the plugin API builds valid tables, and leaks the memory that they point to.
    unsafe { Library::from_tables(&tables.map(|table| (table, null_mut()))) }.unwrap()
}
