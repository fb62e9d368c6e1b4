//! Operations for image filters: the median, minimum or maximum of a block of data, and `first`, which searches for a
//! window size. None may depend on x, so they are evaluated now, and only for the elements that need them.

use std::sync::Arc;

use optlab_base::Error;
use optlab_formula::meaning::{Binary, Unary, is_true};
use optlab_formula::syntax::{Expr, Loop, Name};

use super::space::AxisId;
use super::{Local, Lowered, Lowering, Scope, Value};
use crate::budget::SetupBudget;

/// The work for one entry of a block.
const ENTRY_WORK: f64 = 10.0;
/// Up to this many entries, finding the median costs little more than checking a guess.
const SMALL_BLOCK: usize = 25;

fn median(values: &mut [f64]) -> f64 {
    let is_even = values.len().is_multiple_of(2);
    let (below, middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if is_even { middle.midpoint(below.iter().copied().fold(f64::NEG_INFINITY, f64::max)) } else { *middle }
}

/// Whether more than half of the block equals `guess`, which is then its median. This is common in the black parts of
/// an image, which need the widest windows.
fn is_mostly<'e>(guess: f64, rows: impl Iterator<Item = &'e [f64]>, count: usize) -> bool {
    2 * rows.map(|row| row.iter().filter(|a| a.to_bits() == guess.to_bits()).count()).sum::<usize>() > count
}

/// The minimum or the maximum, according to `beats`. The search stops early at `limit`, the extreme of the whole array.
fn extreme<'e>(rows: impl Iterator<Item = &'e [f64]>, from: f64, limit: f64, beats: impl Fn(f64, f64) -> bool) -> f64 {
    let mut best = from;
    for row in rows {
        best = row.iter().fold(best, |best, &a| if beats(a, best) { a } else { best });
        if best == limit {
            break;
        }
    }
    best
}

fn depends_on_x(what: &str) -> Error {
    Error::new(format!("{what} cannot depend on x")).fix("leave x out of it, or use a loop such as max(i = 1..n, x[i])")
}

impl<'a> Lowering<'a> {
    /// Whether the enclosing conditions hold. With `axes`, conditions that depend on other indices are left out.
    fn is_reached(&mut self, axes: Option<&[AxisId]>) -> Lowered {
        let mut all = Value::whole(1);
        for (condition, truth) in self.context.guards.clone() {
            if axes.is_none_or(|axes| self.axes(&[&condition]).iter().all(|axis| axes.contains(axis))) {
                let holds = if truth { condition } else { self.unary(Unary::Not, &condition)? };
                all = self.binary(Binary::And, &all, &holds)?;
            }
        }
        Ok(all)
    }

    /// Lowers a call such as `median(Y[i-1..i+1, j-1..j+1])`. The block is clipped at the edges of the array.
    pub(super) fn of_block(
        &mut self,
        function: &str,
        name: &'a Name,
        ranges: &'a [Expr],
        scope: Scope<'a, '_>,
    ) -> Lowered {
        let extents = self.extents_for(&name.text, ranges.len())?;
        let known = self.known_array(&name.text)?.ok_or_else(|| depends_on_x("a block"))?;
        let mut bounds = Vec::new();
        for bound in ranges.iter().flat_map(|range| range.as_range().unwrap_or([range; 2])) {
            bounds.push(self.lower_index(bound, scope)?);
        }
        if bounds.iter().any(|bound| self.depends_on_x(bound)) {
            return Err(depends_on_x("a block").into());
        }
        let domain = self.domain(&Vec::from_iter(&bounds))?;
        let axes = self.space.axes_of(domain).to_vec();
        let is_reached = self.is_reached(Some(&axes))?;
        let is_reached = self.numbers(&is_reached, domain)?;
        let bounds = bounds.iter().map(|bound| self.numbers(bound, domain)).collect::<Lowered<Vec<_>>>()?;
        let entries = known.array.values()?;
        let width = extents.get(1).map_or(1, |extent| extent.len);

        let mut results = vec![0.0; is_reached.len()];
        let mut block = Vec::new();
        let mut latest = f64::NAN;
        let is_least = function == "min";
        let from = if is_least { f64::INFINITY } else { f64::NEG_INFINITY };
        let beats = |a, b| if is_least { a < b } else { a > b };
        let is_worth_a_scan = function != "median" && results.len() >= entries.len();
        let limit = if is_worth_a_scan { extreme([&entries[..]].into_iter(), from, f64::NAN, beats) } else { -from };
        for (at, result) in results.iter_mut().enumerate().filter(|&(at, _)| is_true(is_reached[at])) {
            if bounds.iter().any(|bound| bound[at] != bound[at] as i64 as f64) {
                return Err(Error::new("the ends of a block must be whole numbers")
                    .fix("write floor(…) around them")
                    .into());
            }
            let range = |side: usize| {
                let Some(extent) = extents.get(side) else { return 0..1 };
                let place = |bound: f64| ((bound - extent.first as f64) as usize).min(extent.len);
                let start = place(bounds[2 * side][at]);
                start..place(bounds[2 * side + 1][at] + 1.0).max(start)
            };
            let (down, across) = (range(0), range(1));
            let count = down.len() * across.len();
            self.budget.spend(SetupBudget::ENTRY_COST + ENTRY_WORK * count as f64)?;
            let rows = down.map(|row| &entries[row * width..][across.clone()]);
            *result = match function {
                "min" | "max" => extreme(rows, from, limit, beats),
                _ if count > SMALL_BLOCK && is_mostly(latest, rows.clone(), count) => latest,
                _ => {
                    block.clear();
                    for row in rows {
                        block.extend_from_slice(row);
                    }
                    if block.is_empty() { f64::NAN } else { median(&mut block) }
                }
            };
            latest = *result;
        }
        let node = self.model.table(results);
        self.value(domain, node)
    }

    /// `first(w = a..b, condition)`: the least w for which the condition holds, or else b.
    pub(super) fn first(&mut self, looped: &'a Loop, from: &Value, to: &Value, scope: Scope<'a, '_>) -> Lowered {
        let (Some(from), Some(to)) = (from.as_whole(), to.as_whole()) else {
            return Err(Error::new("the range of `first` cannot depend on an index")
                .fix("put that in its condition")
                .into());
        };
        let mut found = Value::whole(from.min(to));
        let mut is_waiting = self.is_reached(None)?;
        for tried in from..to {
            let index = Local { name: &looped.index.text, value: Value::whole(tried), outer: scope.locals };
            let holds =
                self.guarded(&is_waiting, true, &looped.body, Scope { locals: Some(&index), ..scope.real() })?;
            if self.depends_on_x(&holds) {
                return Err(depends_on_x("the condition of `first`").into());
            }
            let fails = self.unary(Unary::Not, &holds)?;
            let still = self.binary(Binary::And, &is_waiting, &fails)?;
            let domain = self.domain(&[&still])?;
            let numbers = Arc::<[f64]>::from(self.numbers(&still, domain)?);
            let node = self.model.table(numbers);
            is_waiting = self.value(domain, node)?;
            if self.constant_value(&is_waiting) == Some(0.0) {
                break;
            }
            found = self.binary(Binary::Add, &found, &is_waiting)?;
        }
        Ok(found)
    }
}
