//! Finds where a piece of code starts and ends, in tokens that may be part Rust and part ML5.

use std::ops::Range;

use super::code::Code;
pub(super) use crate::syntax::starts_declaration;
use crate::syntax::{Token, Word};

/// Whether the words start with a declaration, which may have a word such as `extern` in front.
pub fn is_declaration(words: &[Word]) -> bool {
    let mut texts = words.iter().map(Word::text);
    let keyword = texts.find(|text| !matches!(*text, "extern" | "local" | "static" | "pub"));
    keyword.is_some_and(starts_declaration)
}

pub fn is_opening(text: &str) -> bool {
    matches!(text, "(" | "[" | "{")
}

pub fn is_closing(text: &str) -> bool {
    matches!(text, ")" | "]" | "}")
}

fn is_leaf(word: &Word) -> bool {
    match &word.token {
        Token::Name(name) => !matches!(&**name, "get" | "while"),
        token => matches!(
            token,
            Token::Constant(_) | Token::Int(_) | Token::Invalid(_)
        ),
    }
}

pub fn starts_atom(word: &Word) -> bool {
    is_leaf(word) || matches!(word.text(), "(" | "[" | "{" | "!" | "~" | "#" | "op")
}

pub fn ends_atom(word: &Word) -> bool {
    is_leaf(word) || matches!(word.text(), ")" | "]" | "}" | "?" | "end")
}

/// The position after the word at `at`, or after the brackets or the `let ... end` that it opens.
pub fn skip(words: &[Word], at: usize) -> usize {
    let text = |at: usize| words.get(at).map_or("", Word::text);
    let is_let =
        |at: usize| matches!(text(at), "let" | "local") && is_declaration(&words[at + 1..]);
    if !is_opening(text(at)) && !is_let(at) {
        return at + 1;
    }
    let (mut brackets, mut lets) = (0, 0);
    for index in at..words.len() {
        match text(index) {
            "(" | "[" | "{" => brackets += 1,
            ")" | "]" | "}" if brackets == 0 => break,
            ")" | "]" | "}" => brackets -= 1,
            "let" | "local" if brackets == 0 && is_let(index) => lets += 1,
            "end" if brackets == 0 => lets -= 1,
            _ => {}
        }
        if brackets == 0 && lets == 0 {
            return index + 1;
        }
    }
    at + 1
}

/// The positions that are inside no brackets and no `let ... end`.
pub fn top_level(words: &[Word]) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), |at| Some(skip(words, *at))).take_while(|at| *at < words.len())
}

pub fn position(words: &[Word], text: &str) -> Option<usize> {
    top_level(words).find(|at| words[*at].text() == text)
}

pub fn split_once<'a>(words: &'a [Word], text: &str) -> Option<(&'a [Word], &'a [Word])> {
    position(words, text).map(|at| (&words[..at], &words[at + 1..]))
}

/// The parts between separators, without an empty last one.
pub fn split<'a>(mut words: &'a [Word], separator: &str) -> Vec<&'a [Word]> {
    let mut parts = Vec::new();
    while let Some((part, rest)) = split_once(words, separator) {
        parts.push(part);
        words = rest;
    }
    parts.extend((!words.is_empty()).then_some(words));
    parts
}

/// Like [`split`] at commas, but not at those among a closure's parameters or a type's arguments.
pub fn items(words: &[Word]) -> Vec<&[Word]> {
    let (mut parts, mut start, mut in_bars, mut angles) = (Vec::new(), 0, false, 0);
    for at in top_level(words) {
        let is_generic = || {
            let previous = at.checked_sub(1).map_or("", |at| words[at].text());
            words[at].is_glued && previous.starts_with(char::is_uppercase)
        };
        match words[at].text() {
            "|" if in_bars || at == start || words[at - 1].text() == "move" => in_bars = !in_bars,
            "<" if is_generic() => angles += 1,
            ">" if angles > 0 => angles -= 1,
            "," if !in_bars && angles == 0 => {
                parts.push(&words[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.extend((start < words.len()).then(|| &words[start..]));
    parts
}

/// What is between the brackets, if the words are one pair that opens with `open`.
pub fn inside<'a>(words: &'a [Word], open: &str) -> Option<&'a [Word]> {
    match words {
        [first, inner @ .., _] if first.text() == open && skip(words, 0) == words.len() => {
            Some(inner)
        }
        _ => None,
    }
}

impl Code {
    pub fn skip(&self, at: usize) -> usize {
        skip(&self.words, at)
    }

    /// What the brackets that open at `at` hold.
    pub fn contents(&self, at: usize) -> &[Word] {
        &self[at + 1..self.skip(at) - 1]
    }

    /// The bracket that is open at `at`.
    pub fn enclosing(&self, at: usize) -> Option<usize> {
        let mut depth = 0;
        (0..at.min(self.end())).rev().find(|&index| {
            depth += i32::from(is_closing(self.text(index)));
            depth -= i32::from(is_opening(self.text(index)));
            depth < 0
        })
    }

    /// The positions before `at` within the same brackets, nearest first.
    pub fn earlier(&self, at: usize) -> impl Iterator<Item = usize> {
        let start = self.enclosing(at).map_or(0, |open| open + 1);
        let positions: Vec<usize> = top_level(&self[start..at.min(self.end())]).collect();
        positions.into_iter().rev().map(move |at| start + at)
    }

    /// The positions from `at` to the end of the enclosing brackets or `let`.
    pub fn later(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |at| Some(self.skip(*at))).take_while(|at| {
            *at < self.end() && !is_closing(self.text(*at)) && self.text(*at) != "end"
        })
    }

    pub fn scope_end(&self, at: usize) -> usize {
        self.later(at).last().map_or(at, |last| self.skip(last))
    }

    pub fn find(&self, from: usize, text: &str) -> Option<usize> {
        self.later(from).find(|at| self.text(*at) == text)
    }

    pub fn starts_atom(&self, at: usize) -> bool {
        self.words.get(at).is_some_and(starts_atom)
    }

    pub fn follows_atom(&self, at: usize) -> bool {
        let previous = at.checked_sub(1).and_then(|at| self.words.get(at));
        previous.is_some_and(ends_atom)
    }

    /// The end of the argument that starts at `at`, with its prefixes and the fields selected from it.
    pub fn atom_end(&self, mut at: usize) -> usize {
        while matches!(self.text(at), "!" | "~") && self.starts_atom(at + 1) {
            at += 1;
        }
        at = self.skip(at + usize::from(matches!(self.text(at), "#" | "op")));
        while matches!(self.text(at), "." | "?") {
            at += if self.text(at) == "." { 2 } else { 1 };
        }
        at.min(self.end())
    }

    /// The end of an operand as Rust reads it, such as `a::f(x).g()[0]`.
    pub fn operand_end(&self, start: usize) -> usize {
        let mut at = self.atom_end(start);
        while self.is_glued(at) {
            at = match self.text(at) {
                "(" | "[" => self.atom_end(at),
                "!" | "::" if self.starts_atom(at + 1) => self.atom_end(at + 1),
                _ => break,
            };
        }
        at
    }

    /// The start of the operand that ends at `end`, as Rust reads it.
    pub fn operand_start(&self, mut end: usize) -> Option<usize> {
        loop {
            let mut at = end.checked_sub(1)?;
            if is_closing(self.text(at)) {
                at = self.enclosing(at)?;
            } else if self.text(at) == "end" && self.before(at) != "." {
                return (0..at).rfind(|it| self.text(*it) == "let" && self.skip(*it) == end);
            } else if self.text(at) == "?" {
                end = at;
                continue;
            } else if !is_leaf(self.words.get(at)?) && self.before(at) != "." {
                return None;
            }
            end = match self.before(at) {
                "." => at - 1,
                "::" | "!" if self.is_glued(at - 1) && self.follows_atom(at - 1) => at - 1,
                _ if is_opening(self.text(at)) && self.is_glued(at) && self.follows_atom(at) => at,
                _ => return Some(at),
            };
        }
    }

    /// The function and the arguments of the application that starts at `at`.
    pub fn atoms_from(&self, mut at: usize) -> Vec<Range<usize>> {
        let mut atoms = Vec::new();
        while self.starts_atom(at) {
            atoms.push(at..self.atom_end(at));
            at = self.atom_end(at);
        }
        atoms
    }

    /// The function and the arguments of the innermost application that `at` is part of.
    pub fn application(&self, at: usize) -> Vec<Range<usize>> {
        let is_part = |at: &usize| {
            self.starts_atom(*at)
                || matches!(self.text(*at), "." | "?")
                || matches!(self.before(*at), "." | "#" | "op")
        };
        self.atoms_from(self.earlier(at).take_while(is_part).last().unwrap_or(at))
    }

    pub fn application_range(&self, at: usize) -> Option<Range<usize>> {
        let atoms = self.application(at);
        Some(atoms.first()?.start..atoms.last()?.end)
    }

    /// The end of the longest expression that starts at `start`.
    pub fn expression_end(&self, start: usize) -> usize {
        // The words that the forms begun so far still wait for.
        let mut awaited = Vec::new();
        let mut has_arms = false;
        let mut in_bars = false;
        for at in self.later(start) {
            let text = self.text(at);
            match text {
                "|" if in_bars || !self.follows_atom(at) => in_bars = !in_bars,
                _ if in_bars => {}
                "if" => awaited.extend(["else", "then"]),
                "case" => awaited.push("of"),
                "while" => awaited.push("do"),
                "for" => awaited.push("in"),
                "fn" | "handle" => has_arms = true,
                "|" if has_arms => {}
                "then" | "else" | "of" | "do" | "in" => {
                    let Some(index) = awaited.iter().rposition(|word| *word == text) else {
                        return at;
                    };
                    awaited.truncate(index);
                    has_arms |= text == "of";
                }
                "," | ";" | "|" | "and" => return at,
                "let" if at > start && self.follows_atom(at) => return at,
                _ if is_declaration(&self[at..self.end()]) => return at,
                _ => {}
            }
        }
        self.scope_end(start)
    }

    /// The end of the operators and applications that start at `start`, up to any of `stops`.
    pub fn operators_end(&self, start: usize, stops: &[&str]) -> usize {
        let end = self.expression_end(start);
        let mut positions = self.later(start).take_while(|at| *at < end);
        let stop = positions.find(|at| stops.contains(&self.text(*at)));
        stop.unwrap_or(end)
    }

    /// The steps from `start`, if it opens a line and a `;` leads to more that line up under it.
    pub fn aligned_steps(&self, start: usize) -> Option<Range<usize>> {
        let column = self.words.get(start)?.column;
        let is_aligned = |at: usize| {
            self.starts_line(at)
                && self.words[at].column == column
                && !self.words[at].is_new
                && !is_declaration(&self[at..self.end()])
        };
        let first = self.expression_end(start);
        let mut end = first;
        while self.text(end) == ";" && is_aligned(end + 1) && self.expression_end(end + 1) > end + 1
        {
            end = self.expression_end(end + 1);
        }
        (is_aligned(start) && end > first).then_some(start..end)
    }

    /// The range, with any parentheses that hold nothing else.
    pub fn with_parentheses(&self, mut range: Range<usize>) -> Range<usize> {
        while self.before(range.start) == "(" && self.skip(range.start - 1) == range.end + 1 {
            range = range.start - 1..range.end + 1;
        }
        range
    }

    /// Whether `at` reads a variable, and is no pattern, label or type.
    pub fn is_variable_use(&self, at: usize) -> bool {
        let is_label = matches!(self.before(at), "{" | ",")
            && self.text(at + 1) == "="
            && self
                .enclosing(at)
                .is_some_and(|open| self.text(open) == "{");
        self.name(at).is_some()
            && !self.is_capitalized(at)
            && !matches!(self.before(at), "." | "#")
            && !is_label
            && !self.is_in_pattern(at)
            && !self.is_in_type(at)
    }

    /// The nearest pattern or declaration before `at` that has its name. Scopes are not followed.
    pub fn binder(&self, at: usize) -> Option<usize> {
        let name = self.name(at)?;
        (0..at).rfind(|it| self.text(*it) == name && self.is_in_pattern(*it))
    }

    /// Whether a statement of Rust could start at `at`.
    pub fn starts_statement(&self, at: usize) -> bool {
        at == 0
            || matches!(
                self.before(at),
                "(" | "{" | "}" | ";" | "in" | "then" | "else" | "=>" | "get" | "do"
            )
    }

    /// The `from` whose body holds `at`, with the position of its `get`.
    pub fn get_around(&self, at: usize) -> Option<(usize, usize)> {
        let froms = (0..at).rev().filter(|from| self.text(*from) == "from");
        let mut gets = froms.filter_map(|from| Some((from, self.find(from, "get")?)));
        gets.find(|(_, get)| *get < at && at < self.expression_end(get + 1))
    }

    /// Whether `at` is in an annotation, or in the declaration of a type or an exception.
    pub fn is_in_type(&self, at: usize) -> bool {
        let mut levels = std::iter::successors(Some(at), |at| self.enclosing(*at));
        let verdict = levels.find_map(|at| {
            let mut has_equals = false;
            self.earlier(at)
                .find_map(|earlier| match self.text(earlier) {
                    "type" | "datatype" | "exception" => Some(true),
                    ":" if !has_equals => Some(true),
                    "=" | "," => {
                        has_equals = true;
                        None
                    }
                    "=>" | "in" | "then" | "else" | "get" | "case" | "if" | ";" => Some(false),
                    text => starts_declaration(text).then_some(false),
                })
        });
        verdict.unwrap_or(false)
    }

    /// Whether `at` is in the pattern of an arm or a declaration, or among a function's parameters.
    pub fn is_in_pattern(&self, mut at: usize) -> bool {
        loop {
            let open = self.enclosing(at);
            let is_record = open.is_some_and(|open| self.text(open) == "{");
            for earlier in self.earlier(at) {
                match self.text(earlier) {
                    "of" | "|" | "fn" | "fun" | "val" | "put" | "leta" | "handle" => return true,
                    "=" if is_record => {}
                    "=" | "=>" | "in" | "then" | "else" | "get" | "do" | "case" | "if" => {
                        return false;
                    }
                    _ => {}
                }
            }
            match open {
                Some(open) => at = open,
                None => return false,
            }
        }
    }
}
