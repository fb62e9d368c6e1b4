//! The kinds of file that a figure is saved as, and the labels that each cannot show.

use std::path::Path;

use super::font;
use crate::latex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureFormat {
    Svg,
    Pdf,
    Eps,
    Png,
    /// A pgfplots picture.
    Tex,
}

impl FigureFormat {
    /// The format that a file's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "pdf" => Some(Self::Pdf),
            "eps" => Some(Self::Eps),
            "png" => Some(Self::Png),
            "tex" => Some(Self::Tex),
            _ => None,
        }
    }

    /// Says why `label` would be wrong in this format, and what to do.
    pub(super) fn warning(self, label: &str) -> Option<String> {
        const OTHER_WAYS: &str = "give it a label in Latin, Greek or Cyrillic letters, or save the figure as SVG";
        let lacking = label.chars().find(|&c| !font::has_glyph(c));
        let (cause, fix) = match (self, lacking) {
            // The viewer chooses the fonts.
            (Self::Svg, _) => return None,
            (Self::Tex, _) if label.chars().all(latex::is_known_to_pdflatex) => return None,
            (Self::Tex, _) => (
                "pdfLaTeX lacks some of its characters".into(),
                "give it a label in Latin or Greek letters, or use XeLaTeX with a font that has them",
            ),
            (_, Some(lacking)) => (format!("the font {} has no {lacking}", font::FAMILY), OTHER_WAYS),
            _ if label.chars().any(is_written_from_the_right) => {
                ("its letters are drawn from left to right, and are not joined".into(), OTHER_WAYS)
            }
            _ => return None,
        };
        Some(format!("the figure cannot show the label \"{label}\", since {cause}: {fix}"))
    }
}

/// Hebrew, Arabic and the scripts beside them in Unicode, with their presentation forms.
fn is_written_from_the_right(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
}
