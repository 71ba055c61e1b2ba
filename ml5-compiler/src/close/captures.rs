//! Finding what each function captures.

use std::collections::HashSet;

use super::{Source, hidden_locals, is_sealed, shape_locals, source};
use crate::ir::{Callee, FunctionId, Hidden, LocalId, Module, Op, Param, Role, SealId, Stmt, walk};

/// Something in a function's body that may make it capture.
enum Use {
    Local(LocalId),
    Hidden(Hidden),
    /// Another function, whose captures this one must supply. `seen` of them have been dealt with.
    Function {
        function: FunctionId,
        passing: Passing,
        seen: usize,
    },
}

/// How a function is used, which decides where its captures come from.
enum Passing {
    Call(Vec<(Param, Hidden)>, Option<SealId>),
    Sealing(SealId),
    Closing,
}

fn uses(module: &Module, body: &[Stmt]) -> Vec<Use> {
    let mut uses = Vec::new();
    walk(body, &mut |stmt| {
        uses.extend(
            stmt.atoms()
                .iter()
                .filter_map(|atom| atom.local())
                .map(Use::Local),
        );
        let mut other = |function: FunctionId, passing: Passing| {
            uses.push(Use::Function {
                function,
                passing,
                seen: 0,
            })
        };
        match stmt {
            Stmt::Call {
                callee:
                    Callee::Known {
                        function,
                        instance,
                        seal,
                    },
                ..
            } => other(*function, Passing::Call(instance.clone(), *seal)),
            Stmt::Let(_, Op::Seal(seal), _) if module.seals[seal.0].is_used => {
                module.seals[seal.0]
                    .functions
                    .iter()
                    .for_each(|function| other(*function, Passing::Sealing(*seal)));
            }
            Stmt::Let(_, Op::Hidden(hidden), _) => uses.push(Use::Hidden(hidden.clone())),
            _ => stmt
                .function()
                .into_iter()
                .for_each(|function| other(function, Passing::Closing)),
        }
    });
    uses
}

/// Recursion makes captures depend on one another, so this repeats until none is added.
pub(super) fn find_captures(module: &mut Module) {
    let mut all_uses: Vec<Vec<Use>> = module
        .functions
        .iter()
        .map(|function| uses(module, &function.body))
        .collect();
    let mut known = HashSet::new();
    for (function, uses) in module.functions.iter().zip(&mut all_uses) {
        if let Role::Portable(ty) | Role::GetBody(ty) = &function.role {
            uses.push(Use::Hidden(Hidden::Shape(ty.clone())));
        }
    }
    let mut settled = usize::MAX;
    while std::mem::replace(&mut settled, known.len()) != known.len() {
        for id in module.order.clone() {
            all_uses[id.0].retain_mut(|used| {
                let mut wanted = needs(module, used);
                wanted.reverse();
                while let Some(local) = wanted.pop() {
                    if module.locals[local.0].owner != Some(id) && known.insert((id.0, local)) {
                        module.functions[id.0].captures.push(local);
                        if let Some((_, ty)) = module.locals[local.0]
                            .typed
                            .clone()
                            .filter(|_| module.functions[id.0].is_shipped())
                        {
                            wanted.extend(shape_locals(module, &ty));
                        }
                    }
                }
                matches!(used, Use::Function { .. })
            });
        }
    }
}

/// The locals that a use needs and has not asked for before.
fn needs(module: &mut Module, used: &mut Use) -> Vec<LocalId> {
    let (function, passing, seen) = match used {
        Use::Local(local) => return vec![*local],
        Use::Hidden(hidden) => return hidden_locals(module, hidden),
        Use::Function {
            function,
            passing,
            seen,
        } => (*function, &*passing, seen),
    };
    let mut locals = Vec::new();
    while let Some(&capture) = module.functions[function.0].captures.get(*seen) {
        *seen += 1;
        match passing {
            Passing::Closing => locals.push(capture),
            Passing::Sealing(seal) => {
                locals.extend(is_sealed(module, *seal, capture).then_some(capture))
            }
            Passing::Call(instance, seal) => match source(module, capture, instance, *seal) {
                Source::Same => locals.push(capture),
                Source::Instance(hidden) => locals.extend(hidden_locals(module, hidden)),
                Source::Seal(seal) => locals.push(module.seals[seal.0].local),
            },
        }
    }
    locals
}
