//! Wilcoxon's signed-rank test, the sign test, and Holm's correction.

use std::f64::consts::{LN_2, SQRT_2};
// The exact distribution is used for the same samples as in SciPy, so that users find the same p-values there.
const MAX_EXACT: usize = 50;
const MAX_EXACT_WITH_TIES: usize = 13;

/// The two-sided p-value of the hypothesis that the differences are symmetric about 0.
///
/// Zeros are dropped, and equal magnitudes share their mean rank. Large samples use the normal approximation, with no
/// continuity correction.
pub(crate) fn signed_rank_p_value(differences: &[f64]) -> Option<f64> {
    if differences.is_empty() {
        return None;
    }
    let mut nonzero: Vec<_> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    if nonzero.is_empty() {
        return Some(1.0);
    }
    nonzero.sort_by(|a, b| a.abs().total_cmp(&b.abs()));

    // Doubled, the mean ranks are whole numbers.
    let mut doubled_ranks = Vec::new();
    let mut has_ties = nonzero.len() < differences.len();
    for equal in nonzero.chunk_by(|a, b| a.abs() == b.abs()) {
        let doubled_rank = 2 * doubled_ranks.len() + equal.len() + 1;
        doubled_ranks.extend(std::iter::repeat_n(doubled_rank, equal.len()));
        has_ties |= equal.len() > 1;
    }
    let total: usize = doubled_ranks.iter().sum();
    let positive: usize =
        doubled_ranks.iter().zip(&nonzero).filter(|(_, difference)| **difference > 0.0).map(|(rank, _)| rank).sum();
    let smaller = positive.min(total - positive);

    let p_value = if differences.len() <= if has_ties { MAX_EXACT_WITH_TIES } else { MAX_EXACT } {
        2.0 * chance_of_sum_up_to(smaller, &doubled_ranks)
    } else {
        // Each rank is in the sum with probability ½, so it adds a quarter of its square to the variance.
        let variance: f64 = doubled_ranks.iter().map(|&rank| (rank as f64).powi(2) / 4.0).sum();
        let z = (total as f64 / 2.0 - smaller as f64) / variance.sqrt();
        libm::erfc(z / SQRT_2)
    };
    Some(p_value.min(1.0))
}

/// The probability that a random subset of `ranks` sums to at most `limit`.
fn chance_of_sum_up_to(limit: usize, ranks: &[usize]) -> f64 {
    let mut chance_of_sum = vec![0.0; limit + 1];
    chance_of_sum[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=limit).rev() {
            let with_rank = if sum >= rank { chance_of_sum[sum - rank] } else { 0.0 };
            chance_of_sum[sum] = (chance_of_sum[sum] + with_rank) / 2.0;
        }
    }
    chance_of_sum.iter().sum()
}

/// The one-sided p-value of the sign test: the probability of at most `successes` heads in `trials` tosses of a coin.
pub(crate) fn sign_test_p_value(successes: usize, trials: usize) -> f64 {
    let log_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
    let log_chance = |k| log_factorial(trials) - log_factorial(k) - log_factorial(trials - k) - trials as f64 * LN_2;
    (0..=successes).map(|k| libm::exp(log_chance(k))).sum()
}

/// Holm's step-down correction of the p-values that are present.
pub(crate) fn holm(p_values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut ascending: Vec<_> = p_values.iter().enumerate().filter_map(|(index, p)| Some((index, (*p)?))).collect();
    ascending.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut corrected = vec![None; p_values.len()];
    let mut greatest = 0.0f64;
    for (rank, &(index, p)) in ascending.iter().enumerate() {
        greatest = greatest.max(p * (ascending.len() - rank) as f64);
        corrected[index] = Some(greatest.min(1.0));
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_test_counts_the_subsets_of_the_ranks() {
        // Of the 32 subsets of 1…5, only the empty one sums to 0, and three sum to at most 2.
        assert_eq!(signed_rank_p_value(&[1.0, 2.0, 3.0, 4.0, 5.0]), Some(2.0 / 32.0));
        assert_eq!(signed_rank_p_value(&[1.0, -2.0, 3.0, 4.0, 5.0]), Some(6.0 / 32.0));
        assert_eq!(signed_rank_p_value(&[0.0, 0.0]), Some(1.0));
    }

    #[test]
    fn equal_magnitudes_reduce_it_to_the_sign_test() {
        let differences = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, -1.0, 0.0];
        assert_eq!(signed_rank_p_value(&differences), Some(2.0 * 9.0 / 256.0));
        assert!((sign_test_p_value(1, 8) - 9.0 / 256.0).abs() < 1e-15);
    }

    #[test]
    fn holm_multiplies_by_the_number_left_and_keeps_the_order() {
        let corrected = holm(&[Some(0.25), None, Some(0.0625), Some(0.1875)]);
        assert_eq!(corrected, [Some(0.375), None, Some(0.1875), Some(0.375)]);
    }
}
