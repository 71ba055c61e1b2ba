//! Errors, and the positions that they point at.

use crate::clue::Clue;

/// A run of a block's tokens, by index, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub first: u32,
    pub last: u32,
}

impl Span {
    pub fn at(index: usize) -> Span {
        Span {
            first: index as u32,
            last: index as u32,
        }
    }

    pub fn to(self, end: Span) -> Span {
        Span {
            first: self.first,
            last: end.last,
        }
    }
}

/// A title, then `note` and `help` lines. A macro's error has one underline, so other places are
/// named by line.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
    pub mismatch: Option<Mismatch>,
    pub clue: Clue,
}

/// How two types differed, for the callers that can add advice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    Worlds,
    Fields,
    FoundInt,
}

impl Diagnostic {
    pub fn new(span: Span, title: impl Into<String>) -> Diagnostic {
        Diagnostic {
            span,
            message: title.into(),
            mismatch: None,
            clue: Clue::None,
        }
    }

    pub fn clue(self, clue: Clue) -> Diagnostic {
        Diagnostic { clue, ..self }
    }

    pub fn title(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }

    pub fn helps(&self) -> impl Iterator<Item = &str> {
        self.message
            .lines()
            .filter_map(|line| line.strip_prefix("help: "))
    }

    pub fn without_help(mut self) -> Diagnostic {
        let lines = self.message.lines();
        let kept: Vec<&str> = lines.filter(|line| !line.starts_with("help: ")).collect();
        self.message = kept.join("\n");
        self
    }

    pub fn note(self, text: impl AsRef<str>) -> Diagnostic {
        self.line("note", text.as_ref())
    }

    pub fn help(self, text: impl AsRef<str>) -> Diagnostic {
        self.line("help", text.as_ref())
    }

    pub fn maybe_note(self, text: Option<String>) -> Diagnostic {
        text.into_iter().fold(self, Diagnostic::note)
    }

    pub fn maybe_help(self, text: Option<impl AsRef<str>>) -> Diagnostic {
        text.into_iter().fold(self, Diagnostic::help)
    }

    fn line(mut self, label: &str, text: &str) -> Diagnostic {
        self.message += &format!("\n{label}: {text}");
        self
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: Vec<char> = name.to_lowercase().chars().collect();
    let tolerance = name.len() / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (edit_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether `name` is surely a slip for `known`, which the user may never have heard of. Short words
/// that differ in a letter, as `read` and `real` do, are more often two words.
pub fn is_slip_for(name: &str, known: &str) -> bool {
    match (name.split_once('.'), known.split_once('.')) {
        (Some((prefix, member)), Some((known_prefix, known_member))) => {
            prefix == known_prefix && is_slip_for(member, known_member)
                || member == known_member && is_slip_for(prefix, known_prefix)
        }
        (None, None) => {
            let letters = |word: &str| {
                let mut letters: Vec<char> = word.to_lowercase().chars().collect();
                letters.sort_unstable();
                letters.dedup();
                letters
            };
            let plain = name.replace('_', "");
            nearest(&plain, [known]).is_some()
                && (known.len() >= 6 || letters(&plain) == letters(known))
                && edit_distance(
                    &Vec::from_iter(plain.to_lowercase().chars()),
                    &known.to_lowercase(),
                ) <= 1 + known.len() / 9
        }
        _ => false,
    }
}

/// Swapping two neighbours counts as one edit.
fn edit_distance(left: &[char], right: &str) -> usize {
    let right: Vec<char> = right.chars().collect();
    let mut rows: Vec<Vec<usize>> = vec![(0..=right.len()).collect()];
    for (i, a) in left.iter().enumerate() {
        let mut row = vec![i + 1];
        for (j, b) in right.iter().enumerate() {
            let mut best = (rows[i][j] + usize::from(a != b))
                .min(rows[i][j + 1] + 1)
                .min(row[j] + 1);
            if i > 0 && j > 0 && *a == right[j - 1] && left[i - 1] == *b {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[left.len()][right.len()]
}

/// "`a`, `b` and `c`"
pub fn quoted_list<T: AsRef<str>>(items: &[T]) -> String {
    let quoted: Vec<String> = items
        .iter()
        .map(|item| format!("`{}`", item.as_ref()))
        .collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// "1 argument", "2 arguments"
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
