//! A body as instructions on unlimited registers, for four elements at a time or for one.
//!
//! One element fills all four lanes alike, so only its loads and stores differ, and it raises no exception of its own.

use super::body::{LoopBody, Op, Place, WIDTH};
use super::frame::{Layout, PER_SUM};
use super::x86::{Operation, Part};

/// Distances count numbers.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Frame(usize),
    /// From this element's lane of the first sum.
    Lanes(usize),
    Stream(Place),
}

/// Each has the number of its position, by which later ones read its result.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// A register's worth that nothing in the loop changes, so it is read as often as suits.
    Stays(Location),
    Read(Location),
    Broadcast(Location),
    /// Two numbers from each.
    Halves(Location, Location),
    Apply(Operation, usize, usize),
    Write(Part, Location, usize),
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

/// The work on one register's worth of elements.
struct Lowering<'a> {
    body: &'a LoopBody,
    layout: Layout,
    width: usize,
    /// How far its elements are from the loop's first.
    ahead: usize,
    code: Vec<Instruction>,
    /// The instruction that gives each of the body's values.
    made: Vec<Option<usize>>,
}

/// Where `width` takes several registers, their instructions take turns, so that each hides the other's waiting.
pub(super) fn lower(body: &LoopBody, layout: Layout, width: usize) -> Vec<Instruction> {
    let part = |ahead| Lowering { body, layout, width, ahead, code: Vec::new(), made: vec![None; body.ops.len()] };
    let (mut parts, mut code): (Vec<_>, _) = ((0..width).step_by(WIDTH).map(part).collect(), Vec::new());
    for (at, op) in body.ops.iter().enumerate() {
        let mut number = None;
        for part in parts.iter_mut().filter(|part| part.made[at].is_none()) {
            part.code = code;
            part.made[at] = number.or_else(|| part.lower(op));
            number = part.made[at].filter(|_| matches!(op, Op::Number(_)));
            code = std::mem::take(&mut part.code);
        }
    }
    code
}

fn beside(place: Place, distance: isize) -> Place {
    Place { offset: place.offset + distance, ..place }
}

impl Lowering<'_> {
    fn lower(&mut self, op: &Op) -> Option<usize> {
        match *op {
            Op::Number(at) => Some(self.push(Instruction::Stays(Location::Frame(self.layout.numbers + WIDTH * at)))),
            Op::Load(place) => Some(self.load(place)),
            Op::Apply(operation, a, b) => Some(self.apply(operation, self.of(a.0), self.of(b.0))),
            Op::Delay(delay, by, value) => Some(self.delay(self.layout.delayed + WIDTH * delay, by, self.of(value.0))),
            Op::Store(place, ref values) => {
                let values: Vec<_> = values.iter().map(|value| self.of(value.0)).collect();
                values.chunks(2).zip((0..).step_by(2)).for_each(|(pair, on)| self.store(beside(place, on), pair));
                None
            }
            Op::Sum(sum, value) => {
                let lanes = Location::Lanes(PER_SUM * sum + self.ahead);
                let (read, part) = if self.width == 1 {
                    (Instruction::Broadcast(lanes), Part::First)
                } else {
                    (Instruction::Stays(lanes), Part::All)
                };
                let before = self.push(read);
                let after = self.apply(Operation::Add, self.of(value.0), before);
                self.push(Instruction::Write(part, lanes, after));
                None
            }
        }
    }

    fn of(&self, value: usize) -> usize {
        self.made[value].expect("a value is made before it is read")
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.code.push(instruction);
        self.code.len() - 1
    }

    fn apply(&mut self, operation: Operation, a: usize, b: usize) -> usize {
        self.push(Instruction::Apply(operation, a, b))
    }

    /// The four lanes that begin `by` before those of `now`.
    fn shifted(&mut self, before: usize, now: usize, by: usize) -> usize {
        if by == WIDTH {
            return before;
        }
        let middle = self.apply(Operation::InnerHalves, before, now);
        match by {
            1 => self.apply(Operation::InnerLanes, middle, now),
            2 => middle,
            _ => self.apply(Operation::InnerLanes, before, middle),
        }
    }

    /// The last four values are `kept` in the frame.
    fn delay(&mut self, kept: usize, by: usize, now: usize) -> usize {
        let before = self.push(Instruction::Read(Location::Frame(kept)));
        let (delayed, last) = match self.width {
            1 => (
                self.push(Instruction::Broadcast(Location::Frame(kept + WIDTH - by))),
                self.shifted(before, now, WIDTH - 1),
            ),
            _ => (self.shifted(before, now, by), now),
        };
        self.push(Instruction::Write(Part::All, Location::Frame(kept), last));
        delayed
    }

    /// The place for each of the four elements.
    fn locations(&self, place: Place) -> [Location; WIDTH] {
        let step = self.body.streams[place.stream].step;
        std::array::from_fn(|element| Location::Stream(beside(place, (self.ahead + element) as isize * step)))
    }

    fn load(&mut self, place: Place) -> usize {
        let (stream, at) = (&self.body.streams[place.stream], self.locations(place));
        if self.width == 1 {
            return self.push(Instruction::Broadcast(at[0]));
        }
        if stream.step == 1 {
            return self.push(if stream.is_written { Instruction::Read(at[0]) } else { Instruction::Stays(at[0]) });
        }
        // Two neighbouring columns come for the price of one. A run of them is paired from its start.
        let load_of = |distance| self.body.ops.iter().position(|op| *op == Op::Load(beside(place, distance)));
        let is_second = (1..).take_while(|&back: &isize| load_of(-back).is_some()).count() % 2 == 1;
        let Some(other) = load_of(if is_second { -1 } else { 1 }) else {
            let [a, b, c, d] = at.map(|at| self.push(Instruction::Broadcast(at)));
            let (low, high) = (self.apply(Operation::Blend(0b0010), a, b), self.apply(Operation::Blend(0b1000), c, d));
            return self.apply(Operation::Blend(0b1100), low, high);
        };
        let at = self.locations(beside(place, -isize::from(is_second)));
        let (even, odd) = (self.push(Instruction::Halves(at[0], at[2])), self.push(Instruction::Halves(at[1], at[3])));
        let columns = [Operation::Firsts, Operation::Seconds].map(|operation| self.apply(operation, even, odd));
        self.made[other] = Some(columns[usize::from(!is_second)]);
        columns[usize::from(is_second)]
    }

    /// One column, or two that are neighbours.
    fn store(&mut self, place: Place, columns: &[usize]) {
        let at = self.locations(place);
        let writes = match *columns {
            _ if self.width == 1 => {
                let write = |(&column, on)| (Part::First, Location::Stream(beside(place, on)), column);
                columns.iter().zip(0..).map(write).collect()
            }
            [column] if self.body.streams[place.stream].step == 1 => vec![(Part::All, at[0], column)],
            [low] => {
                let high = self.apply(Operation::InnerHalves, low, low);
                vec![
                    (Part::First, at[0], low),
                    (Part::Second, at[1], low),
                    (Part::First, at[2], high),
                    (Part::Second, at[3], high),
                ]
            }
            _ => {
                let [even, odd] =
                    [Operation::Firsts, Operation::Seconds].map(|pick| self.apply(pick, columns[0], columns[1]));
                vec![
                    (Part::LowHalf, at[0], even),
                    (Part::LowHalf, at[1], odd),
                    (Part::HighHalf, at[2], even),
                    (Part::HighHalf, at[3], odd),
                ]
            }
        };
        self.code.extend(writes.into_iter().map(|(part, at, value)| Instruction::Write(part, at, value)));
    }
}
