//! One description of a figure, rendered to SVG, PDF, EPS, PNG and pgfplots.
//!
//! `axis` and `plot` decide what is drawn, `page` where it goes, and `scene` turns that into paths and text.

mod any_figure;
mod axis;
mod bars;
mod description;
mod eps;
mod font;
mod format;
mod heat;
mod layout;
mod page;
mod pdf;
mod pgfplots;
mod plot;
mod raster;
pub mod scene;
mod style;
mod svg;
mod tikz;

pub use any_figure::AnyFigure;
pub use bars::{Bar, BarChart};
pub use description::{Axis, Curve, FAILED_LABEL, Figure, Panel, Shape, Tone};
pub use format::FigureFormat;
pub use heat::{HeatCell, HeatMap};
pub use layout::{Layout, LegendPlace};
use page::Page;
pub use raster::Raster;
use scene::Scene;

/// A PNG file has 300 pixels to an inch.
const PIXELS_PER_POINT: f64 = 300.0 / 72.0;
/// A larger PNG file gets fewer pixels to an inch, so that it fits in memory.
const MAX_PIXELS: f64 = 5e7;

/// A figure that has been laid out, ready to render in any format.
pub struct Drawing {
    scene: Scene,
    /// For a figure of curves: its page, and the limit on points for pgfplots.
    curves: Option<(Page, usize)>,
}

impl Figure {
    pub fn draw(&self, layout: &Layout) -> Drawing {
        let page = Page::of(self, layout);
        Drawing { scene: Scene::of(&page), curves: Some((page, layout.points)) }
    }
}

impl HeatMap {
    pub fn draw(&self, layout: &Layout) -> Drawing {
        Drawing { scene: self.scene(layout), curves: None }
    }
}

impl AnyFigure {
    pub fn draw(&self, layout: &Layout) -> Drawing {
        match self {
            Self::Curves(figure) => figure.draw(layout),
            Self::Heat(map) => map.draw(layout),
            Self::Bars(chart) => Drawing { scene: chart.scene(layout), curves: None },
        }
    }
}

impl Drawing {
    /// In points.
    pub fn height(&self) -> f64 {
        self.scene.height
    }

    pub fn render(&self, format: FigureFormat) -> Vec<u8> {
        match format {
            FigureFormat::Svg => self.svg().into(),
            FigureFormat::Pdf => self.pdf(),
            FigureFormat::Eps => eps::render(&self.scene).into(),
            FigureFormat::Png => self.png(),
            FigureFormat::Tex => self.pgfplots().into(),
        }
    }

    /// A warning for each label that this format cannot show.
    pub fn warnings(&self, format: FigureFormat) -> Vec<String> {
        let mut warnings = Vec::new();
        for warning in self.scene.texts.iter().filter_map(|text| format.warning(&text.text)) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings
    }

    pub fn png(&self) -> Vec<u8> {
        let scale = PIXELS_PER_POINT.min((MAX_PIXELS / (self.scene.width * self.scene.height)).sqrt());
        Raster::of(&self.scene, scale, Some(style::WHITE)).png_for_print()
    }

    pub fn svg(&self) -> String {
        svg::render(&self.scene)
    }

    /// A one-page PDF with its font embedded.
    pub fn pdf(&self) -> Vec<u8> {
        pdf::render(&self.scene)
    }

    /// A `tikzpicture` to `\input`.
    pub fn pgfplots(&self) -> String {
        self.curves.as_ref().map_or_else(|| tikz::render(&self.scene), |(page, points)| pgfplots::render(page, *points))
    }
}
