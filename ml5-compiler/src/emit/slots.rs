//! The Rust variables that hold a function's locals.
//!
//! Parameters and their fields are borrowed, so walking a structure touches no reference count.
//! Locals whose lives do not overlap share a variable, which keeps long functions cheap for rustc.

use std::collections::HashSet;

use super::liveness::Liveness;
use super::template::{Rust, rust};
use crate::ir::{Atom, BINDINGS, Function, LocalId, Module, Op, Rep, Role, Stmt, walk};

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Int,
    Real,
    Borrowed,
    Owned,
}

impl Storage {
    pub fn of(rep: Rep, boxed: Storage) -> Storage {
        match rep {
            Rep::Int | Rep::Number => Storage::Int,
            Rep::Real => Storage::Real,
            Rep::Boxed => boxed,
        }
    }

    pub fn rust_type(self) -> Rust {
        match self {
            Storage::Int => rust!(__I),
            Storage::Real => rust!(__R),
            Storage::Borrowed => rust!(&'__a __V),
            Storage::Owned => rust!(__V),
        }
    }

    /// What a variable holds before it is assigned.
    pub fn placeholder(self) -> Rust {
        match self {
            Storage::Int => rust!(0i64),
            Storage::Real => rust!(0f64),
            Storage::Borrowed => rust!(&__U),
            Storage::Owned => rust!(__U),
        }
    }
}

/// Code that a message starts owns what the message brought, and can move it into Rust functions.
/// A loop owns any parameter that a turn gives a new value.
fn borrowed_locals(module: &Module, function: &Function) -> HashSet<LocalId> {
    let is_boxed = |local: &LocalId| module.locals[local.0].rep == Rep::Boxed;
    let mut parameters: Vec<LocalId> = function
        .captures
        .iter()
        .chain(&function.params)
        .copied()
        .filter(is_boxed)
        .collect();
    if matches!(function.role, Role::Entry(..) | Role::GetBody(_)) {
        parameters.retain(|local| *local == BINDINGS);
    }
    loop {
        let mut borrowed: HashSet<LocalId> = parameters.iter().copied().collect();
        let before = parameters.len();
        walk(&function.body, &mut |stmt| {
            let is_borrowed =
                |atom: &Atom| atom.local().is_some_and(|local| borrowed.contains(&local));
            match stmt {
                Stmt::Let(local, Op::Field(..), atoms)
                    if is_boxed(local) && is_borrowed(&atoms[0]) =>
                {
                    _ = borrowed.insert(*local)
                }
                Stmt::Loop(atoms) => {
                    for (param, _) in function
                        .params
                        .iter()
                        .zip(atoms)
                        .filter(|(_, atom)| !is_borrowed(atom))
                    {
                        parameters.retain(|local| local != param);
                    }
                }
                _ => {}
            }
        });
        if parameters.len() == before {
            return borrowed;
        }
    }
}

fn storage(module: &Module, borrowed: &HashSet<LocalId>, local: LocalId) -> Storage {
    Storage::of(
        module.locals[local.0].rep,
        if borrowed.contains(&local) {
            Storage::Borrowed
        } else {
            Storage::Owned
        },
    )
}

pub fn parameter_storage(module: &Module, function: &Function) -> Vec<Storage> {
    let borrowed = borrowed_locals(module, function);
    function
        .captures
        .iter()
        .chain(&function.params)
        .map(|local| storage(module, &borrowed, *local))
        .collect()
}

pub struct Slot {
    pub storage: Storage,
    /// Whether it may hold something that is needed after a suspension, or take a call's result then.
    pub is_saved: bool,
}

pub struct Slots {
    /// The captures' and parameters' come first.
    pub slots: Vec<Slot>,
    /// By each local's number.
    pub assigned: Vec<usize>,
}

impl Slots {
    /// `resumes` holds the indices of the statements that can be resumed, in order.
    pub fn assign(
        module: &Module,
        function: &Function,
        liveness: &Liveness,
        resumes: &[usize],
    ) -> Slots {
        let borrowed = borrowed_locals(module, function);
        let incoming = function.captures.len() + function.params.len();
        // Jumps only go forwards, so a local lives from its first assignment to its last use.
        let mut ends = vec![0; liveness.locals.len()];
        for (index, stmt) in liveness
            .statements
            .iter()
            .enumerate()
            .filter(|(index, _)| !liveness.is_dead(*index))
        {
            liveness.dying[index]
                .iter()
                .for_each(|local| ends[*local] = index);
            if let Stmt::Loop(_) = stmt {
                ends[..function.captures.len()].fill(index);
            }
        }
        let spans_resume = |first: usize, end: usize| {
            resumes
                .get(resumes.partition_point(|point| *point < first))
                .is_some_and(|point| *point < end)
        };
        let storage_of = |number: usize| storage(module, &borrowed, liveness.locals[number]);
        let mut slots: Vec<Slot> = (0..incoming)
            .map(|number| Slot {
                storage: storage_of(number),
                is_saved: spans_resume(0, ends[number]),
            })
            .collect();
        let mut assigned: Vec<usize> = (0..ends.len())
            .map(|number| {
                if number < incoming {
                    number
                } else {
                    usize::MAX
                }
            })
            .collect();
        let mut free: [Vec<usize>; 4] = Default::default();
        for (index, stmt) in liveness.statements.iter().enumerate() {
            if let Some(number) = stmt.defines().map(|local| liveness.number(local))
                && liveness.is_read[index]
                && assigned[number] == usize::MAX
            {
                let storage = storage_of(number);
                assigned[number] = free[storage as usize].pop().unwrap_or_else(|| {
                    slots.push(Slot {
                        storage,
                        is_saved: false,
                    });
                    slots.len() - 1
                });
                slots[assigned[number]].is_saved |= spans_resume(index, ends[number]);
            }

            for &number in &liveness.dying[index] {
                if number >= incoming
                    && ends[number] == index
                    && let Some(slot) = slots.get(assigned[number])
                {
                    free[slot.storage as usize].push(assigned[number]);
                }
            }
        }
        Slots { slots, assigned }
    }
}
