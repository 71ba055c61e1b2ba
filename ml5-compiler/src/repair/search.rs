//! Takes the errors in turn, and keeps the first proposed fix that proves to work.

use super::draft::{Draft, Error, Identity};
use super::fix::{Fix, Repair, Trust};
use super::{Judge, habits, report, slips};
use crate::clue::Clue;
use crate::limits;
use crate::syntax::Word;

/// How many more fixes may be needed to complete one.
const FOLLOW_UPS: usize = 8;
/// What checking a block costs before its first token, in tokens.
const COST_OF_A_CHECK: usize = 150;

pub struct Search<'a> {
    original: &'a [Word],
    judge: &'a Judge<'a>,
    /// How many more tokens may be checked.
    budget: usize,
    is_looking_ahead: bool,
}

impl<'a> Search<'a> {
    pub fn new(original: &'a [Word], judge: &'a Judge<'a>) -> Search<'a> {
        Search {
            original,
            judge,
            budget: limits::REPAIR_TOKENS,
            is_looking_ahead: false,
        }
    }

    pub fn run(mut self, mut draft: Draft) -> Draft {
        let first = draft.clone();
        let mut tried: Vec<Identity> = Vec::new();
        let mut explained: Vec<Error> = Vec::new();
        while self.budget > 0 && tried.len() < limits::ERRORS {
            let mut errors = draft.errors.iter();
            let Some(error) = errors.find(|it| !tried.contains(&it.identity)).cloned() else {
                break;
            };
            tried.push(error.identity.clone());
            let repairs = proposals(&draft, &error);
            if let Some(next) = self.repair(&draft, &error, &repairs, None) {
                draft = next;
            } else if let Some(repair) = repairs
                .iter()
                .find(|it| explains(it) || it.trust == Trust::LastResort)
            {
                // Its neighbours come of reading the same code as ML5.
                let is_same = |it: &&Error| error.is_syntax || repair.is_near(&it.range());
                let same = draft.errors.iter().filter(is_same);
                explained.extend(same.chain([&error]).cloned());
                tried.extend(explained.iter().map(|it| it.identity.clone()));
                draft = draft.repaired(&error, repair, &Fix::default(), None);
            }
        }
        let is_explained = |error: &Error| explained.iter().any(|it| it.identity == error.identity);
        // The checker holds that one back while there are others, as they may be its cause.
        let changes = draft.changes.clone();
        let is_held_back = |error: &Error| {
            let is_in_a_fix = changes
                .iter()
                .any(|it| it.new.contains(&error.range().start));
            *error.clue() == Clue::UntypedLocal && !first.has(error) && !is_in_a_fix
        };
        draft
            .errors
            .retain(|error| !is_explained(error) && !is_held_back(error));
        draft
    }

    /// `within` is the report that a follow-up belongs to, and how many more may come after it.
    fn repair(
        &mut self,
        draft: &Draft,
        error: &Error,
        repairs: &[Repair],
        within: Option<(usize, usize)>,
    ) -> Option<Draft> {
        let (certain, others): (Vec<&Repair>, Vec<&Repair>) =
            repairs.iter().partition(|it| it.trust == Trust::Certain);
        if within.is_none() {
            let mut certain = certain.iter();
            let best = certain.find_map(|repair| self.best_fix(draft, error, repair));
            if best.is_some() || repairs.iter().any(explains) {
                return best;
            }
        }
        let allowed = |repair: &&Repair| within.is_none() || repair.trust == Trust::Likely;
        others.into_iter().filter(allowed).find_map(|repair| {
            let mut fixes = repair.fixes.iter();
            let most = if repair.needs_first_fix {
                1
            } else {
                usize::MAX
            };
            let first = (fixes.by_ref().take(most))
                .find_map(|fix| self.prove(draft, error, repair, fix, within))?;
            let mut rest = Vec::new();
            for fix in fixes.filter(|fix| within.is_none() && fix.condition.is_some()) {
                if !fix.is_unlikely || rest.is_empty() {
                    rest.extend(self.prove(draft, error, repair, fix, within));
                }
            }
            Some(self.with_alternatives(first, &rest, draft.findings.len()))
        })
    }

    /// The fix that leaves the fewest errors. What it leaves is repaired in its turn.
    fn best_fix(&mut self, draft: &Draft, error: &Error, repair: &Repair) -> Option<Draft> {
        let mut results: Vec<Draft> = Vec::new();
        for fix in &repair.fixes {
            let is_settled = results.iter().any(|it| it.errors.is_empty());
            if !is_settled || fix.condition.is_some() {
                results.extend(self.attempt(draft, error, repair, fix, None));
            }
        }
        results.retain(|result| {
            let is_own = |it: &Error| {
                result.code[it.range()].iter().all(|word| word.is_new)
                    && it.range().start < result.code.end()
            };
            let mut fresh = result
                .errors
                .iter()
                .filter(|it| it.is_syntax && !draft.has(it));
            // A fix may leave Rust of its own making to the rule for that habit.
            let is_habit = |it: &Error| !habits::near(&result.code, it.range()).is_empty();
            !fresh.any(|it| (!error.is_syntax || is_own(it)) && !is_habit(it))
        });
        // Code that parses may be ML5 after all, so there a fix must not make things worse.
        let is_worse = |it: &Draft| {
            // Habits that the first error hid are not the fix's doing.
            let errors = it.errors.iter();
            let mut own = errors.filter(|error| habits::near(&it.code, error.range()).is_empty());
            !it.errors[0].is_syntax
                && it.errors.len() > draft.errors.len() + 2
                && own.nth(draft.errors.len() + 2).is_some()
        };
        results.retain(|result| error.is_syntax || result.errors.is_empty() || !is_worse(result));
        let has_choice = results.len() > 1;
        let scores: Vec<_> = results
            .iter()
            .map(|result| self.score(result, has_choice))
            .collect();
        let (best, mut scores) = (*scores.iter().min()?, scores.into_iter());
        results.retain(|_| scores.next() == Some(best));
        let first = results.remove(0);
        results.retain(|it| it.findings.last().is_some_and(|it| it.condition.is_some()));
        Some(self.with_alternatives(first, &results, draft.findings.len()))
    }

    /// Lower is better. Other habits hide the types that would tell two fixes apart, so with
    /// `looks_ahead` those are mended first.
    fn score(&mut self, draft: &Draft, looks_ahead: bool) -> [usize; 4] {
        let syntax = |draft: &Draft| draft.errors.iter().filter(|it| it.is_syntax).count();
        let mut later = draft.clone();
        if looks_ahead && !self.is_looking_ahead {
            self.is_looking_ahead = true;
            for _ in 0..FOLLOW_UPS {
                let Some(error) = later.errors.first() else {
                    break;
                };
                let mut habits = habits::near(&later.code, error.range());
                habits.retain(|it| it.trust == Trust::Certain);
                let Some(next) = self.repair(&later, error, &habits, None) else {
                    break;
                };
                later = next;
            }
            self.is_looking_ahead = false;
        }
        [
            syntax(&later),
            syntax(draft),
            later.errors.len(),
            later.code.free_names.len(),
        ]
    }

    /// Applies a fix, and any that complete it. `None` if that leaves an error that was not there.
    fn prove(
        &mut self,
        draft: &Draft,
        error: &Error,
        repair: &Repair,
        fix: &Fix,
        within: Option<(usize, usize)>,
    ) -> Option<Draft> {
        let (report, left) = within.unwrap_or((draft.findings.len(), FOLLOW_UPS));
        let mut result = self.attempt(draft, error, repair, fix, Some(report))?;
        let is_fresh = |it: &&Error| !draft.has(it) && *it.clue() != Clue::UntypedLocal;
        let mut left = if repair.trust == Trust::Likely {
            left
        } else {
            0
        };
        while let Some(fresh) = result.errors.iter().find(is_fresh).cloned() {
            // To `hold` what a fix has made travel would only undo the fix.
            left = left
                .checked_sub(1)
                .filter(|_| !matches!(fresh.clue(), Clue::Immobile(_)))?;
            let report = result.findings.last()?.report;
            let repairs = proposals(&result, &fresh);
            result = self.repair(&result, &fresh, &repairs, Some((report, left)))?;
        }
        // A variable that a fix cut off from its binding would pass for a Rust local.
        let mut names = result.code.free_names.iter();
        let keeps_names = names.all(|name| draft.code.free_names.contains(name));
        (!result.has(error) && (keeps_names || error.is_syntax)).then_some(result)
    }

    /// Applies one fix and checks the result. `None` if the error is still there.
    fn attempt(
        &mut self,
        draft: &Draft,
        error: &Error,
        repair: &Repair,
        fix: &Fix,
        report: Option<usize>,
    ) -> Option<Draft> {
        if self.budget == 0 {
            return None;
        }
        let mut result = draft.repaired(error, repair, fix, report);
        self.budget = self
            .budget
            .saturating_sub(result.code.end() + COST_OF_A_CHECK);
        result.record(self.judge.verdict(&result.code.words, &result.imports()));
        (!result.has(error)).then_some(result)
    }

    fn with_alternatives(&self, mut draft: Draft, others: &[Draft], finding: usize) -> Draft {
        let mut conditions = vec![draft.findings[finding].condition];
        let described = others.iter().filter_map(|other| {
            let own = &other.findings[finding];
            habits::require(!conditions.contains(&own.condition))?;
            conditions.push(own.condition);
            let steps = report::steps(self.original, other, own.report, own.diagnostic.span);
            (own.report == finding).then_some(format!("or, {}, {steps}", own.condition?))
        });
        draft.findings[finding].alternatives = described.take(2).collect();
        draft
    }
}

fn explains(repair: &Repair) -> bool {
    repair.trust == Trust::Certain && repair.fixes.is_empty() && repair.cause.is_some()
}

fn proposals(draft: &Draft, error: &Error) -> Vec<Repair> {
    let mut repairs = habits::near(&draft.code, error.range());
    repairs.extend(slips::behind(&draft.code, error));
    repairs
}
