//! From the core to first-order functions. Worlds and types are erased, except where a value of
//! theirs may be needed at run time; `close` finds out which are.

mod bindings;
mod calls;
mod early_exit;
mod expressions;
mod instances;
mod matching;
mod operands;
mod references;
mod values;

use std::collections::HashSet;
use std::rc::Rc;

use crate::core::{Pattern, Program, VarId};
use crate::diagnostic::Span;
use crate::ir::{Function, FunctionId, Label, LocalId, Module, Rep, Role, SealId, Stmt};
use crate::types::{Name, World};
use crate::wire_form::WireForms;
use expressions::Exit;
pub use instances::Instances;
use operands::Operand;

/// What a core variable has become.
#[derive(Clone)]
enum Bound<'p> {
    Nothing,
    Operand(Operand),
    Function(Rc<KnownFunction>),
    /// Part of a value that is formed anew at each use, because it depends on the instance.
    Thunk(FunctionId, &'p Pattern),
    DeclaredException(usize),
}

struct KnownFunction {
    id: FunctionId,
    /// For each curried argument, how many parameters it is spread over.
    widths: Vec<usize>,
    /// If it was declared at its own world: its seal, and how many functions enclosed it.
    home: Option<(SealId, usize)>,
}

/// A function under construction.
struct Frame {
    id: FunctionId,
    body: Vec<Stmt>,
    handler: Option<Label>,
    /// Where a `?` delivers a failure.
    early_exit: Exit,
    /// Whether it certainly runs on the node of the function that encloses it.
    stays: bool,
}

struct Lowering<'p> {
    program: &'p Program,
    forms: &'p WireForms,
    instances: &'p mut Instances,
    module: Module,
    /// The top-level declaration that is being lowered.
    declaration: Name,
    bound: Vec<Bound<'p>>,
    frames: Vec<Frame>,
    /// The results of `case` and `handle` that some arm delivers.
    joined: HashSet<LocalId>,
}

/// `exports` and `exported_exceptions` hold each one's position among the exports, and its variable.
pub fn lower(
    program: &Program,
    forms: &WireForms,
    exports: &[(usize, VarId)],
    exported_exceptions: &[(usize, VarId)],
    instances: &mut Instances,
) -> Module {
    let mut lowering = Lowering {
        program,
        forms,
        instances,
        module: Module::default(),
        declaration: Name::default(),
        bound: vec![Bound::Nothing; program.variables.len()],
        frames: Vec::new(),
        joined: HashSet::new(),
    };
    lowering.module.add_local(Rep::Boxed, None);
    lowering.name_exceptions(exported_exceptions);
    lowering.globals();
    for (index, var) in exports {
        lowering.export(*index, *var);
    }
    if let Some(main) = &program.main {
        lowering.declaration = Name::default();
        let role = Role::Entry("__main".into(), Vec::new());
        let id = lowering.declare(
            role,
            Some(program[main.world].clone()),
            Rep::Boxed,
            Span::default(),
        );
        lowering.define(id, false, |lowering| {
            for &local in &main.locals {
                let param = lowering.add_param(id, Rep::of(&program[program[local].ty]));
                lowering.bind(local, param.into());
            }
            lowering.tail(&main.body);
        });
    }
    lowering.module
}

impl Lowering<'_> {
    fn declare(&mut self, role: Role, world: Option<World>, result: Rep, span: Span) -> FunctionId {
        let (captures, params, body) = (Vec::new(), Vec::new(), Vec::new());
        self.module.functions.push(Function {
            role,
            world,
            captures,
            params,
            result,
            body,
            labels: 0,
            handlers: Vec::new(),
            declaration: self.declaration.clone(),
            span,
        });
        FunctionId(self.module.functions.len() - 1)
    }

    fn define(&mut self, id: FunctionId, stays: bool, body: impl FnOnce(&mut Self)) {
        self.frames.push(Frame {
            id,
            body: Vec::new(),
            handler: None,
            early_exit: Exit::Return,
            stays,
        });
        body(self);
        self.module.functions[id.0].body = self
            .frames
            .pop()
            .map(|frame| frame.body)
            .unwrap_or_default();
        self.module.order.push(id);
    }

    fn add_param(&mut self, function: FunctionId, rep: Rep) -> LocalId {
        let local = self.module.add_local(rep, Some(function));
        self.module.functions[function.0].params.push(local);
        local
    }

    fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
    }

    /// Whether the code being lowered runs at `world`.
    fn is_here(&self, world: &World) -> bool {
        self.frames
            .last()
            .is_some_and(|frame| self.module.functions[frame.id.0].world.as_ref() == Some(world))
    }

    fn push(&mut self, stmt: Stmt) {
        self.frame().body.push(stmt);
    }

    fn new_local(&mut self, rep: Rep) -> LocalId {
        let owner = self.frame().id;
        self.module.add_local(rep, Some(owner))
    }

    /// Gathers what `contents` pushes into a block that it can leave by the label.
    fn block(&mut self, contents: impl FnOnce(&mut Self, Label)) {
        let function = self.frame().id;
        let label = Label(self.module.functions[function.0].labels);
        self.module.functions[function.0].labels += 1;
        let outer = std::mem::take(&mut self.frame().body);
        contents(self, label);
        let inner = std::mem::replace(&mut self.frame().body, outer);
        self.push(Stmt::Block(label, inner));
    }
}
