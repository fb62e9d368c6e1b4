//! Markdown, with the figures that it shows.

use optlab_base::printable;
use optlab_report::{Figure, Format, ReportTable};

use crate::scoreboard::{Scoreboard, standings};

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

    pub(super) fn table(&mut self, table: &ReportTable) {
        self.text(table.render(Format::Markdown));
    }

    /// Adds a table with every column aligned left.
    pub(super) fn text_table(&mut self, table: &ReportTable) {
        let table = table.render(Format::Markdown);
        let mut lines: Vec<String> = table.lines().map(String::from).collect();
        lines[1] = lines[1].replace(':', "-");
        self.text(lines.join("\n"));
    }

    pub(super) fn figure(&mut self, name: &str, description: &str, figure: Figure) {
        self.text(format!("![{description}]({}/{name}.svg)", Self::FIGURES));
        self.figures.push((name.to_owned(), figure));
    }

    pub(super) fn profile(&mut self, name: &str, scoreboard: &Scoreboard) {
        let description = format!("Performance profiles on {}", scoreboard.measure.name());
        self.figure(&format!("{name}-{}", scoreboard.measure.column()), &description, scoreboard.figure());
    }

    /// The standings, warnings and profiles of the same solvers under several measures.
    pub(super) fn comparison(&mut self, title: &str, name: &str, scoreboards: &[Scoreboard]) {
        self.text(format!("### {title}"));
        self.table(&standings(scoreboards));
        let mut warnings = Vec::new();
        for warning in
            scoreboards.iter().flat_map(|scoreboard| &scoreboard.warnings).map(|warning| format!("Note: {warning}."))
        {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        self.list(&warnings);
        for scoreboard in scoreboards.iter() {
            self.profile(name, scoreboard);
        }
    }
}
