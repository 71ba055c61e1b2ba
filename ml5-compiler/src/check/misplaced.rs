//! The error for a variable that is used away from its world.

use super::print::Printer;
use super::scope::Meaning;
use super::store::{DefinitionKind, Node, Store};
use super::{Cause, Checker, Place};
use crate::core::{Instance, Origin, TypeId, VarId, WorldId};
use crate::diagnostic::{Diagnostic, Span};

/// Worded at the end, because the advice depends on the variable's final type.
pub struct Misplaced {
    var: VarId,
    ty: TypeId,
    home: WorldId,
    wanted: WorldId,
    place: Place,
    span: Span,
    /// The function that `var` belongs to, and the call that showed where it runs.
    call: Option<(VarId, Span)>,
}

/// The use of a variable that kept a function from being valid.
#[derive(Clone, Copy)]
pub struct Pin {
    var: VarId,
    ty: TypeId,
    span: Span,
    place: Place,
    /// It is one of the function's own variables, used under a `get`.
    is_own: bool,
}

impl Checker<'_> {
    /// The rule `▹`: a variable is a value at its own world only.
    pub(super) fn locate(&mut self, instance: &Instance, wanted: WorldId) {
        let Instance {
            var,
            ty,
            world: home,
            span,
            ..
        } = *instance;
        let (home, wanted) = (self.store.world_root(home), self.store.world_root(wanted));
        if home == wanted {
            return;
        }
        let pinned = self.functions_pinned_by(home, wanted);
        if self.store.unify_worlds(home, wanted).is_ok() {
            for (function, is_own) in pinned {
                self.pins.entry(function).or_insert(Pin {
                    var,
                    ty,
                    span,
                    place: self.place,
                    is_own,
                });
            }
            return;
        }
        self.misplaced.push(match self.pins.get(&var) {
            // Nobody means a `get` to the world that the function is already at.
            Some(&Pin {
                is_own: true,
                var: own,
                ty,
                span: used,
                place,
            }) => Misplaced {
                var: own,
                ty,
                home: wanted,
                wanted: home,
                place,
                span: used,
                call: Some((var, span)),
            },
            _ => Misplaced {
                var,
                ty,
                home,
                wanted,
                place: self.place,
                span,
                call: None,
            },
        });
    }

    fn functions_pinned_by(&self, home: WorldId, wanted: WorldId) -> Vec<(VarId, bool)> {
        let under_get = matches!(self.place.cause, Cause::Get(_))
            && self.store.world_root(self.place.world) == wanted;
        let pinned = self.functions.iter().filter_map(|&function| {
            let world = self.store.world_root(self.variable(function).world);
            let is_own = world == home && under_get;
            let uses_located = world == wanted && !self.store.is_unknown_world(home);
            (self.store.is_unknown_world(world) && (is_own || uses_located))
                .then_some((function, is_own))
        });
        pinned.collect()
    }

    /// Why a call of `function` may have failed to fit its arguments' worlds.
    pub(super) fn pin_advice(&self, function: VarId) -> Option<(String, Span)> {
        let pin = self.pins.get(&function).filter(|pin| pin.is_own)?;
        let advice = format!(
            "`{}` uses `{name}` under a `get` on line {}, which ties that `get` to the caller's world; `shift {name}` would free it",
            self.variable(function).name,
            self.source.line(pin.span),
            name = self.variable(pin.var).name
        );
        Some((advice, pin.span))
    }

    /// One missing `get` tends to misplace several names on its line; the first stands for all.
    pub(super) fn report_misplaced(&mut self) {
        let mut reported = Vec::new();
        for misplaced in std::mem::take(&mut self.misplaced)
            .iter()
            .take(crate::limits::ERRORS * 10)
        {
            let key = (
                self.source.line(misplaced.span),
                misplaced.home,
                misplaced.wanted,
            );
            if !reported.contains(&key) {
                reported.push(key);
                let error = self.describe_misplaced(misplaced);
                self.report(error);
            }
        }
    }

    fn describe_misplaced(&self, misplaced: &Misplaced) -> Diagnostic {
        let Misplaced {
            var,
            home,
            wanted,
            place,
            span,
            ..
        } = *misplaced;
        let name = &self.variable(var).name;
        let is_this_place = self.store.world_root(place.world) == self.store.world_root(wanted);
        let [there, here] = self.world_phrases([home, wanted]);
        let lives = format!("`{name}` lives at {there}");
        let title = match place.cause {
            Cause::Sham if is_this_place => {
                format!("{lives}, but a `sham` value must work at every world")
            }
            _ => format!("{lives}, but it is used at {here}"),
        };
        let why_here = match place.cause {
            _ if !is_this_place => {
                Some("the parts of one value must all live at the same world".into())
            }
            Cause::Get(get) => Some(format!(
                "the `get` on line {} moves this code",
                self.source.line(get)
            )),
            Cause::Hold(hold) => Some(format!(
                "the `hold` on line {} places this value",
                self.source.line(hold)
            )),
            Cause::Block | Cause::Sham => None,
        };
        Diagnostic::new(span, title)
            .maybe_note(self.provenance(misplaced))
            .maybe_note(why_here)
            .maybe_note(
                self.similar_to_local(var)
                    .map(|near| format!("the block has a similar name, `{near}`")),
            )
            .help(self.remedy(misplaced))
            .clue(self.misplacement(misplaced.ty, home, wanted))
    }

    fn provenance(&self, misplaced: &Misplaced) -> Option<String> {
        let variable = self.variable(misplaced.var);
        let (name, line) = (&variable.name, self.source.line(variable.span));
        Some(if let Some((function, call)) = misplaced.call {
            let (function, line) = (&self.variable(function).name, self.source.line(call));
            match function == name {
                true => format!("`{name}` is called there on line {line}"),
                false => format!(
                    "`{name}` belongs to `{function}`, which is called there on line {line}"
                ),
            }
        } else if let Some(pin) = self.pins.get(&misplaced.var) {
            let used = &self.variable(pin.var).name;
            format!(
                "`{name}` got its world by using `{used}` on line {}",
                self.source.line(pin.span)
            )
        } else if self.is_rust_local(misplaced.var) {
            format!(
                "`{name}` is not declared in the block, so it is a Rust local and lives at the block's world"
            )
        } else if let Origin::Bound = variable.origin {
            format!("`{name}` got its world where it was bound, on line {line}")
        } else {
            return None;
        })
    }

    fn remedy(&self, misplaced: &Misplaced) -> String {
        let name = &self.variable(misplaced.var).name;
        let mut printer = Printer::new(&self.store);
        let home = self.world_name(misplaced.home).unwrap_or("...".into());
        match self.store.node(misplaced.ty) {
            Node::Function(..) => format!("call it where it lives: `from {home} get {name} ...`"),
            Node::Ref(_) => format!(
                "use it where it lives, as in `from {home} get !{name}` or `from {home} get {name} := ...`"
            ),
            _ if !self.looks_mobile(misplaced.ty) => {
                format!(
                    "`{}` is not mobile, so use it where it lives: `from {home} get ...`",
                    printer.ty(misplaced.ty)
                )
            }
            node => {
                let premise = match node {
                    Node::Unknown { .. } | Node::Param(_) | Node::Error => {
                        "if its type is mobile,".into()
                    }
                    _ => format!("`{}` is mobile, so", printer.ty(misplaced.ty)),
                };
                format!("{premise} `(shift {name})` is a copy of it that can be used here")
            }
        }
    }

    /// A bounded look for an immobile part, which is enough to choose the advice.
    pub(super) fn looks_mobile(&self, ty: TypeId) -> bool {
        let mut parts = vec![self.store.root(ty)];
        let mut index = 0;
        while let Some(&part) = parts.get(index).filter(|_| index < 500) {
            let node = self.store.node(part);
            let mut inside = Store::parts(node).0;
            match node {
                Node::Function(..) | Node::Ref(_) => return false,
                Node::At(..) => inside.clear(),
                Node::Named(id, _)
                    if matches!(self.store.definition(*id).kind, DefinitionKind::Resource(_)) =>
                {
                    return false;
                }
                Node::Named(id, _) => inside.extend(
                    self.store
                        .variants(*id)
                        .iter()
                        .filter_map(|variant| variant.payload),
                ),
                _ => {}
            }
            inside.retain(|inner| !parts.contains(inner));
            parts.extend(inside);
            index += 1;
        }
        true
    }

    pub(super) fn function_named(&self, name: &str) -> Option<VarId> {
        match self.scope.values.get(name) {
            Some(Meaning::Variable(var)) => Some(var),
            _ => None,
        }
    }
}
