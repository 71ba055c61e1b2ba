//! From closed functions to Rust.

mod entries;
mod function;
mod liveness;
mod names;
mod needs;
mod operands;
mod reach;
mod slots;
mod statements;
mod statics;
mod suspension;
mod template;

use std::cell::Cell;
use std::collections::HashMap;

use crate::flow::Flow;
use crate::identity::{self, Digests};
use crate::interface::BuiltWorlds;
use crate::ir::{Module, SealId};
use crate::shape::{ShapeText, Shapes};
use crate::syntax::Source;
use crate::types::{Name, builtin};
use crate::unbox::unbox;
pub use entries::needed_params;
use needs::Needs;
pub use reach::left_out;
use slots::Storage;
use suspension::Style;
use template::{Numbered, append};

/// What the rest of the compiler knows that the output depends on.
pub struct Context<'a> {
    pub source: &'a Source,
    pub shapes: Shapes<'a>,
    pub import_names: Vec<Name>,
    /// The stable name that the user gave the block.
    pub name: Option<&'a str>,
    pub built_worlds: &'a BuiltWorlds,
}

/// How a function is called.
#[derive(Clone, Default)]
struct Convention {
    style: Style,
    /// For each capture, then each parameter.
    storage: Vec<Storage>,
}

struct Emitter<'a> {
    module: &'a Module,
    context: &'a Context<'a>,
    conventions: Vec<Convention>,
    digests: Digests,
    flow: Flow<'a>,
    shapes: HashMap<ShapeText, usize>,
    /// The most that any code written so far needs.
    needs: Cell<Needs>,
}

pub fn emit(module: &mut Module, context: &Context) -> String {
    let live = reach::live(module);
    // What follows this is free to change between releases of ml5 without renaming any code.
    let digests = identity::digests(module, &live, context.shapes.definitions, context.name);
    unbox(module);
    let styles = suspension::classify(module);
    let conventions = module
        .functions
        .iter()
        .zip(styles)
        .map(|(function, style)| Convention {
            style,
            storage: slots::parameter_storage(module, function),
        });
    let mut emitter = Emitter {
        conventions: conventions.collect(),
        module,
        context,
        digests,
        flow: Flow::of(module, !context.import_names.is_empty()),
        shapes: HashMap::new(),
        // A peer's build can give a declared exception any payload.
        needs: Cell::new(match module.exceptions.is_empty() {
            true => Needs::Scalars,
            false => Needs::Objects,
        }),
    };

    let senders = reach::senders(module, &live);
    let (mut out, mut codes) = (names::preamble(), Vec::new());
    for id in reach::built(module, &live, context.built_worlds) {
        match reach::is_built(&module.functions[id.0], context.built_worlds) {
            true => out.push(&emitter.function(id)),
            false => out.push(&emitter.stub(id)),
        }
        out.push(&emitter.entry(id, &senders[id.0]));
        codes.extend(module.functions[id.0].is_shipped().then(|| names::code(id)));
    }
    for id in (0..module.seals.len()).filter(|id| module.seals[*id].is_used) {
        out.push(&emitter.seal(SealId(id)));
    }
    let exceptions: Vec<_> = (0..module.exceptions.len()).map(names::exception).collect();
    (0..exceptions.len()).for_each(|index| out.push(&emitter.exception(index)));
    out.push(&emitter.shape_statics());
    if !codes.is_empty() || !exceptions.is_empty() {
        let [codes, exceptions] = [codes, exceptions].map(statics::references);
        let needs = emitter.needs.get().function();
        append!(
            out,
            __rt::register! {
                Registration { codes: #codes, exceptions: #exceptions, needs: #needs }
            }
        );
    }
    // A map that another block receives may be looked into here, so this block may send nothing itself.
    if context.shapes.definitions.contains_key(builtin::MAP) {
        append!(
            out,
            __rt::register! {
                Registration { codes: &[], exceptions: &[], needs: __C::needs::maps }
            }
        );
    }
    out.into_text()
}

impl Emitter<'_> {
    /// The name of a static that holds this shape.
    fn shape(&mut self, shape: ShapeText) -> Numbered {
        let next = self.shapes.len();
        names::shape(*self.shapes.entry(shape).or_insert(next))
    }
}
