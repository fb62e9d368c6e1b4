//! One description of a figure, rendered to SVG, PDF and pgfplots.
//!
//! `axis` and `plot` decide what is drawn, `page` where it goes, and `scene` turns that into paths and text.

mod any_figure;
mod axis;
mod description;
mod font;
mod heat;
mod layout;
mod page;
mod pdf;
mod pgfplots;
mod plot;
mod scene;
mod style;
mod svg;
mod tikz;

pub use any_figure::AnyFigure;
pub use description::{Axis, Curve, Figure, Panel, Shape};
pub use heat::{HeatCell, HeatMap};
pub use layout::{Layout, LegendPlace};
use page::Page;
use scene::Scene;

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
        }
    }
}

impl Drawing {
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
