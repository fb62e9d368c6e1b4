//! Lowers a loop body to instructions on virtual registers, for the vector loop or for the scalar remainder loop.
//!
//! The scalar loop broadcasts its element to all four lanes. So only its loads and stores differ, and the unused lanes
//! raise no floating-point exception of their own.

use super::body::{LoopBody, Op, Place, WIDTH};
use super::frame::{Layout, PER_SUM};
use super::x86::{Operation, Store};

/// For `vperm2f128`: the high half of the first operand, and then the low half of the second.
const INNER_HALVES: u8 = 0x21;
/// For `vshufpd`: in each half, the high lane of the first operand, and then the low lane of the second.
const INNER_LANES: u8 = 0b0101;

/// Offsets are counted in doubles.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Frame(usize),
    /// Relative to the current element's lane of the first sum.
    Lanes(usize),
    Stream(Place),
}

/// An instruction refers to an earlier result by the index of the instruction that produced it.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// A vector in memory that the loop does not change, so it can be reloaded instead of spilled.
    Invariant(Location),
    Read(Location),
    Broadcast(Location),
    /// Loads two doubles from each location, into the low and the high half.
    Halves(Location, Location),
    Apply(Operation, usize, usize),
    Write(Store, Location, usize),
}

impl Instruction {
    pub fn inputs(self) -> impl Iterator<Item = usize> {
        match self {
            Self::Apply(_, a, b) => [Some(a), Some(b)],
            Self::Write(_, _, a) => [Some(a), None],
            _ => [None; 2],
        }
        .into_iter()
        .flatten()
    }
}

/// Lowers the operations for one vector register of elements.
struct Lowering<'a> {
    body: &'a LoopBody,
    layout: Layout,
    width: usize,
    /// The index of its first element within the loop iteration.
    first_element: usize,
    code: Vec<Instruction>,
    /// The instruction that gives each of the body's values.
    lowered: Vec<Option<usize>>,
}

/// If `width` needs several registers, their instructions are interleaved to hide latency.
pub(super) fn lower(body: &LoopBody, layout: Layout, width: usize) -> Vec<Instruction> {
    let part = |first_element| Lowering {
        body,
        layout,
        width,
        first_element,
        code: Vec::new(),
        lowered: vec![None; body.ops.len()],
    };
    let mut parts: Vec<_> = (0..width).step_by(WIDTH).map(part).collect();
    let mut code = Vec::new();
    for (at, op) in body.ops.iter().enumerate() {
        // All parts share one copy of a loop invariant.
        let mut number = None;
        for part in parts.iter_mut().filter(|part| part.lowered[at].is_none()) {
            part.code = code;
            part.lowered[at] = number.or_else(|| part.lower(op));
            if matches!(op, Op::Number(_)) {
                number = part.lowered[at];
            }
            code = std::mem::take(&mut part.code);
        }
    }
    code
}

fn offset_by(place: Place, distance: isize) -> Place {
    Place { offset: place.offset + distance, ..place }
}

impl Lowering<'_> {
    fn lower(&mut self, op: &Op) -> Option<usize> {
        match *op {
            Op::Number(at) => {
                Some(self.push(Instruction::Invariant(Location::Frame(self.layout.numbers + WIDTH * at))))
            }
            Op::Load(place) => Some(self.load(place)),
            Op::Apply(operation, a, b) => {
                Some(self.apply(operation, self.instruction_of(a.0), self.instruction_of(b.0)))
            }
            Op::Delay(delay, by, value) => {
                Some(self.delay(self.layout.delayed + WIDTH * delay, by, self.instruction_of(value.0)))
            }
            Op::Store(place, ref values) => {
                let values: Vec<_> = values.iter().map(|value| self.instruction_of(value.0)).collect();
                for (index, pair) in values.chunks(2).enumerate() {
                    self.store(offset_by(place, 2 * index as isize), pair);
                }
                None
            }
            Op::Sum(sum, value) => {
                let lanes = Location::Lanes(PER_SUM * sum + self.first_element);
                let (read, part) = if self.width == 1 {
                    (Instruction::Broadcast(lanes), Store::Vmovlpd)
                } else {
                    (Instruction::Invariant(lanes), Store::VmovupdYmm)
                };
                let before = self.push(read);
                let after = self.apply(Operation::Vaddpd, self.instruction_of(value.0), before);
                self.push(Instruction::Write(part, lanes, after));
                None
            }
        }
    }

    fn instruction_of(&self, value: usize) -> usize {
        self.lowered[value].expect("a value is made before it is read")
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.code.push(instruction);
        self.code.len() - 1
    }

    fn apply(&mut self, operation: Operation, a: usize, b: usize) -> usize {
        self.push(Instruction::Apply(operation, a, b))
    }

    /// The four lanes of the concatenation of `before` and `now` that start `by` lanes before `now`.
    fn shifted(&mut self, before: usize, now: usize, by: usize) -> usize {
        if by == WIDTH {
            return before;
        }
        let middle = self.apply(Operation::Vperm2f128(INNER_HALVES), before, now);
        match by {
            1 => self.apply(Operation::Vshufpd(INNER_LANES), middle, now),
            2 => middle,
            _ => self.apply(Operation::Vshufpd(INNER_LANES), before, middle),
        }
    }

    /// The frame keeps the last four values at the offset `kept`.
    fn delay(&mut self, kept: usize, by: usize, now: usize) -> usize {
        let before = self.push(Instruction::Read(Location::Frame(kept)));
        let (delayed, last) = match self.width {
            1 => (
                self.push(Instruction::Broadcast(Location::Frame(kept + WIDTH - by))),
                self.shifted(before, now, WIDTH - 1),
            ),
            _ => (self.shifted(before, now, by), now),
        };
        self.push(Instruction::Write(Store::VmovupdYmm, Location::Frame(kept), last));
        delayed
    }

    /// The place for each of the four elements.
    fn locations(&self, place: Place) -> [Location; WIDTH] {
        let step = self.body.streams[place.stream].step;
        std::array::from_fn(|element| {
            Location::Stream(offset_by(place, (self.first_element + element) as isize * step))
        })
    }

    fn load(&mut self, place: Place) -> usize {
        let stream = &self.body.streams[place.stream];
        let at = self.locations(place);
        if self.width == 1 {
            return self.push(Instruction::Broadcast(at[0]));
        }
        if stream.step == 1 {
            return self.push(if stream.is_written { Instruction::Read(at[0]) } else { Instruction::Invariant(at[0]) });
        }
        // Two adjacent columns are loaded together and then transposed. A run of columns is paired from its start.
        let load_of = |distance| self.body.ops.iter().position(|op| *op == Op::Load(offset_by(place, distance)));
        let is_second = (1..).take_while(|&back: &isize| load_of(-back).is_some()).count() % 2 == 1;
        let Some(other) = load_of(if is_second { -1 } else { 1 }) else {
            let [a, b, c, d] = at.map(|at| self.push(Instruction::Broadcast(at)));
            let low = self.apply(Operation::Vblendpd(0b0010), a, b);
            let high = self.apply(Operation::Vblendpd(0b1000), c, d);
            return self.apply(Operation::Vblendpd(0b1100), low, high);
        };
        let at = self.locations(offset_by(place, -isize::from(is_second)));
        let even = self.push(Instruction::Halves(at[0], at[2]));
        let odd = self.push(Instruction::Halves(at[1], at[3]));
        let columns = [Operation::Vunpcklpd, Operation::Vunpckhpd].map(|operation| self.apply(operation, even, odd));
        self.lowered[other] = Some(columns[usize::from(!is_second)]);
        columns[usize::from(is_second)]
    }

    /// Stores one column, or two adjacent columns.
    fn store(&mut self, place: Place, columns: &[usize]) {
        let at = self.locations(place);
        let writes = match *columns {
            _ if self.width == 1 => {
                let write = |(&column, on)| (Store::Vmovlpd, Location::Stream(offset_by(place, on)), column);
                columns.iter().zip(0..).map(write).collect()
            }
            [column] if self.body.streams[place.stream].step == 1 => vec![(Store::VmovupdYmm, at[0], column)],
            [low] => {
                let high = self.apply(Operation::Vperm2f128(INNER_HALVES), low, low);
                vec![
                    (Store::Vmovlpd, at[0], low),
                    (Store::Vmovhpd, at[1], low),
                    (Store::Vmovlpd, at[2], high),
                    (Store::Vmovhpd, at[3], high),
                ]
            }
            _ => {
                let [even, odd] =
                    [Operation::Vunpcklpd, Operation::Vunpckhpd].map(|pick| self.apply(pick, columns[0], columns[1]));
                vec![
                    (Store::VmovupdXmm, at[0], even),
                    (Store::VmovupdXmm, at[1], odd),
                    (Store::Vextractf128, at[2], even),
                    (Store::Vextractf128, at[3], odd),
                ]
            }
        };
        self.code.extend(writes.into_iter().map(|(part, at, value)| Instruction::Write(part, at, value)));
    }
}
