//! A compiled typed formula.

use std::collections::BTreeSet;

use optlab_formula::machine::{Builder, Register, ScalarInterpreter};
use optlab_formula::meaning::is_true;
use optlab_plugin::abi::{OPTLAB_D, OPTLAB_D1, OPTLAB_D2, OPTLAB_G1, OPTLAB_S, OPTLAB_Y};

use super::buffers::Buffers;
use super::input::{Atom, Input, Terms, VectorStep, coefficients};
use super::memory::Memory;
use super::values::{Coefficients, Scalar, Values};

/// A number that has a name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Assigned {
    pub name: String,
    /// Whether it is a shared definition, and so one series for all the keys.
    pub is_shared: bool,
}

pub(super) struct Outputs {
    pub number: Option<Register>,
    /// Only the last term may be a vector that is not the host's.
    pub vector: Terms,
    pub assigned: Vec<(Assigned, Register)>,
    /// The steps that keep something for `prev`.
    pub keeps: Vec<Register>,
    pub memories: usize,
    pub parameters: BTreeSet<usize>,
}

pub(crate) struct Program {
    machine: ScalarInterpreter<Input>,
    /// Computes only what `prev` needs, for an iteration in which the formula itself is not evaluated.
    prev_only: Option<ScalarInterpreter<Input>>,
    outputs: Outputs,
    /// Each series and its register.
    series: Vec<(usize, Register)>,
    store: Store,
}

/// The state that a program keeps between runs.
struct Store {
    memories: Vec<Memory>,
    buffers: Buffers,
    /// The iteration of the latest run, if it has a memory.
    k: f64,
}

impl Store {
    /// Advances the memories if this is the first run in the current iteration, and returns whether it is.
    fn advance(&mut self, values: &impl Values) -> bool {
        let k = values.scalar(Scalar::K);
        let is_new = std::mem::replace(&mut self.k, k) != k;
        if is_new {
            for memory in &mut self.memories {
                memory.advance();
            }
        }
        is_new
    }

    #[inline]
    fn run<'m>(
        &mut self,
        machine: &'m mut ScalarInterpreter<Input>,
        values: &mut impl Values,
        locals: &[f64],
    ) -> &'m [f64] {
        let Self { memories, buffers, .. } = self;
        machine.run(|input, r| match *input {
            Input::Dot(a, b) => values.dot(a, b),
            Input::Local(at) => locals.get(at).copied().unwrap_or(f64::NAN),
            Input::Scalar(which) => values.scalar(which),
            Input::Infinity => f64::INFINITY,
            Input::DotCombined(ref both) => values.dot_combined(&coefficients(&both[0], r), &coefficients(&both[1], r)),
            Input::Vector(ref step) => buffers.run(step, r, memories, values),
            Input::LatestMax(memory, count) => memories[memory].latest_max(count, values.scalar(Scalar::F)),
            Input::Average(memory, decay) => memories[memory].average(r[decay], values.scalar(Scalar::F)),
            Input::Previous(memory, first) => memories[memory].before.unwrap_or(r[first]),
            Input::Keep(memory, value) => {
                memories[memory].now = Some(r[value]).filter(|value| value.is_finite());
                r[value]
            }
        })
    }
}

impl Program {
    pub(super) fn new(code: &Builder<Input>, outputs: Outputs) -> Self {
        let vector = outputs.vector.iter().flat_map(|(atom, weight)| atom.own().into_iter().chain([*weight]));
        let named = outputs.assigned.iter().map(|(_, register)| *register).chain(outputs.keeps.iter().copied());
        let machine = code.finish(outputs.number.into_iter().chain(vector).chain(named));
        let prev_only = (!outputs.keeps.is_empty()).then(|| code.finish(outputs.keeps.iter().copied()));
        let mut memories: Vec<_> = (0..outputs.memories).map(|_| Memory::default()).collect();
        let mut parts = None;
        for input in machine.inputs() {
            match input {
                Input::LatestMax(memory, count) => memories[*memory].latest.reserve(*count),
                Input::Vector(step) => parts = parts.max(Some(step.elements().map_or(0, |all| all.size()))),
                _ => {}
            }
        }
        let buffers = parts.map(|parts| Buffers::new(machine.registers().len(), parts)).unwrap_or_default();
        Self { machine, prev_only, outputs, series: Vec::new(), store: Store { memories, buffers, k: f64::NAN } }
    }

    pub fn assigned(&self) -> impl Iterator<Item = &Assigned> {
        self.outputs.assigned.iter().map(|(assigned, _)| assigned)
    }

    /// Records each assigned number in the series that `position` gives it.
    pub fn bind_series(&mut self, position: impl Fn(&Assigned) -> Option<usize>) {
        self.series = self.outputs.assigned.iter().filter_map(|(name, at)| Some((position(name)?, *at))).collect();
    }

    /// The positions of the parameters that it reads.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.outputs.parameters.iter().copied()
    }

    /// How many vectors of n numbers it will make.
    pub fn vectors(&self) -> usize {
        let own = self.machine.inputs().map(|input| if let Input::Vector(step) = input { step.vectors() } else { 0 });
        own.sum::<usize>() + usize::from(self.own_result().is_some())
    }

    pub fn reads_local(&self, at: usize) -> bool {
        self.machine.inputs().any(|input| *input == Input::Local(at))
    }

    pub fn reads_vector(&self, which: u32) -> bool {
        self.machine.inputs().any(|input| input.reads_any(&[which]))
    }

    pub fn remembers(&self) -> bool {
        self.prev_only.is_some()
    }

    /// Whether its value is more than a combination of the host's vectors.
    pub fn has_own_result(&self) -> bool {
        self.own_result().is_some()
    }

    fn own_result(&self) -> Option<(Register, Register)> {
        self.outputs.vector.last().and_then(|&(atom, weight)| Some((Atom::own(atom)?, weight)))
    }

    #[inline]
    fn run(&mut self, values: &mut impl Values, locals: &[f64]) {
        if self.remembers() {
            self.store.advance(values);
        }
        let registers = self.store.run(&mut self.machine, values, locals);
        for &(series, register) in self.series.iter() {
            values.record(series, registers[register]);
        }
    }

    /// Stores this iteration's values for `prev`, unless the formula has already run in it.
    pub fn update_memory(&mut self, values: &mut impl Values) {
        if let Some(prev_only) = &mut self.prev_only
            && self.store.advance(values)
        {
            self.store.run(prev_only, values, &[]);
        }
    }

    pub fn number(&mut self, values: &mut impl Values, locals: &[f64]) -> f64 {
        self.run(values, locals);
        self.outputs.number.map_or(f64::NAN, |register| self.machine.registers()[register])
    }

    pub fn holds(&mut self, values: &mut impl Values) -> bool {
        is_true(self.number(values, &[]))
    }

    /// Evaluates a condition at k = 0. It is true only if it holds whatever the previous step might have been.
    pub fn holds_before_any_step(&mut self, values: &mut impl Values, locals: &[f64]) -> bool {
        let holds = is_true(self.number(values, locals));
        let uncertain = self.machine.uncertain_registers(|input| match input {
            Input::Scalar(Scalar::F1 | Scalar::Alpha) | Input::Previous(..) => true,
            Input::Vector(step) if matches!(**step, VectorStep::Previous(..)) => true,
            _ => input.reads_any(&[OPTLAB_G1, OPTLAB_D1, OPTLAB_D2, OPTLAB_S, OPTLAB_Y]),
        });
        holds && self.outputs.number.is_some_and(|register| !uncertain[register])
    }

    /// Evaluates a vector formula. A buffered part is handed to the host, and its weight takes the coefficient slot of
    /// d.
    pub fn combination(&mut self, values: &mut impl Values, locals: &[f64]) -> Coefficients {
        self.run(values, locals);
        let mut all = coefficients(&self.outputs.vector, self.machine.registers());
        if let Some((buffer, weight)) = self.own_result() {
            values.lend(&mut self.store.buffers.own[buffer]);
            all[OPTLAB_D as usize] = self.machine.registers()[weight];
        }
        all
    }
}
