//! The range of an axis, where a value falls on it, and its ticks: for the screen and for figures alike.

use crate::prose::significant;

/// Keeps the difference of the two ends finite.
const HUGE: f64 = f64::MAX / 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Log2,
    Log10,
}

/// Where ticks are shown. A terminal has few rows and no superscripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TickStyle {
    Terminal,
    Print,
}

/// Its ends are finite and distinct. On a log scale they are exponents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisRange {
    pub(crate) scale: Scale,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

/// The least and greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (low, high) =
        finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    (low <= high).then_some((low, high))
}

impl Scale {
    pub(crate) fn apply(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log2 => libm::log2(value),
            Self::Log10 => libm::log10(value),
        }
    }

    pub(crate) fn shows(self, value: f64) -> bool {
        value.is_finite() && (self == Self::Linear || value > 0.0)
    }
}

impl AxisRange {
    /// Covers the values that the scale can show. A log axis ends at whole powers.
    pub fn covering(scale: Scale, values: impl IntoIterator<Item = f64>) -> Self {
        let shown = values.into_iter().filter(|&value| scale.shows(value));
        let (low, high) = match (scale, extent(shown)) {
            (_, None) => (0.0, 1.0),
            (Scale::Linear, Some((low, high))) => (low.clamp(-HUGE, HUGE), high.clamp(-HUGE, HUGE)),
            (_, Some((low, high))) => (scale.apply(low).floor(), scale.apply(high).ceil()),
        };
        let least = if scale != Scale::Linear || high == 0.0 { 1.0 } else { (high.abs() * 1e-12).max(1e-300) };
        if high - low >= least || (high == 0.0 && low < -1e-300) {
            return Self { scale, low, high };
        }
        let half = if low == high && scale == Scale::Linear { (high.abs() / 2.0).max(least) } else { least };
        Self { scale, low: if low == 0.0 && scale == Scale::Linear { 0.0 } else { low - half }, high: high + half }
    }

    pub fn linear(low: f64, high: f64) -> Self {
        Self::covering(Scale::Linear, [low, high])
    }

    /// 0 at the low end and 1 at the high end. On a log scale an exact 0 is at the low end.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.scale != Scale::Linear && value <= 0.0 {
            return 0.0;
        }
        (self.scale.apply(value) - self.low) / (self.high - self.low)
    }

    pub fn value(&self, fraction: f64) -> f64 {
        let along = self.low + fraction * (self.high - self.low);
        match self.scale {
            Scale::Linear => along,
            Scale::Log2 => libm::exp2(along).clamp(f64::MIN_POSITIVE, f64::MAX),
            Scale::Log10 => libm::exp10(along).clamp(f64::MIN_POSITIVE, f64::MAX),
        }
    }

    /// Round values that divide the range into about `gaps` intervals, as fractions with their labels. If `whole`, no
    /// step is below 1.
    pub fn ticks(&self, gaps: usize, whole: bool, style: TickStyle) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let is_log = self.scale != Scale::Linear;
        let least = (span / gaps.max(1) as f64).max(if whole || is_log { 1.0 } else { 0.0 });
        let exponent = libm::log10(least).floor();
        let unit = libm::exp10(exponent);
        let (digits, slack): (&[f64], _) = match style {
            TickStyle::Terminal if is_log && unit == 1.0 => (&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0], 1e-9),
            TickStyle::Terminal => (&[1.0, 2.0, 5.0, 10.0], 1e-9),
            TickStyle::Print => (&[1.0, 2.0, 5.0, 10.0], 0.0),
        };
        let first = |digit: f64| (self.low / (digit * unit) - 1e-9).ceil();
        let count = |digit: f64| (self.high / (digit * unit) + 1e-9).floor() - first(digit) + 1.0;
        let digit = digits.iter().copied().find(|digit| digit * unit >= least * (1.0 - slack)).unwrap_or(10.0);
        // One label alone gives no scale.
        let digit = match style {
            _ if count(digit) >= 2.0 => digit,
            TickStyle::Terminal => digits.iter().copied().rfind(|&digit| count(digit) >= 2.0).unwrap_or(1.0),
            TickStyle::Print => return [0.0, 1.0].map(|end| (end, significant(self.value(end), 3))).into(),
        };
        let tick = |at: usize| {
            let multiple = first(digit) + at as f64;
            let step = digit * unit;
            let label = match style {
                TickStyle::Terminal => self.plain_label(multiple * step + 0.0, step),
                TickStyle::Print => self.typeset_label(multiple * digit, exponent as i32),
            };
            ((multiple * step - self.low) / span, label)
        };
        (0..count(digit).clamp(0.0, 200.0) as usize).map(tick).collect()
    }

    /// Whether a linear scale's numbers are short without a power of ten.
    fn is_moderate(&self) -> bool {
        (1e-3..1e6).contains(&self.low.abs().max(self.high.abs()))
    }

    fn plain_label(&self, at: f64, step: f64) -> String {
        let last_digit = (libm::log10(step) + 1e-9).floor();
        match self.scale {
            Scale::Log2 => format!("2^{at}"),
            Scale::Log10 if (0.0..=2.0).contains(&at) => libm::exp10(at).round().to_string(),
            Scale::Log10 => format!("1e{at}"),
            Scale::Linear if at == 0.0 => "0".into(),
            Scale::Linear if self.is_moderate() => format!("{at:.*}", (-last_digit).max(0.0) as usize),
            Scale::Linear => {
                let digits = ((libm::log10(at.abs()) + 1e-9).floor() - last_digit).max(0.0) as usize;
                format!("{at:.digits$e}").replace(".0e", "e")
            }
        }
    }

    /// The label at `digits` × 10^`exponent`, which on a log scale is itself a power.
    fn typeset_label(&self, digits: f64, exponent: i32) -> String {
        let at = format!("{digits}e{exponent}").parse().unwrap_or(0.0) + 0.0;
        let label = match self.scale {
            Scale::Log2 if self.low >= 0.0 && self.high < 14.0 => libm::exp2(at).to_string(),
            Scale::Log2 => format!("2{}", superscript(at)),
            Scale::Log10 => format!("10{}", superscript(at)),
            Scale::Linear if at == 0.0 || self.is_moderate() => at.to_string(),
            Scale::Linear => {
                let scientific = format!("{at:e}");
                let (mantissa, power) = scientific.split_once('e').unwrap_or_default();
                format!("{mantissa}×10{}", superscript(power))
            }
        };
        label.replace('-', "−")
    }
}

fn superscript(power: impl ToString) -> String {
    let raise = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    power.to_string().chars().map(raise).collect()
}

#[cfg(test)]
mod tests {
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn labels(axis: AxisRange, count: usize) -> Vec<String> {
        axis.ticks(count - 1, false, TickStyle::Terminal).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(
            labels(AxisRange::covering(Scale::Log10, [3e-7, 0.0, f64::NAN, 232.0]), 5),
            ["1e-6", "1e-3", "1", "1e3"]
        );
        assert_eq!(labels(AxisRange::linear(0.0, 47.0), 6), ["0", "10", "20", "30", "40"]);
        assert_eq!(labels(AxisRange::linear(-0.3, 0.3), 4), ["-0.2", "0", "0.2"]);
        assert_eq!(labels(AxisRange::linear(0.0, 1.6e-8), 5), ["0", "5e-9", "1e-8", "1.5e-8"]);
    }

    proptest::proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_two_numbers_give_a_usable_axis(a in proptest::num::f64::ANY, b in proptest::num::f64::ANY, same: bool, log: bool) {
            let axis = AxisRange::covering(if log { Scale::Log10 } else { Scale::Linear }, [a, if same { a } else { b }]);
            assert!(axis.low < axis.high && (axis.high - axis.low).is_finite(), "{axis:?}");
            assert!(axis.ticks(5, false, TickStyle::Terminal).iter().all(|(fraction, _)| (-0.01..=1.01).contains(fraction)), "{axis:?}");
        }
    }
}
