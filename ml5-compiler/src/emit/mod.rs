//! From closed functions to Rust, as text: rustc reads that much faster than a macro builds tokens.
//!
//! Every name starts with `__`, and every path with `::core` or `__rt`, so that nothing of the
//! user's can interfere.

mod digest;
mod entries;
mod function;
mod liveness;
mod operands;
mod reach;
mod seals;
mod slots;
mod statements;
mod suspension;

use std::collections::HashMap;

use crate::ir::Module;
use crate::syntax::Source;
use crate::types::{Name, TypeDefs};
use digest::MARK;
pub use entries::needed_params;
use slots::Storage;
use suspension::Style;

/// Short names, since the time that rustc takes to read the output grows with its tokens.
const PREAMBLE: &str = "\
use ::core::{clone::Clone as _, option::Option::{self as __O, None as __None, Some as __Some}, \
primitive::{f64 as __R, i64 as __I, str as __T}, result::Result::{Err as __Err, Ok as __Ok}};\n\
use __rt::{code as __C, prelude as __P, shape::StaticShape as __H, value::{UNIT as __U, Value::{self as __V, Int as __i}}, \
machine::{Fresh as __Fresh, Machine as __M, Saved as __Saved, Start as __Start, Step as __S, Stop as __Stop}};\n\
const __MODULE: &__T = ::core::module_path!(); const __FILE: &__T = ::core::file!();\n";

/// What the rest of the compiler knows that the output depends on.
pub struct Context<'a> {
    pub source: &'a Source,
    pub definitions: &'a TypeDefs,
    /// For each import, its name and type as they enter a digest.
    pub imports: Vec<String>,
    pub built_worlds: Option<&'a [Name]>,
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
    shapes: HashMap<String, usize>,
}

pub fn emit(module: &mut Module, context: &Context) -> String {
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
        shapes: HashMap::new(),
    };
    let live = reach::live(module);
    let mut texts = vec![String::new(); module.functions.len()];
    let mut signatures = texts.clone();
    for id in &live {
        texts[id.0] = emitter.function(*id);
        signatures[id.0] = emitter.signature(*id);
    }
    let mut shapes: Vec<(&String, &usize)> = emitter.shapes.iter().collect();
    shapes.sort_by_key(|(_, index)| **index);
    let shapes: Vec<String> = shapes.into_iter().map(|(text, _)| text.clone()).collect();
    let seals = seals::identities(module, context.definitions);
    let (digests, seal_digests) = digest::digests(
        module,
        &texts,
        &signatures,
        &shapes,
        &context.imports,
        &seals,
    );
    let senders = reach::senders(module, &live);
    let mut out: String = PREAMBLE.into();
    let mut codes = Vec::new();
    for id in reach::built(module, &live, context.built_worlds) {
        let is_built = reach::is_built(&module.functions[id.0], context.built_worlds);
        out += &if is_built {
            std::mem::take(&mut texts[id.0])
        } else {
            emitter.stub(id)
        };
        out += &emitter.entry(id, &signatures[id.0], &digests[id.0], &senders[id.0]);
        codes.extend(
            module.functions[id.0]
                .is_shipped()
                .then(|| format!("&__c{}", id.0)),
        );
    }
    for (index, text) in shapes.iter().enumerate() {
        out += &format!("static __h{index}: __H = __H::new({text:?});\n");
    }
    for index in (0..module.seals.len()).filter(|index| module.seals[*index].is_used) {
        out += &seals::entry(module, index, &seal_digests[index]);
    }
    if !codes.is_empty() {
        let codes = codes.join(",");
        out += &format!("__rt::inventory::submit! {{ __C::Registration(&[{codes}]) }}\n");
    }
    out.replace(MARK, "")
}

impl Emitter<'_> {
    /// The name of a static that holds this shape.
    fn shape(&mut self, text: String) -> String {
        let next = self.shapes.len();
        format!("__h{MARK}{}", self.shapes.entry(text).or_insert(next))
    }
}
