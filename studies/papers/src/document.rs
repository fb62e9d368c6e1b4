//! Markdown, with the figures that it shows.

use optlab_base::printable;
use optlab_report::{Figure, Format, ReportTable};

use crate::field::{Field, standings};

#[derive(Default)]
pub struct Document {
    pub markdown: String,
    /// Each is shown as `figures/NAME.svg`.
    pub figures: Vec<(String, Figure)>,
}

impl Document {
    /// The folder of the figures, beside the Markdown.
    pub const FIGURES: &str = "figures";

    pub(super) fn text(&mut self, block: impl AsRef<str>) {
        if !self.markdown.is_empty() {
            self.markdown.push('\n');
        }
        self.markdown += block.as_ref().trim_end();
        self.markdown.push('\n');
    }

    pub(super) fn list(&mut self, items: &[String]) {
        if !items.is_empty() {
            self.text(items.iter().map(|item| format!("- {}\n", printable(item))).collect::<String>());
        }
    }

    pub(super) fn table(&mut self, grid: &ReportTable) {
        self.text(grid.render(Format::Markdown));
    }

    /// With every column flush left.
    pub(super) fn table_of_words(&mut self, grid: &ReportTable) {
        let table = grid.render(Format::Markdown);
        let mut lines: Vec<String> = table.lines().map(String::from).collect();
        lines[1] = lines[1].replace(':', "-");
        self.text(lines.join("\n"));
    }

    pub(super) fn figure(&mut self, name: &str, description: &str, figure: Figure) {
        self.text(format!("![{description}]({}/{name}.svg)", Self::FIGURES));
        self.figures.push((name.to_owned(), figure));
    }

    pub(super) fn profile(&mut self, name: &str, field: &Field) {
        let description = format!("Performance profiles on {}", field.measure.name());
        self.figure(&format!("{name}-{}", field.measure.column()), &description, field.figure());
    }

    /// The standings, warnings and profiles of the same solvers under several measures.
    pub(super) fn comparison(&mut self, title: &str, name: &str, fields: &[Field]) {
        self.text(format!("### {title}"));
        self.table(&standings(fields));
        let mut warnings = Vec::new();
        for warning in fields.iter().flat_map(|field| &field.warnings).map(|warning| format!("Note: {warning}.")) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        self.list(&warnings);
        for field in fields.iter() {
            self.profile(name, field);
        }
    }
}
