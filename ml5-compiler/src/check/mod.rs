//! Infers types and worlds, and elaborates the syntax into the core.
//!
//! Inference is Hindley-Milner, passing the expected type and world inwards so that errors land on
//! the smallest wrong part. The paper's modal rules are in `modal.rs`, its derived forms in
//! `derived.rs` and its mobility judgement in `mobility.rs`.

mod annotations;
mod application;
mod basis;
mod capitalized;
mod coverage;
mod declarations;
mod derived;
mod discards;
mod dotted;
mod early_exit;
mod exports;
mod expressions;
mod fields;
mod groups;
mod handlers;
mod imports;
mod locals;
mod matching;
mod miscalled;
mod mismatch;
mod misplaced;
mod mobility;
mod modal;
mod names;
mod obligations;
mod operators;
mod patterns;
mod prelude;
mod print;
mod resolve;
mod rustdoc;
mod schemes;
mod scope;
mod sorts;
mod statics;
mod store;
mod type_declarations;
mod unify;
mod unknown;
mod unused;
mod usefulness;
mod value_let;
mod warnings;
mod worlds;

use std::collections::HashMap;
use std::rc::Rc;

pub use exports::Exported;
pub use unknown::FUNCTION_ADVICE;
pub use worlds::misspelt_world;

use crate::core::{Binding, Main, Origin, Params, Program, TypeId, VarId, Variable, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::interface::{Environment, Extern, Warning};
use crate::limits;
use crate::syntax::{Header, Source, ast, exported_names};
use crate::types::{Name, Type};
use locals::RustLocal;
use misplaced::{Misplaced, Pin};
use obligations::Obligation;
use scope::{Meaning, Scope};
use store::{DefId, Level, Node, Store, WorldNode};
use warnings::Observations;

pub struct Checked {
    /// Meaningless, apart from the types of `main` and `exports`, if there were errors.
    pub program: Program,
    pub exports: Vec<Exported>,
    pub externs: Vec<Extern>,
    pub unknown_worlds: Vec<ast::Ident>,
    pub possible_worlds: Vec<Span>,
    /// The types of the Rust locals and of the result, with known structs in place of their records.
    pub rust_types: Vec<Type>,
    pub similar_names: Vec<Span>,
    pub variables: Vec<crate::interface::Described>,
    /// The names that were taken for Rust locals, even if that was an error.
    pub free_names: Vec<Name>,
    /// The block's free names that `ml5::basis` has.
    pub unimported: Vec<Name>,
    warnings: Vec<Warning>,
    unused_imports: Vec<String>,
}

impl Checked {
    pub fn warnings(&self, header: &Header) -> Vec<Warning> {
        let unused = header.uses.iter().zip(&header.extents);
        unused
            .filter(|(import, _)| self.unused_imports.contains(&import.alias.to_string()))
            .map(|(_, extent)| Warning::UnusedImport {
                path: extent.path,
                removal: extent.removal,
            })
            .chain(self.warnings.iter().cloned())
            .collect()
    }
}

/// Where the code being checked runs, and why.
#[derive(Clone, Copy)]
struct Place {
    world: WorldId,
    cause: Cause,
}

#[derive(Clone, Copy)]
enum Cause {
    Block,
    Get(Span),
    Hold(Span),
    Sham,
}

struct Checker<'a> {
    source: &'a Source,
    environment: &'a Environment,
    errors: &'a mut Vec<Diagnostic>,
    /// Whether part of the block did not parse, or an import failed.
    is_incomplete: bool,
    observed: Observations,
    store: Store,
    level: Level,
    place: Place,
    /// `None` in a declaration block.
    block_world: Option<WorldId>,
    scope: Scope,
    /// The meanings of the prelude's names that have been needed so far.
    prelude: HashMap<Name, Meaning>,
    named_worlds: Vec<(Name, WorldId)>,
    definitions_by_key: HashMap<Name, DefId>,
    variables: Vec<Variable>,
    no_params: Rc<Params>,
    globals: Vec<Binding>,
    obligations: Vec<Obligation>,
    /// The `?`s whose function, get body or block is still being checked.
    exits: Vec<early_exit::Exit>,
    lets_are_values: bool,
    /// The records that stand for the selected fields of a Rust local.
    selected_records: Vec<TypeId>,
    /// The named functions being checked, outermost first.
    functions: Vec<VarId>,
    pins: HashMap<VarId, Pin>,
    misplaced: Vec<Misplaced>,
    /// Where each world variable is bound.
    world_binders: HashMap<WorldId, Span>,
    /// The first use and the type of each function that was reported as not imported.
    unknown_functions: Vec<(Span, TypeId)>,
    /// The last type that an expression failed to have.
    unmet: Option<TypeId>,
    /// Types already reported as not mobile.
    immobile: Vec<TypeId>,
    locals: Vec<RustLocal>,
    unknown_worlds: Vec<ast::Ident>,
    possible_worlds: Vec<Span>,
    externs: Vec<(Span, Option<Span>, VarId)>,
    /// How many types the prelude and the imports had made when checking of the code began.
    imported_types: usize,
    has_reported_overflow: bool,
}

/// `world` is the one written after `@`.
pub fn check(
    block: &ast::Block,
    world: Option<Name>,
    source: &Source,
    environment: &Environment,
    errors: &mut Vec<Diagnostic>,
) -> Checked {
    let mut checker = Checker::new(source, environment, errors);
    checker.declare_prelude_types();
    checker.declare_imports();
    checker.declare_basis();
    checker.imported_types = checker.store.nodes.len();
    match block {
        ast::Block::Expression(body) => {
            let world = world.map_or(store::ERROR_WORLD, |name| checker.named_world(&name));
            checker.place.world = world;
            checker.block_world = Some(world);
            let ty = checker.fresh();
            let (core, _) =
                checker.ending_early(ty, "block", |checker| checker.exp(body, ty, world));
            checker.settle_finally(body.span);
            let mut assembled = Vec::new();
            let locals = checker.finish_locals(&mut assembled);
            checker.finish(
                Some(Main {
                    locals,
                    body: expressions::after(assembled, core),
                    ty,
                    world,
                }),
                Vec::new(),
                body.span,
            )
        }
        ast::Block::Declarations(decs) => {
            checker.place.world = checker.named_world(&"client".into());
            let mut names = exported_names(decs).into_iter().map(|(_, names)| names);
            let mut exports = Vec::new();
            for dec in decs {
                checker.each_declaration(dec, &mut |checker, dec| {
                    exports.extend(checker.top_level(dec, names.next().unwrap_or_default()));
                });
            }
            checker.finish(None, exports, Span::default())
        }
    }
}

impl<'a> Checker<'a> {
    fn new(
        source: &'a Source,
        environment: &'a Environment,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Checker<'a> {
        Checker {
            source,
            environment,
            is_incomplete: !errors.is_empty() || environment.has_broken_import(),
            errors,
            observed: Observations::default(),
            store: Store::new(),
            level: 0,
            place: Place {
                world: store::ERROR_WORLD,
                cause: Cause::Block,
            },
            block_world: None,
            scope: Scope::default(),
            prelude: HashMap::new(),
            named_worlds: Vec::new(),
            definitions_by_key: HashMap::new(),
            variables: Vec::new(),
            no_params: Rc::default(),
            globals: Vec::new(),
            obligations: Vec::new(),
            exits: Vec::new(),
            lets_are_values: false,
            selected_records: Vec::new(),
            functions: Vec::new(),
            pins: HashMap::new(),
            misplaced: Vec::new(),
            world_binders: HashMap::new(),
            unknown_functions: Vec::new(),
            unmet: None,
            immobile: Vec::new(),
            locals: Vec::new(),
            unknown_worlds: Vec::new(),
            possible_worlds: Vec::new(),
            externs: Vec::new(),
            imported_types: 0,
            has_reported_overflow: false,
        }
    }

    fn report(&mut self, error: Diagnostic) {
        // Once a type has been cut short, later complaints may be about the cut.
        if !self.store.overflowed {
            self.errors.push(error);
        }
    }

    /// Whether a complaint that something is undetermined could stem from an earlier mistake.
    fn has_errors(&self) -> bool {
        !self.errors.is_empty() || !self.misplaced.is_empty()
    }

    fn report_overflow(&mut self, span: Span) {
        if self.store.overflowed && !std::mem::replace(&mut self.has_reported_overflow, true) {
            let title = format!(
                "a type here has more than {} parts or {} levels",
                limits::TYPE_SIZE,
                2 * limits::NESTING
            );
            self.errors
                .push(Diagnostic::new(span, title).help("give part of it a name with `datatype`"));
        }
    }

    fn fresh(&mut self) -> TypeId {
        self.store.add(Node::Unknown {
            level: self.level,
            name: None,
        })
    }

    fn fresh_world(&mut self) -> WorldId {
        self.store.add_world(WorldNode::Unknown {
            level: self.level,
            default: self.place.world,
        })
    }

    fn variable(&self, var: VarId) -> &Variable {
        &self.variables[var.0 as usize]
    }

    /// A monomorphic variable, not yet in scope.
    fn new_variable(&mut self, name: &Name, span: Span, ty: TypeId, world: WorldId) -> VarId {
        let params = self.no_params.clone();
        self.variables.push(Variable {
            name: name.clone(),
            params,
            ty,
            world,
            origin: Origin::Bound,
            span,
        });
        VarId(self.variables.len() as u32 - 1)
    }

    /// Checks something as if it ran at another place.
    fn at<T>(&mut self, place: Place, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = check(self);
        self.place = outer;
        result
    }
}
