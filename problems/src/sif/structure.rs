//! The variables, groups and elements that the data part states.
//!
//! The objective is the sum over the groups of g(linear terms + weighted elements − constant) / scale,
//! plus a quadratic form.

use std::collections::{BTreeMap, HashMap};

use optlab_base::Error;

use super::fault::{Result, SifError, Span};
use super::limits;
use super::name::{self, Name, Names, Pattern};
use super::run::{self, Integers, Listener};
use super::script::{Bound, Fact, Script, Signature, Types};

/// Bounds of this size or more are no bounds.
const INFINITE: f64 = 1e20;
/// Stands for an argument that no card has set.
const UNSET: u32 = u32::MAX;

#[derive(Default)]
pub struct Structure {
    pub start: Vec<f64>,
    /// The lower and the upper bounds, if any of them is finite.
    pub bounds: Option<[Vec<f64>; 2]>,
    pub groups: Vec<Group>,
    pub elements: Vec<Call>,
    /// In order of their groups.
    pub terms: Vec<Term>,
    pub products: Vec<Product>,
    /// The arguments of all elements and groups.
    pub variables: Vec<u32>,
    pub parameters: Vec<f64>,
}

pub struct Group {
    /// The offset of the card that declared it. What one card declares in a loop is mostly alike.
    pub card: u32,
    /// `None` for g(t) = t.
    pub function: Option<Call>,
    pub constant: f64,
    pub scale: f64,
    /// Whether GROUP USES has named it.
    used: bool,
}

/// An element type or group type, and where its arguments start.
#[derive(Clone, Copy)]
pub struct Call {
    card: u32,
    pub kind: u32,
    pub variables: u32,
    pub parameters: u32,
}

/// A multiple of a variable or an element, in a group.
#[derive(Clone, Copy)]
pub struct Term {
    pub card: u32,
    pub group: u32,
    pub item: Item,
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub enum Item {
    Variable(u32),
    Element(u32),
}

/// A term of the quadratic form.
pub struct Product {
    pub card: u32,
    pub variables: [u32; 2],
    pub weight: f64,
}

/// Values for some members of a list, and a default for the others.
#[derive(Default)]
struct Vector<T> {
    default: T,
    stated: Vec<Option<T>>,
}

impl<T: Copy> Vector<T> {
    fn set(&mut self, index: Option<u32>, value: T) {
        let Some(index) = index.map(|index| index as usize) else { return self.default = value };
        self.stated.resize(self.stated.len().max(index + 1), None);
        self.stated[index] = Some(value);
    }

    fn get(&self, index: usize) -> T {
        self.stated.get(index).copied().flatten().unwrap_or(self.default)
    }
}

#[derive(Default)]
struct Lists {
    variables: Names,
    groups: Names,
    elements: Names,
}

struct Builder<'s> {
    script: &'s Script,
    built: Structure,
    names: Lists,
    start: Vector<f64>,
    constants: Vector<f64>,
    lower: Vector<f64>,
    upper: Vector<f64>,
    /// The groups made of other groups: group, donor and factor.
    combinations: Vec<(u32, u32, f64)>,
    default_element_type: Option<usize>,
    default_group_type: Option<usize>,
}

pub fn build(script: &Script, settings: &[Option<f64>]) -> Result<Structure> {
    let mut builder = Builder {
        script,
        built: Structure::default(),
        names: Lists::default(),
        start: Vector::default(),
        constants: Vector::default(),
        // The format's default is x ≥ 0.
        lower: Vector::default(),
        upper: Vector { default: f64::INFINITY, stated: Vec::new() },
        combinations: Vec::new(),
        default_element_type: None,
        default_group_type: None,
    };
    run::run(script, &script.steps, settings, &mut builder)?;
    builder.finish()
}

impl Listener for Builder<'_> {
    fn take(&mut self, fact: &Fact, value: f64, span: &Span, integers: &Integers<'_>) -> Result<()> {
        if !value.is_finite() && !matches!(fact, Fact::Bound(..)) {
            let error = Error::new(format!("this card's number is {value}")).cause("an earlier card overflows");
            return Err(error.fix("check the cards that compute it, and the size asked for").into());
        }
        let card = span.start as u32;
        let expand = |pattern: &Pattern| integers.expand(pattern);
        let expand_some = |pattern: &Option<Pattern>| pattern.as_ref().map(expand).transpose();
        match fact {
            Fact::Variable(variable) => _ = self.names.variables.insert(expand(variable)?),
            Fact::Group { group, constraint } => self.declare_group(expand(group)?, *constraint, card)?,
            Fact::Linear { .. } if value == 0.0 => {}
            Fact::Linear { group, variable } => {
                let group = self.group(expand(group)?)?;
                let item = Item::Variable(self.variable(expand(variable)?)?);
                self.built.terms.push(Term { card, group, item, weight: value });
            }
            Fact::Scale(group) => self.scale(expand(group)?, value)?,
            Fact::Combination { group, donor } => {
                self.combinations.push((self.group(expand(group)?)?, self.group(expand(donor)?)?, value));
            }
            Fact::Constant(group) => {
                self.constants.set(expand_some(group)?.map(|name| self.group(name)).transpose()?, value);
            }
            Fact::Bound(variable, bound) => self.bound(expand_some(variable)?, *bound, value)?,
            Fact::Start(variable) => match expand_some(variable)? {
                // The start may also hold a group's Lagrange multiplier.
                Some(name) if !self.names.variables.contains(&name) && self.names.groups.contains(&name) => {}
                name => self.start.set(name.map(|name| self.variable(name)).transpose()?, value),
            },
            Fact::Quadratic(first, second) => {
                let variables = [self.variable(expand(first)?)?, self.variable(expand(second)?)?];
                let weight = if variables[0] == variables[1] { value / 2.0 } else { value };
                self.built.products.push(Product { card, variables, weight });
            }
            Fact::ElementType(None, kind) => self.default_element_type = Some(*kind),
            Fact::ElementType(Some(element), kind) => _ = self.element(expand(element)?, Some(*kind), card)?,
            Fact::ElementVariable { element, argument, variable } => {
                let call = self.element(expand(element)?, None, card)?;
                let position = find(&self.script.element_types[call.kind as usize].variables, "variable", *argument)?;
                self.built.variables[(call.variables + position) as usize] = self.any_variable(expand(variable)?);
            }
            Fact::ElementParameter { element, argument } => {
                let call = self.element(expand(element)?, None, card)?;
                self.built.set_parameter(&self.script.element_types, call, *argument, value)?;
            }
            Fact::GroupType(None, kind) => self.default_group_type = Some(*kind),
            Fact::GroupType(Some(group), kind) => _ = self.used_group(expand(group)?, Some(*kind), card)?,
            Fact::GroupElement { group, element } => {
                let group = self.used_group(expand(group)?, None, card)?;
                let item = Item::Element(find(&self.names.elements, "element", expand(element)?)?);
                self.built.terms.push(Term { card, group, item, weight: value });
            }
            Fact::GroupParameter { group, argument } => self.group_parameter(expand(group)?, *argument, value, card)?,
        }
        limits::check_stored(self.entries() as u64)
    }

    fn entries(&self) -> usize {
        let Structure { groups, elements, terms, products, variables, parameters, .. } = &self.built;
        let names = self.names.variables.len() + groups.len() + elements.len();
        names + terms.len() + products.len() + variables.len() + parameters.len() + self.combinations.len()
    }
}

fn find(names: &Names, kind: &str, name: Name) -> Result<u32> {
    names.get_index_of(&name).map(|index| index as u32).ok_or_else(|| name::unknown(kind, name, names).into())
}

impl Builder<'_> {
    fn variable(&self, name: Name) -> Result<u32> {
        find(&self.names.variables, "variable", name)
    }

    fn group(&self, name: Name) -> Result<u32> {
        find(&self.names.groups, "group", name)
    }

    /// An element may name a new variable, which starts at 0 whatever the default.
    fn any_variable(&mut self, name: Name) -> u32 {
        let (index, new) = self.names.variables.insert_full(name);
        if new {
            self.start.set(Some(index as u32), 0.0);
        }
        index as u32
    }

    fn declare_group(&mut self, name: Name, constraint: bool, card: u32) -> Result<()> {
        if !self.names.groups.insert(name) {
            return Ok(());
        }
        if constraint {
            let error = Error::new("this problem has constraints, and optlab minimises without constraints")
                .cause(format!("the group `{name}` is a constraint (E, G or L), not a part of the objective (N)"));
            return Err(error.fix("choose an unconstrained problem; many systems have a form named …LS").into());
        }
        self.built.groups.push(Group { card, function: None, constant: 0.0, scale: 1.0, used: false });
        Ok(())
    }

    fn scale(&mut self, name: Name, scale: f64) -> Result<()> {
        if scale == 0.0 {
            let error = Error::new(format!("the scale of the group `{name}` is 0"));
            return Err(error.cause("a group is divided by its scale").fix("give it another scale").into());
        }
        let group = self.group(name)?;
        self.built.groups[group as usize].scale = scale;
        Ok(())
    }

    fn bound(&mut self, name: Option<Name>, bound: Bound, value: f64) -> Result<()> {
        use Bound::*;
        let variable = name.map(|name| self.variable(name)).transpose()?;
        let is_finite = matches!(bound, Lower | Upper | Fixed) && !(value.abs() >= INFINITE);
        if matches!(bound, Lower | Fixed | Free | NoLower) {
            self.lower.set(variable, if is_finite { value } else { f64::NEG_INFINITY });
        }
        if matches!(bound, Upper | Fixed | Free | NoUpper) {
            self.upper.set(variable, if is_finite { value } else { f64::INFINITY });
        }
        Ok(())
    }

    /// The element of this name, made on the first card that names it.
    fn element(&mut self, name: Name, kind: Option<usize>, card: u32) -> Result<Call> {
        let (index, new) = self.names.elements.insert_full(name);
        if new {
            let error = || Error::new(format!("the element `{name}` has no type")).fix("put its T card first");
            let kind = kind.or(self.default_element_type).ok_or_else(error)?;
            let call = self.built.call(kind, &self.script.element_types[kind], card);
            self.built.elements.push(call);
        }
        let call = self.built.elements[index];
        if kind.is_some_and(|kind| kind != call.kind as usize) {
            let error = Error::new(format!("the element `{name}` already has another type"));
            return Err(error.fix("give each element a name of its own").into());
        }
        Ok(call)
    }

    /// A group with no type of its own gets the default that holds when GROUP USES first names it.
    fn used_group(&mut self, name: Name, kind: Option<usize>, card: u32) -> Result<u32> {
        let index = self.group(name)?;
        self.give_type(index as usize, kind, card);
        Ok(index)
    }

    fn give_type(&mut self, index: usize, kind: Option<usize>, card: u32) {
        let group = &mut self.built.groups[index];
        let default = if group.used { None } else { self.default_group_type };
        let kind = kind.or(default);
        group.used = true;
        if let Some(kind) = kind.filter(|&kind| group.function.is_none_or(|call| call.kind as usize != kind)) {
            self.built.groups[index].function = Some(self.built.call(kind, &self.script.group_types[kind], card));
        }
    }

    fn group_parameter(&mut self, name: Name, argument: Name, value: f64, card: u32) -> Result<()> {
        let group = self.used_group(name, None, card)?;
        let untyped = || Error::new(format!("the group `{name}` has no type")).fix("put its T card first");
        let call = self.built.groups[group as usize].function.ok_or_else(untyped)?;
        self.built.set_parameter(&self.script.group_types, call, argument, value)
    }

    fn finish(mut self) -> Result<Structure> {
        for index in 0..self.built.groups.len() {
            self.built.groups[index].constant = self.constants.get(index);
            self.give_type(index, None, self.built.groups[index].card);
            if let Some(call) = self.built.groups[index].function {
                self.built.check_set(call, &self.script.group_types, "group", self.names.groups[index])?;
            }
        }
        for (&call, &name) in self.built.elements.iter().zip(&self.names.elements) {
            self.built.check_set(call, &self.script.element_types, "element", name)?;
        }
        self.combine()?;
        let variables = 0..self.names.variables.len();
        self.built.start = variables.clone().map(|index| self.start.get(index)).collect();
        if variables.clone().any(|index| self.lower.get(index).is_finite() || self.upper.get(index).is_finite()) {
            let elements = |bounds: &Vector<f64>| variables.clone().map(|index| bounds.get(index)).collect();
            self.built.bounds = Some([elements(&self.lower), elements(&self.upper)]);
        }
        self.built.terms.sort_by_key(|term| term.group);
        Ok(self.built)
    }

    /// A `D` group takes over the linear terms of its donors, and nothing else.
    fn combine(&mut self) -> Result<()> {
        let mut rows: HashMap<u32, BTreeMap<u32, f64>> =
            self.combinations.iter().map(|&(_, donor, _)| (donor, BTreeMap::new())).collect();
        let mut known = 0;
        for &(group, donor, factor) in &self.combinations {
            for term in &self.built.terms[known..] {
                if let (Some(row), Item::Variable(variable)) = (rows.get_mut(&term.group), term.item) {
                    *row.entry(variable).or_default() += term.weight;
                }
            }
            known = self.built.terms.len();
            let card = self.built.groups[group as usize].card;
            let term =
                |(&variable, weight)| Term { card, group, item: Item::Variable(variable), weight: factor * weight };
            self.built.terms.extend(rows[&donor].iter().map(term));
            limits::check_stored(self.entries() as u64)?;
        }
        Ok(())
    }
}

impl Structure {
    fn call(&mut self, kind: usize, signature: &Signature, card: u32) -> Call {
        let variables = self.variables.len();
        let parameters = self.parameters.len();
        self.variables.resize(variables + signature.variables.len(), UNSET);
        self.parameters.resize(parameters + signature.parameters.len(), f64::NAN);
        Call { card, kind: kind as u32, variables: variables as u32, parameters: parameters as u32 }
    }

    fn set_parameter(&mut self, types: &Types, call: Call, argument: Name, value: f64) -> Result<()> {
        let position = find(&types[call.kind as usize].parameters, "parameter", argument)?;
        self.parameters[(call.parameters + position) as usize] = value;
        Ok(())
    }

    fn check_set(&self, call: Call, types: &Types, owner: &str, name: Name) -> Result<()> {
        let signature = &types[call.kind as usize];
        let variables = signature.variables.iter().zip(&self.variables[call.variables as usize..]);
        let parameters = signature.parameters.iter().zip(&self.parameters[call.parameters as usize..]);
        let variables = variables.filter(|&(_, &index)| index == UNSET).map(|(name, _)| (name, 'V'));
        let parameters = parameters.filter(|(_, value)| value.is_nan()).map(|(name, _)| (name, 'P'));
        let Some((argument, code)) = variables.chain(parameters).next() else { return Ok(()) };
        let what = format!("the {owner} `{name}` has no value for `{argument}`");
        let at = call.card as usize;
        Err(SifError::new(&(at..at + 2), Error::new(what).fix(format!("give it one on a {code} card"))))
    }
}
