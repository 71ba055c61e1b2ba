//! Which Rust type each part of a message is about to become.
//!
//! ML5 sees a `Vec<f32>` and a `VecDeque<f64>` as one type, `real list`. If a received value goes on
//! to a Rust function, or came out of one, that function's declared type is the best one to decode
//! it into, because then it is never converted again. A wrong guess costs only time.

use std::collections::HashMap;

use crate::interface::{Import, Item};
use crate::ir::{BINDINGS, Callee, Dest, FunctionId, LocalId, Module, Op, Stmt, walk};
use crate::shape::Hole;
use crate::types::{Type, builtin};

/// How many calls and copies a value is followed through.
const MAX_STEPS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Hint {
    pub import: usize,
    /// 0 for the import's result; its parameters count from 1.
    pub position: usize,
    /// Nothing else looks at the value, so decoding may lose what the Rust type cannot keep.
    pub is_final: bool,
}

/// The lists that imports take or give whole. Any other list of the same items is likely to be one of them.
pub fn lists_of_imports(imports: &[Import]) -> Vec<(Type, Hole)> {
    let mut lists = Vec::new();
    for (index, import) in imports.iter().enumerate() {
        let Item::Value(callable) = &import.item else {
            continue;
        };
        let Type::Function(parameter, result) = &callable.scheme.ty else {
            continue;
        };
        let parameters = if callable.arguments == [1] {
            vec![&**parameter]
        } else {
            parameter.children()
        };
        for (position, ty) in [&**result].into_iter().chain(parameters).enumerate() {
            if matches!(ty, Type::Named(key, _) if &**key == builtin::LIST) {
                lists.push((ty.clone(), Hole::Import(index, position)));
            }
        }
    }
    lists
}

/// A statement, and the position of an operand in it.
type Use<'m> = (&'m Stmt, usize);

pub struct Flow<'m> {
    module: &'m Module,
    uses: HashMap<(usize, LocalId), Vec<Use<'m>>>,
    definitions: HashMap<LocalId, &'m Stmt>,
    /// For each `get` body, the function that sends it and the statement that does.
    senders: HashMap<usize, (FunctionId, &'m Stmt)>,
}

impl<'m> Flow<'m> {
    pub fn of(module: &'m Module, has_imports: bool) -> Flow<'m> {
        let (uses, definitions, senders) = Default::default();
        let mut flow = Flow {
            module,
            uses,
            definitions,
            senders,
        };
        for (id, function) in module.functions.iter().enumerate().filter(|_| has_imports) {
            walk(&function.body, &mut |stmt| {
                for (position, atom) in stmt.atoms().iter().enumerate() {
                    if let Some(local) = atom.local() {
                        flow.uses
                            .entry((id, local))
                            .or_default()
                            .push((stmt, position));
                    }
                }
                flow.definitions
                    .extend(stmt.defines().map(|local| (local, stmt)));
                if let Stmt::Call {
                    callee: Callee::Get { body, .. },
                    ..
                } = stmt
                {
                    flow.senders.insert(body.0, (FunctionId(id), stmt));
                }
            });
        }
        flow
    }

    pub fn of_capture(&self, function: FunctionId, capture: LocalId) -> Option<Hint> {
        self.consumer(function, capture, MAX_STEPS)
    }

    pub fn of_result(&self, body: FunctionId) -> Option<Hint> {
        let (sender, get) = self.senders.get(&body.0)?;
        let consumer = get
            .defines()
            .and_then(|result| self.consumer(*sender, result, MAX_STEPS));
        consumer.or_else(|| self.returned(body, MAX_STEPS))
    }

    fn consumer(&self, function: FunctionId, local: LocalId, steps: usize) -> Option<Hint> {
        let (steps, uses) = (steps.checked_sub(1)?, self.uses.get(&(function.0, local))?);
        let hint = uses
            .iter()
            .take(MAX_STEPS)
            .find_map(|&(stmt, position)| match stmt {
                Stmt::Let(copy, Op::Move, _) => self.consumer(function, *copy, steps),
                Stmt::Call {
                    callee: Callee::Import(import),
                    ..
                } => Some(Hint {
                    import: *import,
                    position,
                    is_final: true,
                }),
                Stmt::Call {
                    callee: Callee::Known { function, .. },
                    ..
                } => {
                    let param = self.module.functions[function.0].incoming().nth(position)?;
                    self.consumer(*function, param, steps)
                }
                Stmt::Call {
                    callee: Callee::Get { body, .. },
                    ..
                } => self.consumer(*body, local, steps),
                _ => None,
            });
        hint.filter(|_| local != BINDINGS).map(|hint| Hint {
            is_final: hint.is_final && uses.len() == 1,
            ..hint
        })
    }

    /// The import whose result a function gives.
    fn returned(&self, function: FunctionId, steps: usize) -> Option<Hint> {
        let mut exits = Vec::new();
        walk(&self.module.functions[function.0].body, &mut |stmt| {
            if matches!(
                stmt,
                Stmt::Return(_)
                    | Stmt::Call {
                        dest: Dest::Tail,
                        ..
                    }
            ) {
                exits.push(stmt);
            }
        });
        exits
            .into_iter()
            .take(MAX_STEPS)
            .find_map(|exit| self.producer(exit, steps))
    }

    fn producer(&self, stmt: &Stmt, steps: usize) -> Option<Hint> {
        let steps = steps.checked_sub(1)?;
        match stmt {
            Stmt::Return(_) | Stmt::Let(_, Op::Move, _) => {
                self.producer(self.definitions.get(&stmt.atoms()[0].local()?)?, steps)
            }
            Stmt::Call {
                callee: Callee::Import(import),
                ..
            } => Some(Hint {
                import: *import,
                position: 0,
                is_final: false,
            }),
            Stmt::Call { .. } => self.returned(stmt.function()?, steps),
            _ => None,
        }
    }
}
