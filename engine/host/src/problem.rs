//! A problem made ready to evaluate, from its formulas or from a plugin.

use std::ptr::null_mut;
use std::sync::Arc;

use optlab_arrays::Picture;
use optlab_base::{Action, Error, Result, advice, memory};
use optlab_plugin::abi::{OPTLAB_CRASHED, OPTLAB_OK};
use optlab_problems::{FeasibleSet, MAX_N, Measures};
use optlab_sessions::{Diagnosis, ProblemKind, ProblemSpec, SettingKey, Start};

use crate::problem_set::ProblemSet;
use crate::run::Instance;
use crate::{Component, Objective, resolve};

/// A NaN payload that no arithmetic produces. It marks values that a plugin has not written.
const UNWRITTEN: f64 = f64::from_bits(0x7ff8_6f70_746c_6162);

pub struct LoadedProblem {
    pub n: usize,
    pub minimum: Option<f64>,
    pub warnings: Vec<String>,
    /// A warning for a single run, if the problem's original has bounds that its formulas leave out.
    pub ignored_bounds: Option<String>,
    /// See [`optlab_problems::Evaluator::work`]. A plugin's is taken to be n.
    pub work: f64,
    set: Option<Arc<FeasibleSet>>,
    body: Body,
}

enum Body {
    Formulas(Box<optlab_problems::Evaluator>),
    /// With the number of gradients that it has computed.
    Plugin(Instance<'static>, u64),
    /// A plugin that gives F, with the number of its calls, and a place for F when only f is wanted.
    PluginEquations(Instance<'static>, u64, Vec<f64>),
}

impl LoadedProblem {
    /// `plugin` is the component that the problem's source names, if it names one.
    pub fn new(problem: &ProblemSpec, plugin: Option<&Component>) -> Result<Self> {
        let params: Vec<_> = problem.params.clone().into_iter().collect();
        match (problem.definition()?, plugin) {
            (Some(definition), _) => {
                let built = definition.instantiate(problem.n, &params)?;
                let n = built.n();
                let minimum = built.minimum();
                let ProblemSet { obeyed: set, warning } = ProblemSet::of_formulas(&built, problem.obeys_bounds)?;
                let warnings = built.warnings().iter().cloned().chain(warning).collect();
                let work = built.work();
                let ignored_bounds = (definition.omits_bounds() && set.is_none()).then(|| {
                    let name = optlab_base::printable(&definition.name);
                    format!("{name} has bounds or fixed variables; the bounds are ignored, so x may lie outside them")
                });
                Ok(Self { n, minimum, warnings, ignored_bounds, work, set, body: Body::Formulas(Box::new(built)) })
            }
            (None, Some(component)) => {
                Self::from_plugin(problem, component, &params).or_else(|error| match &problem.start {
                    // A problem with no default size takes the size of the start.
                    Start::Point(x) if problem.n.is_none() => {
                        Self::from_plugin(&ProblemSpec { n: Some(x.len()), ..problem.clone() }, component, &params)
                            .or(Err(error))
                    }
                    _ => Err(error),
                })
            }
            (None, None) => Err(Error::new(format!("the plugin of {} is not loaded", problem.id))
                .fix(advice!["load it with ", Action::LoadPlugin("FILE".into())])),
        }
    }

    fn from_plugin(problem: &ProblemSpec, component: &Component, params: &[(String, String)]) -> Result<Self> {
        let given: Vec<_> = params.iter().map(|(key, value)| (SettingKey::from(key.as_str()), value.clone())).collect();
        let resolved = resolve(&component.declaration, &[], &given)?;
        let instance = Instance::create(&resolved, &resolved.solver, &[component], problem.n.unwrap_or(0), None)?;
        let mut n = 0;
        let mut minimum = f64::NAN;
        // SAFETY: the state is this component's, and both numbers can be written.
        let status =
            component.table.shape.map(|shape| unsafe { shape(instance.state, instance.host(), &mut n, &mut minimum) });
        if status != Some(OPTLAB_OK) {
            return Err(instance.setup_error("gave no size"));
        }
        if !(1..=MAX_N).contains(&n) {
            return Err(
                Error::new(format!("{} says that it has {n} variables", problem.id)).fix("correct its shape function")
            );
        }
        if let Some(asked) = problem.n.filter(|&asked| asked != n) {
            return Err(Error::new(format!("{} does not allow n = {asked}", problem.id)).fix(format!("try n = {n}")));
        }
        memory::check(2 * n, "x and g")?;
        let minimum = Some(minimum).filter(|minimum| minimum.is_finite());
        let kind = component.declaration.problem_kinds[0];
        let ProblemSet { obeyed: set, warning } = ProblemSet::of_plugin(&instance, kind, n, problem.obeys_bounds)?;
        let body = match kind {
            ProblemKind::Equations => Body::PluginEquations(instance, 0, vec![0.0; n]),
            _ => Body::Plugin(instance, 0),
        };
        Ok(Self { n, minimum, warnings: Vec::from_iter(warning), ignored_bounds: None, work: n as f64, set, body })
    }

    /// Its own warnings, and those about the start.
    pub fn warnings_from(&self, start: &Start) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if let Start::Formula(formula) = start {
            warnings.extend(optlab_problems::start_warning(formula));
        }
        if let Some(set) = self.set.as_ref().filter(|_| *start != Start::Standard)
            && self.unprojected_start(start).is_ok_and(|x| !set.contains(&x))
        {
            warnings.push("the point is outside the problem's set, so the nearest point of the set is used".into());
        }
        warnings
    }

    /// Whether it keeps nothing from one run to the next, and so can serve several.
    pub fn is_reusable(&self) -> bool {
        matches!(self.body, Body::Formulas(_))
    }

    /// Makes the next gradients be checked for elements that were never written.
    pub fn check_next_gradients(&mut self) {
        if let Body::Plugin(_, gradients) | Body::PluginEquations(_, gradients, _) = &mut self.body {
            *gradients = 0;
        }
    }

    pub fn metrics(&mut self, x: &[f64]) -> Vec<(String, f64)> {
        let Some(measures) = self.measures() else { return Vec::new() };
        let names: Vec<String> = measures.metrics().map(|metric| metric.0.into()).collect();
        names.into_iter().enumerate().map(|(at, name)| (name, measures.metric(at, x))).collect()
    }

    pub fn pictures(&mut self, x: &[f64]) -> Vec<Picture> {
        let all = |measures: &mut Measures| {
            (0..measures.blank_pictures().count()).map(|at| measures.picture(at, x)).collect()
        };
        self.measures().map(all).unwrap_or_default()
    }

    /// The point that a run starts from: the nearest one of the problem's set.
    pub fn start(&self, start: &Start) -> Result<Vec<f64>> {
        let mut x = self.unprojected_start(start)?;
        if let Some(set) = &self.set {
            set.project(&mut x);
        }
        Ok(x)
    }

    fn unprojected_start(&self, start: &Start) -> Result<Vec<f64>> {
        match start {
            Start::Standard => self.standard_start(),
            Start::Formula(formula) if formula.contains("x0") => {
                optlab_problems::start_from(formula, &self.standard_start()?)
            }
            Start::Formula(formula) => optlab_problems::start_from(formula, &vec![0.0; self.n]),
            Start::Point(values) if !values.is_empty() && self.n.is_multiple_of(values.len()) => {
                Ok(values.iter().copied().cycle().take(self.n).collect())
            }
            Start::Point(values) => {
                Err(Error::new(format!("the point has {} numbers, and n is {}", values.len(), self.n))
                    .fix("give n numbers, or a list whose length divides n, which is repeated"))
            }
        }
    }

    fn standard_start(&self) -> Result<Vec<f64>> {
        match &self.body {
            Body::Formulas(problem) => Ok(problem.start()),
            Body::Plugin(instance, _) | Body::PluginEquations(instance, ..) => {
                let mut x = vec![0.0; self.n];
                // SAFETY: the state is this component's, and x has n elements.
                let status = instance
                    .table
                    .start
                    .map(|start| unsafe { start(instance.state, instance.host(), self.n, x.as_mut_ptr()) });
                if status == Some(OPTLAB_OK) { Ok(x) } else { Err(instance.setup_error("gave no starting point")) }
            }
        }
    }
}

impl Objective for LoadedProblem {
    fn has_equations(&self) -> bool {
        match &self.body {
            Body::Formulas(problem) => problem.has_equations(),
            Body::Plugin(..) => false,
            Body::PluginEquations(..) => true,
        }
    }

    fn feasible_set(&self) -> Option<Arc<FeasibleSet>> {
        self.set.clone()
    }

    fn explain(&mut self, x: &[f64]) -> Option<Error> {
        if let Body::Formulas(problem) = &mut self.body { problem.explain(x) } else { None }
    }

    fn measures(&mut self) -> Option<&mut Measures> {
        if let Body::Formulas(problem) = &mut self.body { problem.measures() } else { None }
    }

    fn is_pure(&self) -> bool {
        self.is_reusable()
    }

    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
        match &mut self.body {
            Body::Formulas(problem) => Ok(match g {
                Some(g) => problem.value_gradient(x, g),
                None => problem.value(x),
            }),
            Body::Plugin(instance, gradients) => PluginCall { instance, gradients, n: self.n }.run(x, UNWRITTEN, g),
            Body::PluginEquations(instance, calls, spare) => {
                let residual = g.unwrap_or(spare);
                PluginCall { instance, gradients: calls, n: self.n }.run(x, 0.0, Some(residual))?;
                Ok(0.5 * optlab_kernels::vector::dot(residual, residual))
            }
        }
    }
}

/// One call of a plugin's `value`.
struct PluginCall<'a> {
    instance: &'a Instance<'static>,
    gradients: &'a mut u64,
    n: usize,
}

impl PluginCall<'_> {
    /// `f` is what the plugin finds there. It is [`UNWRITTEN`] if the plugin must set it.
    #[inline(always)]
    fn run(self, x: &[f64], mut f: f64, mut g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
        let Self { instance, gradients, .. } = self;
        assert!(x.len() == self.n && g.as_ref().is_none_or(|g| g.len() == self.n), "x and g must have n elements");
        // For a large n, marking every gradient would cost a pass that is charged to the solver.
        let is_marked = g.is_some() && (self.n <= 256 || *gradients < 4 || gradients.is_multiple_of(64));
        *gradients += u64::from(g.is_some());
        if is_marked && let Some(g) = &mut g {
            g.fill(UNWRITTEN);
        }
        let elements = g.as_mut().map_or(null_mut(), |g| g.as_mut_ptr());
        match instance
            .table
            .value
            // SAFETY: the state is this component's; x, and g unless it is null, have n elements.
            .map(|value| unsafe { value(instance.state, instance.host(), self.n, x.as_ptr(), &mut f, elements) })
        {
            Some(OPTLAB_OK) => {
                let is_unwritten = |value: &f64| value.to_bits() == UNWRITTEN.to_bits();
                // Where f is not finite, nothing reads g.
                let unwritten =
                    if is_marked && f.is_finite() { g.and_then(|g| g.iter().position(is_unwritten)) } else { None };
                match unwritten {
                    _ if is_unwritten(&f) => {
                        let what = format!("{} never wrote f", instance.title());
                        Err(Diagnosis::new(what).advise("set *f in every call").into())
                    }
                    Some(at) => {
                        let what = format!("{} never wrote element {} of g (g[{at}] in C)", instance.title(), at + 1);
                        Err(Diagnosis::new(what).advise("set all n elements in every call, the zeros too").into())
                    }
                    None => Ok(f),
                }
            }
            Some(OPTLAB_CRASHED) => Err(instance.crashed().diagnosis),
            // It has no value here, as outside the domain of a logarithm.
            _ => {
                g.unwrap_or_default().fill(f64::NAN);
                Ok(f64::NAN)
            }
        }
    }
}
