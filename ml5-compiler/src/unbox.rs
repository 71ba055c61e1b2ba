//! Decides which `int`s live in machine words.
//!
//! Rust can hand ML5 a `u64` or an `i128` that no `int` holds. Such a number must pass through
//! whole, and raise `Range` only when something computes with it. So an `int` that comes from
//! outside, or out of a data structure, stays boxed and is checked where it is used. One that can
//! only be the result of arithmetic is unboxed, and so is a parameter that a function is sure to compute with.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::ir::{
    Atom, Callee, Dest, Function, FunctionId, Label, Local, LocalId, Module, Op, Rep, Role,
    Signature, Stmt, Test, walk,
};

/// Afterwards no local and no result is a `Rep::Number`.
pub fn unbox(module: &mut Module) {
    for function in &mut module.functions {
        copy_scalar_fields(&mut function.body, &module.locals);
    }
    let computed: HashSet<_> = module.functions.iter().flat_map(computed_params).collect();
    box_what_may_be_wide(module, &computed);
    let locals = module.locals.iter_mut().map(|local| &mut local.rep);
    for rep in locals.chain(
        module
            .functions
            .iter_mut()
            .map(|function| &mut function.result),
    ) {
        if *rep == Rep::Number {
            *rep = Rep::Int;
        }
    }
    let to_int = Signature {
        function: "to_int".into(),
        params: vec![Rep::Boxed],
        result: Rep::Int,
    };
    let to_int = Rc::new(to_int);
    for function in (0..module.functions.len()).map(FunctionId) {
        let body = std::mem::take(&mut module.functions[function.0].body);
        let mut checks = Checks {
            module,
            function,
            computed: &computed,
            to_int: &to_int,
        };
        module.functions[function.0].body = checks.add(body, None);
    }
}

fn copy_scalar_fields(body: &mut [Stmt], locals: &[Local]) {
    for stmt in body {
        match stmt {
            Stmt::Block(_, inner) => copy_scalar_fields(inner, locals),
            Stmt::Let(local, op, _)
                if let Op::Field(position, _) = *op
                    && locals[local.0].rep != Rep::Boxed =>
            {
                *op = Op::Scalar(position);
            }
            _ => {}
        }
    }
}

/// A comparison for equality takes numbers of any width.
fn equality_on_values(signature: &Signature) -> Option<Signature> {
    let function = match signature.function.as_str() {
        "equal_int" => "equal_value",
        "unequal_int" => "unequal_value",
        _ => return None,
    };
    Some(Signature {
        function: function.into(),
        params: vec![Rep::Boxed; 2],
        result: Rep::Int,
    })
}

/// Whether a statement needs its operand at `position` in a machine word.
fn computes_with(stmt: &Stmt, position: usize) -> bool {
    match stmt {
        Stmt::Let(_, Op::Primitive(signature), _)
        | Stmt::Call {
            callee: Callee::Primitive { signature, .. },
            ..
        } => {
            signature.params[position] == Rep::Number && !signature.function.ends_with("equal_int")
        }
        Stmt::Let(_, Op::Exception(..), _) => position == 0,
        Stmt::Require(Test::Exception, ..) => position == 1,
        _ => false,
    }
}

/// The parameters that a directly called function is sure to compute with, or to find equal to a literal,
/// before it does anything that shows. Its callers check these.
fn computed_params(function: &Function) -> Vec<LocalId> {
    // A handler in the function must get to catch the failure.
    if function.role != Role::Known || !function.handlers.is_empty() {
        return Vec::new();
    }
    let params = &function.params[..function.params.len().min(ParamSet::BITS as usize)];
    let mut paths = Paths {
        params,
        sure: ParamSet::MAX,
        at_end_of: HashMap::new(),
        comparisons: HashMap::new(),
    };
    let at_end = paths.follow(&function.body, 0);
    let is_sure = |(position, _): &(usize, &LocalId)| paths.sure & at_end & 1 << position != 0;
    params
        .iter()
        .enumerate()
        .filter(is_sure)
        .map(|(_, param)| *param)
        .collect()
}

/// A bit for each parameter. Where no path leads, all are set.
type ParamSet = u64;

/// Follows which parameters are known to fit in a word.
struct Paths<'a> {
    params: &'a [LocalId],
    /// Those known at every effect and every exit so far.
    sure: ParamSet,
    /// Those known at every jump so far to the end of a labelled statement.
    at_end_of: HashMap<usize, ParamSet>,
    /// For the result of an `=`, the parameter that it compares with a literal.
    comparisons: HashMap<LocalId, ParamSet>,
}

impl Paths<'_> {
    fn bit(&self, atom: Atom) -> ParamSet {
        self.params
            .iter()
            .position(|param| atom.local() == Some(*param))
            .map_or(0, |position| 1 << position)
    }

    fn jump(&mut self, label: Label, known: ParamSet) {
        *self.at_end_of.entry(label.0).or_insert(ParamSet::MAX) &= known;
    }

    fn follow(&mut self, body: &[Stmt], mut known: ParamSet) -> ParamSet {
        for stmt in body {
            for (position, atom) in stmt.atoms().iter().enumerate() {
                known |= if computes_with(stmt, position) {
                    self.bit(*atom)
                } else {
                    0
                };
            }
            match stmt {
                Stmt::Let(result, Op::Primitive(signature), atoms)
                    if signature.function == "equal_int" =>
                {
                    if let [Atom::Int(_), other] | [other, Atom::Int(_)] = atoms[..] {
                        self.comparisons.insert(*result, self.bit(other));
                    }
                }
                Stmt::Let(..)
                | Stmt::Call {
                    callee: Callee::Spend,
                    ..
                } => {}
                // Arithmetic can only fail, and which failure comes first does not matter.
                Stmt::Call {
                    callee: Callee::Primitive { signature, .. },
                    dest: Dest::Local(_),
                    ..
                } if signature.function.ends_with("_int") => {}
                Stmt::Block(label, inner) => {
                    known = self.follow(inner, known)
                        & self.at_end_of.remove(&label.0).unwrap_or(ParamSet::MAX)
                }
                Stmt::Require(test, atoms, label) => {
                    self.jump(*label, known);
                    let compared = atoms[0]
                        .local()
                        .and_then(|result| self.comparisons.get(&result));
                    known |= match (test, compared) {
                        (Test::Int(1), Some(param)) => *param,
                        (Test::Int(_), _) => self.bit(atoms[0]),
                        _ => 0,
                    };
                }
                Stmt::Break(label) => {
                    self.jump(*label, std::mem::replace(&mut known, ParamSet::MAX))
                }
                Stmt::Call {
                    dest: Dest::Local(_) | Dest::Discard,
                    ..
                } => self.sure &= known,
                Stmt::Call { .. } | Stmt::Return(_) | Stmt::Loop(_) | Stmt::Raise(..) => {
                    self.sure &= std::mem::replace(&mut known, ParamSet::MAX)
                }
            }
        }
        known
    }
}

/// Somewhere that holds a value.
#[derive(Clone, Copy)]
enum Holder {
    Local(LocalId),
    Result(FunctionId),
}

fn rep_of(module: &mut Module, holder: Holder) -> &mut Rep {
    match holder {
        Holder::Local(local) => &mut module.locals[local.0].rep,
        Holder::Result(function) => &mut module.functions[function.0].result,
    }
}

fn box_what_may_be_wide(module: &mut Module, computed: &HashSet<LocalId>) {
    let locals = module.locals.len();
    let index = |holder: Holder| match holder {
        Holder::Local(local) => local.0,
        Holder::Result(function) => locals + function.0,
    };
    // For each holder, those that its value is copied to.
    let mut copies: Vec<Vec<Holder>> = vec![Vec::new(); locals + module.functions.len()];
    let mut wide = Vec::new();
    for (id, function) in module.functions.iter().enumerate() {
        let own_result = Holder::Result(FunctionId(id));
        match function.role {
            Role::Known => {}
            Role::Closure => wide.extend(function.params.iter().copied().map(Holder::Local)),
            _ => wide.extend(function.incoming().map(Holder::Local)),
        }
        let mut copy = |from: Holder, to: Holder| {
            let rep = match from {
                Holder::Local(local) => module.locals[local.0].rep,
                Holder::Result(function) => module.functions[function.0].result,
            };
            match rep {
                _ if matches!(to, Holder::Local(local) if computed.contains(&local)) => {}
                Rep::Number => copies[index(from)].push(to),
                Rep::Boxed => wide.push(to),
                Rep::Int | Rep::Real => {}
            }
        };
        let mut from_outside = Vec::new();
        walk(&function.body, &mut |stmt| {
            let mut pass = |targets: &mut dyn Iterator<Item = Holder>| {
                for (atom, target) in stmt.atoms().iter().zip(targets) {
                    atom.local()
                        .into_iter()
                        .for_each(|local| copy(Holder::Local(local), target));
                }
            };
            match stmt {
                Stmt::Let(local, Op::Move, _) => pass(&mut [Holder::Local(*local)].into_iter()),
                Stmt::Let(local, Op::Scalar(_), _) => from_outside.push(Holder::Local(*local)),
                Stmt::Return(_) => pass(&mut [own_result].into_iter()),
                Stmt::Loop(_) => pass(&mut function.params.iter().copied().map(Holder::Local)),
                Stmt::Call { dest, callee, .. } => {
                    let target = stmt.defines().map_or(own_result, Holder::Local);
                    match callee {
                        Callee::Known { function, .. } => {
                            pass(&mut module.functions[function.0].incoming().map(Holder::Local));
                            copy(Holder::Result(*function), target);
                        }
                        Callee::Primitive { signature, .. } if signature.result != Rep::Boxed => {}
                        _ if *dest == Dest::Tail => from_outside.push(target),
                        _ => {}
                    }
                }
                _ => {}
            }
        });
        wide.append(&mut from_outside);
    }
    while let Some(holder) = wide.pop() {
        let rep = rep_of(module, holder);
        if *rep == Rep::Number {
            *rep = Rep::Boxed;
            wide.append(&mut copies[index(holder)]);
        }
    }
}

/// Puts a check before each statement that computes with a boxed number.
struct Checks<'a> {
    module: &'a mut Module,
    function: FunctionId,
    computed: &'a HashSet<LocalId>,
    to_int: &'a Rc<Signature>,
}

impl Checks<'_> {
    fn add(&mut self, body: Vec<Stmt>, handler: Option<Label>) -> Vec<Stmt> {
        let mut checked = Vec::with_capacity(body.len());
        for mut stmt in body {
            if let Stmt::Block(label, inner) = &mut stmt {
                let catches = self.module.functions[self.function.0]
                    .handlers
                    .contains(label);
                *inner = self.add(
                    std::mem::take(inner),
                    if catches { Some(*label) } else { handler },
                );
            }
            for position in 0..stmt.atoms().len() {
                let atom = stmt.atoms()[position];
                if atom
                    .local()
                    .is_none_or(|local| self.module.locals[local.0].rep != Rep::Boxed)
                {
                    continue;
                }
                if self.needs_word(&stmt, position) {
                    let word = self.module.add_local(Rep::Int, Some(self.function));
                    let callee = Callee::Primitive {
                        signature: self.to_int.clone(),
                        suspends: false,
                    };
                    checked.push(Stmt::Call {
                        dest: Dest::Local(word),
                        callee,
                        args: vec![atom],
                        handler,
                    });
                    stmt.atoms_mut()[position] = Atom::Local(word);
                } else if let Stmt::Let(_, Op::Primitive(signature), _) = &mut stmt
                    && let Some(on_values) = equality_on_values(signature)
                {
                    *signature = Rc::new(on_values);
                }
            }
            checked.push(stmt);
        }
        checked
    }

    fn needs_word(&self, stmt: &Stmt, position: usize) -> bool {
        let param = match stmt {
            Stmt::Call {
                callee: Callee::Known { function, .. },
                ..
            } => self.module.functions[function.0].incoming().nth(position),
            Stmt::Loop(_) => self.module.functions[self.function.0]
                .params
                .get(position)
                .copied(),
            _ => return computes_with(stmt, position),
        };
        param.is_some_and(|param| {
            self.computed.contains(&param) && self.module.locals[param.0].rep == Rep::Int
        })
    }
}
