//! Rust statements, with the guards that let a resumed function skip to where it was.

use super::function::Writer;
use super::names;
use super::operands::{convert, convert_step};
use super::slots::Storage;
use super::template::{Rust, append, rust};
use crate::ir::{Atom, Callee, Dest, Label, Stmt, walk};

/// What to do once an exception has been raised.
fn propagate(handler: Option<Label>) -> Rust {
    match handler {
        Some(label) => rust!(break #label),
        None => rust!(return __Err(__Stop)),
    }
}

fn leaves(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Call { dest, .. } => *dest == Dest::Tail,
        Stmt::Break(_) | Stmt::Return(_) | Stmt::Loop(_) | Stmt::Raise(..) => true,
        Stmt::Let(..) | Stmt::Block(..) | Stmt::Require(..) => false,
    }
}

fn size(body: &[Stmt]) -> usize {
    let mut count = 0;
    walk(body, &mut |_| count += 1);
    count
}

/// A run of statements, of which the latest may be under a guard that is still open.
#[derive(Default)]
struct Guarded {
    finished: Rust,
    /// A function that resumes from this point or a later one skips these.
    open: Option<(usize, Rust)>,
}

impl Guarded {
    fn push(&mut self, statements: &Rust) {
        self.open
            .as_mut()
            .map_or(&mut self.finished, |(_, guarded)| guarded)
            .push(statements);
    }

    fn close(&mut self) {
        if let Some((point, guarded)) = self.open.take() {
            append!(self.finished, if __p < #point { #guarded });
        }
    }
}

impl Writer<'_, '_> {
    /// How many resumable statements come before the one at `index`.
    fn points_before(&self, index: usize) -> usize {
        self.resumes.partition_point(|resume| *resume < index)
    }

    pub(super) fn statements(&mut self, body: &[Stmt]) -> Rust {
        let last_point = self.points_before(self.index + size(body));
        let mut passed = self.points_before(self.index);
        let mut out = Guarded::default();
        // What follows a call must run whether the function made it or was resumed from it.
        let mut sequel = Rust::default();
        for (position, stmt) in body.iter().enumerate() {
            // rustc's lint on unreachable code cannot be allowed, so it is not shown that any is.
            let is_followed = position + 1 < body.len();
            let end = self.index + size(std::slice::from_ref(stmt));
            let has_points = self.resumes.get(passed).is_some_and(|resume| *resume < end);
            let is_entered = has_points && matches!(stmt, Stmt::Block(..));
            // Past the last point, nothing is being skipped to.
            if passed < last_point && !(is_entered && sequel.is_empty()) {
                out.open
                    .get_or_insert_with(|| (passed + 1, Rust::default()));
            }
            out.push(&std::mem::take(&mut sequel));
            if has_points {
                passed = self.points_before(end);
            }
            if let Stmt::Block(label, inner) = stmt {
                self.index += 1;
                let mut inner = self.statements(inner);
                if is_followed && !inner.contains(&rust!(#label)) {
                    inner = rust!(if false { break #label } #inner);
                }
                if is_entered {
                    out.close();
                }
                out.push(&match is_entered && passed < last_point {
                    true => rust!(#label: { if __p > #passed { break #label } #inner }),
                    false => rust!(#label: { #inner }),
                });
                continue;
            }
            let point = has_points.then_some(passed);
            let statement = self.statement(stmt, point);
            out.push(&match is_followed && leaves(stmt) {
                true => rust!(if true { #statement }),
                false => statement,
            });
            sequel = self.sequel(stmt, point);
            if has_points {
                out.close();
            }
            self.index += 1;
        }
        out.close();
        out.finished
    }

    /// `point` is the number of a call that can be resumed.
    fn statement(&mut self, stmt: &Stmt, point: Option<usize>) -> Rust {
        match stmt {
            Stmt::Block(..) => Rust::default(),
            _ if self.liveness.is_dead(self.index) => Rust::default(),
            Stmt::Let(_, op, atoms) => match self.result_slot(stmt) {
                Some((slot, storage)) => {
                    let (variable, value) = (names::variable(slot), self.op(op, atoms, storage));
                    rust!(#variable = #value;)
                }
                None => {
                    let effect = self.op(op, atoms, Storage::Owned);
                    rust!(#effect;)
                }
            },
            Stmt::Call {
                dest: Dest::Tail,
                callee,
                args,
                ..
            } => {
                let (call, rep) = self.call(callee, args);
                let result = convert_step(call, rep, self.function.result);
                rust!(return #result;)
            }
            Stmt::Call {
                callee,
                args,
                handler,
                ..
            } => self.call_statement(stmt, callee, args, *handler, point),
            Stmt::Require(test, atoms, label) => match self.failure(test, atoms) {
                Some(fails) => rust!(if #fails { break #label }),
                None => Rust::default(),
            },
            Stmt::Break(label) => rust!(break #label;),
            Stmt::Return(atom) => {
                let result = self.atom(*atom, Storage::of(self.function.result, Storage::Owned));
                rust!(return __Ok(#result);)
            }
            Stmt::Loop(atoms) => self.next_turn(atoms),
            Stmt::Raise(atom, handler) => {
                let (exception, leave) = (self.atom(*atom, Storage::Borrowed), propagate(*handler));
                rust!(__m.raise(#exception); #leave;)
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
        &mut self,
        stmt: &Stmt,
        callee: &Callee,
        args: &[Atom],
        handler: Option<Label>,
        point: Option<usize>,
    ) -> Rust {
        let ((call, rep), result) = (self.call(callee, args), self.result_slot(stmt));
        let stopped = match (
            point.map(|point| self.resume_point(point, result, handler)),
            handler,
        ) {
            (None, _) => propagate(handler),
            (Some(point), None) => rust!(__p = #point; break '__stop),
            (Some(point), Some(label)) => {
                rust!(if __m.is_raising() { break #label } __p = #point; break '__stop)
            }
        };
        match result {
            Some((slot, storage)) => {
                let variable = names::variable(slot);
                let value = convert(rust!(__x), Storage::of(rep, Storage::Owned), storage);
                rust!(#variable = match #call { __Ok(__x) => #value, _ => { #stopped } };)
            }
            None if matches!(callee, Callee::Spend) => rust!(if #call { #stopped }),
            None => rust!(if #call.is_err() { #stopped }),
        }
    }

    /// The runtime's `Point`.
    fn resume_point(
        &self,
        point: usize,
        result: Option<(usize, Storage)>,
        handler: Option<Label>,
    ) -> u64 {
        let saved_up_to = |slot: usize| {
            self.slots.slots[..=slot]
                .iter()
                .filter(|slot| slot.is_saved)
                .count()
        };
        let position = result.map_or(0, |(slot, _)| saved_up_to(slot));
        point as u64 | (position as u64) << 32 | u64::from(handler.is_some()) << 63
    }

    /// Takes an exception that a resumed call ended in. It also drops what was only borrowed at its
    /// last use, which must not be kept alive across a wait.
    fn sequel(&self, stmt: &Stmt, point: Option<usize>) -> Rust {
        let mut out = match (stmt, point) {
            (
                Stmt::Call {
                    handler: Some(label),
                    ..
                },
                Some(point),
            ) => {
                rust!(if __p == #point && __m.is_raising() { break #label })
            }
            (
                Stmt::Let(..)
                | Stmt::Call {
                    dest: Dest::Local(_) | Dest::Discard,
                    ..
                },
                _,
            ) => Rust::default(),
            _ => return Rust::default(),
        };
        for number in &self.liveness.dying[self.index] {
            let slot = self.slots.assigned[*number];
            if self
                .slots
                .slots
                .get(slot)
                .is_some_and(|slot| slot.is_saved && slot.storage == Storage::Owned)
            {
                let variable = names::variable(slot);
                append!(out, #variable = __U;);
            }
        }
        out
    }

    fn next_turn(&self, atoms: &[Atom]) -> Rust {
        let slots = (self.function.captures.len()..).zip(atoms);
        let (parameters, values): (Vec<_>, Vec<_>) = slots
            .map(|(slot, atom)| {
                (
                    names::variable(slot),
                    self.atom(*atom, self.slots.slots[slot].storage),
                )
            })
            .unzip();
        rust!((#parameters,) = (#values,); __p = 0; continue '__stop;)
    }
}
