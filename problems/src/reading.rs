//! From a problem's files to its source. Nothing else in this crate touches the disk.

use std::collections::BTreeMap;
use std::path::Path;

use optlab_arrays::{Colour, ReadOptions};
use optlab_base::{Error, Result, current_folder};
use optlab_input::read_text;

use crate::formula::{self, Outline, is_data_name};
use crate::{Format, Source, split_part};

impl Source {
    /// Reads a SIF file, known by its extension, or else a problem file with its data.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_with(path, &[], current_folder())
    }

    /// The same, with other files for some of its data, as (name, path from `base`).
    pub fn read_with(path: &Path, given: &[(String, String)], base: &Path) -> Result<Self> {
        let is_sif = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sif"));
        let format = if is_sif { Format::Sif } else { Format::Toml };
        Self::new(format, path.display().to_string(), read_text(path)?).with_files(
            path.parent().unwrap_or(path),
            given,
            base,
        )
    }

    /// Reads the `given` files, and from `folder` any others that it names and does not hold yet.
    pub fn with_files(self, folder: &Path, given: &[(String, String)], base: &Path) -> Result<Self> {
        match self.format {
            Format::Toml => formula::read_data(self, folder, given, base),
            Format::Sif if given.is_empty() => Ok(self),
            Format::Sif => Err(Error::new("a SIF file has no data to replace").fix("change its parameters instead")),
        }
    }

    fn outline(&self) -> Outline {
        if self.format == Format::Toml { Outline::of(&self.origin, &self.text) } else { Outline::default() }
    }

    /// The names of its metrics, found without building anything.
    pub fn metrics(&self) -> Vec<String> {
        self.outline().metrics
    }

    pub fn has_pictures(&self) -> bool {
        // The screen calls this for each frame, so the cheap test comes first.
        self.text.contains("pictures") && self.outline().has_pictures
    }

    /// The data that a file can be given for.
    pub fn data_names(&self) -> Vec<String> {
        self.outline().data
    }

    /// The key and the file name of each file that the problem's own text names.
    pub fn data_files(&self) -> Vec<(String, String)> {
        self.outline().files
    }

    /// The key of each data file that is a picture, and what becomes of its colours. This decodes the pictures.
    pub fn picture_colours(&self) -> Result<Vec<(String, Colour)>> {
        let mut words: BTreeMap<String, String> = self.data_files().into_iter().collect();
        words.extend(self.overrides.clone());
        let mut colours = Vec::new();
        for (key, word) in words {
            let Some(blob) = self.data.get(&key) else { continue };
            let (file, part) = split_part(&word);
            let colour = optlab_arrays::read_colour(&blob.bytes()?, ReadOptions::new(file, part, &key))?;
            colours.extend(colour.map(|colour| (key, colour)));
        }
        Ok(colours)
    }

    /// Copies the data overrides of `other`, for the data names that this problem has.
    pub fn with_overrides_of(mut self, other: &Self) -> Self {
        let names = self.data_names();
        for (name, file) in other.overrides.iter().filter(|(name, _)| is_data_name(&names, name)) {
            self.overrides.insert(name.clone(), file.clone());
            self.data.extend(other.data.get(name).map(|blob| (name.clone(), blob.clone())));
            self.corrected_reading |= other.corrected_reading;
        }
        self
    }
}
