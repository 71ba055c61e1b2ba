//! Finding a string's characters by position, although it is stored as UTF-8.

use std::sync::OnceLock;

use super::{Object, Value};

/// How many characters lie between two noted offsets, and so the most that a look-up walks over.
const STRIDE: usize = 32;

/// Empty until a long string is first measured. Then it holds the number of characters and, unless
/// they are all ASCII, the offset of every `STRIDE`th.
#[derive(Default)]
pub struct Positions(OnceLock<Box<[usize]>>);

fn offsets(text: &str) -> impl Iterator<Item = usize> {
    let starts = text.char_indices().map(|(offset, _)| offset);
    starts.chain([text.len()])
}

fn measure(text: &str) -> Box<[usize]> {
    if text.is_ascii() {
        return [text.len()].into();
    }
    let count = std::iter::once(text.chars().count());
    count.chain(offsets(text).step_by(STRIDE)).collect()
}

impl Value {
    /// Empty for a string that is too short to need them.
    fn positions(&self) -> &[usize] {
        match self.object() {
            Some(Object::Text(text, positions)) if text.len() > STRIDE => {
                positions.0.get_or_init(|| measure(text))
            }
            _ => &[],
        }
    }

    /// How many characters a string has.
    pub fn characters(&self) -> usize {
        let known = self.positions().first().copied();
        known.unwrap_or_else(|| self.text().chars().count())
    }

    /// The offset in bytes of the character at `position`, which may be the string's end.
    pub fn offset_of(&self, position: usize) -> Option<usize> {
        let (start, further) = match self.positions() {
            [] => (0, position),
            [count] => return (position <= *count).then_some(position),
            [_, noted @ ..] => (*noted.get(position / STRIDE)?, position % STRIDE),
        };
        Some(start + offsets(self.text().get(start..)?).nth(further)?)
    }
}
