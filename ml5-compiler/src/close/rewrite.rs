//! Making calls, closures and `get`s pass the captures that have been found.

use super::{Source, hidden_locals, source};
use crate::ir::{Atom, BINDINGS, Callee, Dest, FunctionId, Hidden, LocalId, Module, Op, Rep, Stmt};

/// Rewrites one function's body.
pub(super) struct Rewriter<'m> {
    pub module: &'m mut Module,
    pub function: FunctionId,
}

impl Rewriter<'_> {
    pub(super) fn statements(&mut self, body: Vec<Stmt>) -> Vec<Stmt> {
        let mut out = Vec::with_capacity(body.len());
        for mut stmt in body {
            match &mut stmt {
                Stmt::Block(_, inner) => *inner = self.statements(std::mem::take(inner)),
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
