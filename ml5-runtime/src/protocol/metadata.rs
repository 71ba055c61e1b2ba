//! Keys and values that follow a computation from call to call.

use std::fmt;
use std::sync::Arc;

use crate::base::linking::SERVING;
use crate::base::wire::{Reader, Writer, malformed};
use crate::base::{Error, ErrorKind};

const MAX_BYTES: usize = 4096;
const MAX_ENTRIES: usize = 64;

/// The W3C's names.
const TRACE_CONTEXT: [&str; 2] = ["traceparent", "tracestate"];

/// Short texts, by key, that travel with every `get` of a computation: a request's number, a token, a trace.
///
/// A key is ASCII letters, digits and `-_.`, and its case does not matter. A value has no control
/// characters. There is room for 64 entries and 4 KiB. What a peer sends is only its word.
#[derive(Clone, Default)]
pub struct Metadata(
    /// A line of `key:value` for each entry, as on the wire.
    Option<Arc<String>>,
);

impl Metadata {
    /// The value of `key`.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter()
            .find_map(|(known, value)| known.eq_ignore_ascii_case(key).then_some(value))
    }

    /// The entries, with their keys in lower case.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.text()
            .split_terminator('\n')
            .filter_map(|line| line.split_once(':'))
    }

    /// Sets `key`, in place of any value that it has.
    ///
    /// # Errors
    /// If the key or the value is not allowed, or there is no room. Nothing is changed then.
    pub fn insert(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let key = key.to_ascii_lowercase();
        let fault = |kind, message| Err(Error::not_run(kind, message));
        if key.is_empty() || !key.bytes().all(is_key_byte) {
            let message = format!("a metadata key is letters, digits and `-_.`, not {key:?}");
            return fault(ErrorKind::Refused, message);
        } else if value.chars().any(char::is_control) {
            let message = format!("the value of the metadata `{key}` has a control character");
            return fault(ErrorKind::Refused, message);
        }
        let others = self.iter().filter(|(known, _)| *known != key);
        let changed = Metadata::of(others.chain([(&*key, value)]));
        if changed.size() > MAX_BYTES || changed.iter().count() > MAX_ENTRIES {
            let message = format!(
                "no room for `{key}`: metadata may take {MAX_BYTES} bytes and {MAX_ENTRIES} entries"
            );
            return fault(ErrorKind::Limit, message);
        }
        *self = changed;
        Ok(())
    }

    /// Takes `key` out, so that it goes no further.
    pub fn remove(&mut self, key: &str) {
        let others = self
            .iter()
            .filter(|(known, _)| !known.eq_ignore_ascii_case(key));
        *self = Metadata::of(others);
    }

    /// Whether it has no entries.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// What a client is sent. One client's token must not reach another that its call notifies.
    pub(crate) fn for_client(&self) -> Metadata {
        Metadata::of(self.iter().filter(|(key, _)| TRACE_CONTEXT.contains(key)))
    }

    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.text().len()
    }

    #[inline]
    pub(super) fn write(&self, out: &mut Writer) {
        self.0.iter().for_each(|text| out.text(text));
    }

    #[inline(never)]
    pub(super) fn read(input: &mut Reader) -> Result<Metadata, Error> {
        let text = input.text()?;
        match is_well_formed(text) {
            _ if !SERVING.is_on() => Ok(Metadata::default()),
            true => Ok(Metadata(Some(Arc::new(text.into())))),
            false => Err(malformed("its metadata is not valid")),
        }
    }

    fn of<'a>(entries: impl Iterator<Item = (&'a str, &'a str)>) -> Metadata {
        let mut text = String::new();
        entries.for_each(|(key, value)| text.extend([key, ":", value, "\n"]));
        Metadata((!text.is_empty()).then(|| Arc::new(text)))
    }

    #[inline]
    fn text(&self) -> &str {
        self.0.as_deref().map_or("", String::as_str)
    }
}

fn is_key_byte(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.')
}

fn is_well_formed(text: &str) -> bool {
    let (mut entries, mut key_length) = (0, Some(0));
    let fits = |character: char| {
        key_length = match (key_length, character) {
            (Some(1..), ':') => None,
            (Some(length), _) if u8::try_from(character).is_ok_and(is_key_byte) => Some(length + 1),
            (None, '\n') => {
                entries += 1;
                Some(0)
            }
            (None, _) if !character.is_control() => None,
            _ => return false,
        };
        true
    };
    text.len() <= MAX_BYTES
        && text.chars().all(fits)
        && key_length == Some(0)
        && (1..=MAX_ENTRIES).contains(&entries)
}

/// Shows only the keys, since a value may be a secret.
impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set()
            .entries(self.iter().map(|(key, _)| key))
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_peer_sends_is_checked() {
        let line = |length| format!("k:{}\n", "v".repeat(length - 3));
        for good in ["a:\n", "a:b:c é\nx-1_.:2\n", &line(MAX_BYTES)] {
            assert!(is_well_formed(good), "{good:?}");
        }
        let (long, many) = (line(MAX_BYTES + 1), "a:\n".repeat(MAX_ENTRIES + 1));
        for bad in [
            "", "\n", "a\n", ":b\n", "a:b", "a:b\nc", "A:b\n", "š:b\n", "a:b\r\n", &long, &many,
        ] {
            assert!(!is_well_formed(bad), "{bad:?}");
        }
    }

    #[test]
    fn a_refused_entry_changes_nothing() {
        let mut metadata = Metadata::default();
        metadata.insert("Tenant", "old").unwrap();
        metadata.insert("TENANT", "acme").unwrap();
        for (key, value) in [
            ("", "x"),
            ("a:b", "x"),
            ("a", "x\nadmin:yes"),
            ("tenant", &"x".repeat(MAX_BYTES)),
        ] {
            assert!(metadata.insert(key, value).is_err(), "{key}");
        }
        assert_eq!(Vec::from_iter(metadata.iter()), [("tenant", "acme")]);
        metadata.remove("tenanT");
        assert!(metadata.is_empty());
    }
}
