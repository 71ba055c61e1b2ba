//! A block with some fixes applied, and the record of what they changed and why.

use std::ops::Range;

use super::code::{Code, range_of};
use super::fix::{Edit, Fix, Import, Repair, Trust};
use super::rust_types::RustType;
use super::{Judge, Verdict};
use crate::clue::{Clue, Sort};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::Word;
use crate::types::Name;

#[derive(Clone)]
pub struct Draft {
    pub code: Code,
    /// Those of the parser come first.
    pub errors: Vec<Error>,
    /// In order, and apart.
    pub changes: Vec<Change>,
    pub findings: Vec<Finding>,
    original_length: usize,
}

#[derive(Clone)]
pub struct Error {
    pub diagnostic: Diagnostic,
    pub is_syntax: bool,
    pub identity: Identity,
}

/// What stays the same of an error while other code changes: where it starts, and its title.
pub type Identity = (usize, String);

/// The user's words `old` have become the draft's words `new`.
#[derive(Clone)]
pub struct Change {
    pub old: Range<usize>,
    pub new: Range<usize>,
    /// The index of the first of the findings that are reported with it.
    pub report: usize,
}

/// One mistake. Those whose fixes overlap are reported together.
#[derive(Clone)]
pub struct Finding {
    /// Its span is in the user's tokens.
    pub diagnostic: Diagnostic,
    pub report: usize,
    /// Whether it only adjusts an earlier fix, so that the user need not hear of it.
    pub is_adjustment: bool,
    /// Whether it is a habit, which of several in one piece of code need not be found first.
    pub is_habit: bool,
    pub import: Option<Import>,
    pub condition: Option<&'static str>,
    /// Other fixes that work, in words.
    pub alternatives: Vec<String>,
}

impl Error {
    pub fn range(&self) -> Range<usize> {
        range_of(self.diagnostic.span)
    }

    pub fn clue(&self) -> &Clue {
        &self.diagnostic.clue
    }
}

impl Draft {
    pub fn new(words: Vec<Word>, judge: &Judge) -> Draft {
        let verdict = judge.verdict(&words, &[]);
        let mut draft = Draft {
            original_length: words.len(),
            code: Code {
                words,
                free_names: Vec::new(),
                imports: judge.imports(),
                world: judge.world.clone(),
                worlds: judge.worlds(),
                rust_types: RustType::all(judge.environment).into(),
                is_expression: judge.is_expression,
            },
            errors: Vec::new(),
            changes: Vec::new(),
            findings: Vec::new(),
        };
        draft.record(verdict);
        draft
    }

    pub fn record(&mut self, verdict: Verdict) {
        let syntax = verdict.syntax_errors.into_iter().map(|it| (it, true));
        let all = syntax.chain(verdict.other_errors.into_iter().map(|it| (it, false)));
        let all = all.map(|(error, is_syntax)| (self.with_whole_selection(error), is_syntax));
        let error = |(diagnostic, is_syntax): (Diagnostic, bool)| Error {
            identity: (
                self.origin(diagnostic.span.first as usize),
                diagnostic.title().into(),
            ),
            diagnostic,
            is_syntax,
        };
        self.errors = all.map(error).collect();
        // An error inside a `get`, such as a missing argument, may be why its result cannot move.
        let place = |error: &Error| match error.clue() {
            Clue::Immobile(Sort::Function | Sort::Reference)
                if self.code.text(error.range().start) == "from" =>
            {
                self.code.expression_end(error.range().start)
            }
            _ => error.range().start,
        };
        self.errors
            .sort_by_cached_key(|error| (!error.is_syntax, place(error)));
        let unknown = self.errors.iter();
        let unknown = unknown.filter(|error| matches!(error.clue(), Clue::UnknownName { .. }));
        let unknown = unknown.filter_map(|error| self.code.name(error.range().start));
        self.code.free_names = unknown.map(Name::from).chain(verdict.locals).collect();
    }

    /// A field's type may be found late, and then the checker blames only its label.
    fn with_whole_selection(&self, mut error: Diagnostic) -> Diagnostic {
        let (code, range) = (&self.code, range_of(error.span));
        if !matches!(error.clue, Clue::Types { .. }) {
            return error;
        } else if range.len() == 1 && code.before(range.start) == "." {
            error.span.first = code.operand_start(range.start - 1).unwrap_or(range.start) as u32;
        } else if range.len() == 2
            && code.text(range.start) == "#"
            && !code.follows_atom(range.start)
            && code.starts_atom(range.end)
        {
            error.span.last = code.atom_end(range.end) as u32 - 1;
        }
        error
    }

    pub fn has(&self, error: &Error) -> bool {
        self.errors.iter().any(|own| own.identity == error.identity)
    }

    pub fn imports(&self) -> Vec<Name> {
        let imports = self.findings.iter().flat_map(|finding| &finding.import);
        imports.flat_map(|import| import.names.clone()).collect()
    }

    fn origin(&self, at: usize) -> usize {
        let word = self.code.words.get(at);
        word.map_or(self.original_length, |word| word.origin)
    }

    /// The user's tokens that `range` stands for.
    pub fn original_span(&self, range: Range<usize>) -> Span {
        let origins = || range.clone().map(|at| self.origin(at) as u32);
        Span {
            first: origins().min().unwrap_or_default(),
            last: origins().max().unwrap_or_default(),
        }
    }

    /// The change that wrote a word in or beside `range`.
    pub fn change_beside(&self, range: Range<usize>) -> Option<&Change> {
        let is_new = |at: &usize| self.code.words.get(*at).is_some_and(|word| word.is_new);
        let beside = [
            range.start.saturating_sub(1),
            range.start,
            range.end - 1,
            range.end,
        ];
        let new: Vec<usize> = beside.into_iter().filter(is_new).collect();
        self.changes.iter().find(|change| {
            new.iter().any(|at| change.new.contains(at))
                && change.new.start < range.end
                && range.start < change.new.end
        })
    }

    /// Adds the finding that `error` has the cause that `repair` gives, and applies `fix`. The
    /// result's errors are out of date. `report` is that of a fix which this one completes.
    pub fn repaired(
        &self,
        error: &Error,
        repair: &Repair,
        fix: &Fix,
        report: Option<usize>,
    ) -> Draft {
        let (underline, mut diagnostic) = match &repair.cause {
            Some((underline, title)) => {
                (underline.clone(), Diagnostic::new(Span::default(), title))
            }
            None => (error.range(), error.diagnostic.clone()),
        };
        diagnostic.span = self.original_span(underline.clone());
        if let Some(advice) = &repair.advice {
            diagnostic = diagnostic
                .without_help()
                .maybe_help(Some(advice).filter(|it| !it.is_empty()));
        }
        // If the guess is wrong after all, this is what the user needs.
        let states_types = matches!(
            error.clue(),
            Clue::Types { .. } | Clue::Operand(_) | Clue::NotAFunction(_)
        );
        if repair.cause.is_some() && repair.trust != Trust::Certain && states_types {
            diagnostic = diagnostic.note(format!("as it stands, {}", error.diagnostic.title()));
        }
        let is_follow_up = report.is_some_and(|report| report < self.findings.len());
        let is_about_new_code = match &repair.cause {
            Some(_) => self.code[underline].iter().all(|word| word.is_new),
            None if matches!(error.clue(), Clue::Misplaced { .. }) => {
                // Code that a fix has moved, or left behind, was in place where the user wrote it.
                let get = self.code.get_around(underline.start);
                let is_moved = get.is_none_or(|(from, _)| self.code.words[from].is_new);
                is_follow_up && (underline.len() > 1 || is_moved)
            }
            None => {
                let touches =
                    |it: &Change| it.new.start <= underline.end && underline.start <= it.new.end;
                is_follow_up
                    || matches!(error.clue(), Clue::Types { .. })
                        && self.changes.iter().any(touches)
            }
        };
        let mut draft = self.clone();
        draft.findings.push(Finding {
            diagnostic,
            report: report.unwrap_or(self.findings.len()),
            is_adjustment: is_about_new_code,
            is_habit: repair.trust == Trust::Certain
                && repair.cause.is_some()
                && !is_about_new_code,
            import: fix.import.clone(),
            condition: fix.condition,
            alternatives: Vec::new(),
        });
        let mut edits: Vec<&Edit> = fix.edits.iter().collect();
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        edits.into_iter().rev().for_each(|edit| draft.apply(edit));
        draft
    }

    fn apply(&mut self, Edit { range, words }: &Edit) {
        let end = range.end.min(self.code.end());
        let range = range.start.min(end)..end;
        let beside = match range.is_empty() {
            true => range.start.saturating_sub(1),
            false => range.start,
        };
        let (origin, line) = self
            .code
            .words
            .get(beside)
            .map_or((0, 0), |word| (word.origin, word.line));
        let placed = words.iter().map(|word| match word.is_new {
            true => Word {
                origin,
                line,
                ..word.clone()
            },
            false => word.clone(),
        });
        self.code.words.splice(range.clone(), placed);
        self.note_change(range, words.len());
    }

    /// Records that `range` has become `length` words, as one change with all that it touches.
    fn note_change(&mut self, range: Range<usize>, length: usize) {
        let first = self.changes.partition_point(|it| it.new.end < range.start);
        let end = self.changes.partition_point(|it| it.new.start <= range.end);
        let touched = &self.changes[first..end];
        let start = touched
            .first()
            .map_or(range.start, |it| it.new.start.min(range.start));
        let stop = touched
            .last()
            .map_or(range.end, |it| it.new.end.max(range.end));
        let original = |at: usize, earlier: &[Change]| {
            earlier
                .last()
                .map_or(at, |it| it.old.end + (at - it.new.end))
        };
        let old = original(start, &self.changes[..first])..original(stop, &self.changes[..end]);
        let latest = self.findings.last().map(|finding| finding.report);
        let reports: Vec<usize> = touched.iter().map(|it| it.report).chain(latest).collect();
        let report = reports.iter().copied().min().unwrap_or_default();
        // They quote code that is about to change.
        let outdated = self
            .findings
            .iter_mut()
            .filter(|it| reports.contains(&it.report));
        outdated.for_each(|finding| finding.alternatives.clear());
        let moved = |at: usize| at + length - range.len();
        for later in &mut self.changes[end..] {
            later.new = moved(later.new.start)..moved(later.new.end);
        }
        let new = start..moved(stop);
        self.changes
            .splice(first..end, [Change { old, new, report }]);
        let of_changes = self.changes.iter_mut().map(|it| &mut it.report);
        let of_findings = self.findings.iter_mut().map(|it| &mut it.report);
        for other in of_changes
            .chain(of_findings)
            .filter(|it| reports.contains(it))
        {
            *other = report;
        }
    }
}
