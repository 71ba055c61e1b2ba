//! Rust statements, with the guards that let a resumed function skip to where it was.

use std::fmt::Write;

use super::function::Writer;
use super::operands::{convert, convert_step};
use super::slots::Storage;
use crate::ir::{Atom, Callee, Dest, Label, Stmt, walk};

/// What to do once an exception has been raised.
fn propagate(handler: Option<Label>) -> String {
    handler.map_or_else(
        || "return __Err(__Stop)".into(),
        |label| format!("break '__{}", label.0),
    )
}

fn size(body: &[Stmt]) -> usize {
    let mut count = 0;
    walk(body, &mut |_| count += 1);
    count
}

impl Writer<'_, '_> {
    /// How many resumable statements come before the one at `index`.
    fn points_before(&self, index: usize) -> usize {
        self.resumes.partition_point(|resume| *resume < index)
    }

    pub(super) fn block(&mut self, body: &[Stmt]) {
        let last_point = self.points_before(self.index + size(body));
        let mut passed = self.points_before(self.index);
        let mut is_guarded = false;
        // What follows a call must run whether the function made it or was resumed from it.
        let mut sequel = String::new();
        for stmt in body {
            let end = self.index
                + if let Stmt::Block(_, inner) = stmt {
                    1 + size(inner)
                } else {
                    1
                };
            let has_points = self.resumes.get(passed).is_some_and(|resume| *resume < end);
            let is_entered = has_points && matches!(stmt, Stmt::Block(..));
            // Past a block's last point, nothing is being skipped to.
            if passed < last_point && !is_guarded && !(is_entered && sequel.is_empty()) {
                let _ = writeln!(self.out, "if __p < {} {{", passed + 1);
                is_guarded = true;
            }
            self.out += &std::mem::take(&mut sequel);
            if has_points {
                passed = self.points_before(end);
            }
            if let Stmt::Block(label, inner) = stmt {
                self.out += if is_entered && std::mem::take(&mut is_guarded) {
                    "}\n"
                } else {
                    ""
                };
                let _ = writeln!(self.out, "'__{}: {{", label.0);
                if is_entered && passed < last_point {
                    let _ = writeln!(self.out, "if __p > {passed} {{ break '__{} }}", label.0);
                }
                self.index += 1;
                self.block(inner);
                self.out += "}\n";
                continue;
            }
            let code = self.statement(stmt, has_points.then_some(passed));
            self.out += &code;
            sequel = self.sequel(stmt, has_points.then_some(passed));
            self.out += if has_points && std::mem::take(&mut is_guarded) {
                "}\n"
            } else {
                "\n"
            };
            self.index += 1;
        }
    }

    /// `point` is the number of a call that can be resumed.
    fn statement(&mut self, stmt: &Stmt, point: Option<usize>) -> String {
        match stmt {
            Stmt::Block(..) => String::new(),
            _ if self.liveness.is_dead(self.index) => String::new(),
            Stmt::Let(_, op, atoms) => match self.result_slot(stmt) {
                Some((slot, storage)) => format!("__{slot} = {};", self.op(op, atoms, storage)),
                None => self.op(op, atoms, Storage::Owned) + ";",
            },
            Stmt::Call {
                dest: Dest::Tail,
                callee,
                args,
                ..
            } => {
                let (call, rep) = self.call(callee, args);
                format!("return {};", convert_step(call, rep, self.function.result))
            }
            Stmt::Call {
                callee,
                args,
                handler,
                ..
            } => self.call_statement(stmt, callee, args, *handler, point),
            Stmt::Require(test, atoms, label) => {
                format!(
                    "if {} {{ break '__{} }}",
                    self.failure(test, atoms),
                    label.0
                )
            }
            Stmt::Break(label) => format!("break '__{};", label.0),
            Stmt::Return(atom) => format!(
                "return __Ok({});",
                self.atom(*atom, Storage::of(self.function.result, Storage::Owned))
            ),
            Stmt::Loop(atoms) => self.next_turn(atoms),
            Stmt::Raise(atom, handler) => {
                format!(
                    "__m.raise({}); {};",
                    self.atom(*atom, Storage::Borrowed),
                    propagate(*handler)
                )
            }
        }
    }

    fn result_slot(&self, stmt: &Stmt) -> Option<(usize, Storage)> {
        let local = stmt
            .defines()
            .filter(|_| self.liveness.is_read[self.index])?;
        let slot = self.slots.assigned[self.liveness.number(local)];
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
        let (call, rep) = self.call(callee, args);
        let result = self.result_slot(stmt);
        let stopped = point.map_or_else(
            || propagate(handler),
            |point| {
                // The runtime's `Point`.
                let position = result.map_or(0, |(slot, _)| {
                    self.slots.slots[..=slot]
                        .iter()
                        .filter(|slot| slot.is_saved)
                        .count()
                });
                let point =
                    point as u64 | (position as u64) << 32 | u64::from(handler.is_some()) << 63;
                let caught =
                    handler.map(|_| format!("if __m.is_raising() {{ {} }}", propagate(handler)));
                format!(
                    "{} __p = {point:#x}; break '__stop",
                    caught.unwrap_or_default()
                )
            },
        );
        match result {
            Some((slot, storage)) => {
                let result = convert("__x", Storage::of(rep, Storage::Owned), storage);
                format!(
                    "__{slot} = match {call} {{ __Ok(__x) => {result}, _ => {{ {stopped} }} }};"
                )
            }
            None if matches!(callee, Callee::Spend) => format!("if {call} {{ {stopped} }}"),
            None => format!("if {call}.is_err() {{ {stopped} }}"),
        }
    }

    /// Takes an exception that a resumed call ended in. It also drops what was only borrowed at its
    /// last use, which must not be kept alive across a wait.
    fn sequel(&self, stmt: &Stmt, point: Option<usize>) -> String {
        let mut code = match (stmt, point) {
            (
                Stmt::Call {
                    handler: Some(label),
                    ..
                },
                Some(point),
            ) => {
                format!(
                    "if __p == {point} && __m.is_raising() {{ break '__{} }}",
                    label.0
                )
            }
            (
                Stmt::Let(..)
                | Stmt::Call {
                    dest: Dest::Local(_) | Dest::Discard,
                    ..
                },
                _,
            ) => String::new(),
            _ => return String::new(),
        };

        for number in &self.liveness.dying[self.index] {
            let slot = self.slots.assigned[*number];
            if self
                .slots
                .slots
                .get(slot)
                .is_some_and(|slot| slot.is_saved && slot.storage == Storage::Owned)
            {
                let _ = write!(code, "__{slot} = __U;");
            }
        }
        code
    }

    fn next_turn(&self, atoms: &[Atom]) -> String {
        let slots = (self.function.captures.len()..).zip(atoms);
        let (targets, values): (String, String) = slots
            .map(|(slot, atom)| {
                (
                    format!("__{slot},"),
                    self.atom(*atom, self.slots.slots[slot].storage) + ",",
                )
            })
            .unzip();
        format!("({targets}) = ({values}); __p = 0; continue '__stop;")
    }
}
