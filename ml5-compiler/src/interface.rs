//! What the ML5 half of the compiler and the Rust half know of each other.
//!
//! The Rust half (`embed`) finds the signatures of a block's imports and writes every token that
//! mentions a user's Rust item. The ML5 half checks the block and writes its functions, which call
//! these for the import with index `N`:
//!
//! - `fn __importN(m: &mut Machine, bindings: &Value, arguments: &mut [Value]) -> Step`
//! - `type __ImportN`, whose `Provides` gives the item's origin and Rust types, or an exception's identifier
//!
//! They also expect the static `__HOME`, which is the block's own origin.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};

use crate::types::{Name, Scheme, Type, TypeDefs, World};
use crate::wire_form::WireForms;

/// One leaf of a `use` tree.
#[derive(Clone, Debug)]
pub struct Use {
    /// The path as written, with its spans. It may start with `::` or `$crate`.
    pub path: TokenStream,
    /// The last segment.
    pub name: Ident,
    /// The name after `as`, else the last segment.
    pub alias: Ident,
}

/// Everything that a block may refer to besides its own declarations and the prelude.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// A `use` may give several, as a function and a datatype can share a name.
    pub imports: Vec<Import>,
    /// The name in the block, and the own name, of each import from `ml5::basis`.
    pub basis: Vec<(Name, Name)>,
    /// The positions of the imports that are generic Rust functions.
    pub generic_imports: Vec<usize>,
    /// Every type that the imports mention, at any depth.
    pub types: TypeDefs,
    pub forms: WireForms,
    /// For each import, the last segment of the path that the block writes for it.
    pub import_names: Vec<Name>,
    /// The stable name that the user gave the block.
    pub name: Option<String>,
    /// Worlds known to exist besides `client` and `server`.
    pub worlds: Vec<Name>,
    /// The world of the enclosing `#[world]` function.
    pub enclosing_world: Option<Name>,
    pub built_worlds: BuiltWorlds,
    /// Whether [`Compiled::variables`] is wanted.
    pub describes_variables: bool,
    /// Unique to this block. The keys of the types that it declares start with it.
    pub block_key: Name,
}

/// The worlds whose code this build holds. By default that is all.
#[derive(Clone, Debug, Default)]
pub struct BuiltWorlds {
    pub only: Option<Vec<Name>>,
    pub without: Vec<Name>,
}

impl BuiltWorlds {
    pub fn has(&self, world: &str) -> bool {
        let lists = |worlds: &[Name]| worlds.iter().any(|one| **one == *world);
        self.only.as_deref().is_none_or(lists) && !lists(&self.without)
    }
}

impl Environment {
    pub fn has_broken_import(&self) -> bool {
        self.imports
            .iter()
            .any(|import| import.item == Item::Broken)
    }
}

#[derive(Clone, Debug)]
pub struct Import {
    pub alias: Ident,
    pub item: Item,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Value(Callable),
    /// A type, by its key, with its constructors.
    Type(Name),
    Exception(Option<Type>),
    /// The import has an error that is reported elsewhere, so uses of it must not add more.
    Broken,
}

/// A value that another block or a Rust function provides.
///
/// Its entry takes a shape for each of `shape_params`, an address for each of `address_params`,
/// then the arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Callable {
    /// Its variables are numbered apart from those of any other signature.
    pub scheme: Scheme,
    /// Positions in `scheme.types`.
    pub shape_params: Vec<usize>,
    /// Positions in `scheme.worlds`.
    pub address_params: Vec<usize>,
    /// For each curried argument, how many values the entry takes: 1, or the width of a tuple that
    /// is passed spread out. A Rust function of no parameters has `[1]`; a `pub val` may have none.
    pub arguments: Vec<usize>,
}

/// The ML5 half's result.
#[derive(Debug)]
pub struct Compiled {
    /// `compile_error!`-ready messages. If there are any, `items` is empty and no entry exists.
    pub errors: Vec<syn::Error>,
    /// Empty if there are errors.
    pub warnings: Vec<Warning>,
    /// The block's `#![allow(..)]` and the like, as outer attributes for its warnings.
    pub lint_levels: TokenStream,
    /// Names used as worlds that the environment does not list. If Rust knows them, compile again.
    pub unknown_worlds: Vec<Ident>,
    /// Free names that may be worlds used as addresses. If Rust knows no such world, the rest stands.
    pub possible_worlds: Vec<Ident>,
    /// Rust items, as text. They expect `__rt` to name the hidden module.
    pub items: String,
    /// The worlds that the block has code for and `items` do not.
    pub left_out: BTreeSet<Name>,
    pub variables: Vec<Described>,
    /// Every type that `kind` and `externs` mention, including the environment's and the prelude's.
    pub types: TypeDefs,
    /// Their indices as imports follow those of the environment's.
    pub externs: Vec<Extern>,
    /// Theirs follow those of `externs`.
    pub instances: Vec<Instance>,
    pub kind: CompiledKind,
}

/// Something that compiles and is probably a mistake. A pair of spans is a first and a last token.
#[derive(Clone, Debug)]
pub enum Warning {
    /// Code that does not mean what it seems to. Its lint is `deprecated`.
    Misleading { span: Span, message: String },
    /// A value that `;` throws away. Its lint is `unused_must_use`.
    Discarded {
        tokens: (Span, Span),
        message: String,
    },
    /// Its lint is `unused_variables`.
    UnusedVariable {
        name: Ident,
        /// Whether it is also a label, as in the pattern `{ name }`.
        is_field: bool,
    },
    /// Its lint is `unused_imports`.
    UnusedImport {
        path: (Span, Span),
        /// What to delete: the whole `use`, or one entry of its list with the comma.
        removal: (Span, Span),
    },
}

#[derive(Debug)]
pub enum CompiledKind {
    /// Its entry is `__main`, with the signature of an import and the locals as arguments.
    Expression {
        world: World,
        ty: Type,
        locals: Vec<Local>,
        /// ML5 variables near in spelling to a local, for rustc to suggest if it does not exist.
        similar_names: Vec<Ident>,
    },
    Declarations(Vec<Export>),
}

/// A variable that the block binds, for an editor.
#[derive(Debug)]
pub struct Described {
    pub name: Ident,
    /// As ML5 text.
    pub signature: String,
    pub uses: Vec<Span>,
}

/// A Rust variable that an expression block captures. Its type has no variables.
#[derive(Debug)]
pub struct Local {
    pub name: Ident,
    /// If only a field is captured, the way to it, as Rust writes each step.
    pub members: Vec<String>,
    pub ty: Type,
}

/// `extern val`: a plain Rust function, whose type the block claims.
#[derive(Debug)]
pub struct Extern {
    pub name: Ident,
    pub path: TokenStream,
    pub callable: Callable,
}

/// One mention of a generic Rust function, which compiled code calls as an import of its own.
#[derive(Debug)]
pub struct Instance {
    /// The function's position among the environment's imports.
    pub import: usize,
    pub types: Vec<Type>,
    pub span: Span,
}

/// A `pub` declaration. The `N`th export, if it is a value, has the entry `__exportN`.
#[derive(Debug)]
pub struct Export {
    pub name: Ident,
    /// `pub` or `pub(...)`.
    pub visibility: TokenStream,
    /// Its `#[doc]` attributes.
    pub docs: TokenStream,
    /// The declaration's signature as ML5 text, for rustdoc.
    pub signature: String,
    /// The names of a function's parameters, where its patterns give them.
    pub parameter_names: Vec<Option<Name>>,
    /// If it is an exception, the `N`th export is described by the static `__exceptionN`.
    pub item: Item,
}
