//! A scene as Encapsulated PostScript. Its letters are outlines, so it needs no font.

use std::collections::BTreeSet;

use ttf_parser::{GlyphId, OutlineBuilder};

use super::description::Figure;
use super::font;
use super::scene::{Path, PlacedGlyph, Scene, Text};
use super::style::{BAND_OPACITY, Colour, WHITE};

/// Short names for the operators. `G` takes x, y, a scale and a glyph's procedure, and fills the glyph there.
const PROLOGUE: &str = "/m {moveto} bind def /l {lineto} bind def /c {curveto} bind def /z {closepath} bind def
/G {gsave 4 1 roll 3 1 roll translate dup scale newpath exec fill grestore} bind def";

pub fn render(scene: &Scene) -> String {
    let Scene { width, height, .. } = scene;
    let (bands, paths): (Vec<&Path>, Vec<&Path>) = scene.paths.iter().partition(|path| path.is_band);
    let glyphs: BTreeSet<GlyphId> = scene.texts.iter().flat_map(Text::glyphs).map(|placed| placed.glyph).collect();
    format!(
        "%!PS-Adobe-3.0 EPSF-3.0\n%%Title: {}\n%%BoundingBox: 0 0 {} {}\n%%HiResBoundingBox: 0 0 {width:.2} {height:.2}\n\
         %%LanguageLevel: 2\n%%EndComments\nsave 20 dict begin\n{PROLOGUE}\n{}\
         0 {height:.2} translate 1 -1 scale 1 setlinejoin\n{}{}0 setgray\n{}end restore\nshowpage\n%%EOF\n",
        Figure::SIGNATURE,
        width.ceil(),
        height.ceil(),
        glyphs.into_iter().map(define_glyph).collect::<String>(),
        blended_bands(&bands),
        paths.into_iter().map(draw).collect::<String>(),
        scene.texts.iter().map(write).collect::<String>(),
    )
}

fn set_colour(colour: Colour) -> String {
    let [red, green, blue] = colour.map(|part| f64::from(part) / 255.0);
    format!("{red:.3} {green:.3} {blue:.3} setrgbcolor")
}

/// A line of the file may hold 255 characters at most, so each point has its own.
fn outline(path: &Path) -> String {
    let mut code = String::from("newpath\n");
    for (index, (x, y)) in path.points.iter().enumerate() {
        code += &format!("{x:.2} {y:.2} {}\n", if index == 0 { 'm' } else { 'l' });
    }
    if path.closed && !path.points.is_empty() { code + "z " } else { code }
}

fn draw(path: &Path) -> String {
    let fill = path.fill.map_or(String::new(), |fill| format!("gsave {} fill grestore ", set_colour(fill)));
    let dash: Vec<String> = path.dash.iter().map(f64::to_string).collect();
    let colour = set_colour(path.colour);
    format!("{}{fill}{colour} {} setlinewidth [{}] 0 setdash stroke\n", outline(path), path.width, dash.join(" "))
}

/// The colour of a translucent band over the colour `below`.
fn blend(band: &Path, below: Colour) -> Colour {
    let above = band.fill.unwrap_or(band.colour);
    std::array::from_fn(|i| {
        (BAND_OPACITY * f64::from(above[i]) + (1.0 - BAND_OPACITY) * f64::from(below[i])).round() as u8
    })
}

/// PostScript has no transparency. So the bands lie under everything else, in the colours that they would have on
/// white. Where bands overlap, the colour is the blend of the upper two.
fn blended_bands(bands: &[&Path]) -> String {
    let mut code = String::new();
    for (position, band) in bands.iter().enumerate() {
        code += &format!("/band{position} {{{}}} def\n", outline(band));
        code += &format!("band{position} {} fill\ngsave band{position} clip\n", set_colour(blend(band, WHITE)));
        for (earlier, below) in bands[..position].iter().enumerate() {
            code += &format!("band{earlier} {} fill\n", set_colour(blend(band, blend(below, WHITE))));
        }
        code += "grestore\n";
    }
    code
}

fn write(text: &Text) -> String {
    let turn = if text.is_rotated { " 90 rotate" } else { "" };
    let mut code = format!("gsave {:.2} {:.2} translate 1 -1 scale{turn}\n", text.at.0, text.at.1);
    for PlacedGlyph { glyph, along, rise, unit } in text.glyphs() {
        code += &format!("{along:.2} {rise:.2} {unit:.6} /g{} load G\n", glyph.0);
    }
    code + "grestore\n"
}

fn define_glyph(glyph: GlyphId) -> String {
    let mut outline = GlyphOutline::default();
    font::FACE.outline_glyph(glyph, &mut outline);
    format!("/g{} {{\n{}}} def\n", glyph.0, outline.code)
}

#[derive(Default)]
struct GlyphOutline {
    code: String,
    at: (f32, f32),
}

impl GlyphOutline {
    fn go_to(&mut self, x: f32, y: f32, operator: char) {
        self.code += &format!("{x:.0} {y:.0} {operator}\n");
        self.at = (x, y);
    }
}

impl OutlineBuilder for GlyphOutline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.go_to(x, y, 'm');
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.go_to(x, y, 'l');
    }

    /// PostScript has only cubic curves. Their control points lie two thirds of the way to the quadratic's.
    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let towards = |end: f32, control: f32| (end + 2.0 * control) / 3.0;
        self.curve_to(towards(self.at.0, x1), towards(self.at.1, y1), towards(x, x1), towards(y, y1), x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.code += &format!("{x1:.0} {y1:.0} {x2:.0} {y2:.0} ");
        self.go_to(x, y, 'c');
    }

    fn close(&mut self) {
        self.code += "z\n";
    }
}
