//! Colours by role. They are of medium brightness, so that they are readable on both dark and light backgrounds.

use ratatui::style::{Color, Style};

const SERIES: [u8; 12] = [32, 160, 28, 163, 99, 100, 30, 166, 67, 131, 133, 64];
/// From the lowest cost to the highest. Black text is readable on all of them.
const HEAT: [u8; 8] = [230, 193, 157, 122, 116, 80, 74, 68];

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    coloured: bool,
    pub strong: Style,
    pub muted: Style,
    pub rule: Style,
    pub accent: Style,
    pub formula: Style,
    pub selected: Style,
    pub good: Style,
    pub warning: Style,
    pub bad: Style,
}

impl Theme {
    pub fn new(coloured: bool) -> Self {
        let plain = Style::new();
        let pick = |colour, otherwise: Style| if coloured { plain.fg(Color::Indexed(colour)) } else { otherwise };
        Self {
            coloured,
            strong: plain.bold(),
            muted: pick(243, plain),
            rule: pick(244, plain.dim()),
            accent: pick(32, plain).bold(),
            formula: pick(31, plain),
            selected: if coloured { pick(231, plain).bg(Color::Indexed(25)).bold() } else { plain.reversed() },
            good: pick(29, plain.bold()),
            warning: pick(166, plain.bold()),
            bad: pick(197, plain.bold()),
        }
    }

    /// Heeds `NO_COLOR`.
    pub fn of_environment() -> Self {
        Self::new(std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()))
    }

    /// The style of a cell of a heat map, at this fraction of its scale.
    pub fn heat(&self, fraction: f64) -> Style {
        let shade = HEAT[((fraction * HEAT.len() as f64) as usize).min(HEAT.len() - 1)];
        if self.coloured { Style::new().fg(Color::Indexed(16)).bg(Color::Indexed(shade)) } else { Style::new() }
    }

    /// For an upper half block: the nearest colours of the palette. `None` without colours.
    pub fn pixels(&self, upper: [u8; 3], lower: [u8; 3]) -> Option<Style> {
        self.coloured.then(|| Style::new().fg(nearest_indexed(upper)).bg(nearest_indexed(lower)))
    }

    /// The style of the curve with this number. The chosen one is bold.
    pub fn series(&self, number: usize, chosen: bool) -> Style {
        let style =
            if self.coloured { Style::new().fg(Color::Indexed(SERIES[number % SERIES.len()])) } else { Style::new() };
        if chosen { style.bold() } else { style }
    }
}

/// The nearest of the palette's greys, or of its cube of colours if that is nearer to a pixel that is not grey.
fn nearest_indexed(pixel: [u8; 3]) -> Color {
    let grey = Color::Indexed(match (pixel.map(u16::from).iter().sum::<u16>() / 3) as u8 {
        ..4 => 16,
        247.. => 231,
        level => 232 + ((level - 3) / 10).min(23),
    });
    let [red, green, blue] = pixel.map(|level| if level < 48 { 0 } else { ((level - 35) / 40).max(1) });
    let coloured = Color::Indexed(16 + 36 * red + 6 * green + blue);
    let distance = |colour: Color| -> u32 {
        rgb(colour).into_iter().flatten().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
    };
    if pixel != [pixel[0]; 3] && distance(coloured) < distance(grey) { coloured } else { grey }
}

/// The standard value of a colour of the 256-colour palette. The first sixteen are the user's own, and are not used.
pub fn rgb(colour: Color) -> Option<[u8; 3]> {
    let cube = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    match colour {
        Color::Indexed(index @ 232..) => Some([8 + 10 * (index - 232); 3]),
        Color::Indexed(index @ 16..) => Some([(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6].map(cube)),
        _ => None,
    }
}

#[test]
fn the_colours_of_six_runs_are_far_apart() {
    let colours = SERIES.map(|index| rgb(Color::Indexed(index)).unwrap().map(f64::from));
    for (at, first) in colours[..6].iter().enumerate() {
        for second in &colours[..at] {
            let distance = first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            assert!(distance > 130.0, "{first:?} and {second:?}");
        }
    }
}

#[test]
fn every_ink_can_be_read_on_black_and_on_white() {
    let luminance = |index: u8| {
        let [red, green, blue] =
            rgb(Color::Indexed(index)).unwrap().map(|part| ((f64::from(part) / 255.0 + 0.055) / 1.055).powf(2.4));
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    };
    let theme @ Theme { muted, rule, accent, formula, good, warning, bad, .. } = Theme::new(true);
    let curves = (0..SERIES.len()).map(|number| theme.series(number, false));
    for style in curves.chain([muted, rule, accent, formula, good, warning, bad]) {
        assert!(!style.add_modifier.contains(ratatui::style::Modifier::DIM));
        let Some(Color::Indexed(index)) = style.fg else { panic!("{style:?} has no colour") };
        // The contrast ratio of WCAG 2.
        let shifted = luminance(index) + 0.05;
        assert!((shifted / 0.05).min(1.05 / shifted) >= 3.7, "colour {index}");
    }
}
