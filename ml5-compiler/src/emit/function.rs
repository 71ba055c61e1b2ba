//! One Rust function for each of ours.
//!
//! A resumable one numbers the calls at which it can stop. `p` is the number of the call that it is
//! resuming from, or 0, and code before that call is skipped:
//!
//! ```text
//! fn f(m, start, parameters) -> Step {
//!     let mut locals; let mut p = 0;
//!     if let Some(saved) = start { p = saved.point; restore the saved variables }
//!     'stop: loop {
//!         if p < 1 { ...; x = match first_call { Ok(x) => x, _ => { p = 1; break 'stop } } }
//!         ...
//!     }
//!     Err(m.save(f, p, variables))
//! }
//! ```

use super::liveness::Liveness;
use super::operands::{convert, convert_step};
use super::slots::{Slots, Storage};
use super::suspension::{Style, may_suspend};
use super::template::{Rust, append, rust};
use super::{Emitter, names};
use crate::ir::{Dest, Function, FunctionId, Rep, Stmt};

pub struct Writer<'e, 'a> {
    pub(super) emitter: &'e mut Emitter<'a>,
    pub(super) function: &'a Function,
    pub(super) liveness: Liveness<'a>,
    pub(super) slots: Slots,
    /// The statements that can be resumed. A statement's point is its position here, from 1.
    pub(super) resumes: Vec<usize>,
    /// The statement being written.
    pub(super) index: usize,
}

impl Emitter<'_> {
    fn heading(&self, id: FunctionId) -> Rust {
        let (name, convention) = (names::function(id), &self.conventions[id.0]);
        let mut parameters = match convention.style {
            Style::Plain => Rust::default(),
            Style::Resumable => rust!(, __s: __O<&'__a mut __Saved>),
            Style::Hot => rust!(, __s: impl __Start<'__a>),
        };
        for (slot, storage) in convention.storage.iter().enumerate() {
            let (variable, ty) = (names::variable(slot), storage.rust_type());
            append!(parameters, , mut #variable: #ty);
        }
        let result = Storage::of(self.module.functions[id.0].result, Storage::Owned).rust_type();
        rust!(fn #name<'__a>(__m: &mut __M #parameters) -> __S<#result>)
    }

    /// The function in a build that leaves its world out.
    pub(super) fn stub(&self, id: FunctionId) -> Rust {
        let world = self.module.functions[id.0]
            .named_world()
            .map_or("", |name| name);
        let heading = self.heading(id);
        rust!(#heading { __Err(__m.left_out(#world)) })
    }

    pub(super) fn function(&mut self, id: FunctionId) -> Rust {
        let function = &self.module.functions[id.0];
        let liveness = Liveness::of(function);
        let is_plain = |callee: FunctionId| self.conventions[callee.0].style == Style::Plain;
        let is_resumable = |stmt: &Stmt| match stmt {
            Stmt::Call { dest, callee, .. } => *dest != Dest::Tail && may_suspend(callee, is_plain),
            _ => false,
        };
        let resumes: Vec<_> = (0..liveness.statements.len())
            .filter(|index| is_resumable(liveness.statements[*index]))
            .collect();
        let slots = Slots::assign(self.module, function, &liveness, &resumes);
        let heading = self.heading(id);
        let body = Writer {
            emitter: self,
            function,
            liveness,
            slots,
            resumes,
            index: 0,
        }
        .body(id);
        rust!(#heading { #body })
    }
}

impl Writer<'_, '_> {
    fn body(&mut self, id: FunctionId) -> Rust {
        let incoming = self.function.incoming().count();
        let mut locals = Rust::default();
        for (index, slot) in self.slots.slots.iter().enumerate().skip(incoming) {
            let (variable, placeholder) = (names::variable(index), slot.storage.placeholder());
            append!(locals, let mut #variable = #placeholder;);
        }
        let statements = self.statements(&self.function.body);
        if self.resumes.is_empty() {
            return rust!(#locals #statements);
        }
        let saved = self
            .slots
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| slot.is_saved);
        let saved: Vec<_> = saved.map(|(index, slot)| (index, slot.storage)).collect();
        let (name, restore) = (names::function(id), restore(&saved));
        let placeholders: Vec<_> = self.slots.slots[..incoming]
            .iter()
            .map(|slot| slot.storage.placeholder())
            .collect();
        let resume = rust!(#name(__m, __Some(__s), #placeholders));
        let resume = convert_step(resume, self.function.result, Rep::Boxed);
        let variables: Vec<_> = (saved
            .iter()
            .map(|(slot, storage)| (names::variable(*slot), *storage)))
        .map(|(variable, storage)| convert(rust!(#variable), storage, Storage::Owned))
        .collect();
        rust! {
            #locals
            let mut __p = 0u64;
            if let __Some(__s) = __Start::saved(__s) {
                __p = __s.point;
                let __w = &mut __s.variables[..];
                #restore
            }
            '__stop: loop { #statements }
            __Err(__m.save(|__m, __s| #resume, __p, &mut [#variables]))
        }
    }
}

/// Gives each saved variable its value from `__w`.
fn restore(saved: &[(usize, Storage)]) -> Rust {
    let (mut moved, mut borrowed) = (Rust::default(), Rust::default());
    for (position, &(slot, storage)) in saved.iter().enumerate() {
        let (variable, value) = (
            names::variable(slot),
            element(&rust!(__w), position, storage, Storage::Owned),
        );
        let out = if storage == Storage::Borrowed {
            &mut borrowed
        } else {
            &mut moved
        };
        append!(*out, #variable = #value;);
    }
    // Whatever is moved out must go before the rest is borrowed.
    if borrowed.is_empty() {
        moved
    } else {
        rust!(#moved let __w = &*__w; #borrowed)
    }
}

/// An element of a slice of values, which may be taken if `slice_is` is `Owned`.
pub fn element(slice: &Rust, index: usize, wanted: Storage, slice_is: Storage) -> Rust {
    match (wanted, slice_is) {
        (Storage::Owned, Storage::Owned) => rust!(#slice[#index].take()),
        (Storage::Borrowed, _) => rust!(&#slice[#index]),
        _ => convert(rust!(#slice[#index]), Storage::Borrowed, wanted),
    }
}
