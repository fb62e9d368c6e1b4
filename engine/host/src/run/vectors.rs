//! The iteration's vectors, and their inner products, each summed at most once in an iteration.
//!
//! The ABI numbers the vectors. Two of them are not stored unless their elements are asked for: s is αd₁, and y is
//! g − g₁. For equations s is not αd₁, and is stored. Moving to the next iterate swaps buffers, and copies nothing.

use std::mem::{replace, swap, take};

use optlab_kernels::Aligned;
use optlab_kernels::vector::{self, CombinationSums, MAX_TERMS, NormSums, ProductsWithY, SlopeAndNorms};
use optlab_plugin::abi::{
    OPTLAB_D as D, OPTLAB_D1 as D1, OPTLAB_D2 as D2, OPTLAB_G as G, OPTLAB_G1 as G1, OPTLAB_S as S, OPTLAB_VECTORS,
    OPTLAB_X as X, OPTLAB_Y as Y,
};

use super::product_cache::ProductCache;
use super::stopwatch::Stopwatch;
use crate::typed::Coefficients;

/// The most vectors that a run holds beside x, unless it asks for the elements of s or y.
pub(super) const MAX_WORK_VECTORS: usize = 8;
/// A sum of squares in this range has neither overflowed, nor lost digits to underflow in its terms.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-290..1e290;

#[derive(Default)]
pub(super) struct Vectors {
    pub x: Aligned,
    pub g: Aligned,
    pub g_norms: Norms,
    g1: Aligned,
    pub d1: Aligned,
    /// It holds d₂ until the new direction replaces it.
    pub d: Aligned,
    has_d: bool,
    pub x_trial: Aligned,
    pub g_trial: Aligned,
    /// The last step's length. It is 0 at k = 0, where s and y are zero.
    alpha: f64,
    /// Whether s has elements of its own, and is not αd₁.
    stores_s: bool,

    products: ProductCache,
    /// Whether the pass over a trial's gradient also sums the products with y. It stays set once one is asked for.
    sums_with_y: bool,
    trial_sums: Option<TrialSums>,

    // These are empty until they are needed.
    /// Where a direction is formed if it reads d₂, or if the plugin writes its elements.
    direction_buffer: Aligned,
    s: LazyVector,
    y: LazyVector,
    /// The two factors of an inner product of typed combinations.
    factors: [Aligned; 2],
    /// The part of a typed direction that is no combination of the other vectors. Until d has been formed, it takes
    /// the place of d in a list of coefficients.
    typed: Aligned,
    has_typed: bool,
    stopwatch: Stopwatch,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Norms {
    pub two: f64,
    pub inf: f64,
}

impl Norms {
    pub fn of(vector: &[f64]) -> Self {
        Self::from_sums(vector, vector::norms(vector))
    }

    #[inline(always)]
    fn from_sums(vector: &[f64], NormSums { square, largest }: NormSums) -> Self {
        // A maximum skips NaN, but a sum does not.
        let inf = if square.is_nan() { f64::NAN } else { largest };
        let needs_scaling = !SAFE_SQUARES.contains(&square) && inf.is_finite();
        Self { two: if needs_scaling { vector::scaled_norm(vector, largest) } else { square.sqrt() }, inf }
    }
}

/// A vector whose elements are computed when they are first asked for in an iteration.
#[derive(Default)]
struct LazyVector {
    elements: Aligned,
    is_current: bool,
}

/// What the pass for a trial's slope also sums, which the next iteration needs if the trial is accepted.
#[derive(Clone, Copy)]
struct TrialSums {
    norms: NormSums,
    with_y: Option<ProductsWithY>,
}

impl Vectors {
    /// `declared_products` is the ABI's mask of the inner products that the components will ask for.
    pub fn new(x0: Vec<f64>, declared_products: u64, stopwatch: Stopwatch) -> Self {
        let n = x0.len();
        let x = Aligned::from(&x0[..]);
        // Freeing it first lowers the peak memory by one vector.
        drop(x0);
        let is_declared = |a: u32, b: u32| declared_products & (1 << (8 * a + b) | 1 << (8 * b + a)) != 0;
        Self {
            x,
            g: Aligned::zeros(n),
            g1: Aligned::zeros(n),
            d1: Aligned::zeros(n),
            d: Aligned::zeros(n),
            x_trial: Aligned::zeros(n),
            g_trial: Aligned::zeros(n),
            g_norms: Norms { two: f64::NAN, inf: f64::NAN },
            sums_with_y: [G, D1, S, Y].into_iter().any(|other| is_declared(other, Y)),
            stopwatch,
            ..Self::default()
        }
    }

    /// A vector that has a buffer of its own. `None` for s and y, and for d or d₂ while the other is in their buffer.
    fn stored(&self, which: u32) -> Option<&[f64]> {
        Some(match which {
            X => &self.x,
            G => &self.g,
            G1 => &self.g1,
            D1 => &self.d1,
            D2 if !self.has_d => &self.d,
            D if self.has_d => &self.d,
            S if self.stores_s => &self.s.elements,
            D if self.has_typed => &self.typed,
            _ => return None,
        })
    }

    /// NaN if either vector is not available now.
    #[inline]
    pub fn dot(&mut self, a: u32, b: u32) -> f64 {
        if a.max(b) >= OPTLAB_VECTORS as u32 {
            return f64::NAN;
        }
        self.products.get(a, b).unwrap_or_else(|| self.compute_dot(a, b))
    }

    fn compute_dot(&mut self, a: u32, b: u32) -> f64 {
        let product = match (a, b) {
            (S, other) | (other, S) if !self.stores_s => self.alpha * self.dot(D1, other),
            (Y, _) | (_, Y) if self.alpha == 0.0 => 0.0,
            (Y, G | D1 | Y) | (G | D1, Y) => {
                self.sums_with_y = true;
                let (_, products) = vector::slope_and_norms_with_y(&self.g, &self.g1, &self.d1);
                self.cache_products_with_y(products);
                self.dot(a, b)
            }
            (Y, other) | (other, Y) => {
                self.stored(other).map_or(f64::NAN, |v| vector::dot_difference(v, &self.g, &self.g1))
            }
            _ => match (self.stored(a), self.stored(b)) {
                (Some(a), Some(b)) => vector::dot(a, b),
                _ => f64::NAN,
            },
        };
        // A product with d is NaN before there is a d, and must be computed again afterwards.
        if !product.is_nan() {
            self.products.insert(a, b, product);
        }
        product
    }

    fn cache_products_with_y(&mut self, products: ProductsWithY) {
        self.products.insert(G, Y, products.gy);
        self.products.insert(Y, Y, products.yy);
        self.products.insert(D1, Y, products.d1y);
    }

    /// The elements of a vector, or `None` if it is not available now.
    pub fn elements(&mut self, which: u32) -> Option<&[f64]> {
        match which {
            S if !self.stores_s => {
                let s = take(&mut self.s);
                self.s = self.brought_up_to_date(s, S);
                Some(&self.s.elements)
            }
            Y => {
                let y = take(&mut self.y);
                self.y = self.brought_up_to_date(y, Y);
                Some(&self.y.elements)
            }
            _ => self.stored(which),
        }
    }

    fn brought_up_to_date(&self, mut vector: LazyVector, which: u32) -> LazyVector {
        if !vector.is_current {
            let mut coefficients = Coefficients::default();
            coefficients[which as usize] = 1.0;
            self.combine(&coefficients, self.stopwatch.allocate(&mut vector.elements, self.x.len()));
            vector.is_current = true;
        }
        vector
    }

    /// What [`elements`](Self::elements) gave in this iteration, or g for a vector that is not available.
    pub fn prepared(&self, which: u32) -> &[f64] {
        match which {
            S => &self.s.elements,
            Y => &self.y.elements,
            _ => self.stored(which).unwrap_or(&self.g),
        }
    }

    /// Takes the vector that a typed direction has computed, and gives it a free buffer in exchange.
    pub fn swap_typed_vector(&mut self, buffer: &mut Aligned) {
        swap(&mut self.typed, buffer);
        self.has_typed = true;
    }

    /// Writes a linear combination of the vectors to `out`. A term that is not available makes it NaN.
    #[inline(always)]
    pub fn combine(&self, coefficients: &Coefficients, out: &mut [f64]) -> CombinationSums {
        if self.stores_s && coefficients[S as usize] != 0.0 {
            return self.combine_with_stored_s(*coefficients, out);
        }
        self.combine_in_one_pass(coefficients, out)
    }

    #[inline(never)]
    fn combine_with_stored_s(&self, mut coefficients: Coefficients, out: &mut [f64]) -> CombinationSums {
        let along_s = take(&mut coefficients[S as usize]);
        self.combine_in_one_pass(&coefficients, out);
        let slope = vector::update(out, 1.0, along_s, &self.s.elements, &self.g);
        CombinationSums { slope, square: vector::dot(out, out) }
    }

    #[inline(always)]
    fn combine_in_one_pass(&self, coefficients: &Coefficients, out: &mut [f64]) -> CombinationSums {
        let c = |which: u32| coefficients[which as usize];
        let along_d1 = if c(S) == 0.0 { c(D1) } else { c(D1) + self.alpha * c(S) };
        let mut terms = [(0.0, &[][..]); MAX_TERMS];
        let mut count = 0;
        for (coefficient, which) in [(along_d1, D1), (c(D2), D2), (c(G1), G1), (c(X), X), (c(D), D)] {
            if coefficient != 0.0 {
                terms[count] = self.stored(which).map_or((f64::NAN, &self.g), |elements| (coefficient, elements));
                count += 1;
            }
        }
        // The kernel forms y as g minus this vector, which makes y zero at k = 0.
        let previous_g = if self.alpha == 0.0 { &self.g } else { &self.g1 };
        let y_term = (c(Y) != 0.0).then_some((c(Y), &previous_g[..]));
        vector::combine((c(G), &self.g), &terms[..count], y_term, out)
    }

    /// The inner product of two combinations, summed from their elements.
    pub fn dot_combined(&mut self, a: &Coefficients, b: &Coefficients) -> f64 {
        let [mut left, mut right] = take(&mut self.factors);
        let mut product = self.combine(a, self.stopwatch.allocate(&mut left, self.x.len())).square;
        if a != b {
            self.combine(b, self.stopwatch.allocate(&mut right, self.x.len()));
            product = vector::dot(&left, &right);
        }
        self.factors = [left, right];
        product
    }

    /// Where a direction may write the elements of d.
    pub fn direction_buffer(&mut self) -> &mut [f64] {
        self.stopwatch.allocate(&mut self.direction_buffer, self.x.len())
    }

    /// Makes d a combination of the other vectors. Returns whether it is a finite descent direction.
    pub fn set_direction(&mut self, coefficients: &Coefficients) -> bool {
        // The new d overwrites d₂, unless it is computed from d₂.
        let reads_d2 = coefficients[D2 as usize] != 0.0;
        let mut out = take(if reads_d2 { &mut self.direction_buffer } else { &mut self.d });
        let sums = self.combine(coefficients, self.stopwatch.allocate(&mut out, self.x.len()));
        let d2 = replace(&mut self.d, out);
        if reads_d2 {
            self.direction_buffer = d2;
        }
        self.adopt_direction(sums)
    }

    /// Takes d from the [`direction_buffer`](Self::direction_buffer). Returns whether it is a finite descent direction.
    pub fn take_written_direction(&mut self) -> bool {
        // A plugin may claim to have written d without ever asking for the buffer.
        self.direction_buffer();
        swap(&mut self.d, &mut self.direction_buffer);
        self.adopt_edited_direction()
    }

    /// Notes that the elements of d have been written. Returns whether it is a finite descent direction.
    pub fn adopt_edited_direction(&mut self) -> bool {
        let SlopeAndNorms { slope, norms } = vector::slope_and_norms(&self.d, &self.g);
        self.adopt_direction(CombinationSums { slope, square: norms.square })
    }

    /// Sets d = −g, normalised if gᵀg would overflow or underflow. Returns false only if g is zero.
    pub fn set_steepest_direction(&mut self) -> bool {
        let scale = if SAFE_SQUARES.contains(&self.dot(G, G)) { 1.0 } else { (1.0 / self.g_norms.two).min(1e300) };
        let mut coefficients = Coefficients::default();
        coefficients[G as usize] = -scale;
        self.set_direction(&coefficients)
    }

    /// Sets d = (x_trial − x)/α, so that s = αd₁ holds after the move.
    pub fn set_direction_to_trial(&mut self, alpha: f64) {
        self.d.copy_from_slice(&self.x_trial);
        let slope = vector::update(&mut self.d, 1.0 / alpha, -1.0, &self.x, &self.g);
        self.adopt_direction(CombinationSums { slope, square: vector::dot(&self.d, &self.d) });
    }

    pub fn has_direction(&self) -> bool {
        self.has_d
    }

    /// Notes that a new d is in its buffer, and returns whether it is a finite descent direction.
    fn adopt_direction(&mut self, sums: CombinationSums) -> bool {
        let CombinationSums { slope, square } = sums;
        self.has_d = true;
        self.has_typed = false;
        // A restart may replace a d whose products have been asked for.
        self.products.remove_those_with_d();
        self.products.insert(G, D, slope);
        self.products.insert(D, D, square);
        slope < 0.0 && slope.is_finite() && square > 0.0 && square.is_finite()
    }

    /// Sets the trial point to x + αd. Returns false if that equals x.
    #[inline(always)]
    pub fn place_trial(&mut self, alpha: f64) -> bool {
        vector::step(&self.x, alpha, &self.d, &mut self.x_trial);
        *self.x_trial != *self.x
    }

    /// The slope along d at the trial point.
    #[inline(always)]
    pub fn trial_slope(&mut self) -> f64 {
        self.trial_sums = None;
        vector::dot(&self.g_trial, &self.d)
    }

    /// The slope at the trial point along another vector than d.
    pub fn trial_slope_along(&mut self, tangent: &[f64]) -> f64 {
        self.trial_sums = None;
        vector::dot(&self.g_trial, tangent)
    }

    /// The slope along d at the trial point. The pass also sums what the next iteration needs, in case the trial is accepted.
    #[inline(always)]
    pub fn trial_slope_and_sums(&mut self) -> f64 {
        if self.sums_with_y {
            let (SlopeAndNorms { slope, norms }, products) =
                vector::slope_and_norms_with_y(&self.g_trial, &self.g, &self.d);
            self.trial_sums = Some(TrialSums { norms, with_y: Some(products) });
            slope
        } else {
            let SlopeAndNorms { slope, norms } = vector::slope_and_norms(&self.g_trial, &self.d);
            self.trial_sums = Some(TrialSums { norms, with_y: None });
            slope
        }
    }

    /// Computes the norms of g, for an iterate that did not come from a trial's sums.
    pub fn compute_g_norms(&mut self) {
        self.set_g_norms(vector::norms(&self.g));
    }

    /// Moves to the trial point, where the slope along d is `slope`. The old x is left in `x_trial`.
    pub fn advance(&mut self, alpha: f64, slope: f64) {
        let gg = self.dot(G, G);
        let gd = self.dot(G, D);
        let dd = self.dot(D, D);
        let d1d1 = self.products.get(D1, D1).unwrap_or(0.0);

        swap(&mut self.x, &mut self.x_trial);
        swap(&mut self.g1, &mut self.g);
        swap(&mut self.g, &mut self.g_trial);
        swap(&mut self.d1, &mut self.d);
        self.alpha = alpha;
        self.has_d = false;
        self.s.is_current = false;
        self.y.is_current = false;

        // The products of the last iteration are still right, under their new names.
        self.products.clear();
        self.products.insert(G1, G1, gg);
        self.products.insert(G1, D1, gd);
        self.products.insert(D1, D1, dd);
        self.products.insert(D2, D2, d1d1);
        self.products.insert(G, D1, slope);
        match self.trial_sums {
            Some(sums) => {
                if let Some(products) = sums.with_y {
                    self.cache_products_with_y(products);
                }
                self.set_g_norms(sums.norms);
            }
            None => self.compute_g_norms(),
        }
    }

    /// Gives g₁ the elements of `previous_gradient`, and then lets `edit` change g, g₁, d₁ and d₂.
    pub fn rewrite_history(&mut self, previous_gradient: &[f64], edit: impl Fn(&mut [f64])) {
        self.g1.copy_from_slice(previous_gradient);
        for vector in [&mut self.g, &mut self.g1, &mut self.d1, &mut self.d] {
            edit(vector);
        }
        self.forget_products();
    }

    /// Stores x_trial − x as the s of the next iteration.
    pub fn store_step_to_trial(&mut self) {
        vector::step(&self.x_trial, -1.0, &self.x, self.stopwatch.allocate(&mut self.s.elements, self.x.len()));
        self.stores_s = true;
    }

    /// Makes the trial point and its gradient stand in for x and g, within one iteration. s must be stored.
    pub fn shift_to_trial(&mut self) {
        for (s, (shifted, x)) in self.s.elements.iter_mut().zip(self.x_trial.iter().zip(self.x.iter())) {
            *s += shifted - x;
        }
        swap(&mut self.x, &mut self.x_trial);
        swap(&mut self.g, &mut self.g_trial);
        self.forget_products();
    }

    fn forget_products(&mut self) {
        self.products.clear();
        self.s.is_current = false;
        self.y.is_current = false;
        self.compute_g_norms();
    }

    fn set_g_norms(&mut self, sums: NormSums) {
        self.products.insert(G, G, sums.square);
        self.g_norms = Norms::from_sums(&self.g, sums);
    }
}
