//! Replicates: a problem as another compiler might have rounded it.
//!
//! Each element of g is multiplied by a number, and then by nearly its inverse. That is the same odd, increasing
//! function for all elements, so zeros stay zero and equal elements stay equal. Independent noise on each element would
//! break a problem's symmetry and make it harder. f is not changed, because a line search needs its last bits.

use optlab_sessions::Diagnosis;

use crate::Objective;

/// 2³² divided by the golden ratio. Its multiples modulo 2³² are evenly spread, however many are taken.
const STRIDE: u32 = 0x9e37_79b9;

pub struct Replicate<'a> {
    problem: &'a mut dyn Objective,
    /// The factor and its near inverse. `None` for the unperturbed run.
    factors: Option<[f64; 2]>,
}

impl<'a> Replicate<'a> {
    /// The `number` is the seed. Number 0 is the problem itself.
    pub fn new(problem: &'a mut dyn Objective, number: u32) -> Self {
        let factor = 0.55 + 0.4 * f64::from(number.wrapping_mul(STRIDE)) / f64::from(u32::MAX);
        // With the nearest inverse, most elements would come back unchanged.
        let inverse = if number % 2 == 1 { factor.recip().next_up() } else { factor.recip().next_down() };
        Self { problem, factors: (number > 0).then_some([factor, inverse]) }
    }
}

impl Objective for Replicate<'_> {
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
        let Some([factor, inverse]) = self.factors else { return self.problem.evaluate(x, g) };
        let Some(g) = g else { return self.problem.evaluate(x, None) };
        let f = self.problem.evaluate(x, Some(g))?;
        for element in g.iter_mut() {
            *element = *element * factor * inverse;
        }
        Ok(f)
    }

    fn has_equations(&self) -> bool {
        self.problem.has_equations()
    }

    fn feasible_set(&self) -> Option<std::sync::Arc<optlab_problems::FeasibleSet>> {
        self.problem.feasible_set()
    }

    fn explain(&mut self, x: &[f64]) -> Option<optlab_base::Error> {
        self.problem.explain(x)
    }

    fn measures(&mut self) -> Option<&mut optlab_problems::Measures> {
        self.problem.measures()
    }

    fn is_pure(&self) -> bool {
        self.problem.is_pure()
    }
}

#[test]
fn only_last_bits_change_with_no_bias_and_symmetry_is_kept() {
    struct HalfSquare;
    impl Objective for HalfSquare {
        fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
            if let Some(g) = g {
                g.copy_from_slice(x);
            }
            Ok(x.iter().map(|x| x * x / 2.0).sum())
        }
    }
    let x: Vec<f64> = (1..=500).map(|i| f64::from(i).sqrt()).flat_map(|x| [x, x, -x, 0.0]).collect();
    let mut seen = Vec::new();
    let mut drift = 0;
    for number in 0..=200 {
        let mut g = vec![0.0; x.len()];
        assert_eq!(Replicate::new(&mut HalfSquare, number).evaluate(&x, Some(&mut g)), HalfSquare.evaluate(&x, None));
        assert_eq!(g == x, number == 0);
        for (g, x) in g.chunks(4).zip(x.chunks(4)) {
            let places = g[0].to_bits() as i64 - x[0].to_bits() as i64;
            assert!(places.abs() <= 4 && g == [g[0], g[0], -g[0], 0.0], "replicate {number}: {g:?} for {x:?}");
            drift += places;
        }
        assert!(!seen.contains(&g), "replicate {number} is not new");
        seen.push(g);
    }
    assert!(drift.abs() < 200 * 500 / 10, "{drift}");
}
