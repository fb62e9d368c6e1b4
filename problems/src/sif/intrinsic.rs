//! Fortran's intrinsic functions.

use optlab_kernels::math::{Binary, Unary};

use super::graph::{Graph, Type, Value};

#[derive(Clone, Copy)]
pub enum Intrinsic {
    One(Unary),
    Two(Binary),
    /// Of two or more arguments.
    Extreme(Binary),
    Convert(Type),
    /// A whole number of this type, or of the argument's.
    Round(Rounding, Option<Type>),
    Sign,
    Remainder,
    PositiveDifference,
    Merge,
}

#[derive(Clone, Copy)]
pub enum Rounding {
    Down,
    Up,
    Nearest,
}

/// Each function under its generic name and its specific ones.
const INTRINSICS: [(&str, Intrinsic); 33] = {
    use Intrinsic::*;
    [
        ("ABS DABS IABS", One(Unary::Abs)),
        ("SQRT DSQRT", One(Unary::Sqrt)),
        ("EXP DEXP", One(Unary::Exp)),
        ("LOG DLOG ALOG", One(Unary::Log)),
        ("LOG10 DLOG10 ALOG10", One(Unary::Log10)),
        ("SIN DSIN", One(Unary::Sin)),
        ("COS DCOS", One(Unary::Cos)),
        ("TAN DTAN", One(Unary::Tan)),
        ("ASIN DASIN", One(Unary::Asin)),
        ("ACOS DACOS", One(Unary::Acos)),
        ("ATAN DATAN", One(Unary::Atan)),
        ("SINH DSINH", One(Unary::Sinh)),
        ("COSH DCOSH", One(Unary::Cosh)),
        ("TANH DTANH", One(Unary::Tanh)),
        ("ERF DERF", One(Unary::Erf)),
        ("ERFC DERFC", One(Unary::Erfc)),
        ("ERFC_SCALED", One(Unary::ScaledErfc)),
        ("AINT DINT", One(Unary::Trunc)),
        ("ATAN2 DATAN2", Two(Binary::Atan2)),
        ("MODULO", Two(Binary::Mod)),
        ("MIN DMIN1 AMIN1 MIN0", Extreme(Binary::Min)),
        ("MAX DMAX1 AMAX1 MAX0", Extreme(Binary::Max)),
        ("INT IDINT IFIX", Convert(Type::Integer)),
        ("REAL FLOAT SNGL", Convert(Type::Single)),
        ("DBLE DFLOAT", Convert(Type::Double)),
        ("FLOOR", Round(Rounding::Down, Some(Type::Integer))),
        ("CEILING", Round(Rounding::Up, Some(Type::Integer))),
        ("NINT IDNINT", Round(Rounding::Nearest, Some(Type::Integer))),
        ("ANINT DNINT", Round(Rounding::Nearest, None)),
        ("SIGN DSIGN ISIGN", Sign),
        ("MOD DMOD AMOD", Remainder),
        ("DIM DDIM IDIM", PositiveDifference),
        ("MERGE", Merge),
    ]
};

impl Intrinsic {
    pub fn named(name: &str) -> Option<Self> {
        INTRINSICS.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).map(|entry| entry.1)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        INTRINSICS.iter().flat_map(|(names, _)| names.split(' '))
    }

    /// Its value, unless the number of arguments is wrong.
    pub fn call(self, graph: &mut Graph, arguments: &[Value]) -> Option<Value> {
        Some(match (self, arguments) {
            (Self::One(function), &[a]) => graph.unary(function, a),
            (Self::Two(function), &[a, b]) => graph.binary(function, a, b),
            (Self::Extreme(function), [first, rest @ ..]) if !rest.is_empty() => {
                rest.iter().fold(*first, |a, &b| graph.binary(function, a, b))
            }
            (Self::Convert(kind), &[a]) => graph.convert(a, kind),
            (Self::Round(rounding, kind), &[a]) => round(graph, rounding, a).seen_as(kind.unwrap_or(a.kind)),
            (Self::Sign, &[a, b]) => with_sign(graph, a, b),
            (Self::Remainder, &[a, b]) => {
                let quotient = graph.binary(Binary::Divide, a, b);
                let quotient = graph.unary(Unary::Trunc, quotient);
                let multiple = graph.binary(Binary::Multiply, quotient, b);
                graph.binary(Binary::Subtract, a, multiple)
            }
            (Self::PositiveDifference, &[a, b]) => {
                let zero = graph.constant(0.0, Type::Integer);
                let difference = graph.binary(Binary::Subtract, a, b);
                graph.binary(Binary::Max, zero, difference)
            }
            (Self::Merge, &[a, b, condition]) => graph.select(condition, a, b),
            _ => return None,
        })
    }
}

fn with_sign(graph: &mut Graph, a: Value, sign: Value) -> Value {
    let size = graph.unary(Unary::Abs, a);
    let zero = graph.constant(0.0, Type::Integer);
    let negative = graph.binary(Binary::Less, sign, zero);
    let negated = graph.negate(size);
    graph.select(negative, negated, size)
}

fn round(graph: &mut Graph, rounding: Rounding, a: Value) -> Value {
    match rounding {
        Rounding::Down => graph.unary(Unary::Floor, a),
        Rounding::Up => {
            let negated = graph.negate(a);
            let floor = graph.unary(Unary::Floor, negated);
            graph.negate(floor)
        }
        Rounding::Nearest => {
            let half = graph.constant(0.5, Type::Double);
            let half = with_sign(graph, half, a);
            let shifted = graph.binary(Binary::Add, a, half);
            graph.unary(Unary::Trunc, shifted)
        }
    }
}
