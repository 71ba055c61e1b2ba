//! Finds the declarations in the library's files without parsing them, so that a block pays only
//! for those that it mentions.
//!
//! A declaration starts in the first column and its other lines are indented. It may use any other
//! that does not lead back to it, and may declare a name such as `List.map` or `op @`. A `val` is
//! another spelling of one name.

use std::sync::LazyLock;

const FILES: [&str; 5] = [
    include_str!("library/general.ml5"),
    include_str!("library/list.ml5"),
    include_str!("library/option.ml5"),
    include_str!("library/number.ml5"),
    include_str!("library/text.ml5"),
];

pub struct Declaration {
    pub name: &'static str,
    pub kind: Kind,
    pub text: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Datatype,
    Exception,
    Function,
    Synonym { of: &'static str },
}

pub fn declarations() -> &'static [Declaration] {
    static ALL: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
        FILES
            .into_iter()
            .flat_map(pieces)
            .filter_map(declaration)
            .collect()
    });
    &ALL
}

/// The exceptions' names, in the order of their identifiers.
pub fn exceptions() -> impl Iterator<Item = &'static str> {
    let exceptions = declarations()
        .iter()
        .filter(|it| it.kind == Kind::Exception);
    exceptions.map(|exception| exception.name)
}

/// Splits a file before each line that is not indented.
fn pieces(file: &str) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (newline, _) in file.match_indices('\n') {
        if !file[newline + 1..].starts_with(char::is_whitespace) {
            pieces.push(&file[start..newline]);
            start = newline + 1;
        }
    }
    pieces.push(&file[start..]);
    pieces
}

/// `None` for a comment.
fn declaration(text: &'static str) -> Option<Declaration> {
    let mut words = text.split_whitespace().filter(|word| *word != "op");
    let (name, kind) = match words.next()? {
        "datatype" => (
            words.take_while(|word| *word != "=").last()?,
            Kind::Datatype,
        ),
        "exception" => (words.next()?, Kind::Exception),
        "fun" => (words.next()?, Kind::Function),
        "val" => (
            words.next()?,
            Kind::Synonym {
                of: words.next_back()?,
            },
        ),
        _ => return None,
    };
    Some(Declaration { name, kind, text })
}
