//! The iteration space: the axes of the enclosing loops, and the domains over which values are defined.
//!
//! A value is defined over only those indices that it depends on, and is broadcast when it is combined with another. So
//! loop-invariant expressions are hoisted without any analysis.

use std::sync::Arc;

use crate::hashing::HashMap;
use crate::model::Index;

/// Identifies a loop index. An inner loop has a greater id.
pub(super) type AxisId = usize;
pub(super) type DomainId = usize;

/// The domain of no index, with one element.
pub(super) const SCALAR: DomainId = 0;
/// Integers up to this size stay exact as doubles when a few are added.
pub(super) const MAX_WHOLE: i64 = 1 << 50;

/// An integer plus integer multiples of loop indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    pub constant: i64,
    /// In the order of the axes, and none with the factor 0.
    pub terms: Vec<(AxisId, i64)>,
}

impl Linear {
    pub fn whole(constant: i64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn of(axis: AxisId) -> Self {
        Self { constant: 0, terms: vec![(axis, 1)] }
    }

    pub fn as_whole(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor·other`, or `None` if a coefficient exceeds [`MAX_WHOLE`].
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let add =
            |a: i64, b: i64| a.checked_add(factor.checked_mul(b)?).filter(|sum| sum.unsigned_abs() <= MAX_WHOLE as u64);
        let mut terms = self.terms.clone();
        for &(axis, b) in &other.terms {
            match terms.binary_search_by_key(&axis, |term| term.0) {
                Ok(at) => terms[at].1 = add(terms[at].1, b)?,
                Err(at) => terms.insert(at, (axis, add(0, b)?)),
            }
        }
        terms.retain(|term| term.1 != 0);
        Some(Self { constant: add(self.constant, other.constant)?, terms })
    }

    /// The quotient rounded down, if `divisor` divides the factor of every index.
    pub fn divided(&self, divisor: i64) -> Option<Self> {
        (divisor > 0 && self.terms.iter().all(|term| term.1 % divisor == 0)).then(|| Self {
            constant: self.constant.div_euclid(divisor),
            terms: self.terms.iter().map(|&(axis, factor)| (axis, factor / divisor)).collect(),
        })
    }
}

pub(super) struct Axis {
    /// The least and the greatest value that the index ever takes.
    pub low: i64,
    pub high: i64,
    /// The bounds for each element of `outer`, the domain that they depend on.
    pub outer: DomainId,
    pub from: Index,
    pub to: Index,
}

impl Axis {
    pub fn fixed(low: i64, high: i64) -> Self {
        Self { low, high, outer: SCALAR, from: Index::affine(1, low, 1), to: Index::affine(1, high, 1) }
    }

    pub fn extent(&self) -> usize {
        (self.high - self.low + 1) as usize
    }
}

/// For each element of `parent`, a row of values of the last axis.
struct Domain {
    axes: Vec<AxisId>,
    parent: DomainId,
    /// For each row, the axis's first value, and one past the row's last element.
    firsts: Vec<i64>,
    ends: Arc<[usize]>,
}

impl Domain {
    fn start(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    /// An index whose rows begin at `first(row, the axis's first value)`.
    fn index(&self, step: i64, first: impl Fn(usize, i64) -> i64) -> Index {
        let rows = self.firsts.iter().enumerate().map(|(row, &value)| (self.ends[row] - self.start(row), row, value));
        Index::from_rows(step, rows.filter(|row| row.0 > 0).map(|(len, row, value)| (len, first(row, value))))
    }
}

/// A domain would have more rows or elements than can be handled.
pub(super) struct TooLarge;

pub(super) struct Space {
    pub axes: Vec<Axis>,
    domains: Vec<Domain>,
    by_axes: HashMap<Vec<AxisId>, DomainId>,
}

impl Space {
    const MAX_ELEMENTS: usize = 1 << 40;
    /// The memory for one row of a domain and the indices over it, in doubles.
    const NUMBERS_PER_ROW: usize = 16;

    pub fn new() -> Self {
        let scalar = Domain { axes: Vec::new(), parent: SCALAR, firsts: vec![0], ends: [1].into() };
        Self { axes: Vec::new(), domains: vec![scalar], by_axes: HashMap::from_iter([(Vec::new(), SCALAR)]) }
    }

    pub fn len(&self, domain: DomainId) -> usize {
        self.domains[domain].ends.last().copied().unwrap_or(0)
    }

    pub fn axes_of(&self, domain: DomainId) -> &[AxisId] {
        &self.domains[domain].axes
    }

    /// The domain without its last axis, and where its rows end.
    pub fn rows(&self, domain: DomainId) -> (DomainId, Arc<[usize]>) {
        (self.domains[domain].parent, self.domains[domain].ends.clone())
    }

    /// The domain of `axes`. A single axis runs over all its values, whatever its bounds depend on.
    pub fn domain(&mut self, mut axes: Vec<AxisId>) -> Result<DomainId, TooLarge> {
        axes.sort_unstable();
        axes.dedup();
        if axes.len() > 1 { self.exact_domain(axes) } else { self.intern(axes) }
    }

    /// The domain of just those values of `axes` that the loops reach together.
    pub fn exact_domain(&mut self, mut axes: Vec<AxisId>) -> Result<DomainId, TooLarge> {
        let mut closed = Vec::new();
        while let Some(axis) = axes.pop() {
            if let Err(at) = closed.binary_search(&axis) {
                closed.insert(at, axis);
                axes.extend(self.axes_of(self.axes[axis].outer));
            }
        }
        self.intern(closed)
    }

    fn intern(&mut self, axes: Vec<AxisId>) -> Result<DomainId, TooLarge> {
        if let Some(&domain) = self.by_axes.get(&axes) {
            return Ok(domain);
        }
        let parent = self.intern(axes[..axes.len() - 1].to_vec())?;
        optlab_base::memory::check(Self::NUMBERS_PER_ROW * self.len(parent), "its loops").or(Err(TooLarge))?;
        let axis = &self.axes[axes[axes.len() - 1]];
        let (firsts, lasts) = if parent == SCALAR {
            (vec![axis.low], vec![axis.high])
        } else {
            let rows = self.projection(parent, axis.outer).positions();
            let broadcast = |bounds: Vec<i64>| rows.iter().map(|&row| bounds[row as usize]).collect::<Vec<i64>>();
            (broadcast(axis.from.positions()), broadcast(axis.to.positions()))
        };
        let mut len = 0;
        let ends = firsts.iter().zip(lasts).map(|(first, last)| {
            len += (last - first + 1).max(0) as usize;
            if len <= Self::MAX_ELEMENTS { Ok(len) } else { Err(TooLarge) }
        });
        let ends = ends.collect::<Result<_, _>>()?;
        self.by_axes.insert(axes.clone(), self.domains.len());
        self.domains.push(Domain { axes, parent, firsts, ends });
        Ok(self.domains.len() - 1)
    }

    /// For each element of `wide`, the element of `narrow` with the same values of the indices that it has.
    pub fn projection(&self, wide: DomainId, narrow: DomainId) -> Index {
        let (from, to) = (&self.domains[wide], &self.domains[narrow]);
        if narrow == SCALAR || narrow == wide {
            Index::affine(self.len(wide), 0, i64::from(narrow == wide))
        } else if from.axes.last() == to.axes.last() {
            let rows = self.projection(from.parent, to.parent).positions();
            from.index(1, |row, first| to.start(rows[row] as usize) as i64 + first - to.firsts[rows[row] as usize])
        } else {
            let elements = self.projection(from.parent, narrow).positions();
            from.index(0, |row, _| elements[row])
        }
    }

    /// The value of `linear` at each element of `domain`.
    pub fn values(&self, domain: DomainId, linear: &Linear) -> Index {
        if let Some(constant) = linear.as_whole() {
            return Index::affine(self.len(domain), constant, 0);
        }
        let domain = &self.domains[domain];
        let mut rest = linear.clone();
        let step = rest.terms.pop_if(|term| Some(&term.0) == domain.axes.last()).map_or(0, |term| term.1);
        let rest = self.values(domain.parent, &rest).positions();
        domain.index(step, |row, first| rest[row] + step * first)
    }

    /// Bounds on `linear`, unless it or one of its terms is too large to be exact.
    pub fn interval(&self, linear: &Linear) -> Option<(i64, i64)> {
        linear.terms.iter().try_fold((linear.constant, linear.constant), |(low, high), &(axis, factor)| {
            let at = |value: i64| factor.checked_mul(value).filter(|term| term.unsigned_abs() <= MAX_WHOLE as u64);
            let (a, b) = (at(self.axes[axis].low)?, at(self.axes[axis].high)?);
            Some((low + a.min(b), high + a.max(b))).filter(|&(low, high)| -MAX_WHOLE <= low && high <= MAX_WHOLE)
        })
    }
}
