//! What a loop does with one element.

use super::x86::{Comparison, Operation, Rounding};
use crate::math::{Binary, Unary};

/// Numbers in a vector register.
pub(super) const WIDTH: usize = 4;
/// The most elements by which a value can be delayed.
pub const MAX_DELAY: usize = WIDTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub(super) usize);

/// `offset` places on from the element's own in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub stream: usize,
    pub offset: isize,
}

/// Evenly spaced places in one vector.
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
    /// With its number, and by how many elements.
    Delay(usize, usize, Value),
    /// To neighbouring places.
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
    /// Whether an instruction can hold its distances.
    pub fn is_near(&self) -> bool {
        [self.step, self.reach[0], self.reach[1]].iter().all(|distance| distance.unsigned_abs() < 1 << 24)
    }

    /// Whether `count` elements from the place `first` stay in `0..len`.
    #[inline]
    pub fn fits(&self, first: usize, count: usize, len: usize) -> bool {
        // With near distances, and at most 2³² elements, nothing overflows.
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

    /// Streams are numbered as they come.
    pub fn stream(&mut self, step: isize) -> usize {
        self.streams.push(Stream { step, reach: [0; 2], is_written: false });
        self.streams.len() - 1
    }

    fn value(&mut self, op: Op) -> Value {
        Value(position(&mut self.ops, op))
    }

    fn number(&mut self, number: Number) -> Value {
        let at = position(&mut self.numbers, number);
        self.value(Op::Number(at))
    }

    pub fn constant(&mut self, value: f64) -> Value {
        self.number(Number::Bits(value.to_bits()))
    }

    /// One of the scalars with which a block begins.
    pub fn scalar(&mut self, at: usize) -> Value {
        self.number(Number::Scalar(at))
    }

    fn reach(&mut self, Place { stream, offset }: Place, count: usize) {
        let [low, high] = &mut self.streams[stream].reach;
        (*low, *high) = (offset.min(*low), offset.saturating_add(count as isize - 1).max(*high));
    }

    /// What the place held before this element.
    pub fn load(&mut self, place: Place) -> Value {
        self.reach(place, 1);
        self.value(Op::Load(place))
    }

    pub fn store(&mut self, place: Place, values: Vec<Value>) {
        self.reach(place, values.len());
        self.streams[place.stream].is_written = true;
        self.ops.push(Op::Store(place, values));
    }

    /// Sums are numbered as they come.
    pub fn sum(&mut self, value: Value) {
        self.ops.push(Op::Sum(self.sums, value));
        self.sums += 1;
    }

    /// What `value` was so many `elements` before, and the number of this delay.
    pub fn delay(&mut self, value: Value, elements: usize) -> (Value, usize) {
        assert!((1..=MAX_DELAY).contains(&elements), "a register holds only so many");
        self.delays += 1;
        (self.value(Op::Delay(self.delays - 1, elements, value)), self.delays - 1)
    }

    fn apply(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        self.value(Op::Apply(operation, a, b))
    }

    fn known(&self, value: Value) -> Option<f64> {
        let Op::Number(at) = self.ops[value.0] else { return None };
        if let Number::Bits(bits) = self.numbers[at] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Adding 0 changes nothing else.
    fn may_be_minus_zero(&self, value: Value) -> bool {
        match self.ops[value.0] {
            // One operand is followed, so that a long chain costs no more than its length.
            Op::Apply(Operation::Add | Operation::Subtract, a, b) => {
                self.known(b).is_none_or(|b| b == 0.0) && self.may_be_minus_zero(a)
            }
            Op::Apply(Operation::Multiply, a, b) if self.known(b).is_some_and(|b| b >= 1.0) => {
                self.may_be_minus_zero(a)
            }
            _ => self.known(value).is_none_or(|value| value.to_bits() == (-0f64).to_bits()),
        }
    }

    /// All bits set where it holds.
    fn mask(&mut self, comparison: Comparison, a: Value, b: Value) -> Value {
        self.apply(Operation::Compare(comparison), a, b)
    }

    fn truth(&mut self, comparison: Comparison, a: Value, b: Value) -> Value {
        let (mask, one) = (self.mask(comparison, a, b), self.constant(1.0));
        self.apply(Operation::And, mask, one)
    }

    fn is_true(&mut self, a: Value) -> Value {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match self.ops[a.0] {
            // A truth value is its mask and 1.
            Op::Apply(Operation::And, mask, b) if b == one => mask,
            _ => self.mask(Comparison::Apart, a, zero),
        }
    }

    fn choose(&mut self, mask: Value, a: Value, b: Value) -> Value {
        let (a, b) = (self.apply(Operation::And, mask, a), self.apply(Operation::AndNot, mask, b));
        self.apply(Operation::Or, a, b)
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        let mask = self.is_true(condition);
        self.choose(mask, a, b)
    }

    pub fn unary(&mut self, function: Unary, a: Value) -> Value {
        let (sign_bit, one) = (self.constant(-0.0), self.constant(1.0));
        match function {
            Unary::Sqrt => self.apply(Operation::Sqrt, a, a),
            Unary::Floor => self.apply(Operation::Round(Rounding::Down), a, a),
            Unary::Trunc => self.apply(Operation::Round(Rounding::TowardZero), a, a),
            Unary::Abs => self.apply(Operation::AndNot, sign_bit, a),
            Unary::Not => {
                let mask = self.is_true(a);
                self.apply(Operation::AndNot, mask, one)
            }
            Unary::Sign => {
                let sign = self.apply(Operation::And, a, sign_bit);
                let unit = self.apply(Operation::Or, sign, one);
                self.select(a, unit, a)
            }
            _ => panic!("a loop does not know {function:?}"),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Value, b: Value) -> Value {
        match function {
            Binary::Add if self.known(a) == Some(0.0) && !self.may_be_minus_zero(a) && !self.may_be_minus_zero(b) => b,
            Binary::Add => self.apply(Operation::Add, a, b),
            Binary::Subtract => self.apply(Operation::Subtract, a, b),
            Binary::Multiply => self.apply(Operation::Multiply, a, b),
            Binary::Divide => self.apply(Operation::Divide, a, b),
            Binary::Less => self.truth(Comparison::Less, a, b),
            Binary::LessEqual => self.truth(Comparison::LessEqual, a, b),
            Binary::Equal => self.truth(Comparison::Equal, a, b),
            Binary::NotEqual => self.truth(Comparison::NotEqual, a, b),
            Binary::Min | Binary::Max => {
                let (low, high) = if function == Binary::Min { (a, b) } else { (b, a) };
                let (wins, is_nan) =
                    (self.mask(Comparison::LessEqual, low, high), self.mask(Comparison::NotEqual, a, a));
                let mask = self.apply(Operation::Or, wins, is_nan);
                self.choose(mask, a, b)
            }
            Binary::MaxSlope => {
                let (above, not_below) = (self.truth(Comparison::Less, b, a), self.truth(Comparison::LessEqual, b, a));
                let (both, half) = (self.apply(Operation::Add, above, not_below), self.constant(0.5));
                self.apply(Operation::Multiply, both, half)
            }
            Binary::MultiplyUnlessZero => {
                let (product, zero) = (self.apply(Operation::Multiply, a, b), self.constant(0.0));
                let mask = self.mask(Comparison::NotEqual, a, zero);
                self.apply(Operation::And, product, mask)
            }
            Binary::And | Binary::Or => {
                let (a, b, one) = (self.is_true(a), self.is_true(b), self.constant(1.0));
                let mask = self.apply(if function == Binary::And { Operation::And } else { Operation::Or }, a, b);
                self.apply(Operation::And, mask, one)
            }
            _ => panic!("a loop does not know {function:?}"),
        }
    }
}

/// Where `item` is in `list`, to which it is added if it is new.
fn position<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
