//! A problem at one size: f, g and the start.

use optlab_base::{Error, Result, memory};
use optlab_kernels::float_mode::Exceptions;

use crate::Measures;
use crate::extended_range::{GradientGuard, SourceMap};
use crate::model::{Model, Node};
use crate::program::{Compiler, Program, Workspace};

pub(crate) enum InitialPoint {
    /// Repeated, and cut to length n.
    Repeated(Vec<f64>),
    /// A program that writes the start, so that no vector of length n is stored.
    Computed(Box<Program>),
}

pub struct Evaluator {
    n: usize,
    start: InitialPoint,
    minimum: Option<f64>,
    warnings: Vec<String>,
    value: Program,
    gradient: Program,
    workspace: Workspace,
    guard: GradientGuard,
    measures: Option<Measures>,
}

impl Evaluator {
    pub(crate) fn new(
        mut model: Model,
        origins: Box<dyn SourceMap>,
        objective: Node,
        start: InitialPoint,
        minimum: Option<f64>,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let n = model.len(Model::X);
        Exceptions::take();
        let parts = model.gradient(objective);
        let constant_exceptions = Exceptions::take();
        let mut compiler = Compiler::new(&model);
        let value = compiler.compile(objective, None)?;
        // An overflow in a constant of f is part of the formula as written, and needs no re-evaluation.
        Exceptions::take();
        let gradient = compiler.compile(objective, Some(&parts))?;
        let guard =
            GradientGuard::new(model, objective, parts, origins, constant_exceptions.union(Exceptions::take()))?;
        memory::check(
            2 * n + value.workspace_len().max(gradient.workspace_len()),
            "x, g and the objective's own vectors",
        )?;
        let workspace = Workspace::new(&[&value, &gradient]);
        Ok(Self { n, start, minimum, warnings, value, gradient, workspace, guard, measures: None })
    }

    pub(crate) fn with_measures(self, measures: Measures) -> Self {
        Self { measures: Some(measures), ..self }
    }

    /// Its metrics and pictures. A SIF file has none.
    pub fn measures(&mut self) -> Option<&mut Measures> {
        self.measures.as_mut()
    }

    pub fn n(&self) -> usize {
        self.n
    }

    pub fn start(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.n];
        self.write_start(&mut x);
        x
    }

    pub fn write_start(&self, x: &mut [f64]) {
        assert_eq!(x.len(), self.n, "x must have n elements");
        match &self.start {
            InitialPoint::Repeated(values) => {
                x.iter_mut().zip(values.iter().cycle()).for_each(|(x, value)| *x = *value)
            }
            InitialPoint::Computed(program) => _ = program.run(&mut Workspace::new(&[program]), &[], x),
        }
    }

    /// The least known value of f.
    pub fn minimum(&self) -> Option<f64> {
        self.minimum
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The cost of f with g, in work units: simple arithmetic operations on one element. It is the same on every
    /// machine.
    pub fn work(&self) -> f64 {
        self.gradient.work()
    }

    pub fn value(&mut self, x: &[f64]) -> f64 {
        assert_eq!(x.len(), self.n, "x must have n elements");
        self.value.run(&mut self.workspace, x, &mut [])
    }

    /// Writes the gradient to `g`, and returns the same bits as [`Evaluator::value`].
    pub fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> f64 {
        assert_eq!((x.len(), g.len()), (self.n, self.n), "x and g must have n elements");
        let f = self.gradient.run(&mut self.workspace, x, g);
        self.guard.check(x, f, g);
        f
    }

    /// If f or g is not finite at `x`, returns an error that names the operation at fault, its location and its
    /// indices.
    pub fn explain(&mut self, x: &[f64]) -> Option<Error> {
        let mut g = vec![0.0; self.n];
        let f = self.value_gradient(x, &mut g);
        self.guard.explain(x, f, &g)
    }
}
