//! A problem as another compiler might have rounded it.
//!
//! Each element of g is multiplied by a number, and then by nearly its inverse. That is one odd, increasing function
//! for all elements, so zeros stay zero and equal elements stay equal: noise on each element would break a problem's
//! symmetry, and make it costlier. f is left alone, since a search needs its last bits.

use optlab_sessions::Diagnosis;

use crate::Objective;

/// 2³² over the golden ratio. Its multiples spread evenly, however many are taken.
const STRIDE: u32 = 0x9e37_79b9;

pub struct Replicate<'a> {
    problem: &'a mut dyn Objective,
    /// None for the plain run.
    factors: Option<[f64; 2]>,
}

impl<'a> Replicate<'a> {
    /// The `number` is the seed. Number 0 is the problem itself.
    pub fn new(problem: &'a mut dyn Objective, number: u32) -> Self {
        let there = 0.55 + 0.4 * f64::from(number.wrapping_mul(STRIDE)) / f64::from(u32::MAX);
        // With the nearest inverse, most elements would come back unchanged.
        let back = if number % 2 == 1 { there.recip().next_up() } else { there.recip().next_down() };
        Self { problem, factors: (number > 0).then_some([there, back]) }
    }
}

impl Objective for Replicate<'_> {
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>> {
        let Some([there, back]) = self.factors else { return self.problem.evaluate(x, g) };
        let Some(g) = g else { return self.problem.evaluate(x, None) };
        let f = self.problem.evaluate(x, Some(g))?;
        g.iter_mut().for_each(|element| *element = *element * there * back);
        Ok(f)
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
            g.into_iter().for_each(|g| g.copy_from_slice(x));
            Ok(x.iter().map(|x| x * x / 2.0).sum())
        }
    }
    let x: Vec<f64> = (1..=500).map(|i| f64::from(i).sqrt()).flat_map(|x| [x, x, -x, 0.0]).collect();
    let (mut seen, mut drift) = (Vec::new(), 0);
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
