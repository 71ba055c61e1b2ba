//! Which functions a program can reach, from which worlds, and which of them a build holds.

use std::collections::BTreeSet;

use crate::interface::BuiltWorlds;
use crate::ir::{Function, FunctionId, Module, Role, walk};
use crate::types::Name;

/// `None` for any world.
pub type Worlds = Option<BTreeSet<Name>>;

fn references(function: &Function) -> Vec<FunctionId> {
    let mut found = Vec::new();
    walk(&function.body, &mut |stmt| found.extend(stmt.function()));
    found
}

fn reachable(
    module: &Module,
    mut pending: Vec<FunctionId>,
    enters: impl Fn(&Function) -> bool,
) -> Vec<FunctionId> {
    let mut is_reached = vec![false; module.functions.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id.0], true) && enters(&module.functions[id.0]) {
            pending.extend(references(&module.functions[id.0]));
        }
    }
    module
        .order
        .iter()
        .copied()
        .filter(|id| is_reached[id.0])
        .collect()
}

/// A `get` that nothing reaches is open to no peer.
pub fn live(module: &Module) -> Vec<FunctionId> {
    let entries = module
        .order
        .iter()
        .copied()
        .filter(|id| matches!(module.functions[id.0].role, Role::Entry(..)));
    reachable(module, entries.collect(), |_| true)
}

pub fn is_built(function: &Function, worlds: &BuiltWorlds) -> bool {
    function.named_world().is_none_or(|world| worlds.has(world))
}

/// The worlds whose functions a build for `worlds` lacks.
pub fn left_out(module: &Module, worlds: &BuiltWorlds) -> BTreeSet<Name> {
    let named = module.functions.iter().filter_map(Function::named_world);
    named.filter(|world| !worlds.has(world)).cloned().collect()
}

/// The functions that a build for `worlds` needs, in full or as stubs.
pub fn built(module: &Module, live: &[FunctionId], worlds: &BuiltWorlds) -> Vec<FunctionId> {
    let roots = live
        .iter()
        .copied()
        .filter(|id| match &module.functions[id.0].role {
            Role::Entry(..) | Role::Portable(_) => true,
            Role::GetBody(_) => is_built(&module.functions[id.0], worlds),
            Role::Known | Role::Closure => false,
        });
    reachable(module, roots.collect(), |function| {
        is_built(function, worlds)
    })
}

/// For each function, the worlds at which code that mentions it can run. A valid function that is
/// only ever called at the server thus opens its `get`s to no other world.
pub fn senders(module: &Module, live: &[FunctionId]) -> Vec<Worlds> {
    let mut senders = vec![Some(BTreeSet::new()); module.functions.len()];
    let mut pending = live.to_vec();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id.0];
        let runs_at = match (function.named_world(), &function.role) {
            (Some(world), _) => Some([world.clone()].into()),
            (None, Role::Known | Role::Closure) => senders[id.0].clone(),
            (None, _) => None,
        };
        for used in references(function) {
            let merged = senders[used.0]
                .as_ref()
                .zip(runs_at.as_ref())
                .map(|(old, new)| old | new);
            if std::mem::replace(&mut senders[used.0], merged) != senders[used.0] {
                pending.push(used);
            }
        }
    }
    senders
}
