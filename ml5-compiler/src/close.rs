//! Closure conversion.
//!
//! An ML5 function may use the variables around it, but a Rust `fn` cannot, and nor can a get body that
//! runs on another node. So this finds exactly which ones each function uses, its *captures*, and rewrites
//! every call, closure and `get` to pass them.
//!
//! Type and world variables are captured like any other. Sending a value of type `'a` takes the shape of
//! `'a`, so a polymorphic function gets a shape as an argument only if some message depends on it.

use std::collections::HashSet;

use crate::ir::{
    Atom, BINDINGS, Callee, Dest, FunctionId, Hidden, LocalId, Module, Op, Param, Rep, Role,
    SealId, Stmt, walk,
};
use crate::types::{Type, World};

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

/// Where a call gets one of its callee's captures from.
enum Source<'a> {
    /// The caller has the same variable.
    Same,
    /// It is a type or world parameter, which this call fills in.
    Instance(&'a Hidden),
    /// It stayed at home, and the caller has only a handle to it.
    Seal(SealId),
}

pub fn close(module: &mut Module) {
    find_captures(module);
    // Shapes go first in a message, since the other captures cannot be decoded without them.
    for index in 0..module.functions.len() {
        if module.functions[index].is_shipped() {
            let locals = &module.locals;
            module.functions[index]
                .captures
                .sort_by_key(|local| !matches!(locals[local.0].param, Some(Param::Type(_))));
        }
    }
    for index in 0..module.seals.len() {
        let captures = module.seals[index]
            .functions
            .iter()
            .flat_map(|function| &module.functions[function.0].captures);
        let mut seen = HashSet::new();
        let contents = captures
            .copied()
            .filter(|local| is_sealed(module, SealId(index), *local) && seen.insert(*local));
        module.seals[index].contents = contents.collect();
    }
    for index in 0..module.functions.len() {
        let body = std::mem::take(&mut module.functions[index].body);
        module.functions[index].body = Rewriter {
            module,
            function: FunctionId(index),
        }
        .block(body);
    }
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
fn find_captures(module: &mut Module) {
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

/// Whether the seal holds this capture. What differs from call to call is passed beside it.
fn is_sealed(module: &Module, seal: SealId, capture: LocalId) -> bool {
    let seal = &module.seals[seal.0];
    capture != BINDINGS
        && capture != seal.local
        && module.locals[capture.0]
            .param
            .is_none_or(|param| !seal.params.contains(&param))
}

fn source<'a>(
    module: &Module,
    capture: LocalId,
    instance: &'a [(Param, Hidden)],
    seal: Option<SealId>,
) -> Source<'a> {
    match (
        instance
            .iter()
            .find(|(param, _)| module.locals[capture.0].param == Some(*param)),
        seal,
    ) {
        (Some((_, hidden)), _) => Source::Instance(hidden),
        (None, Some(seal)) if is_sealed(module, seal, capture) => Source::Seal(seal),
        _ => Source::Same,
    }
}

fn shape_locals(module: &mut Module, ty: &Type) -> Vec<LocalId> {
    ty.variables()
        .into_iter()
        .map(|var| module.hidden_local(Param::Type(var)))
        .collect()
}

fn hidden_locals(module: &mut Module, hidden: &Hidden) -> Vec<LocalId> {
    match hidden {
        Hidden::Shape(ty) => shape_locals(module, ty),
        Hidden::Here => Vec::new(),
        Hidden::Address(World::Named(_)) => vec![BINDINGS],
        Hidden::Address(World::Var(var)) => vec![module.hidden_local(Param::World(*var))],
    }
}

/// Passes captures explicitly in one function's body.
struct Rewriter<'m> {
    module: &'m mut Module,
    function: FunctionId,
}

impl Rewriter<'_> {
    fn block(&mut self, body: Vec<Stmt>) -> Vec<Stmt> {
        let mut out = Vec::with_capacity(body.len());
        for mut stmt in body {
            match &mut stmt {
                Stmt::Block(_, inner) => *inner = self.block(std::mem::take(inner)),
                Stmt::Let(_, Op::Closure(function), atoms) => *atoms = self.captures(*function),
                Stmt::Let(_, Op::Seal(seal), _) if !self.module.seals[seal.0].is_used => continue,
                Stmt::Let(_, Op::Seal(seal), atoms) => {
                    *atoms = self.module.seals[seal.0]
                        .contents
                        .iter()
                        .copied()
                        .map(Atom::Local)
                        .collect()
                }
                Stmt::Let(_, Op::Hidden(hidden), atoms) => *atoms = self.hidden_atoms(hidden),
                Stmt::Call {
                    callee: Callee::Get { body, .. },
                    args,
                    ..
                } => {
                    args.extend(
                        self.captures(*body)
                            .into_iter()
                            .filter(|atom| *atom != Atom::Local(BINDINGS)),
                    );
                }
                Stmt::Call {
                    callee:
                        Callee::Known {
                            function,
                            instance,
                            seal,
                        },
                    args,
                    handler,
                    ..
                } => {
                    let mut opened = None;
                    let captures = self.module.functions[function.0]
                        .captures
                        .clone()
                        .into_iter()
                        .map(|capture| {
                            let (op, atoms) = match source(self.module, capture, instance, *seal) {
                                Source::Same => return Atom::Local(capture),
                                Source::Instance(hidden) => {
                                    (Op::Hidden(hidden.clone()), self.hidden_atoms(hidden))
                                }
                                Source::Seal(seal) => {
                                    let contents = *opened.get_or_insert_with(|| {
                                        let (contents, args) = (
                                            self.new_local(Rep::Boxed),
                                            vec![Atom::Local(self.module.seals[seal.0].local)],
                                        );
                                        out.push(Stmt::Call {
                                            dest: Dest::Local(contents),
                                            callee: Callee::Unseal(seal),
                                            args,
                                            handler: *handler,
                                        });
                                        contents
                                    });
                                    let index = self.module.seals[seal.0]
                                        .contents
                                        .iter()
                                        .position(|local| *local == capture);
                                    (
                                        Op::Field(index.unwrap_or_default(), None),
                                        vec![Atom::Local(contents)],
                                    )
                                }
                            };
                            let local = self.new_local(self.module.locals[capture.0].rep);
                            out.push(Stmt::Let(local, op, atoms));
                            Atom::Local(local)
                        });
                    args.splice(..0, captures.collect::<Vec<Atom>>());
                }
                _ => {}
            }
            out.push(stmt);
        }
        out
    }

    fn new_local(&mut self, rep: Rep) -> LocalId {
        self.module.add_local(rep, Some(self.function))
    }

    fn captures(&self, function: FunctionId) -> Vec<Atom> {
        self.module.functions[function.0]
            .captures
            .iter()
            .copied()
            .map(Atom::Local)
            .collect()
    }

    fn hidden_atoms(&mut self, hidden: &Hidden) -> Vec<Atom> {
        hidden_locals(self.module, hidden)
            .into_iter()
            .map(Atom::Local)
            .collect()
    }
}
