//! Named lists and matrices: read from a file, or computed by a rule.

use std::sync::{Arc, OnceLock};

use optlab_arrays::{Array, Colour, Contents, ReadOptions};
use optlab_base::{Blob, Error, Result, RunInput, advice};
use optlab_formula::syntax::{self, Heading};
use optlab_input::{Spanned, TomlFile};

use super::text::Formula;
use crate::model::Matrix;
use crate::source::split_part;

/// The suffix that turns the name of a matrix into the name of its labels.
pub(super) const LABELS: &str = "_label";

/// As in `"A[i = 1..m, j = 1..n]" = "1/(i + j)"`.
#[derive(Debug)]
pub(super) struct Rule {
    pub indices: Vec<String>,
    /// The first and the last value of each index.
    pub bounds: Vec<[Formula; 2]>,
    /// If there is a condition, the rule defines a list: the entries for which it holds, in row-major order.
    pub condition: Option<Formula>,
    pub body: Formula,
}

impl Rule {
    /// Returns the name that the rule defines, and the rule.
    pub fn new(file: &Arc<TomlFile>, key: &Spanned<String>, body: Formula) -> Result<(String, Self)> {
        let written = Formula::unparsed(file, key.clone());
        let Heading { name, ranges, condition } = syntax::parse_heading(key.get_ref())
            .map_err(|fault| written.error(&fault.span, Error::new(fault.message).fix(fault.fix)))?;
        let part = |expr| Formula { expr, ..written.clone() };
        let (indices, bounds) = ranges.into_iter().map(|(index, bounds)| (index.text, bounds.map(part))).unzip();
        Ok((name.text, Self { indices, bounds, condition: condition.map(part), body }))
    }

    /// The number of indices that select an entry.
    pub fn rank(&self) -> usize {
        if self.condition.is_some() { 1 } else { self.indices.len() }
    }

    /// Each formula of the rule, with the index names that are in scope for it.
    pub fn formulas(&self) -> impl Iterator<Item = (&Formula, &[String])> {
        let inside = self.condition.iter().chain([&self.body]).map(|formula| (formula, &self.indices[..]));
        self.bounds.iter().flatten().map(|bound| (bound, &[][..])).chain(inside)
    }
}

/// A data file. It is parsed on first use, so that listing a problem is fast.
#[derive(Debug)]
pub(super) struct DataFile {
    pub key: String,
    /// The file's name, with its `:part` suffix if it has one.
    pub word: String,
    /// The part of the same file that holds its labels.
    labels: Option<String>,
    blob: Blob,
    as_release_2: bool,
    contents: OnceLock<Result<Contents>>,
}

impl DataFile {
    pub fn new(key: &str, word: &str, labels: Option<&str>, blob: &Blob, as_release_2: bool) -> Self {
        Self {
            key: key.to_owned(),
            word: word.to_owned(),
            labels: labels.map(String::from),
            blob: blob.clone(),
            as_release_2,
            contents: OnceLock::new(),
        }
    }

    fn contents(&self) -> Result<&Contents> {
        let (file, part) = split_part(&self.word);
        let options = ReadOptions {
            file,
            part,
            name: &self.key,
            labels: self.labels.as_deref(),
            as_release_2: self.as_release_2,
        };
        let contents = self.contents.get_or_init(|| optlab_arrays::read(&self.blob.bytes()?, options));
        contents.as_ref().map_err(|error| error.clone().about(&self.key))
    }

    /// The rows of its matrix, if that has the three channels of a picture in colour.
    pub fn rows_in_colour(&self) -> Result<Option<usize>> {
        let contents = self.contents()?;
        Ok((contents.colour == Some(Colour::ByChannel)).then_some(contents.array.rows))
    }

    pub fn array(&self, is_labels: bool) -> Result<Array> {
        let file = split_part(&self.word).0;
        let name = &self.key;
        let contents = self.contents()?;
        if !is_labels {
            return Ok(contents.array.clone());
        }
        contents.labels.clone().ok_or_else(|| {
            Error::new(format!("{file} has no labels for {name}{LABELS}"))
                .cause("a LIBSVM file has them, and so has a .mat file with a variable of such a name")
                .fix(advice![
                    "add ",
                    RunInput::Data(format!("{name}{LABELS}")).set_to("FILE"),
                    "; columns of a table are chosen as in table.csv:2..10"
                ])
        })
    }

    /// Empty until the file has been read.
    pub fn warnings(&self) -> &[String] {
        self.contents.get().and_then(|read| read.as_ref().ok()).map_or(&[], |contents| &contents.warnings)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Rule(Arc<Rule>),
    File { file: Arc<DataFile>, is_labels: bool, replaced: Option<Arc<Rule>> },
}

#[derive(Clone, Debug)]
pub(super) struct ArraySymbol {
    pub origin: Origin,
    /// Whether it is declared under `[data]`.
    pub is_data: bool,
    /// Its values for the current parameters, computed on first use. Empty if they depend on x.
    pub known: OnceLock<Arc<ConstantArray>>,
}

impl ArraySymbol {
    pub fn new(origin: Origin, is_data: bool) -> Self {
        Self { origin, is_data, known: OnceLock::new() }
    }

    /// `None` for a file, which may hold a list or a matrix, unless it replaces a rule of known rank.
    pub fn rank(&self) -> Option<usize> {
        match &self.origin {
            Origin::Rule(rule) | Origin::File { replaced: Some(rule), .. } => Some(rule.rank()),
            Origin::File { is_labels, .. } => is_labels.then_some(1),
        }
    }
}

/// The values of one index.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub first: i64,
    pub len: usize,
}

impl Extent {
    pub fn from_one(len: usize) -> Self {
        Self { first: 1, len }
    }

    pub fn last(self) -> i64 {
        self.first + self.len as i64 - 1
    }
}

#[derive(Debug)]
pub(super) struct ConstantArray {
    pub array: Array,
    pub extents: Vec<Extent>,
    matrix: OnceLock<Result<Matrix>>,
}

impl ConstantArray {
    pub fn new(array: Array, extents: Vec<Extent>) -> Self {
        Self { array, extents, matrix: OnceLock::new() }
    }

    pub fn matrix(&self) -> Result<Matrix> {
        self.matrix.get_or_init(|| Matrix::new(&self.array)).clone()
    }
}
