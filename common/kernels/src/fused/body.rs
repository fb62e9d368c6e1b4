//! The body of a loop: the operations on one element, as a graph with common subexpressions shared.

use super::x86::{Operation, Predicate, Rounding};
use crate::math::{Binary, Unary};

/// The number of doubles in a YMM register.
pub(super) const WIDTH: usize = 4;
/// The most elements by which a value can be delayed.
pub const MAX_DELAY: usize = WIDTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub(super) usize);

/// The position in a stream that is `offset` doubles away from the current element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub stream: usize,
    pub offset: isize,
}

/// A strided sequence of positions in one vector.
pub(super) struct Stream {
    pub step: isize,
    /// The least and the greatest offset in use.
    reach: [isize; 2],
    pub is_written: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Bits(u64),
    Scalar(usize),
}

#[derive(Clone, PartialEq)]
pub(super) enum Op {
    Number(usize),
    Load(Place),
    Apply(Operation, Value, Value),
    /// The index of the delay line, the delay in elements, and the value that is delayed.
    Delay(usize, usize, Value),
    /// Stores the values at consecutive positions.
    Store(Place, Vec<Value>),
    Sum(usize, Value),
}

/// Within a block, no element may read or write a place that another element writes.
#[derive(Default)]
pub struct LoopBody {
    pub(super) ops: Vec<Op>,
    pub(super) streams: Vec<Stream>,
    pub(super) numbers: Vec<Number>,
    pub(super) sums: usize,
    pub(super) delays: usize,
}

impl Stream {
    /// Whether the step and the offsets are small enough for 32-bit displacements.
    pub fn fits_displacement(&self) -> bool {
        [self.step, self.reach[0], self.reach[1]].iter().all(|distance| distance.unsigned_abs() < 1 << 24)
    }

    /// Whether `count` elements from the place `first` stay in `0..len`.
    #[inline]
    pub fn fits(&self, first: usize, count: usize, len: usize) -> bool {
        // With small displacements and at most 2³² elements, nothing overflows.
        let span = self.step * (count as isize - 1);
        first < len
            && count >> 32 == 0
            && first as isize + span.min(0) + self.reach[0] >= 0
            && span.max(0) + self.reach[1] < (len - first) as isize
    }
}

impl LoopBody {
    pub fn supports_unary(function: Unary) -> bool {
        use Unary::*;
        matches!(function, Sqrt | Abs | Sign | Floor | Trunc | Not)
    }

    pub fn supports_binary(function: Binary) -> bool {
        use Binary::*;
        matches!(function, Add | Subtract | Multiply | Divide | Min | Max | MaxSlope | MultiplyUnlessZero)
            || matches!(function, Less | LessEqual | Equal | NotEqual | And | Or)
    }

    /// Adds a stream, and returns its index.
    pub fn stream(&mut self, step: isize) -> usize {
        self.streams.push(Stream { step, reach: [0; 2], is_written: false });
        self.streams.len() - 1
    }

    fn value(&mut self, op: Op) -> Value {
        Value(intern(&mut self.ops, op))
    }

    fn number(&mut self, number: Number) -> Value {
        let at = intern(&mut self.numbers, number);
        self.value(Op::Number(at))
    }

    pub fn constant(&mut self, value: f64) -> Value {
        self.number(Number::Bits(value.to_bits()))
    }

    /// The scalar input at this index of the slice that [`prepare`](super::CompiledLoop::prepare) receives.
    pub fn scalar(&mut self, at: usize) -> Value {
        self.number(Number::Scalar(at))
    }

    fn extend_reach(&mut self, Place { stream, offset }: Place, count: usize) {
        let [low, high] = &mut self.streams[stream].reach;
        *low = offset.min(*low);
        *high = offset.saturating_add(count as isize - 1).max(*high);
    }

    /// Loads the value that `place` held before this element was processed.
    pub fn load(&mut self, place: Place) -> Value {
        self.extend_reach(place, 1);
        self.value(Op::Load(place))
    }

    pub fn store(&mut self, place: Place, values: Vec<Value>) {
        self.extend_reach(place, values.len());
        self.streams[place.stream].is_written = true;
        self.ops.push(Op::Store(place, values));
    }

    /// Adds a reduction of `value` over all elements. Sums are indexed in the order in which they are added.
    pub fn sum(&mut self, value: Value) {
        self.ops.push(Op::Sum(self.sums, value));
        self.sums += 1;
    }

    /// Returns the value that `value` had this many `elements` earlier, and the index of the new delay line.
    pub fn delay(&mut self, value: Value, elements: usize) -> (Value, usize) {
        assert!((1..=MAX_DELAY).contains(&elements), "a delay must fit in one register");
        self.delays += 1;
        (self.value(Op::Delay(self.delays - 1, elements, value)), self.delays - 1)
    }

    fn apply(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        self.value(Op::Apply(operation, a, b))
    }

    fn constant_value(&self, value: Value) -> Option<f64> {
        let Op::Number(at) = self.ops[value.0] else { return None };
        if let Number::Bits(bits) = self.numbers[at] { Some(f64::from_bits(bits)) } else { None }
    }

    /// 0 + v has the bits of v unless v is −0, so the addition can be dropped where this is false.
    fn may_be_minus_zero(&self, value: Value) -> bool {
        match self.ops[value.0] {
            // Only one operand is followed, so that the cost is linear in the length of a chain.
            Op::Apply(Operation::Vaddpd | Operation::Vsubpd, a, b) => {
                self.constant_value(b).is_none_or(|b| b == 0.0) && self.may_be_minus_zero(a)
            }
            Op::Apply(Operation::Vmulpd, a, b) if self.constant_value(b).is_some_and(|b| b >= 1.0) => {
                self.may_be_minus_zero(a)
            }
            _ => self.constant_value(value).is_none_or(|value| value.to_bits() == (-0f64).to_bits()),
        }
    }

    /// A lane has all its bits set where the comparison holds, and none elsewhere.
    fn mask(&mut self, comparison: Predicate, a: Value, b: Value) -> Value {
        self.apply(Operation::Vcmppd(comparison), a, b)
    }

    fn boolean(&mut self, comparison: Predicate, a: Value, b: Value) -> Value {
        let mask = self.mask(comparison, a, b);
        let one = self.constant(1.0);
        self.apply(Operation::Vandpd, mask, one)
    }

    fn is_true(&mut self, a: Value) -> Value {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match self.ops[a.0] {
            // A Boolean value is `mask & 1.0`, so its mask can be reused.
            Op::Apply(Operation::Vandpd, mask, b) if b == one => mask,
            _ => self.mask(Predicate::NeqOq, a, zero),
        }
    }

    fn blend(&mut self, mask: Value, a: Value, b: Value) -> Value {
        let a = self.apply(Operation::Vandpd, mask, a);
        let b = self.apply(Operation::Vandnpd, mask, b);
        self.apply(Operation::Vorpd, a, b)
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        let mask = self.is_true(condition);
        self.blend(mask, a, b)
    }

    pub fn unary(&mut self, function: Unary, a: Value) -> Value {
        let (sign_bit, one) = (self.constant(-0.0), self.constant(1.0));
        match function {
            Unary::Sqrt => self.apply(Operation::Vsqrtpd, a, a),
            Unary::Floor => self.apply(Operation::Vroundpd(Rounding::Down), a, a),
            Unary::Trunc => self.apply(Operation::Vroundpd(Rounding::TowardZero), a, a),
            Unary::Abs => self.apply(Operation::Vandnpd, sign_bit, a),
            Unary::Not => {
                let mask = self.is_true(a);
                self.apply(Operation::Vandnpd, mask, one)
            }
            Unary::Sign => {
                let sign = self.apply(Operation::Vandpd, a, sign_bit);
                let unit = self.apply(Operation::Vorpd, sign, one);
                self.select(a, unit, a)
            }
            _ => panic!("a loop does not support {function:?}"),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Value, b: Value) -> Value {
        match function {
            Binary::Add
                if self.constant_value(a) == Some(0.0) && !self.may_be_minus_zero(a) && !self.may_be_minus_zero(b) =>
            {
                b
            }
            Binary::Add => self.apply(Operation::Vaddpd, a, b),
            Binary::Subtract => self.apply(Operation::Vsubpd, a, b),
            Binary::Multiply => self.apply(Operation::Vmulpd, a, b),
            Binary::Divide => self.apply(Operation::Vdivpd, a, b),
            Binary::Less => self.boolean(Predicate::LtOq, a, b),
            Binary::LessEqual => self.boolean(Predicate::LeOq, a, b),
            Binary::Equal => self.boolean(Predicate::EqOq, a, b),
            Binary::NotEqual => self.boolean(Predicate::NeqUq, a, b),
            Binary::Min | Binary::Max => {
                let (low, high) = if function == Binary::Min { (a, b) } else { (b, a) };
                let wins = self.mask(Predicate::LeOq, low, high);
                let is_nan = self.mask(Predicate::NeqUq, a, a);
                let mask = self.apply(Operation::Vorpd, wins, is_nan);
                self.blend(mask, a, b)
            }
            Binary::MaxSlope => {
                let above = self.boolean(Predicate::LtOq, b, a);
                let not_below = self.boolean(Predicate::LeOq, b, a);
                let both = self.apply(Operation::Vaddpd, above, not_below);
                let half = self.constant(0.5);
                self.apply(Operation::Vmulpd, both, half)
            }
            Binary::MultiplyUnlessZero => {
                let product = self.apply(Operation::Vmulpd, a, b);
                let zero = self.constant(0.0);
                let mask = self.mask(Predicate::NeqUq, a, zero);
                self.apply(Operation::Vandpd, product, mask)
            }
            Binary::And | Binary::Or => {
                let a = self.is_true(a);
                let b = self.is_true(b);
                let one = self.constant(1.0);
                let mask = self.apply(if function == Binary::And { Operation::Vandpd } else { Operation::Vorpd }, a, b);
                self.apply(Operation::Vandpd, mask, one)
            }
            _ => panic!("a loop does not support {function:?}"),
        }
    }
}

/// The index of `item` in `list`. It is appended if it is new.
fn intern<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
