//! What one build tells another about a piece of code, once on each connection.

use super::Registered;
use super::names::{Digest, StableName};
use crate::base::Error;
use crate::base::show::Decimal;
use crate::base::wire::{Reader, Writer, clip, malformed};
use crate::machine::code::Code;
use crate::protocol::{CodeId, MAX_ABOUT_BYTES};

const MAX_LABEL_BYTES: usize = 512;
/// What is left for the description beside the other fields.
pub const MAX_DESCRIPTION_BYTES: usize = MAX_ABOUT_BYTES - 4 * MAX_LABEL_BYTES;

pub struct About<'a> {
    pub name: StableName,
    /// The crate that it is written in.
    pub crate_name: &'a str,
    /// What to call it in a log.
    pub label: &'a str,
    pub type_params: u64,
    /// The text of its signature. One that is too long is `#` and a hash, and so can only be equal or not.
    pub description: &'a str,
}

impl<'a> About<'a> {
    /// Later versions may add fields at the end.
    pub fn read(id: CodeId, bytes: &'a [u8]) -> Result<About<'a>, Error> {
        let input = &mut Reader::new(bytes);
        let (name, crate_name, label) = (
            StableName::read_facets(id, input)?,
            input.text()?,
            input.text()?,
        );
        if label.len() > MAX_LABEL_BYTES {
            return Err(malformed("the name of its code is too long"));
        }
        Ok(About {
            name,
            crate_name,
            label,
            type_params: input.number()?,
            description: input.text()?,
        })
    }
}

pub(super) fn write(Registered { name, code, .. }: &Registered) -> Vec<u8> {
    let (mut out, label) = (Writer::default(), code.label());
    name.write_facets(&mut out);
    out.text(code.identity.home.crate_name());
    out.text(clip(&label, MAX_LABEL_BYTES));
    out.count(code.type_params);
    out.text(&description(code));
    out.into_vec()
}

fn description(code: &Code) -> String {
    let text = code.signature.get().to_text();
    if text.len() <= MAX_DESCRIPTION_BYTES {
        return text;
    }
    let mut digest = Digest::default();
    digest.add(text.as_bytes());
    format!("#{}", Decimal(digest.finish()))
}
