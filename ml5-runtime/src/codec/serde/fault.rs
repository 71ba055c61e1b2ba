//! Why a value could not be written or read.

use std::fmt::{self, Display, Write};

/// serde quotes the text that it refuses, which a peer can make as long as a message.
const LONGEST_REASON: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The bytes are malformed, or the type's own code refused.
    Invalid(String),
    OverBudget,
    TooDeep,
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Fault::Invalid(reason) => reason,
            Fault::OverBudget => "the value takes too much memory",
            Fault::TooDeep => "the value nests too deeply",
        })
    }
}

/// A fault in one word, so that results stay in registers.
#[derive(Debug)]
pub struct Error(Box<Fault>);

pub type Result<T = ()> = std::result::Result<T, Error>;

#[cold]
pub fn invalid(reason: impl Display) -> Error {
    let mut clipped = Clipped(String::new());
    if write!(clipped, "{reason}").is_err() {
        clipped.0.push('…');
    }
    Fault::Invalid(clipped.0).into()
}

struct Clipped(String);

impl Write for Clipped {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = text.floor_char_boundary(LONGEST_REASON - self.0.len());
        self.0.push_str(&text[..end]);
        if end < text.len() {
            Err(fmt::Error)
        } else {
            Ok(())
        }
    }
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Error {
        Error(Box::new(fault))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        *error.0
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

impl serde::ser::Error for Error {
    fn custom<T: Display>(reason: T) -> Error {
        invalid(reason)
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(reason: T) -> Error {
        invalid(reason)
    }
}
