//! A scene as a one-page PDF. Journals ask for embedded fonts, so the glyphs in use go into the file.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::description::Figure;
use super::font::{self, FACE};
use super::scene::{Anchor, Path, Scene, Text};
use super::style::BAND_OPACITY;
use crate::math;

const FONT: Name = Name(b"F");
const TRANSLUCENT: Name = Name(b"P");
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The glyphs in use, renumbered for the subset, and the character that each stands for.
#[derive(Default)]
struct Glyphs {
    numbers: GlyphRemapper,
    characters: BTreeMap<u16, char>,
}

pub fn render(scene: &Scene) -> Vec<u8> {
    let mut glyphs = Glyphs::default();
    let mut content = Content::new();
    // A scene's y runs downwards.
    content.transform([1.0, 0.0, 0.0, -1.0, 0.0, scene.height as f32]).set_line_join(LineJoinStyle::RoundJoin);
    for path in scene.paths.iter() {
        draw(&mut content, path);
    }
    content.set_fill_gray(0.0).begin_text();
    for text in scene.texts.iter() {
        write(&mut content, text, &mut glyphs);
    }
    content.end_text();

    let mut next = Ref::new(1);
    let [info, catalog, pages, page, stream, font, translucent] = std::array::from_fn(|_| next.bump());
    let mut pdf = Pdf::new();
    pdf.document_info(info).subject(TextStr(Figure::SIGNATURE));
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let bounds = Rect::new(0.0, 0.0, scene.width as f32, scene.height as f32);
    let mut sheet = pdf.page(page);
    let mut resources = sheet.parent(pages).media_box(bounds).contents(stream).resources();
    resources.fonts().pair(FONT, font);
    resources.ext_g_states().pair(TRANSLUCENT, translucent);
    resources.finish();
    sheet.finish();
    pdf.ext_graphics(translucent).non_stroking_alpha(BAND_OPACITY as f32);
    pdf.stream(stream, &content.finish());
    embed_font(&mut pdf, font, next, &glyphs);
    // The version that every pdfLaTeX includes without a warning.
    pdf.set_version(1, 4);
    pdf.finish()
}

fn draw(content: &mut Content, path: &Path) {
    let parts = |colour: [u8; 3]| colour.map(|part| f32::from(part) / 255.0);
    let rounded = |length: f64| (length * 100.0).round() as f32 / 100.0;
    let [red, green, blue] = parts(path.colour);
    content.set_stroke_rgb(red, green, blue).set_line_width(path.width as f32);
    content.set_dash_pattern(path.dash.iter().map(|&length| length as f32), 0.0);
    if let Some([red, green, blue]) = path.fill.map(parts) {
        content.set_fill_rgb(red, green, blue);
    }
    if path.is_band {
        content.save_state().set_parameters(TRANSLUCENT);
    }
    for (index, &(x, y)) in path.points.iter().enumerate() {
        if index == 0 {
            content.move_to(rounded(x), rounded(y))
        } else {
            content.line_to(rounded(x), rounded(y))
        };
    }
    if path.closed {
        content.close_path();
    }
    if path.is_band {
        content.fill_nonzero().restore_state()
    } else if path.fill.is_some() {
        content.fill_nonzero_and_stroke()
    } else {
        content.stroke()
    };
}

fn write(content: &mut Content, text: &Text, glyphs: &mut Glyphs) {
    let back = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => font::width(&text.text) as f32 / 2.0,
        Anchor::End => font::width(&text.text) as f32,
    };
    let (x, y) = (text.at.0 as f32, text.at.1 as f32);
    let matrix = if text.is_rotated { [0.0, -1.0, -1.0, 0.0, x, y + back] } else { [1.0, 0.0, 0.0, -1.0, x - back, y] };
    content.set_text_matrix(matrix);
    for span in math::spans(&text.text) {
        let mut codes = Vec::new();
        for c in span.text.chars() {
            let number = glyphs.numbers.remap(font::glyph(c).0);
            glyphs
                .characters
                .insert(number, if FACE.glyph_index(c).is_some() { c } else { char::REPLACEMENT_CHARACTER });
            codes.extend(number.to_be_bytes());
        }
        let [size, rise] = [span.size, span.rise].map(|part| (part * font::SIZE) as f32);
        content.set_font(FONT, size).set_rise(rise).show(Str(&codes));
    }
}

fn embed_font(pdf: &mut Pdf, id: Ref, mut next: Ref, glyphs: &Glyphs) {
    let [cid_font, descriptor, file, to_unicode] = std::array::from_fn(|_| next.bump());
    // A subset's name starts with six capitals, which tell it from another figure's subset in the same paper.
    let seed =
        glyphs.numbers.remapped_gids().fold(0u64, |hash, glyph| hash.wrapping_mul(31).wrapping_add(glyph.into()));
    let mut random = fastrand::Rng::with_seed(seed);
    let name = (0..6).map(|_| random.uppercase()).collect::<String>() + "+DejaVuSans";
    let name = Name(name.as_bytes());
    pdf.type0_font(id)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(cid_font)
        .to_unicode(to_unicode);

    let mut cid = pdf.cid_font(cid_font);
    cid.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    cid.cid_to_gid_map_predefined(Name(b"Identity"));
    let advances =
        glyphs.numbers.remapped_gids().map(|glyph| 1000.0 * font::advance(ttf_parser::GlyphId(glyph)) as f32);
    cid.widths().consecutive(0, advances);
    cid.finish();

    let scaled = |units: i16| 1000.0 * font::ems(units) as f32;
    let bounds = FACE.global_bounding_box();
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(scaled(bounds.x_min), scaled(bounds.y_min), scaled(bounds.x_max), scaled(bounds.y_max)))
        .italic_angle(0.0)
        .ascent(scaled(FACE.ascender()))
        .descent(scaled(FACE.descender()))
        .cap_height(scaled(FACE.capital_height().unwrap_or(FACE.ascender())))
        .stem_v(80.0)
        .font_file2(file);
    let subset = subsetter::subset(font::data(), 0, &glyphs.numbers).expect("the bundled font can be subset");
    pdf.stream(file, &subset).pair(Name(b"Length1"), subset.len() as i32);

    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (&number, &c) in glyphs.characters.iter() {
        map.pair(number, c);
    }
    pdf.cmap(to_unicode, &map.finish());
}
