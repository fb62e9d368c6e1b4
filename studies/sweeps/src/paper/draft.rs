//! A paper while it is being written.

use optlab_lab::catalog::Catalog;
use optlab_report::{Drawing, FigureFormat, Layout};

use super::options::PaperOptions;
use super::package::Package;
use super::references::References;
use super::text::FOLDER;

pub struct Draft<'a> {
    pub options: &'a PaperOptions,
    pub catalog: &'a Catalog,
    /// Gives each solver the same style in every figure.
    pub layout: Layout,
    pub package: Package,
    pub references: References,
    /// Figures for which the section has no room.
    pub appendix_figures: String,
    /// The explanations that the section has given already.
    explained: Vec<String>,
}

impl<'a> Draft<'a> {
    pub fn new(options: &'a PaperOptions, catalog: &'a Catalog, solvers: Vec<String>) -> Self {
        Self {
            options,
            catalog,
            layout: Layout { width: options.page_width(), style_order: solvers, ..Layout::default() },
            package: Package::default(),
            references: References::default(),
            appendix_figures: String::new(),
            explained: Vec::new(),
        }
    }

    /// The sentences, unless the section has them already.
    pub fn once(&mut self, sentences: String) -> String {
        if self.explained.contains(&sentences) {
            return String::new();
        }
        self.explained.push(sentences.clone());
        sentences
    }

    /// Adds a figure as PDF, and as pgfplots for an author who wants to edit it. Returns its float.
    pub fn figure(&mut self, name: &str, drawing: &Drawing, caption: &str) -> String {
        self.package.notes.extend(drawing.warnings(FigureFormat::Pdf));
        self.package.add(format!("{name}.tex"), drawing.pgfplots());
        self.package.add(format!("{name}.pdf"), drawing.pdf());
        format!(
            "\\begin{{figure*}}[htbp]\n\\centering\n\\includegraphics{{{FOLDER}{name}.pdf}}\n\
             \\caption{{{caption}}}\\label{{fig:{name}}}\n\\end{{figure*}}\n"
        )
    }
}
