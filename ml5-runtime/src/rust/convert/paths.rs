//! A path in a build without serde, in the bytes that serde gives it: one text string of CBOR.

use std::path::PathBuf;

use super::{BySerde, Serde};
use crate::machine::shape::Unread;

/// The first byte of a text string. Below 24 it holds the length; 24 to 27 say that 1 to 8 bytes of it follow.
const TEXT: u8 = 3 << 5;

#[diagnostic::do_not_recommend]
impl BySerde for PathBuf {
    const SERDE: Serde<PathBuf> = Serde {
        write: |path, out| {
            let text = path.to_str().ok_or("the path is not UTF-8")?;
            let length = text.len() as u64;
            let (form, width) = match length {
                0..24 => (length as u8, 0),
                24..0x100 => (24, 1),
                0x100..0x1_0000 => (25, 2),
                0x1_0000..0x1_0000_0000 => (26, 4),
                _ => (27, 8),
            };
            out.push(TEXT | form);
            out.extend_from_slice(&length.to_be_bytes()[8 - width..]);
            out.extend_from_slice(text.as_bytes());
            Ok(())
        },
        read: |bytes, budget| {
            let text = text(bytes).ok_or_else(|| Unread::Invalid("expected a string".into()))?;
            *budget = budget.checked_sub(text.len()).ok_or(Unread::OverBudget)?;
            Ok(text.into())
        },
    };
}

fn text(bytes: &[u8]) -> Option<&str> {
    let (first, rest) = bytes.split_first()?;
    let (length, text) = match first.checked_sub(TEXT)? {
        length @ 0..24 => (length.into(), rest),
        form @ 24..28 => {
            let (digits, text) = rest.split_at_checked(1 << (form - 24))?;
            let shift_in = |number: u64, &digit| number << 8 | u64::from(digit);
            (digits.iter().fold(0, shift_in), text)
        }
        _ => return None,
    };
    str::from_utf8(text)
        .ok()
        .filter(|_| length == text.len() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_a_text_string_of_cbor() {
        for (length, head) in [
            (0, &[0x60][..]),
            (23, &[0x77]),
            (24, &[0x78, 24]),
            (256, &[0x79, 1, 0]),
        ] {
            let (path, mut bytes) = (PathBuf::from("a".repeat(length)), Vec::new());
            (PathBuf::SERDE.write)(&path, &mut bytes).unwrap();
            assert_eq!(&bytes[..bytes.len() - length], head);
            assert_eq!(
                (PathBuf::SERDE.read)(&bytes, &mut { length }).ok(),
                Some(path)
            );
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for bytes in [
            &b""[..],
            b"\x01",
            b"\x62a",
            b"\x61ab",
            b"\x61\xff",
            b"\x79\x00",
            b"\x7f",
            b"\x80",
        ] {
            let read = (PathBuf::SERDE.read)(bytes, &mut 100);
            assert!(matches!(read, Err(Unread::Invalid(_))), "{bytes:?}");
        }
        assert!(matches!(
            (PathBuf::SERDE.read)(b"\x62ab", &mut 1),
            Err(Unread::OverBudget)
        ));
    }
}
