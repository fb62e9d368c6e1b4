//! One pass over several vectors, with sums in an order that depends on n alone.
//!
//! A vector is cut into pieces. In a piece, element i goes to lane i mod 8; the lanes are added as a
//! tree, and the last n mod 8 elements in turn. The pieces' sums are added in order.

use std::array::from_fn;

use crate::register::Register;
#[cfg(target_arch = "x86_64")]
use crate::register::x86::{Avx2, Avx512, Sse2};
use crate::simd::{WIDTH, Width};
use crate::threads;

const LANES: usize = 8;
const MAX_PIECES: usize = 64;
const MIN_PIECE: usize = 1 << 16;
/// A shorter vector is not split among threads, because its pass ends before another thread has woken.
const MIN_SHARED: usize = 1 << 19;

/// What a pass does with one element of each of its `I` inputs. It has `K` reductions.
pub(crate) trait Body<const I: usize, const K: usize>: Sync + Copy {
    /// Whether the last result is a maximum instead of a sum.
    const LAST_IS_MAX: bool = false;
    const WRITES: bool = false;

    /// Gives the element's `K` terms, and may change its element of the output.
    fn terms<N: Register>(self, inputs: [N; I], out: &mut N) -> [N; K];

    /// Accumulates a term into the reduction with index `at`.
    #[inline(always)]
    fn fold<N: Register>(at: usize, total: N, term: N) -> N {
        total.accumulate(term, Self::is_max(at))
    }

    #[inline(always)]
    fn is_max(at: usize) -> bool {
        Self::LAST_IS_MAX && at + 1 == K
    }
}

/// All inputs, and `out` if the body writes, have one length.
#[inline(always)]
pub(crate) fn run<const I: usize, const K: usize, B: Body<I, K>>(
    body: B,
    inputs: [&[f64]; I],
    out: &mut [f64],
) -> [f64; K] {
    let n = inputs[0].len();
    if n < LANES {
        return tail(body, inputs, out, 0, [0.0; K]);
    }
    let totals = if n < MIN_SHARED { piece(body, inputs, out) } else { pieces(body, inputs, out) };
    // Copied element by element, so that the short path above can keep its totals in registers.
    from_fn(|at| totals[at])
}

#[inline(never)]
fn pieces<const I: usize, const K: usize, B: Body<I, K>>(body: B, inputs: [&[f64]; I], out: &mut [f64]) -> [f64; K] {
    let n = inputs[0].len();
    let length = n.div_ceil((n / MIN_PIECE).min(MAX_PIECES) & !1).next_multiple_of(LANES);
    let mut outs = out.chunks_mut(length);
    let mut jobs: [_; MAX_PIECES] = from_fn(|_| (outs.next().unwrap_or_default(), [0.0; K]));
    let jobs = &mut jobs[..n.div_ceil(length)];
    threads::for_each(jobs, |at, (out, sums)| {
        *sums = piece(body, inputs.map(|input| &input[at * length..n.min((at + 1) * length)]), out);
    });
    jobs.iter().fold([0.0; K], |totals, (_, sums)| from_fn(|at| B::fold(at, totals[at], sums[at])))
}

#[inline(never)]
fn piece<const I: usize, const K: usize, B: Body<I, K>>(body: B, inputs: [&[f64]; I], out: &mut [f64]) -> [f64; K] {
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn wide<const I: usize, const K: usize>(body: impl Body<I, K>, inputs: [&[f64]; I], out: &mut [f64]) -> [f64; K] {
        in_lanes::<Avx2, 2, I, K, _>(body, inputs, out)
    }
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512dq")]
    fn widest<const I: usize, const K: usize>(body: impl Body<I, K>, inputs: [&[f64]; I], out: &mut [f64]) -> [f64; K] {
        in_lanes::<Avx512, 1, I, K, _>(body, inputs, out)
    }
    match *WIDTH {
        #[cfg(target_arch = "aarch64")]
        Width::Portable => in_lanes::<crate::register::arm::Neon, 4, I, K, B>(body, inputs, out),
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        Width::Portable => in_lanes::<f64, 8, I, K, B>(body, inputs, out),
        #[cfg(target_arch = "x86_64")]
        Width::Portable => in_lanes::<Sse2, 4, I, K, B>(body, inputs, out),
        // SAFETY: the processor has AVX2.
        #[cfg(target_arch = "x86_64")]
        Width::Avx2 => unsafe { wide(body, inputs, out) },
        // SAFETY: the processor has AVX-512DQ.
        #[cfg(target_arch = "x86_64")]
        Width::Avx512 => unsafe { widest(body, inputs, out) },
    }
}

/// `R` registers of the type `N` hold the eight lanes.
#[inline(always)]
fn in_lanes<N: Register, const R: usize, const I: usize, const K: usize, B: Body<I, K>>(
    body: B,
    inputs: [&[f64]; I],
    out: &mut [f64],
) -> [f64; K] {
    let count = inputs[0].len() / LANES;
    let mut blocks: [&[[f64; LANES]]; I] = [&[]; I];
    for input in 0..I {
        blocks[input] = &inputs[input].as_chunks().0[..count];
    }
    let outs = &mut out.as_chunks_mut::<LANES>().0[..if B::WRITES { count } else { 0 }];
    let mut sums = [[N::splat(0.0); K]; R];
    for block in 0..count {
        for register in 0..R {
            let lane = register * LANES / R;
            let mut elements = [N::splat(0.0); I];
            for input in 0..I {
                elements[input] = N::load(&blocks[input][block][lane..]);
            }
            let mut written = if B::WRITES { N::load(&outs[block][lane..]) } else { N::splat(0.0) };
            let terms = body.terms(elements, &mut written);
            for at in 0..K {
                // A maximum does not depend on the order, so one accumulator is enough.
                let into = if B::is_max(at) { 0 } else { register };
                sums[into][at] = B::fold(at, sums[into][at], terms[at]);
            }
            if B::WRITES {
                written.store(&mut outs[block][lane..]);
            }
        }
    }
    let mut totals = [0.0; K];
    for at in 0..K {
        for half in [4, 2, 1] {
            for register in 0..if half < R { half } else { 0 } {
                sums[register][at] = B::fold(at, sums[register][at], sums[register + half][at]);
            }
        }
        totals[at] = sums[0][at].total(B::is_max(at));
    }
    tail(body, inputs, out, count * LANES, totals)
}

#[inline(always)]
fn tail<const I: usize, const K: usize, B: Body<I, K>>(
    body: B,
    inputs: [&[f64]; I],
    out: &mut [f64],
    from: usize,
    mut totals: [f64; K],
) -> [f64; K] {
    let n = inputs[0].len();
    let (inputs, out): ([_; I], _) = (from_fn(|at| &inputs[at][..n]), &mut out[..if B::WRITES { n } else { 0 }]);
    for element in from..n {
        let unused = &mut 0.0;
        let terms =
            body.terms(from_fn(|input| inputs[input][element]), if B::WRITES { &mut out[element] } else { unused });
        totals = from_fn(|at| B::fold(at, totals[at], terms[at]));
    }
    totals
}
