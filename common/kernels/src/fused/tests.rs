use super::*;
use crate::math::{Binary, Unary, total};

const HARD: [f64; 11] = [0.0, -0.0, 1.0, -1.0, 2.5, -2.5, 5e-324, 1e308, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

/// Runs `value` of two columns, and returns its elements and their sum. `None` on a processor without such loops.
fn run(a: &[f64], b: &[f64], value: impl Fn(&mut LoopBody, Value, Value) -> Value) -> Option<(Vec<f64>, f64)> {
    let mut body = LoopBody::default();
    let [first, second, out] = [(); 3].map(|()| Place { stream: body.stream(1), offset: 0 });
    let (first, second) = (body.load(first), body.load(second));
    let value = value(&mut body, first, second);
    body.store(out, vec![value]);
    body.sum(value);
    let made = CompiledLoop::new(body);
    assert_eq!(made.is_some(), CompiledLoop::is_supported());
    let made = made?;
    let (mut frame, out) = (Aligned::zeros(made.frame_len()), vec![Cell::new(0.0); a.len()]);
    made.prepare(&mut frame, &[]);
    let mut sweep = made.begin(&mut frame, a.len());
    for elements in [0..3, 3..a.len() - 1, a.len() - 1..a.len()] {
        sweep.run(elements.clone(), |stream| match stream {
            2 => Memory::Written(&out, elements.start),
            _ => Memory::Read([a, b][stream], elements.start),
        });
    }
    Some((out.iter().map(Cell::get).collect(), sweep.take_sum(0)))
}

fn bits(values: impl IntoIterator<Item = f64>) -> Vec<Option<u64>> {
    values.into_iter().map(|value| (!value.is_nan()).then_some(value.to_bits())).collect()
}

#[test]
fn each_function_has_the_bits_of_its_single_numbers() {
    use Binary::*;
    use Unary::*;
    let (a, b): (Vec<_>, Vec<_>) = HARD.into_iter().flat_map(|a| HARD.map(|b| (a, b))).unzip();
    for function in [Sqrt, Abs, Sign, Floor, Trunc, Not] {
        let Some((found, _)) = run(&a, &b, |body, a, _| body.unary(function, a)) else { return };
        assert_eq!(bits(found), bits(a.iter().map(|&a| function.of(a))), "{function:?}");
    }
    let arithmetic = [Add, Subtract, Multiply, Divide, Min, Max, MaxSlope, MultiplyUnlessZero];
    for function in arithmetic.into_iter().chain([Less, LessEqual, Equal, NotEqual, And, Or]) {
        let (found, _) = run(&a, &b, |body, a, b| body.binary(function, a, b)).unwrap();
        assert_eq!(bits(found), bits(a.iter().zip(&b).map(|(&a, &b)| function.of(a, b))), "{function:?}");
    }
}

#[test]
fn more_values_than_registers_are_summed_block_by_block() {
    let a: Vec<_> = (1..=2 * BLOCK + 45).map(|i| 1.0 / i as f64).collect();
    let sum_of_multiples = |body: &mut LoopBody, a, _| {
        let multiple = |k| {
            let k = body.constant(f64::from(k));
            body.binary(Binary::Multiply, a, k)
        };
        let multiples: Vec<_> = (1..40).map(multiple).collect();
        multiples.into_iter().rev().reduce(|sum, term| body.binary(Binary::Add, sum, term)).unwrap()
    };
    let Some((found, sum)) = run(&a, &a, sum_of_multiples) else { return };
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
