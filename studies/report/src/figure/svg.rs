//! A scene as SVG, with its labels as text.

use super::description::Figure;
use super::font;
use super::scene::{Anchor, Path, Scene, Text};
use super::style::{BAND_OPACITY, Colour};
use crate::math::{self, Span};

pub fn render(scene: &Scene) -> String {
    let Scene { width, height, .. } = scene;
    let paths: String = scene.paths.iter().map(path).collect();
    let texts: String = scene.texts.iter().map(text).collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- {} -->
<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1}pt" height="{height:.1}pt" viewBox="0 0 {width:.1} {height:.1}">
<rect width="100%" height="100%" fill="white"/>
<g fill="none" stroke-linejoin="round">
{paths}</g>
<g font-family="'{}', Helvetica, Arial, sans-serif" font-size="{}">
{texts}</g>
</svg>
"#,
        Figure::SIGNATURE,
        font::FAMILY,
        font::SIZE
    )
}

fn path(path: &Path) -> String {
    let hex = |[red, green, blue]: Colour| format!("#{red:02x}{green:02x}{blue:02x}");
    let points: Vec<String> = path.points.iter().map(|(x, y)| format!("{x:.2},{y:.2}")).collect();
    let mut paint = format!(r#"stroke="{}" stroke-width="{}""#, hex(path.colour), path.width);
    if path.is_band {
        paint = format!(r#"fill-opacity="{BAND_OPACITY}""#);
    }
    if !path.dash.is_empty() {
        let lengths: Vec<String> = path.dash.iter().map(f64::to_string).collect();
        paint += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    if let Some(fill) = path.fill {
        paint += &format!(r#" fill="{}""#, hex(fill));
    }
    format!("<{} {paint} points=\"{}\"/>\n", if path.closed { "polygon" } else { "polyline" }, points.join(" "))
}

fn text(Text { text, at: (x, y), anchor, is_rotated }: &Text) -> String {
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn = if *is_rotated { format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#) } else { String::new() };
    let mut rise = 0.0;
    let span = |span: Span| {
        let text = span.text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        // XML forbids these two, even as references.
        let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        let down = font::SIZE * (std::mem::replace(&mut rise, span.rise) - span.rise);
        let size = font::SIZE * span.size;
        let is_plain = down == 0.0 && span.size == 1.0;
        if is_plain { text } else { format!(r#"<tspan dy="{down:.2}" font-size="{size:.2}">{text}</tspan>"#) }
    };
    let text: String = math::spans(text).into_iter().filter(|span| !span.text.is_empty()).map(span).collect();
    // Some viewers drop a space beside a span.
    let spaces = if text.contains("<tspan") { r#" xml:space="preserve""# } else { "" };
    format!("<text x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{anchor}\"{turn}{spaces}>{text}</text>\n")
}
