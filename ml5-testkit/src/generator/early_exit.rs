//! `e?`, inside a function or `get` that is there to be ended.

use ml5_compiler::types::Type;

use super::types::{BOOL, INT};
use super::{Generator, Site};

impl Generator {
    /// Gives one of two expressions of the wanted type, according to whether a `?` ends the first.
    pub(super) fn early_exit(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let (success, failure, failed) = match self.chance(50) {
            true => ("SOME", "NONE", "NONE => ("),
            false => ("Ok", "Err 3", "Err code => (note code ; "),
        };
        let there = self.reachable_world();
        let is_get = self.is_mobile(ty) && self.chance(50);
        let inner = if is_get {
            site.at(&there)
        } else {
            site.clone()
        };
        let [condition, number, rest] = self.exps(&[BOOL, INT, ty.clone()], &inner);
        let mut step = format!("(note (if {condition} then {success} {number} else {failure})?)");
        let (in_loop, in_handler) = (self.chance(30), self.chance(30));
        if in_handler {
            step = format!("({step} handle _ => note 4)");
        }
        if in_loop {
            let turns = self.name("i");
            step = format!(
                "(let val {turns} = ref 0 in while ! {turns} < 2 do ({turns} := ! {turns} + 1 ; {step}) end)"
            );
        }
        self.variant(is_get, "? under a get");
        self.variant(in_loop, "? under while");
        self.variant(in_handler, "? under handle");
        let body = format!("({step} ; {success} {rest})");
        let attempt = match is_get {
            true => self.get(&there, |_| body)?,
            false => format!("((fn () => {body}) ())"),
        };
        let (result, otherwise) = (self.name("x"), self.exp(ty, &site.smaller()));
        Some(format!(
            "(case {attempt} of {success} {result} => {result} | {failed}{otherwise}))"
        ))
    }
}
