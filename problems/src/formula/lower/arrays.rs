//! Lowers named lists and matrices. One that does not depend on x is computed once, in a separate graph.

use std::mem::take;
use std::sync::Arc;

use optlab_arrays::{Array, Entries};
use optlab_base::Error;
use optlab_formula::meaning::is_true;
use optlab_input::format_number;

use super::space::{Axis, DomainId, Linear};
use super::{Lowered, Lowering, Scope, Stored, Value};
use crate::budget::SetupBudget;
use crate::formula::array::{ArraySymbol, ConstantArray, Extent, Origin, Rule};
use crate::formula::names::Symbol;
use crate::model::{Index, Model, Node};
use crate::program::Compiler;

/// The depth that a nested array definition counts for, towards the limit on a formula's depth.
const NESTING: usize = 8;

fn rows_and_cols(extents: &[Extent]) -> (usize, usize) {
    (extents[0].len, extents.get(1).map_or(1, |extent| extent.len))
}

impl<'a> Lowering<'a> {
    fn array_symbol(&self, name: &str) -> Option<&'a ArraySymbol> {
        if let Some(Symbol::Array(array)) = self.symbols.0.get(name) { Some(array) } else { None }
    }

    /// The range of each index of x, a list or a matrix.
    pub(super) fn extents(&mut self, name: &'a str) -> Lowered<Vec<Extent>> {
        match self.symbols.0.get(name) {
            Some(Symbol::List(list)) => Ok(list.shape.iter().copied().map(Extent::from_one).collect()),
            Some(Symbol::Array(array)) => match &array.origin {
                Origin::Rule(rule) if rule.condition.is_none() && !self.arrays.contains_key(name) => {
                    self.in_isolation(name, |this| this.ranges(rule))
                }
                _ => Ok(match self.stored(name, array)? {
                    Stored::ConstantArray(known) => known.extents.clone(),
                    Stored::Variable(_, extents) => extents,
                }),
            },
            _ => Ok(vec![Extent::from_one(self.model.len(Model::X))]),
        }
    }

    /// As `extents`, for a use with `count` indices. A file with one row or one column is also a list.
    pub(super) fn extents_for(&mut self, name: &'a str, count: usize) -> Lowered<Vec<Extent>> {
        match *self.extents(name)? {
            [rows, cols] if count == 1 => Ok(vec![Extent::from_one(list_length(name, rows.len, cols.len)?)]),
            ref extents => Ok(extents.to_vec()),
        }
    }

    /// `len`, `rows`, `cols` or `channels`.
    pub(super) fn size(&mut self, function: &str, name: &'a str) -> Lowered {
        let (rows, cols) = rows_and_cols(&self.extents(name)?);
        if function == "channels" {
            return Ok(Value::whole(self.symbols.channels(name, rows)? as i64));
        }
        let is_row = rows == 1 && self.array_symbol(name).is_some_and(|array| array.rank().is_none());
        Ok(Value::whole(if function == "cols" || function == "len" && is_row { cols } else { rows } as i64))
    }

    /// The values of an array. `None` for a list parameter, a table column, or an array that depends on x.
    pub(super) fn known_array(&mut self, name: &'a str) -> Lowered<Option<Arc<ConstantArray>>> {
        let Some(array) = self.array_symbol(name) else { return Ok(None) };
        Ok(if let Stored::ConstantArray(known) = self.stored(name, array)? { Some(known) } else { None })
    }

    /// The entries at these row-major positions, counted from 0.
    pub(super) fn entries(&mut self, name: &'a str, positions: Index) -> Lowered<Node> {
        let source = match self.symbols.0.get(name) {
            Some(Symbol::List(list)) => {
                *self.lists.entry(name).or_insert_with(|| self.model.table(list.values.clone()))
            }
            Some(Symbol::Array(array)) => match self.stored(name, array)? {
                Stored::Variable(node, _) => node,
                Stored::ConstantArray(known) => match &known.array.entries {
                    Entries::Dense(values) => {
                        *self.lists.entry(name).or_insert_with(|| self.model.table(values.clone()))
                    }
                    Entries::Sparse(_) => return self.sparse_entries(name, &known.array, &positions),
                },
            },
            _ => Model::X,
        };
        Ok(self.model.gather(source, positions))
    }

    fn sparse_entries(&mut self, name: &str, array: &Array, positions: &Index) -> Lowered<Node> {
        Array::check_size(positions.len(), 1, None).map_err(|error| {
            let what = format!("the sparse matrix `{name}` is too large to be used entry by entry");
            Error { what, ..error }.fix(format!("make it one factor of a sum, as in sum(j = 1..n, {name}[i, j]*x[j])"))
        })?;
        self.budget.spend(40.0 * positions.len() as f64)?;
        let entry = |place: i64| {
            let place = usize::try_from(place).ok().filter(|&place| place < array.rows * array.cols);
            place.map_or(0.0, |place| array.get(place / array.cols, place % array.cols))
        };
        Ok(self.model.table(Arc::from_iter(positions.positions().into_iter().map(entry))))
    }

    /// Its rows, its columns and all its entries.
    pub(super) fn all_entries(&mut self, name: &'a str) -> Lowered<(usize, usize, Node)> {
        let (rows, cols) = rows_and_cols(&self.extents(name)?);
        Ok((rows, cols, self.entries(name, Index::identity(rows * cols))?))
    }

    /// Runs `work` for the definition `name`, outside all enclosing loops and conditions.
    fn in_isolation<T>(&mut self, name: &'a str, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.open_definition(name)?;
        let context = take(&mut self.context);
        self.depth += NESTING;
        let result = work(self);
        self.context = context;
        self.depth -= NESTING;
        self.open.pop();
        result
    }

    fn stored(&mut self, name: &'a str, symbol: &'a ArraySymbol) -> Lowered<Stored> {
        if let Some(stored) = self.arrays.get(name).cloned().or(symbol.known.get().cloned().map(Stored::ConstantArray))
        {
            return Ok(self.arrays.entry(name).or_insert(stored).clone());
        }
        let known = match &symbol.origin {
            Origin::File { file, is_labels, .. } => from_file(name, file.array(*is_labels)?, symbol.rank())?,
            Origin::Rule(rule) if !symbol.is_data && self.symbols.used_by_all(rule.formulas()).contains("x") => {
                let (node, extents) = self.in_isolation(name, |this| this.build(rule))?;
                return Ok(self.arrays.entry(name).or_insert(Stored::Variable(node, extents)).clone());
            }
            Origin::Rule(rule) => self.in_isolation(name, |this| this.compute(name, rule))?,
        };
        symbol.known.get_or_init(|| Arc::new(known));
        self.stored(name, symbol)
    }

    pub(super) fn ranges(&mut self, rule: &'a Rule) -> Lowered<Vec<Extent>> {
        let mut extents = Vec::new();
        for [from, to] in &rule.bounds {
            let [from, to] = [self.bound(&from.expr, Scope::of(from))?, self.bound(&to.expr, Scope::of(to))?]
                .map(|bound| bound.as_whole().expect("a bound outside all loops is a whole number"));
            extents.push(Extent { first: from, len: (to - from + 1).max(0) as usize });
        }
        Ok(extents)
    }

    /// Evaluates a rule in a temporary graph.
    fn compute(&mut self, name: &str, rule: &'a Rule) -> Lowered<ConstantArray> {
        let (rows, cols) = rows_and_cols(&self.ranges(rule)?);
        let mut inner = Box::new(Self::new(self.symbols, self.model.len(Model::X).max(1)));
        inner.budget = SetupBudget::for_size(rows.saturating_mul(cols).saturating_mul(4));
        inner.open = self.open.clone();
        inner.depth = self.depth;
        inner.lowered_nodes = self.lowered_nodes;
        let (node, extents) = inner.build(rule)?;
        inner.require_constant(node, &rule.body, "data")?;
        let (rows, cols) = rows_and_cols(&extents);
        let mut values = Compiler::evaluate_constant(&inner.model, node, &mut inner.budget)?;
        values.resize(rows * cols, values[0]);
        self.lowered_nodes = inner.lowered_nodes;
        drop(inner);
        let array = Array::dense(rows, cols, values);
        let Some((row, column, value)) = array.first_not_finite() else {
            return Ok(ConstantArray::new(array, extents));
        };
        let indices = extents.iter().zip([row, column]).map(|(extent, at)| (extent.first + at as i64).to_string());
        let what = format!("{name}[{}] is {}", Vec::from_iter(indices).join(", "), format_number(value));
        Err(rule.body.error(&rule.body.expr.span, Error::new(what).fix("keep every entry finite")).into())
    }

    /// Opens a loop for each extent, and returns their domain and their indices.
    fn open_loops(&mut self, names: &'a [String], extents: &[Extent]) -> Lowered<(DomainId, Vec<Value>)> {
        self.context = Default::default();
        for extent in extents {
            self.context.axes.push(self.space.axes.len());
            self.space.axes.push(Axis::fixed(extent.first, extent.last()));
        }
        let indices = self.context.axes.iter().copied().map(Linear::of);
        self.context.indices = names.iter().map(String::as_str).zip(indices.clone()).collect();
        Ok((self.space.domain(self.context.axes.clone())?, indices.map(Value::Linear).collect()))
    }

    fn build(&mut self, rule: &'a Rule) -> Lowered<(Node, Vec<Extent>)> {
        let mut extents = self.ranges(rule)?;
        let (rows, cols) = rows_and_cols(&extents);
        Array::check_size(rows, cols, None).map_err(|error| rule.body.error(&rule.body.expr.span, error))?;
        if rows * cols == 0 {
            if rule.condition.is_some() {
                extents = vec![Extent::from_one(0)];
            }
            return Ok((self.model.constant(0.0), extents));
        }
        let (mut domain, mut indices) = self.open_loops(&rule.indices, &extents)?;
        if let Some(condition) = &rule.condition {
            let holds = self.bind(&rule.indices, &indices, Scope::of(condition))?;
            let node = self.broadcast(&holds, domain);
            self.require_constant(node, condition, "this condition")?;
            let holds = self.numbers(&holds, domain)?;
            let kept: Vec<usize> = (0..rows * cols).filter(|&at| is_true(holds[at])).collect();
            let whole = std::mem::replace(&mut extents, vec![Extent::from_one(kept.len())]);
            if kept.is_empty() {
                return Ok((self.model.constant(0.0), extents));
            }
            domain = self.open_loops(&[], &extents)?.0;
            for (side, (index, extent)) in indices.iter_mut().zip(whole).enumerate() {
                let value = |at: &usize| (extent.first + [at / cols, at % cols][side] as i64) as f64;
                let node = self.model.table(Arc::from_iter(kept.iter().map(value)));
                *index = self.value(domain, node)?;
            }
        }
        let value = self.bind(&rule.indices, &indices, Scope::of(&rule.body))?;
        Ok((self.broadcast(&value, domain), extents))
    }

    /// Evaluates `value`, which must not depend on x, at each element of `domain`.
    pub(super) fn numbers(&mut self, value: &Value, domain: DomainId) -> Lowered<Vec<f64>> {
        let node = self.broadcast(value, domain);
        let mut values = Compiler::evaluate_constant(&self.model, node, &mut self.budget)?;
        optlab_base::memory::check(self.space.len(domain), "a table of its constants")?;
        values.resize(self.space.len(domain), values[0]);
        Ok(values)
    }
}

fn list_length(name: &str, rows: usize, cols: usize) -> Result<usize, Error> {
    if rows.min(cols) == 1 {
        return Ok(rows * cols);
    }
    Err(Error::new(format!("`{name}` is used as a list, but has {rows} rows and {cols} columns"))
        .fix(format!("choose one column of its file, as in table.csv:{cols}, or write {name}[i, j]"))
        .about(name))
}

fn from_file(name: &str, array: Array, rank: Option<usize>) -> Result<ConstantArray, Error> {
    if rank != Some(1) {
        let extents = [array.rows, array.cols].map(Extent::from_one).into();
        return Ok(ConstantArray::new(array, extents));
    }
    let len = list_length(name, array.rows, array.cols)?;
    Ok(ConstantArray::new(Array::dense(len, 1, array.values()?), vec![Extent::from_one(len)]))
}
