//! The rows of a run.

/// The largest n for which a session holds the returned point.
pub const MAX_POINT: usize = 10_000;

/// The columns that every trace starts with. The step's columns belong to the step that led to x_k, and are 0 at k = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    K,
    F,
    Gnorm,
    GnormInf,
    Alpha,
    Slope,
    FEvals,
    GEvals,
    Dnorm,
    /// 1 if that step was a counted restart.
    Restart,
    /// The cosine of the angle between −g and d.
    Cosine,
    Seconds,
    /// A running hash of f, the norms of g, alpha and the slope in every row so far, kept or not.
    Hash,
}

impl Column {
    pub const NAMES: [&str; 13] = [
        "k",
        "f",
        "gnorm",
        "gnorm_inf",
        "alpha",
        "slope",
        "f_evals",
        "g_evals",
        "dnorm",
        "restart",
        "cosine",
        "seconds",
        "hash",
    ];
    /// Where the plugins' series start, and then the problem's metrics. For n = 2 they are followed by `x[1]` and `x[2]`.
    pub const COUNT: usize = Self::NAMES.len();
    /// The prefix of a metric's name, if a series of the solver has the same name.
    pub const METRIC: &str = "metric.";
    /// The number of variables that are on a bound. A bounded problem has it after its metrics.
    pub const ACTIVE: &str = "active";
    pub const POINT: [&str; 2] = ["x[1]", "x[2]"];
}

/// A table of numbers, a row for each kept iterate. Counts are exact, being far below 2⁵³.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    columns: Vec<String>,
    cells: Vec<f64>,
    /// The returned point, or empty.
    pub x: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a>(pub &'a [f64]);

impl Row<'_> {
    pub fn get(self, column: Column) -> f64 {
        self.0[column as usize]
    }

    pub fn k(self) -> u64 {
        self.get(Column::K) as u64
    }
}

impl Trace {
    /// An empty trace with these columns after the common ones.
    pub fn new(extra: impl IntoIterator<Item = String>) -> Self {
        let columns = Column::NAMES.into_iter().map(String::from).chain(extra).collect();
        Self { columns, ..Self::default() }
    }

    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The position of a column in each row.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    /// The positions and names of the series that the plugins reported.
    pub fn series(&self) -> impl Iterator<Item = (usize, &str)> {
        let extra = self.columns.iter().map(String::as_str).enumerate().skip(Column::COUNT);
        extra.filter(|(_, name)| !Column::POINT.contains(name))
    }

    /// Appends a row, which has a cell for each column.
    pub fn push(&mut self, row: impl IntoIterator<Item = f64>) {
        self.cells.extend(row);
        assert!(self.cells.len().is_multiple_of(self.width()), "a row has a cell for each column");
    }

    fn width(&self) -> usize {
        self.columns.len().max(1)
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width()
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.cells.chunks_exact(self.width()).map(Row)
    }

    /// The row at a position, which equals its k only until thinning starts.
    pub fn row(&self, position: usize) -> Option<Row<'_>> {
        self.cells.chunks_exact(self.width()).nth(position).map(Row)
    }

    pub fn last(&self) -> Option<Row<'_>> {
        self.rows().next_back()
    }

    /// The position of the first row whose iteration is `k` or later.
    pub fn position(&self, k: u64) -> usize {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = low.midpoint(high);
            if self.row(middle).is_some_and(|row| row.k() < k) { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// The row of iteration `k`, if it was kept.
    pub fn at(&self, k: u64) -> Option<Row<'_>> {
        self.row(self.position(k)).filter(|row| row.k() == k)
    }
}

/// The next value of [`Column::Hash`]: an integer below 2⁴⁸. It detects accidents, and is not cryptographic.
#[inline]
pub fn running_hash(before: f64, row: Row) -> f64 {
    let values = &row.0[Column::F as usize..=Column::Slope as usize];
    let mixed = values.iter().fold(before as u64, |hash, value| {
        let bits = if value.is_nan() { u64::MAX } else { value.to_bits() };
        let product = (hash ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 32
    });
    (mixed & ((1 << 48) - 1)) as f64
}
