use super::*;
use crate::math::{Binary, Unary, total};
use std::io::Write;

const SPECIAL_VALUES: [f64; 11] =
    [0.0, -0.0, 1.0, -1.0, 2.5, -2.5, 5e-324, 1e308, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

/// Applies `value` to two columns, and returns the results and their sum.
fn run(a: &[f64], b: &[f64], value: impl Fn(&mut LoopBody, Value, Value) -> Value) -> (Vec<f64>, f64) {
    let mut body = LoopBody::default();
    let [first, second, out] = [(); 3].map(|()| Place { stream: body.stream(1), offset: 0 });
    let (first, second) = (body.load(first), body.load(second));
    let value = value(&mut body, first, second);
    body.store(out, vec![value]);
    body.sum(value);
    let compiled = CompiledLoop::new(body).unwrap();
    let mut frame = Aligned::zeros(compiled.frame_len());
    let out = vec![Cell::new(0.0); a.len()];
    compiled.prepare(&mut frame, &[]);
    let mut invocation = compiled.begin(&mut frame, a.len());
    for elements in [0..3, 3..a.len() - 1, a.len() - 1..a.len()] {
        invocation.run(elements.clone(), |stream| match stream {
            2 => Memory::Written(&out, elements.start),
            _ => Memory::Read([a, b][stream], elements.start),
        });
    }
    (out.iter().map(Cell::get).collect(), invocation.take_sum(0))
}

fn is_skipped() -> bool {
    if !CompiledLoop::is_supported() {
        // Written to the handle, because the test harness hides the output of `eprintln!`.
        writeln!(std::io::stderr(), "SKIPPED: compiled loops need a processor with AVX2").unwrap();
    }
    !CompiledLoop::is_supported()
}

fn bits(values: impl IntoIterator<Item = f64>) -> Vec<Option<u64>> {
    values.into_iter().map(|value| (!value.is_nan()).then_some(value.to_bits())).collect()
}

#[test]
fn each_function_has_the_bits_of_its_single_numbers() {
    if is_skipped() {
        return;
    }
    use Binary::*;
    use Unary::*;
    let (a, b): (Vec<_>, Vec<_>) = SPECIAL_VALUES.into_iter().flat_map(|a| SPECIAL_VALUES.map(|b| (a, b))).unzip();
    for function in [Sqrt, Abs, Sign, Floor, Trunc, Not] {
        let (found, _) = run(&a, &b, |body, a, _| body.unary(function, a));
        assert_eq!(bits(found), bits(a.iter().map(|&a| function.of(a))), "{function:?}");
    }
    let arithmetic = [Add, Subtract, Multiply, Divide, Min, Max, MaxSlope, MultiplyUnlessZero];
    for function in arithmetic.into_iter().chain([Less, LessEqual, Equal, NotEqual, And, Or]) {
        let (found, _) = run(&a, &b, |body, a, b| body.binary(function, a, b));
        assert_eq!(bits(found), bits(a.iter().zip(&b).map(|(&a, &b)| function.of(a, b))), "{function:?}");
    }
}

#[test]
fn more_values_than_registers_are_summed_block_by_block() {
    if is_skipped() {
        return;
    }
    let a: Vec<_> = (1..=2 * BLOCK + 45).map(|i| 1.0 / i as f64).collect();
    let sum_of_multiples = |body: &mut LoopBody, a, _| {
        let multiple = |k| {
            let k = body.constant(f64::from(k));
            body.binary(Binary::Multiply, a, k)
        };
        let multiples: Vec<_> = (1..40).map(multiple).collect();
        multiples.into_iter().rev().reduce(|sum, term| body.binary(Binary::Add, sum, term)).unwrap()
    };
    let (found, sum) = run(&a, &a, sum_of_multiples);
    let expected: Vec<f64> = a.iter().map(|a| (1..40).rev().map(|k| a * f64::from(k)).sum()).collect();
    assert!(found == expected);
    assert_eq!(sum, expected.chunks(BLOCK).map(total).sum::<f64>());
}

#[test]
fn a_stream_that_leaves_its_memory_is_refused() {
    let mut body = LoopBody::default();
    let stream = body.stream(-3);
    body.load(Place { stream, offset: 2 });
    let fits = |first, count, len| body.streams[stream].fits(first, count, len);
    assert!(fits(9, 4, 12) && !fits(9, 4, 11) && !fits(8, 4, 12) && !fits(usize::MAX, 1, 12));
}
