//! Finds the declarations in the library's files without parsing them, so that a block pays only
//! for those that it mentions.
//!
//! A declaration starts in the first column and its other lines are indented. It may use any other
//! that does not lead back to it, and may declare a name such as `List.map` or `op @`. A `val` of one
//! word is another spelling of that name. Only the prelude can spell a name that starts `private.`.

use std::sync::OnceLock;

struct File {
    /// The prefixes of its names. It is not read until a block mentions one.
    prefixes: &'static [&'static str],
    text: &'static str,
    declarations: OnceLock<Vec<Declaration>>,
}

macro_rules! files {
    ($($name:literal: $($prefix:literal)*,)*) => {
        [$(File {
            prefixes: &[$($prefix),*],
            text: include_str!(concat!("library/", $name, ".ml5")),
            declarations: OnceLock::new(),
        }),*]
    };
}

static FILES: [File; 11] = files! {
    "general": "" "General" "Option" "ListPair" "Channel",
    "list": "" "List",
    "option": "Option" "Result",
    "number": "Int" "Real" "Math" "StringCvt",
    "text": "Bool" "Char" "String" "StringCvt",
    "operators": "Int" "Real" "Char" "String",
    "list_pair": "ListPair",
    "array": "Array",
    "map": "Map",
    "channel": "Channel" "Promise",
    "stream": "Stream",
};

pub struct Declaration {
    pub name: &'static str,
    pub kind: Kind,
    pub text: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Datatype,
    Constructor { of: &'static str },
    Exception,
    Function,
    Constant,
    Synonym { of: &'static str },
}

impl File {
    fn declarations(&self) -> &[Declaration] {
        self.declarations.get_or_init(|| {
            let mut all = Vec::from_iter(pieces(self.text).into_iter().filter_map(declaration));
            all.extend(Vec::from_iter(all.iter().flat_map(qualified_constructors)));
            all
        })
    }
}

/// This reads every file.
pub fn declarations() -> impl Iterator<Item = &'static Declaration> {
    FILES.iter().flat_map(File::declarations)
}

/// The datatypes that every block starts with, and the exceptions.
pub fn general() -> &'static [Declaration] {
    FILES[0].declarations()
}

pub fn find_value(name: &str) -> Option<&'static Declaration> {
    let prefix = name.split_once('.').map_or("", |(prefix, _)| prefix);
    let files = FILES
        .iter()
        .filter(|file| prefix == "private" || file.prefixes.contains(&prefix));
    files
        .flat_map(File::declarations)
        .find(|it| it.name == name && it.kind != Kind::Datatype)
}

pub fn find_type(name: &str) -> Option<&'static Declaration> {
    declarations().find(|it| it.name == name && it.kind == Kind::Datatype)
}

/// The exceptions' names, in the order of their identifiers.
pub fn exceptions() -> impl Iterator<Item = &'static str> {
    let exceptions = general().iter().filter(|it| it.kind == Kind::Exception);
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
        "val" => match (words.next()?, words.nth(1)?, words.next()) {
            (name, of, None) if of.starts_with(char::is_alphabetic) => (name, Kind::Synonym { of }),
            (name, ..) => (name, Kind::Constant),
        },
        _ => return None,
    };
    Some(Declaration { name, kind, text })
}

/// A datatype outside `general` is declared when one of these is first needed.
fn qualified_constructors(datatype: &Declaration) -> Vec<Declaration> {
    if datatype.kind != Kind::Datatype || !datatype.text.contains('.') {
        return Vec::new();
    }
    let kind = Kind::Constructor { of: datatype.name };
    let alternatives = datatype.text.split(['=', '|']).skip(1);
    let names = alternatives.filter_map(|alternative| alternative.split_whitespace().next());
    names
        .map(|name| Declaration {
            name,
            kind,
            text: "",
        })
        .collect()
}
