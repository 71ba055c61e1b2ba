//! Rust statements, with the guards that let a resumed function skip to where it was.

use std::fmt::Write;

use super::function::Writer;
use super::operands::{convert, convert_step};
use super::slots::Storage;
use crate::ir::{Atom, Callee, Dest, Label, Rep, Stmt, walk};

/// What to do once a call has raised an exception.
fn propagate(handler: Option<Label>) -> String {
    handler.map_or_else(|| "return __Err(__Stop)".into(), |label| format!("break '__{}", label.0))
}

fn size(body: &[Stmt]) -> usize {
    let mut count: usize = 0;
    walk(body, &mut |_| count += 1);
    count
}

impl Writer<'_, '_> {
    /// How many resumable statements come before the one at `index`.
    fn points_before(&self, index: usize) -> usize {
        self.resumes.partition_point(|resume| *resume < index)
    }

    pub(super) fn block(&mut self, body: &[Stmt]) {
        let last_point: usize = self.points_before(self.index + size(body));
        let mut is_guarded: bool = false;
        for stmt in body {
            let before: usize = self.points_before(self.index);
            let inside: usize = self.points_before(self.index + size(std::slice::from_ref(stmt)));
            // Past a block's last point, nothing is being skipped to.
            let is_skippable: bool = before < last_point;
            if let Stmt::Block(label, inner) = stmt
                && inside > before
            {
                self.out += if std::mem::take(&mut is_guarded) { "}\n" } else { "" };
                let _ = writeln!(self.out, "'__{0}: {{ if __p > {inside} {{ break '__{0} }}", label.0);
                self.index += 1;
                self.block(inner);
                self.out += "}\n";
                continue;
            }
            if is_skippable && !std::mem::replace(&mut is_guarded, true) {
                self.out += "if __p == 0 {\n";
            }
            let resumed: Option<String> = self.statement(stmt, (inside > before).then_some(inside));
            if let Some(resumed) = resumed {
                let _ = writeln!(self.out, "}} else if __p == {inside} {{ __p = 0; {resumed} }}");
                is_guarded = false;
            }
        }
    }

    /// For a call that is resume point `point`, returns the code that takes its result on resuming.
    fn statement(&mut self, stmt: &Stmt, point: Option<usize>) -> Option<String> {
        let mut resumed: Option<String> = None;
        let code: String = match stmt {
            Stmt::Block(label, inner) => {
                let _ = writeln!(self.out, "'__{}: {{", label.0);
                self.index += 1;
                self.block(inner);
                self.out += "}\n";
                return None;
            }
            _ if self.liveness.is_dead(self.index) => String::new(),
            Stmt::Let(_, op, atoms) => match self.result_slot(stmt) {
                Some((slot, storage)) => {
                    format!("__{slot} = {};", self.op(op, atoms, storage)) + &self.releases()
                }
                None => self.op(op, atoms, Storage::Owned) + ";",
            },
            Stmt::Call { dest: Dest::Tail, callee, args, .. } => {
                let (call, rep): (String, Rep) = self.call(callee, args);
                format!("return {};", convert_step(call, rep, self.function.result))
            }
            Stmt::Call { callee, args, handler, .. } => {
                let raised: String = propagate(*handler);
                resumed = point.map(|_| self.take_result(stmt, "__m.resumed()", Rep::Boxed, &raised));
                self.call_statement(stmt, callee, args, *handler, point)
            }
            Stmt::Require(test, atoms, label) => {
                format!("if {} {{ break '__{} }}", self.failure(test, atoms), label.0)
            }
            Stmt::Break(label) => format!("break '__{};", label.0),
            Stmt::Return(atom) => format!(
                "return __Ok({});",
                self.atom(*atom, Storage::of(self.function.result, Storage::Owned))
            ),
            Stmt::Loop(atoms) => self.next_turn(atoms),
            Stmt::Raise(atom, handler) => {
                format!("__m.raise({}); {};", self.atom(*atom, Storage::Borrowed), propagate(*handler))
            }
        };
        self.out += &code;
        self.out.push('\n');
        self.index += 1;
        resumed
    }

    fn result_slot(&self, stmt: &Stmt) -> Option<(usize, Storage)> {
        let local = stmt.defines().filter(|_| self.liveness.is_read[self.index])?;
        let slot: usize = self.slots.assigned[self.liveness.number(local)];
        Some((slot, self.slots.slots[slot].storage))
    }

    fn call_statement(
        &self,
        stmt: &Stmt,
        callee: &Callee,
        args: &[Atom],
        handler: Option<Label>,
        point: Option<usize>,
    ) -> String {
        let (call, rep): (String, Rep) = self.call(callee, args);
        let stopped: String = match (point, handler) {
            (None, _) => propagate(handler),
            (Some(point), None) => format!("{{ __p = {point}; break '__stop }}"),
            (Some(point), Some(_)) => {
                format!("{{ if __m.is_raising() {{ {} }} __p = {point}; break '__stop }}", propagate(handler))
            }
        };
        self.take_result(stmt, &call, rep, &stopped)
    }

    fn take_result(&self, stmt: &Stmt, call: &str, rep: Rep, stopped: &str) -> String {
        let code: String = match self.result_slot(stmt) {
            Some((slot, storage)) => {
                let result: String = convert("__x", Storage::of(rep, Storage::Owned), storage);
                format!("__{slot} = match {call} {{ __Ok(__x) => {result}, _ => {stopped} }};")
            }
            None => format!("if {call}.is_err() {{ {stopped} }}"),
        };
        code + &self.releases()
    }

    /// A value that was only borrowed at its last use must not be kept alive across a wait.
    fn releases(&self) -> String {
        let slots = self.liveness.dying[self.index].iter().map(|number| self.slots.assigned[*number]);
        let held = slots.filter(|slot| {
            self.slots.slots.get(*slot).is_some_and(|slot| slot.is_saved && slot.storage == Storage::Owned)
        });
        held.map(|slot| format!("__{slot} = __U;")).collect()
    }

    fn next_turn(&self, atoms: &[Atom]) -> String {
        let slots = (self.function.captures.len()..).zip(atoms);
        let values: String = slots
            .clone()
            .map(|(slot, atom)| {
                format!("let __n{slot} = {};", self.atom(*atom, self.slots.slots[slot].storage))
            })
            .collect();
        let assignments: String = slots.map(|(slot, _)| format!("__{slot} = __n{slot};")).collect();
        format!("{values}{assignments} continue '__stop;")
    }
}
