//! What a rule proposes: a cause, and the fixes that might go with it.

use std::ops::Range;

use super::code::Code;
use super::scan::position;
use super::template::{between, fill};
use crate::syntax::Word;
use crate::types::Name;

#[derive(Clone)]
pub struct Repair {
    pub trust: Trust,
    /// What to underline, and the title. `None` keeps those of the error.
    pub cause: Option<(Range<usize>, String)>,
    /// It takes the place of the error's own advice, and is shown even if no fix works.
    pub advice: Option<String>,
    /// Best first. With none, the repair only explains.
    pub fixes: Vec<Fix>,
    /// More code in which the mistake's error may be, besides the underline and the edits.
    pub reach: Option<Range<usize>>,
    /// Whether the cause holds only if the first fix works.
    pub needs_first_fix: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// The code is this mistake, whatever else is wrong with it.
    Certain,
    /// It holds if the fix leaves no new error, or only ones that more such fixes remove.
    Likely,
    /// It holds if the fix leaves no new error.
    Guess,
    /// It has no fix, and holds if nothing else does.
    LastResort,
}

#[derive(Clone, Default)]
pub struct Fix {
    /// They do not overlap.
    pub edits: Vec<Edit>,
    pub import: Option<Import>,
    /// When to choose it, as in "for a list". Such fixes are shown side by side if they all work.
    pub condition: Option<&'static str>,
    /// Whether it is left out when two other fixes are shown.
    pub is_unlikely: bool,
}

#[derive(Clone)]
pub struct Edit {
    pub range: Range<usize>,
    pub words: Vec<Word>,
}

#[derive(Clone, PartialEq)]
pub struct Import {
    /// What follows `use`.
    pub tree: String,
    /// The names that it is expected to bring.
    pub names: Vec<Name>,
}

impl Repair {
    fn new(trust: Trust) -> Repair {
        Repair {
            trust,
            cause: None,
            advice: None,
            fixes: Vec::new(),
            reach: None,
            needs_first_fix: false,
        }
    }

    pub fn certain(underline: Range<usize>, title: impl Into<String>) -> Repair {
        Repair::new(Trust::Certain).cause(underline, title)
    }

    /// For an error that already names its cause.
    pub fn evident() -> Repair {
        Repair::new(Trust::Certain)
    }

    pub fn likely() -> Repair {
        Repair::new(Trust::Likely)
    }

    pub fn guess() -> Repair {
        Repair::new(Trust::Guess)
    }

    pub fn last_resort() -> Repair {
        Repair::new(Trust::LastResort)
    }

    /// For when the fix says all that is needed.
    pub fn without_advice(self) -> Repair {
        self.advice("")
    }

    pub fn cause(mut self, underline: Range<usize>, title: impl Into<String>) -> Repair {
        self.cause = Some((underline, title.into()));
        self
    }

    pub fn advice(mut self, text: impl Into<String>) -> Repair {
        self.advice = Some(text.into());
        self
    }

    pub fn reaching(mut self, range: Range<usize>) -> Repair {
        self.reach = Some(range);
        self
    }

    pub fn fix(self, fix: Fix) -> Repair {
        self.fixes([fix])
    }

    pub fn fixes(mut self, fixes: impl IntoIterator<Item = Fix>) -> Repair {
        self.fixes.extend(fixes);
        self
    }

    /// Whether the underline or an edit is in or beside `range`.
    pub fn is_near(&self, range: &Range<usize>) -> bool {
        let edits = self.fixes.iter().flat_map(|fix| &fix.edits);
        let underline = self.cause.iter().map(|(underline, _)| underline);
        let mut own = edits
            .map(|edit| &edit.range)
            .chain(underline)
            .chain(&self.reach);
        own.any(|own| own.start <= range.end && range.start <= own.end)
    }
}

impl Fix {
    pub fn and(mut self, other: Fix) -> Fix {
        self.edits.extend(other.edits);
        self
    }

    pub fn when(mut self, condition: &'static str) -> Fix {
        self.condition = Some(condition);
        self
    }

    pub fn importing(mut self, tree: String, names: Vec<Name>) -> Fix {
        self.import = Some(Import { tree, names });
        self
    }
}

/// Puts a filled template in place of `range`.
pub fn splice(range: Range<usize>, template: &str, parts: &[&[Word]]) -> Fix {
    let words = fill(template, parts);
    Fix {
        edits: vec![Edit { range, words }],
        ..Fix::default()
    }
}

pub fn respell(at: usize, text: &str) -> Fix {
    splice(at..at + 1, text, &[])
}

pub fn insert(at: usize, text: &str) -> Fix {
    splice(at..at, text, &[])
}

pub fn remove(range: Range<usize>) -> Fix {
    splice(range, "", &[])
}

impl Code {
    /// Puts an expression in place of `range`, in parentheses if it needs them there.
    pub fn rewrite(&self, mut range: Range<usize>, template: &str, parts: &[&[Word]]) -> Fix {
        let previous = |at: usize| self.words.get(at.checked_sub(1)?);
        // Parentheses that an earlier fix added may no longer be needed.
        if previous(range.start).is_some_and(|open| open.is_new && open.text() == "(")
            && self.skip(range.start - 1) == range.end + 1
            && position(&self[range.clone()], ",").is_none()
        {
            range = range.start - 1..range.end + 1;
        }
        let filled = fill(template, parts);
        let mut next = self.words.get(range.end);
        // An expression that was already last in an arm may go on being so.
        if self.text(range.end) == "|" && position(&filled, "=>").is_none() {
            next = None;
        }
        let words = between(previous(range.start), &filled, next);
        splice(range, "%0", &[&words])
    }

    /// Like [`Code::rewrite`], for a Rust statement that ends in a brace and so needed no `;`.
    pub fn rewrite_statement(&self, range: Range<usize>, template: &str, parts: &[&[Word]]) -> Fix {
        let is_followed = self.starts_atom(range.end)
            || matches!(
                self.text(range.end),
                "if" | "case" | "from" | "let" | "raise"
            );
        match is_followed && self.before(range.end) == "}" {
            true => splice(range, &format!("{template};"), parts),
            false => self.rewrite(range, template, parts),
        }
    }

    /// Like [`Code::rewrite`], where `$0` is what `range` holds now.
    pub fn wrap(&self, range: Range<usize>, template: &str) -> Fix {
        self.rewrite(range.clone(), template, &[&self[range]])
    }
}
