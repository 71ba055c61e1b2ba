//! Words the findings. A fix is printed from the very tokens that were checked.

use std::ops::Range;

use super::code::{are_neighbours, range_of};
use super::draft::{Change, Draft, Error, Finding};
use super::scan::{is_closing, is_opening, starts_declaration};
use super::template::{fill, print};
use crate::clue::Clue;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::Word;

/// Longer code than this has its unchanged parts left out.
const WIDTH: usize = 320;
/// How many unchanged tokens may be quoted to join two changes, or to say where one is.
const CONTEXT: usize = 4;

pub fn errors(original: &[Word], draft: &Draft) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut failed = Vec::new();
    for error in &draft.errors {
        match draft
            .change_beside(error.range())
            .filter(|_| may_be_of_a_fix(error))
        {
            Some(change) => failed.push(change.report),
            None => errors.push(Diagnostic {
                span: draft.original_span(error.range()),
                ..error.diagnostic.clone()
            }),
        }
    }
    for report in 0..draft.findings.len() {
        let findings = draft.findings.iter().filter(|it| it.report == report);
        let mut findings: Vec<&Finding> = findings.collect();
        findings.sort_by_key(|it| {
            (
                !it.is_habit,
                it.is_habit.then_some(it.diagnostic.span.first),
            )
        });
        let Some(first) = findings.first() else {
            continue;
        };
        let mut error = first.diagnostic.clone().without_help();
        let mut titles = vec![first.diagnostic.title()];
        for other in findings[1..].iter().filter(|it| !it.is_adjustment) {
            let title = other.diagnostic.title();
            if !titles.contains(&title) {
                titles.push(title);
                error = error.note(format!("also, {title}"));
            }
        }
        error = first.diagnostic.helps().fold(error, Diagnostic::help);
        let steps = steps(original, draft, report, error.span);
        let guess = format!("{}?", steps.replace("write", "did you mean"));
        if !steps.is_empty() && !failed.contains(&report) && !error.message.ends_with(&guess) {
            error = match first.condition.filter(|_| !first.alternatives.is_empty()) {
                Some(condition) => error.help(format!("{condition}, {steps}")),
                None => error.help(steps),
            };
            error = first.alternatives.iter().fold(error, Diagnostic::help);
        }
        errors.push(error);
    }
    errors
}

/// Whether the error, if it is beside a fix, shows that the fix does not suit the code.
fn may_be_of_a_fix(error: &Error) -> bool {
    error.is_syntax
        || matches!(
            error.clue(),
            Clue::Types { .. } | Clue::Operand(_) | Clue::NotAFunction(_) | Clue::ExtraArgument
        )
}

/// What the user must do to get the changes of one report, as "write `a`, and remove `b`".
pub fn steps(original: &[Word], draft: &Draft, report: usize, underline: Span) -> String {
    let line = |at: usize| original.get(at).or(original.last()).map_or(0, |it| it.line);
    let mut changes: Vec<Change> = Vec::new();
    for change in &draft.changes {
        match changes.last_mut() {
            Some(last)
                if last.report == change.report
                    && change.old.start - last.old.end <= CONTEXT
                    && line(last.old.end.saturating_sub(1)) == line(change.old.start) =>
            {
                (last.old.end, last.new.end) = (change.old.end, change.new.end);
            }
            _ => changes.push(change.clone()),
        }
    }
    let mut steps = Vec::new();
    let findings = draft.findings.iter().filter(|it| it.report == report);
    for import in findings.flat_map(|finding| &finding.import) {
        steps.push(format!(
            "add `use {};` at the start of the block",
            import.tree
        ));
    }
    steps.dedup();
    for change in changes.iter().filter(|change| change.report == report) {
        let (step, at) = step(original, draft, change, underline);
        steps.push(match line(at) == line(underline.first as usize) {
            true => step,
            false => format!("{step} on line {}", line(at)),
        });
    }
    steps.join(", and ")
}

/// Also gives the position of the user's code that the step quotes.
fn step(original: &[Word], draft: &Draft, change: &Change, underline: Span) -> (String, usize) {
    let code = |range: Range<usize>| original.get(range).unwrap_or_default();
    let (old, new) = (change.old.clone(), &draft.code[change.new.clone()]);
    let is_lead_of_line = old.is_empty()
        && matches!(new, [word] if word.text() == "|" || starts_declaration(word.text()))
        && matches!(code(old.start.saturating_sub(1)..old.start + 1), [a, b] if a.line != b.line)
        && !draft.changes.iter().any(|it| it.old.contains(&old.start));
    let least = old.start..old.end + usize::from(is_lead_of_line);
    let quoted = recognizable(original, draft, least, range_of(underline));
    let step = if old == range_of(underline) && !new.is_empty() {
        format!("write `{}`", shortened(new))
    } else if new.is_empty() && quoted == old {
        format!("remove `{}`", shortened(code(old)))
    } else if old.is_empty() && quoted.end == old.end {
        format!(
            "add `{}` after `{}`",
            print(new),
            print(code(quoted.clone()))
        )
    } else if old.is_empty() && quoted.start == old.start {
        format!(
            "add `{}` before `{}`",
            print(new),
            print(code(quoted.clone()))
        )
    } else {
        let new = [
            code(quoted.start..old.start),
            new,
            code(old.end..quoted.end),
        ]
        .concat();
        format!(
            "replace `{}` with `{}`",
            shortened(code(quoted.clone())),
            shortened(&new)
        )
    };
    (step, quoted.start)
}

/// `old`, with enough of its unchanged neighbours to tell where on its line it is.
fn recognizable(
    original: &[Word],
    draft: &Draft,
    old: Range<usize>,
    underline: Range<usize>,
) -> Range<usize> {
    let spellings =
        |start: usize, length: usize| original[start..].iter().take(length).map(|it| &it.spelling);
    let is_clear = |range: &Range<usize>| {
        let Some(first) = original.get(range.start).filter(|_| !range.is_empty()) else {
            return false;
        };
        let on_line = (0..original.len()).filter(|at| original[*at].line == first.line);
        let same = on_line
            .filter(|at| spellings(*at, range.len()).eq(spellings(range.start, range.len())));
        let is_underlined = range.start < underline.end && underline.start < range.end;
        is_underlined || same.count() == 1
    };
    let unclosed = |range: &Range<usize>| {
        let words = original.get(range.clone()).unwrap_or_default();
        let count = |is_one: fn(&str) -> bool| words.iter().filter(|it| is_one(it.text())).count();
        count(is_opening).cmp(&count(is_closing))
    };
    let is_usable = |at: usize, range: &Range<usize>| {
        let is_on_line = range.is_empty()
            || original.get(at).map(|it| it.line) == original.get(range.start).map(|it| it.line);
        at < original.len() && is_on_line && !draft.changes.iter().any(|it| it.old.contains(&at))
    };
    let mut range = old.clone();
    while (!is_clear(&range) || unclosed(&range).is_ne()) && range.len() < old.len() + 2 * CONTEXT {
        if range.start > 0 && unclosed(&range).is_le() && is_usable(range.start - 1, &range) {
            range.start -= 1;
        } else if is_usable(range.end, &range) {
            range.end += 1;
        } else {
            break;
        }
    }
    if range.is_empty() {
        old.start.saturating_sub(1)..old.start.max(1)
    } else {
        range
    }
}

fn shortened(words: &[Word]) -> String {
    let whole = print(words);
    if whole.len() <= WIDTH {
        return whole;
    }
    let runs = words.chunk_by(are_neighbours).map(|run| match run {
        [a, b, c, _, _, _, _, .., y, z] => {
            let ends = ([a, b, c].map(Word::clone), [y, z].map(Word::clone));
            fill("%0 … %1", &[&ends.0, &ends.1])
        }
        _ => run.to_vec(),
    });
    print(&runs.collect::<Vec<_>>().concat())
}
