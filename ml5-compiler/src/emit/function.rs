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

use std::fmt::Write;

use super::Emitter;
use super::digest::MARK;
use super::liveness::Liveness;
use super::operands::{convert, convert_step};
use super::slots::{Slots, Storage};
use super::suspension::{Style, may_suspend};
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
    pub(super) out: String,
}

impl Emitter<'_> {
    fn heading(&self, id: FunctionId) -> String {
        let convention = &self.conventions[id.0];
        let start = match convention.style {
            Style::Plain => "",
            Style::Resumable => ", __s: __O<&'__a mut __Saved>",
            Style::Hot => ", __s: impl __Start<'__a>",
        };
        let mut text = format!("fn __f{MARK}{}<'__a>(__m: &mut __M{start}", id.0);
        for (slot, storage) in convention.storage.iter().enumerate() {
            let _ = write!(text, ", mut __{slot}: {}", storage.rust_type());
        }
        text + &format!(
            ") -> __S<{}>",
            Storage::of(self.module.functions[id.0].result, Storage::Owned).rust_type()
        )
    }

    /// The function in a build that leaves its world out.
    pub(super) fn stub(&self, id: FunctionId) -> String {
        let world = self.module.functions[id.0]
            .named_world()
            .map_or("", |name| name);
        format!(
            "{} {{ __Err(__m.left_out({world:?})) }}\n",
            self.heading(id)
        )
    }

    pub(super) fn function(&mut self, id: FunctionId) -> String {
        let function = &self.module.functions[id.0];
        let liveness = Liveness::of(function);
        let is_plain = |callee: FunctionId| self.conventions[callee.0].style == Style::Plain;
        let is_resumable = |stmt: &Stmt| matches!(stmt, Stmt::Call { dest, callee, .. } if *dest != Dest::Tail && may_suspend(callee, is_plain));
        let resumes: Vec<usize> = (0..liveness.statements.len())
            .filter(|index| is_resumable(liveness.statements[*index]))
            .collect();
        let slots = Slots::assign(self.module, function, &liveness, &resumes);
        let out = self.heading(id) + " {\n";
        let mut writer = Writer {
            emitter: self,
            function,
            liveness,
            slots,
            resumes,
            index: 0,
            out,
        };
        writer.whole(id);
        writer.out
    }
}

impl Writer<'_, '_> {
    fn whole(&mut self, id: FunctionId) {
        let incoming = self.function.captures.len() + self.function.params.len();
        for (index, slot) in self.slots.slots.iter().enumerate().skip(incoming) {
            let _ = write!(
                self.out,
                "let mut __{index} = {};",
                slot.storage.placeholder()
            );
        }
        if self.resumes.is_empty() {
            self.block(&self.function.body);
            self.out += "}\n";
            return;
        }
        let saved = self
            .slots
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| slot.is_saved);
        let saved: Vec<(usize, Storage)> =
            saved.map(|(index, slot)| (index, slot.storage)).collect();
        self.out += "let mut __p = 0u64;\nif let __Some(__s) = __Start::saved(__s) { __p = __s.point; let __w = &mut __s.variables[..];";
        // Whatever is moved out must go before the rest is borrowed.
        for is_borrowed in [false, true] {
            let has_borrowed = saved
                .iter()
                .any(|(_, storage)| *storage == Storage::Borrowed);
            self.out += if is_borrowed && has_borrowed {
                "let __w = &*__w;"
            } else {
                ""
            };
            for (position, (slot, storage)) in saved
                .iter()
                .enumerate()
                .filter(|(_, saved)| (saved.1 == Storage::Borrowed) == is_borrowed)
            {
                let _ = write!(
                    self.out,
                    "__{slot} = {};",
                    element("__w", position, *storage, Storage::Owned)
                );
            }
        }
        self.out += "}\n'__stop: loop {\n";
        self.block(&self.function.body);
        let placeholders: Vec<&str> = self.slots.slots[..incoming]
            .iter()
            .map(|slot| slot.storage.placeholder())
            .collect();
        let resume = format!(
            "__f{MARK}{}(__m, __Some(__s), {})",
            id.0,
            placeholders.join(", ")
        );
        let variables: Vec<String> = saved
            .iter()
            .map(|(slot, storage)| convert(&format!("__{slot}"), *storage, Storage::Owned))
            .collect();
        let _ = writeln!(
            self.out,
            "}}\n__Err(__m.save(|__m, __s| {}, __p, &mut [{}])) }}",
            convert_step(resume, self.function.result, Rep::Boxed),
            variables.join(", ")
        );
    }
}

/// An element of a slice of values, which may be taken if `slice_is` is `Owned`.
pub fn element(slice: &str, index: usize, wanted: Storage, slice_is: Storage) -> String {
    match (wanted, slice_is) {
        (Storage::Owned, Storage::Owned) => format!("{slice}[{index}].take()"),
        (Storage::Borrowed, _) => format!("&{slice}[{index}]"),
        _ => convert(&format!("{slice}[{index}]"), Storage::Borrowed, wanted),
    }
}
