//! The pictures of the points that runs returned.

use optlab_lab::workers::Picture;

/// Those of older runs are made again when they are wanted.
const MOST_RUNS: usize = 16;
/// Of one picture. No pane shows more.
const MOST_VALUES: usize = 512 * 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PictureQuestion {
    pub run: usize,
    /// `None` stands for the returned point.
    pub k: Option<u64>,
}

/// By the id of their run; the newest is last.
#[derive(Default)]
pub struct Gallery(Vec<(usize, Vec<Picture>)>);

impl Gallery {
    pub fn fitted(pictures: Vec<Picture>) -> Vec<Picture> {
        pictures.into_iter().map(|picture| picture.downsampled(MOST_VALUES)).collect()
    }

    pub fn add(&mut self, run: usize, pictures: Vec<Picture>) {
        self.0.retain(|other| other.0 != run);
        if !pictures.is_empty() {
            self.0.push((run, pictures));
        }
        self.0.drain(..self.0.len().saturating_sub(MOST_RUNS));
    }

    pub fn of(&self, run: usize) -> Option<&[Picture]> {
        self.0.iter().find(|kept| kept.0 == run).map(|kept| &*kept.1)
    }
}
