//! Why a stream failed, in words.
//!
//! The standard library's own errors would bring a page Unicode's tables, to escape their text, and the
//! name of every kind of error.

use std::{fmt, io};

use crate::base::linking::IN_BROWSER;

struct Fault(String);

pub fn fault(text: impl Into<String>) -> io::Error {
    io::Error::other(Fault(text.into()))
}

/// The text of a stream's error.
pub fn reason(error: &io::Error) -> String {
    match error.get_ref() {
        _ if !IN_BROWSER => error.to_string(),
        Some(cause) => cause.to_string(),
        None => "the stream has failed".into(),
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}
