//! From groups and elements to operations on whole vectors.
//!
//! Groups of one shape become one vector, built from one layer for each of their terms. What one card declares in a
//! loop is kept together where possible, because its indices then have a constant step. The remaining groups are pooled
//! by type, and their terms are scattered into them.

use std::hash::Hash;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::fault::Result;
use super::file::SifFile;
use super::graph::Function;
use super::limits;
use super::origins::Origins;
use super::script::Signature;
use super::structure::{Call, Group, Item, Product, Structure, Term};
use crate::model::{Index, Model, Node};

/// A shorter vector does not repay the cost of starting an operation on it.
const MIN_BATCH: usize = 24;

struct Lowering<'a> {
    file: &'a SifFile,
    structure: &'a Structure,
    model: Model,
    origins: Origins,
    operations: usize,
    /// Where the terms of each group start, and the last one's end.
    rows: Vec<usize>,
    /// For the element types that are computed once and then fetched, their values.
    stored: Vec<Option<Node>>,
    /// The position of each such element among those of its type.
    positions: Vec<i64>,
}

/// The model, where its nodes were written, and its objective.
pub fn lower(file: &SifFile, structure: &Structure) -> Result<(Model, Origins, Node)> {
    let groups = 0..structure.groups.len();
    let mut rows = vec![0; groups.end + 1];
    for term in structure.terms.iter() {
        rows[term.group as usize + 1] += 1;
    }
    for group in groups.clone() {
        rows[group + 1] += rows[group];
    }
    let model = Model::new(structure.start.len());
    let origins = Origins::new(&file.origin, &file.text);
    let mut lowering =
        Lowering { file, structure, model, origins, operations: 0, rows, stored: Vec::new(), positions: Vec::new() };
    lowering.store_shared_elements()?;

    let kind = |&group: &usize| structure.groups[group].function.map(|call| call.kind);
    let shapes = lowering.shapes();
    let layered = |batch: &[usize]| batch.len() >= MIN_BATCH.max(lowering.terms(batch[0]).len() / 2);
    let (mut regular, rest) = split(groups, |&group| (structure.groups[group].card, shapes[group]), layered);
    let (merged, mut rest) = split(rest, |&group| shapes[group], layered);
    regular.extend(merged);
    rest.sort_unstable();

    let mut sums = Vec::new();
    for batch in regular {
        let argument = lowering.layers(&batch)?;
        sums.push(lowering.groups(&batch, argument)?);
    }
    for pool in split(rest, kind, |_| true).0 {
        let argument = lowering.scattered(&pool)?;
        sums.push(lowering.groups(&pool, argument)?);
    }
    for batch in batches(&structure.products, |product| product.card, |_| ()) {
        sums.push(lowering.products(&batch));
    }
    let mut model = lowering.model;
    let objective = sums.into_iter().fold(model.constant(0.0), |total, sum| model.add(total, sum));
    Ok((model, lowering.origins, objective))
}

/// Sorts `items` into batches of equal `key`. Returns those that are worth keeping, and the items of the others.
fn split<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
    keep: impl Fn(&[T]) -> bool,
) -> (Vec<Vec<T>>, Vec<T>) {
    let mut batches = IndexMap::<K, Vec<T>, RandomState>::default();
    for item in items {
        batches.entry(key(&item)).or_default().push(item);
    }
    let (kept, others): (Vec<_>, Vec<_>) = batches.into_values().partition(|batch| keep(batch));
    (kept, others.into_iter().flatten().collect())
}

/// Batches of one `kind`: one for each card that states many items, and one for all the rest.
fn batches<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    card: impl Fn(&T) -> u32,
    kind: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut batches, rest) = split(items, |item| (card(item), kind(item)), |batch| batch.len() >= MIN_BATCH);
    batches.extend(split(rest, kind, |_| true).0);
    batches
}

fn index<T>(items: &[T], place: impl Fn(&T) -> i64) -> Index {
    Index::from_positions(&items.iter().map(place).collect::<Vec<_>>())
}

impl<'a> Lowering<'a> {
    fn terms(&self, group: usize) -> &'a [Term] {
        &self.structure.terms[self.rows[group]..self.rows[group + 1]]
    }

    /// The type of a term's element, if it has one.
    fn source(&self, term: &Term) -> Option<u32> {
        match term.item {
            Item::Variable(_) => None,
            Item::Element(element) => Some(self.structure.elements[element as usize].kind),
        }
    }

    /// A number for each group, equal for those of one type whose terms are of the same kinds in the same order.
    fn shapes(&self) -> Vec<usize> {
        let mut known = IndexSet::<Vec<Option<u32>>, RandomState>::default();
        let mut shape = Vec::new();
        let number = |(index, group): (usize, &Group)| {
            shape.clear();
            shape.push(group.function.map(|call| call.kind));
            shape.extend(self.terms(index).iter().map(|term| self.source(term)));
            known.get_index_of(&shape).unwrap_or_else(|| known.insert_full(shape.clone()).0)
        };
        self.structure.groups.iter().enumerate().map(number).collect()
    }

    /// Computes the costly elements that several groups share, once.
    fn store_shared_elements(&mut self) -> Result<()> {
        let elements = &self.structure.elements;
        let mut uses = vec![0; elements.len()];
        for term in &self.structure.terms {
            if let Item::Element(element) = term.item {
                uses[element as usize] += 1;
            }
        }
        self.stored = vec![None; self.file.elements.len()];
        self.positions = vec![0; elements.len()];
        let used = (0..elements.len()).filter(|&element| uses[element] > 0);
        let shared = |batch: &[usize]| 2 * batch.iter().map(|&element| uses[element]).sum::<usize>() >= 3 * batch.len();
        for batch in split(used, |&element| elements[element].kind, shared).0 {
            let kind = elements[batch[0]].kind as usize;
            if !self.file.elements[kind].as_ref().is_ok_and(Function::is_cheap) {
                for (&element, place) in batch.iter().zip(0..) {
                    self.positions[element] = place;
                }
                self.stored[kind] = Some(self.elements(&batch)?);
            }
        }
        Ok(())
    }

    fn table<T>(&mut self, items: &[T], value: impl Fn(&T) -> f64) -> Node {
        self.model.table(items.iter().map(value).collect::<Vec<_>>())
    }

    /// The values of a function, for `calls` of it with these `variables`.
    fn apply(
        &mut self,
        function: &Result<Function>,
        signature: &Signature,
        calls: &[Call],
        mut variables: Vec<Node>,
    ) -> Result<Node> {
        let function = function.as_ref().map_err(Clone::clone)?;
        let parameters = &self.structure.parameters;
        self.operations += function.size() + variables.len() + signature.parameters.len();
        limits::check_operations(self.operations)?;
        for position in 0..signature.parameters.len() {
            variables.push(self.table(calls, |call| parameters[call.parameters as usize + position]));
        }
        Ok(function.apply(&mut self.model, &mut self.origins, &variables))
    }

    /// The values of elements of one type.
    fn elements(&mut self, elements: &[usize]) -> Result<Node> {
        let Self { file, structure, .. } = *self;
        let calls: Vec<Call> = elements.iter().map(|&element| structure.elements[element]).collect();
        let kind = calls[0].kind as usize;
        if let Some(stored) = self.stored[kind] {
            return Ok(self.model.gather(stored, index(elements, |&element| self.positions[element])));
        }
        let signature = &file.script.element_types[kind];
        let variable = |position: usize| {
            self.model.variables(index(&calls, |call| structure.variables[call.variables as usize + position].into()))
        };
        let variables = (0..signature.variables.len()).map(variable).collect();
        self.apply(&file.elements[kind], signature, &calls, variables)
    }

    /// The weighted values of terms with one source.
    fn values(&mut self, terms: &[&Term]) -> Result<Node> {
        let item = |term: &&Term| match term.item {
            Item::Variable(item) | Item::Element(item) => item as usize,
        };
        let values = match terms[0].item {
            Item::Variable(_) => self.model.variables(index(terms, |term| item(term) as i64)),
            Item::Element(_) => self.elements(&terms.iter().map(item).collect::<Vec<_>>())?,
        };
        let weights = self.table(terms, |term| term.weight);
        Ok(self.model.mul(weights, values))
    }

    /// The sum of the terms of each group, for groups of one shape.
    fn layers(&mut self, groups: &[usize]) -> Result<Node> {
        let mut sum = self.model.constant(0.0);
        for layer in 0..self.terms(groups[0]).len() {
            let values = self.values(&groups.iter().map(|&group| &self.terms(group)[layer]).collect::<Vec<_>>())?;
            sum = self.model.add(sum, values);
        }
        Ok(sum)
    }

    /// The sum of the terms of each group, for groups of any shapes.
    fn scattered(&mut self, groups: &[usize]) -> Result<Node> {
        let placed =
            groups.iter().zip(0..).flat_map(|(&group, place)| self.terms(group).iter().map(move |term| (term, place)));
        let mut parts = Vec::new();
        for batch in batches(placed, |(term, _)| term.card, |(term, _)| self.source(term)) {
            let (terms, positions): (Vec<&Term>, Vec<i64>) = batch.into_iter().unzip();
            parts.push((self.values(&terms)?, Index::from_positions(&positions)));
        }
        Ok(self.model.scatter(groups.len(), parts))
    }

    /// What groups of one type add to the objective, given the `sums` of their terms.
    fn groups(&mut self, groups: &[usize], sums: Node) -> Result<Node> {
        let Self { file, structure, .. } = *self;
        let constants = self.table(groups, |&group| structure.groups[group].constant);
        let mut values = self.model.sub(sums, constants);
        let calls: Vec<Call> = groups.iter().filter_map(|&group| structure.groups[group].function).collect();
        if let Some(kind) = calls.first().map(|call| call.kind as usize) {
            values = self.apply(&file.groups[kind], &file.script.group_types[kind], &calls, vec![values])?;
        }
        let weights = self.table(groups, |&group| structure.groups[group].scale.recip());
        let values = self.model.mul(weights, values);
        Ok(self.model.sum(values, groups.len()))
    }

    fn products(&mut self, products: &[&Product]) -> Node {
        let [first, second] =
            [0, 1].map(|side| self.model.variables(index(products, |product| product.variables[side].into())));
        let weights = self.table(products, |product| product.weight);
        let values = self.model.mul(first, second);
        let values = self.model.mul(weights, values);
        self.model.sum(values, products.len())
    }
}
