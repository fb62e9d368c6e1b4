//! The data part of a file as a program: its cards with their names resolved and their loops nested.

use optlab_kernels::math::Unary;

use super::fault::Span;
use super::name::{Name, Names, Pattern};

#[derive(Debug, Default)]
pub struct Script {
    pub name: String,
    pub steps: Vec<Step>,
    /// How many of the steps it takes to declare the variables.
    pub declaring_steps: usize,
    pub integers: Names,
    pub reals: Names,
    pub settings: Vec<Setting>,
    pub element_types: Types,
    pub group_types: Types,
}

/// A parameter that the user may set.
#[derive(Debug)]
pub struct Setting {
    pub name: String,
    pub whole: bool,
    pub default: f64,
}

pub type Types = indexmap::IndexMap<Name, Signature>;

/// The arguments of an element type or a group type.
#[derive(Debug, Default)]
pub struct Signature {
    pub span: Span,
    /// Those that an element binds to the problem's variables. A group has none.
    pub variables: Names,
    /// Those that the function is written in, if they are others. A group has one.
    pub internals: Names,
    pub parameters: Names,
}

#[derive(Debug)]
pub struct Step {
    pub span: Span,
    pub action: Action,
}

#[derive(Debug)]
pub enum Action {
    Integer(usize, Operator, IntegerOperand, IntegerOperand),
    Real(Slot, Operator, Real, Real),
    Function(Slot, Unary, Real),
    Loop(Loop),
    /// A card that states something about the problem, and the card's numeric value.
    Fact(Fact, Real),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Debug)]
pub struct Loop {
    pub index: usize,
    pub first: IntegerOperand,
    pub last: IntegerOperand,
    pub stride: IntegerOperand,
    pub body: Vec<Step>,
}

#[derive(Debug)]
pub enum IntegerOperand {
    Literal(i64),
    Parameter(usize),
    /// A setting, and its value on this card.
    Setting(usize, i64),
    Truncated(usize),
}

#[derive(Debug)]
pub enum Real {
    Literal(f64),
    Parameter(Slot),
    Setting(usize, f64),
    Integer(usize),
}

/// A real parameter.
#[derive(Debug)]
pub enum Slot {
    Scalar(usize),
    Array(Pattern),
}

/// What a card says, apart from its number. `None` in place of a name is `'DEFAULT'`.
#[derive(Debug)]
pub enum Fact {
    Variable(Pattern),
    Group { group: Pattern, constraint: bool },
    Linear { group: Pattern, variable: Pattern },
    Scale(Pattern),
    Combination { group: Pattern, donor: Pattern },
    Constant(Option<Pattern>),
    Bound(Option<Pattern>, Bound),
    Start(Option<Pattern>),
    Quadratic(Pattern, Pattern),
    ElementType(Option<Pattern>, usize),
    ElementVariable { element: Pattern, argument: Name, variable: Pattern },
    ElementParameter { element: Pattern, argument: Name },
    GroupType(Option<Pattern>, usize),
    GroupElement { group: Pattern, element: Pattern },
    GroupParameter { group: Pattern, argument: Name },
}

#[derive(Clone, Copy, Debug)]
pub enum Bound {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
}
