//! An axis of a figure, fitted to its curves.

use optlab_base::printable;
use optlab_input::format_number;

use super::description::Axis;
use crate::axis_range::{AxisRange, Scale, TickStyle, extent};

/// A linear range narrower than this fraction of its values is labelled as an offset from a round number.
const NARROW: f64 = 1e-3;
/// Values are clamped to this magnitude, and a range is at least its inverse wide, so that differences are finite.
const HUGE: f64 = 1e300;

pub struct FittedAxis {
    pub label: String,
    /// What is subtracted from every value before it is shown.
    offset: f64,
    pub range: AxisRange,
    /// Each tick's place from 0 to 1, and its label.
    pub ticks: Vec<(f64, String)>,
}

fn bounded(scale: Scale, value: f64) -> f64 {
    if scale == Scale::Linear { value.clamp(-HUGE, HUGE) } else { value }
}

impl FittedAxis {
    /// A fitted range is widened by the fraction `margin` at each end, or to whole powers on a log scale.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64, most_ticks: usize) -> Self {
        let scale = axis.scale;
        let stated = axis.range.filter(|&(low, high)| scale.shows(low) && scale.shows(high) && low < high);
        let mut whole = stated.is_none();
        let shown = values.filter(|&value| scale.shows(value)).inspect(|value| whole &= value.fract() == 0.0);
        let (low, high) = stated.or(extent(shown)).unwrap_or((1.0, 1.0));
        let [mut low, mut high] = [low, high].map(|end| scale.apply(bounded(scale, end)));
        if high - low < 1.0 / HUGE {
            high = low + if scale == Scale::Linear { low.abs().max(1.0) } else { 1.0 };
        }

        let mut label = printable(&axis.label);
        let mut offset = 0.0;
        if scale == Scale::Linear && high - low < NARROW * low.abs() {
            let digits = (libm::log10(low.abs()).floor() - libm::log10(high - low).ceil()).max(0.0) as usize;
            offset = format!("{low:.digits$e}").parse().unwrap_or(low);
            label += &format!(" {} {}", if low < 0.0 { '+' } else { '−' }, format_number(offset.abs()));
            low -= offset;
            high -= offset;
        }
        let (low, high) = match scale {
            _ if stated.is_some() => (low, high),
            Scale::Linear => (low - margin * (high - low), high + margin * (high - low)),
            Scale::Log2 | Scale::Log10 => (low.floor(), high.ceil()),
        };
        let range = AxisRange { scale, low, high };
        Self { label, offset, range, ticks: range.ticks(most_ticks, whole, TickStyle::Print) }
    }

    /// Where a value lies, from 0 at one end to 1 at the other.
    pub fn place(&self, value: f64) -> f64 {
        self.range.fraction(bounded(self.range.scale, value) - self.offset)
    }
}

#[test]
fn ticks_are_round_numbers_at_their_true_places() {
    let cases: [(Scale, [f64; 2], &[&str]); 5] = [
        (Scale::Linear, [-0.3, 0.35], &["−0.2", "0", "0.2"]),
        (Scale::Linear, [0.0, 2.0], &["0", "1", "2"]),
        (Scale::Linear, [0.0, 4e7], &["0", "1×10⁷", "2×10⁷", "3×10⁷", "4×10⁷"]),
        (Scale::Log10, [3e-7, 20.0], &["10⁻⁶", "10⁻⁴", "10⁻²", "10⁰", "10²"]),
        (Scale::Log2, [1.0, 7.0], &["1", "2", "4", "8"]),
    ];
    for (scale, values, labels) in cases {
        let axis = FittedAxis::new(&Axis::new("", scale), values.into_iter(), 0.0, 5);
        assert_eq!(axis.ticks.iter().map(|(_, label)| label).collect::<Vec<_>>(), labels);
        for (place, label) in &axis.ticks {
            assert!((axis.place(optlab_input::parse_number(label).unwrap()) - place).abs() < 1e-12, "{label}");
        }
    }
    let narrow = FittedAxis::new(&Axis::new("f", Scale::Linear), [4.912023, 4.912026].into_iter(), 0.0, 5);
    assert_eq!(narrow.label, "f − 4.91202");
}
