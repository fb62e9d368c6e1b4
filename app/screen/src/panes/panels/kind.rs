//! The kinds of side panel.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PanelKind {
    LineSearch,
    Contours,
    /// The cost of the runs against the settings that were swept.
    Cost,
    /// x as a picture or a signal.
    Pictures,
}

impl PanelKind {
    pub const ALL: [Self; 4] = [Self::LineSearch, Self::Contours, Self::Cost, Self::Pictures];

    /// How the dialog for saving names it.
    pub fn description(self) -> &'static str {
        match self {
            Self::LineSearch => "the line search",
            Self::Contours => "the paths",
            Self::Cost => "the cost",
            Self::Pictures => "the picture",
        }
    }
}
