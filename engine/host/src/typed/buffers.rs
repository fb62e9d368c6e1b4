//! The vectors that a program owns, and the elementwise operations on them.

use std::mem::{swap, take};

use optlab_formula::machine::Register;
use optlab_formula::meaning::{Binary, is_true};
use optlab_kernels::math::{self, Term};
use optlab_kernels::{Aligned, vector};

use super::input::{Atom, Elements, VectorStep, coefficients, has_only_host_vectors};
use super::memory::Memory;
use super::values::Values;

/// Elementwise operations work on blocks of this length, which stay in the L1 cache.
const BLOCK: usize = 512;

#[derive(Default)]
pub(super) struct Buffers {
    /// By register. Each is empty until its step first runs.
    pub own: Vec<Aligned>,
    /// For each `Probe` step, the host's handle of its evaluation point.
    sites: Vec<Option<usize>>,
    /// A block for each part of the largest [`Elements`].
    blocks: Aligned,
}

/// All that the elements of a vector can come from.
struct Sources<'a, V> {
    values: &'a V,
    own: &'a [Aligned],
    registers: &'a [f64],
}

impl Buffers {
    /// `parts` bounds the size of any [`Elements`].
    pub fn new(registers: usize, parts: usize) -> Self {
        let own = (0..registers).map(|_| Aligned::default()).collect();
        Self { own, sites: vec![None; registers], blocks: Aligned::zeros(parts * BLOCK) }
    }

    /// Runs a step. `registers` are those before the step's own.
    #[inline(never)]
    pub fn run(
        &mut self,
        step: &VectorStep,
        registers: &[f64],
        memories: &mut [Memory],
        values: &mut impl Values,
    ) -> f64 {
        let target: Register = registers.len();
        let mut out = take(&mut self.own[target]);
        let is_plain = |all: &Elements| matches!(all, Elements::Sum(terms) if has_only_host_vectors(terms));
        if !matches!(step, VectorStep::Materialize(all) | VectorStep::Previous(_, all) | VectorStep::Keep(_, all) if is_plain(all))
        {
            step.for_each_host_vector(&mut |which| values.prepare(which));
        }
        let sources = Sources { values: &*values, own: &self.own, registers };
        let mut number = 0.0;
        match *step {
            VectorStep::Materialize(ref elements) => _ = sources.write(elements, &mut out, &mut self.blocks),
            VectorStep::Inner(a, b) => number = vector::dot(sources.atom(a), sources.atom(b)),
            VectorStep::Total(a) => number = math::total(sources.atom(a)),
            VectorStep::Largest(a) => {
                let vector::NormSums { square, largest } = vector::norms(sources.atom(a));
                number = if square.is_nan() { square } else { largest };
            }
            VectorStep::Previous(memory, ref first) => match &mut memories[memory] {
                Memory { before: None, .. } => _ = sources.write(first, &mut out, &mut self.blocks),
                Memory { is_lent: true, .. } => {}
                memory => {
                    swap(&mut out, &mut memory.kept);
                    memory.is_lent = true;
                }
            },
            VectorStep::Keep(memory, ref elements) => {
                let Memory { kept, now, .. } = &mut memories[memory];
                let square = sources.write(elements, kept, &mut self.blocks).unwrap_or_else(|| vector::dot(kept, kept));
                *now = (square.is_finite() || kept.iter().all(|element| element.is_finite())).then_some(0.0);
            }
            VectorStep::LastTrialGradient => {
                values.size(&mut out);
                values.write_last_trial_gradient(&mut out);
            }
            VectorStep::Probe { point, is_gradient, when } => {
                let point = &self.own[point.own().expect("a point is made in a buffer")];
                if is_gradient {
                    values.size(&mut out);
                }
                let gradient = is_gradient.then_some(&mut out[..]);
                number = if is_true(registers[when]) {
                    values.probe(&mut self.sites[target], point, gradient)
                } else {
                    f64::NAN
                };
            }
        }
        self.own[target] = out;
        number
    }
}

impl<V: Values> Sources<'_, V> {
    fn atom(&self, atom: Atom) -> &[f64] {
        match atom {
            Atom::Host(which) => self.values.elements(which),
            Atom::Own(register) => &self.own[register],
        }
    }

    /// The terms whose coefficient is not 0. So a NaN in the branch that an `if` did not take does no harm.
    fn terms(&self, terms: &[(Atom, Register)]) -> impl Iterator<Item = (f64, &[f64])> {
        terms.iter().map(|&(atom, weight)| (self.registers[weight], self.atom(atom))).filter(|term| term.0 != 0.0)
    }

    /// Returns the vector's squared norm if the pass computed it anyway.
    fn write(&self, elements: &Elements, out: &mut Aligned, blocks: &mut [f64]) -> Option<f64> {
        self.values.size(out);
        match elements {
            Elements::Sum(terms) if has_only_host_vectors(terms) => {
                return Some(self.values.combine(&coefficients(terms, self.registers), out));
            }
            Elements::Sum(terms) => self.add_up(terms, 0, out),
            _ => (0..)
                .step_by(BLOCK)
                .zip(out.chunks_mut(BLOCK))
                .for_each(|(start, out)| self.fill(elements, start, out, blocks)),
        }
        None
    }

    fn add_up(&self, terms: &[(Atom, Register)], start: usize, out: &mut [f64]) {
        let length = out.len();
        let mut terms = self.terms(terms).map(|(weight, all)| Term::Scaled(weight, &all[start..start + length]));
        for round in 0.. {
            let mut three = [Term::Number(0.0); 3];
            let count = three.iter_mut().zip(&mut terms).map(|(place, term)| *place = term).count();
            match (round, count) {
                (0, _) => math::combine(&three[..count.max(1)], out),
                (_, 0) => break,
                _ => math::add_combined(&three[..count], out),
            }
        }
    }

    /// A block of elements: in place if they are in memory, and otherwise computed into `room`.
    fn block<'b>(&'b self, elements: &Elements, start: usize, room: &'b mut [f64], blocks: &mut [f64]) -> &'b [f64] {
        match elements {
            Elements::Sum(terms) if terms.len() == 1 && self.registers[terms[0].1] == 1.0 => {
                &self.atom(terms[0].0)[start..start + room.len()]
            }
            _ => {
                self.fill(elements, start, room, blocks);
                room
            }
        }
    }

    fn fill(&self, elements: &Elements, start: usize, out: &mut [f64], blocks: &mut [f64]) {
        let (rooms, blocks) = blocks.split_at_mut(elements.parts().len() * BLOCK);
        let mut operands = [&[][..]; 3];
        for ((operand, part), room) in operands.iter_mut().zip(elements.parts()).zip(rooms.chunks_mut(BLOCK)) {
            *operand = self.block(part, start, &mut room[..out.len()], blocks);
        }
        let [a, b, c] = operands;
        match *elements {
            Elements::Sum(ref terms) => self.add_up(terms, start, out),
            Elements::Constant(number) => math::combine(&[Term::Number(self.registers[number])], out),
            Elements::Square(_) => math::combine(&[Term::Product(1.0, a, a)], out),
            Elements::Unary(function, _) => function.of_block(a, out),
            Elements::Binary(Binary::Multiply, _) => math::combine(&[Term::Product(1.0, a, b)], out),
            Elements::Binary(Binary::Add, _) => math::combine(&[Term::Scaled(1.0, a), Term::Scaled(1.0, b)], out),
            Elements::Binary(Binary::Subtract, _) => math::combine(&[Term::Scaled(1.0, a), Term::Scaled(-1.0, b)], out),
            Elements::Binary(function, _) => function.of_block(a, b, out),
            Elements::If(_) => math::select(a, b, c, out),
        }
    }
}
