//! The Rust type of an ML5 type, and its converter.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::imports::Imports;
use crate::embed::facade::Facade;
use crate::embed::items::conversions::base_converter;
use crate::embed::located::is_located;
use crate::embed::markers::{confirm_in_scope, world_marker};
use crate::embed::names::{Key, camel_case};
use crate::embed::signature::{RustKind, RustType};
use crate::embed::static_text;
use crate::types::{Base, Name, Type, TypeDefs, TypeVar, World, WorldVar, builtin};
use crate::wire_form::WireForms;

#[derive(Clone)]
pub struct Spelled {
    /// It has `_` for what rustc is to infer.
    pub rust: TokenStream,
    /// It accepts any Rust type that can stand for the ML5 type.
    pub converter: TokenStream,
}

#[derive(Clone)]
pub struct Speller<'a> {
    pub facade: &'a Facade,
    pub types: &'a TypeDefs,
    pub rust_types: HashMap<Name, RustType>,
    pub forms: WireForms,
    pub type_paths: HashMap<Name, TokenStream>,
    pub world_paths: HashMap<Name, TokenStream>,
    pub type_variables: HashMap<TypeVar, Spelled>,
    pub world_variables: HashMap<WorldVar, Ident>,
    /// Whether converters must settle the arguments of a type that rustc infers.
    pub is_exact: bool,
    /// Present in a signature, where `_` is not allowed.
    pub inferred: Option<Inferred>,
    /// Where an error about a world's marker goes.
    pub span: Span,
    /// Whether type variables may stand for errors, so that two mentions of one need not agree.
    pub is_partial: bool,
    /// The worlds that this and its clones have spelt as whatever marker is in scope.
    assumed_markers: Rc<RefCell<BTreeMap<Name, Span>>>,
    /// Inside an `Opaque`, where a world's marker may not be in scope.
    is_in_opaque: bool,
    /// The worlds that are bound around the part being spelt.
    bound_worlds: Vec<WorldVar>,
    /// Inside a `Ref` or `Callback`, whose contents are converted later, on any thread.
    is_in_handle: bool,
    /// Inside a list inside one, or inside an argument of a derived type.
    must_be_send: bool,
}

/// Type parameters that stand for types which cannot be named. Each bound has one impl.
#[derive(Clone, Default)]
pub struct Inferred {
    pub parameters: Vec<Ident>,
    pub predicates: Vec<TokenStream>,
    known: HashMap<Type, Spelled>,
}

impl<'a> Speller<'a> {
    pub fn new(facade: &'a Facade, imports: &Imports, types: &'a TypeDefs) -> Self {
        Speller {
            facade,
            types,
            rust_types: imports.rust_types.clone(),
            type_paths: HashMap::new(),
            world_paths: imports.world_paths.clone(),
            type_variables: HashMap::new(),
            world_variables: HashMap::new(),
            is_exact: false,
            inferred: None,
            span: Span::call_site(),
            is_partial: false,
            forms: imports.environment.forms.clone(),
            assumed_markers: Rc::default(),
            is_in_opaque: false,
            bound_worlds: Vec::new(),
            is_in_handle: false,
            must_be_send: false,
        }
    }

    pub fn world(&self, world: &World) -> TokenStream {
        let any = || world_marker(self.facade, "any", self.span);
        let rt = self.facade.private();
        match world {
            World::Named(name) if self.is_in_opaque => {
                let name = &**name;
                quote!(#rt::glue::WorldMarked<{ #rt::glue::hash_name(#name) }>)
            }
            World::Var(var)
                if let Some(depth) = self.bound_worlds.iter().rposition(|bound| bound == var) =>
            {
                let mark = depth as u64 + 1;
                quote!(#rt::glue::WorldMarked<#mark>)
            }
            World::Var(var) => self
                .world_variables
                .get(var)
                .map_or_else(any, |name| quote!(#name)),
            World::Named(name) => self.world_paths.get(name).cloned().unwrap_or_else(|| {
                self.assumed_markers
                    .borrow_mut()
                    .insert(name.clone(), self.span);
                world_marker(self.facade, name, self.span)
            }),
        }
    }

    /// Items that have rustc confirm the markers that were spelt since the last call.
    pub fn confirm_markers(&self) -> TokenStream {
        let confirm = |(world, span): (Name, Span)| confirm_in_scope(self.facade, &world, span);
        self.assumed_markers
            .take()
            .into_iter()
            .map(confirm)
            .collect()
    }

    /// A value of type `ty` at `at`, as seen by Rust code that runs at `at`.
    pub fn spell(&mut self, ty: &Type, at: &World) -> Spelled {
        self.located(ty, at, true)
    }

    /// A converter for just one Rust type.
    pub fn exactly(&self, Spelled { rust, converter }: &Spelled) -> TokenStream {
        let rt = self.facade.private();
        quote!(#rt::convert::Exactly<#rust, #converter>)
    }

    fn located(&mut self, ty: &Type, at: &World, is_home: bool) -> Spelled {
        let (facade, rt) = (self.facade, self.facade.private());
        let forgets_variables = self.is_partial && self.inferred.is_some();
        let mut applied =
            |rust: TokenStream, converter: &str, world: Option<&World>, parts: &[&Type]| {
                let (converter, world) = (
                    format_ident!("{converter}"),
                    world.map(|world| self.world(world)).into_iter(),
                );
                let world: Vec<TokenStream> = world.collect();
                let is_home = is_home || !world.is_empty();
                let outer = (self.is_in_handle, self.must_be_send);
                self.must_be_send |=
                    self.is_in_handle && converter == "List" || converter == "Streaming";
                self.is_in_handle |= !world.is_empty() || converter == "Streaming";
                let (types, converters) =
                    split(parts.iter().map(|part| self.located(part, at, is_home)));
                (self.is_in_handle, self.must_be_send) = outer;
                Spelled {
                    rust: quote!(#rust<#(#world,)* #(#types),*>),
                    converter: quote!(#rt::convert::#converter<#(#world,)* #(#converters),*>),
                }
            };
        match ty {
            Type::Base(Base::Exn) => self.sealed("exn", ty, at),
            Type::Base(base) => Spelled {
                rust: base_type(*base),
                converter: base_converter(&rt, *base),
            },
            Type::Var(_) if forgets_variables => {
                let inferred = self.inferred.get_or_insert_default();
                let name = format_ident!("Unknown{}", inferred.parameters.len());
                inferred.parameters.push(name.clone());
                inferred.predicates.push(quote!(#name: 'static));
                Spelled {
                    rust: quote!(#name),
                    converter: quote!(#rt::convert::Unconvertible),
                }
            }
            Type::Var(var) => match self.type_variables.get(var) {
                Some(spelled) => spelled.clone(),
                None => self.located(&Type::UNIT, at, is_home),
            },
            Type::Tuple(items) if items.len() <= 12 => {
                let (types, converters) =
                    split(items.iter().map(|item| self.located(item, at, is_home)));
                Spelled {
                    rust: quote!((#(#types),*)),
                    converter: quote!((#(#converters),*)),
                }
            }
            Type::Tuple(_) => self.sealed("tuple", ty, at),
            Type::Record(fields) => self.sealed(
                &fields
                    .iter()
                    .map(|(label, _)| format!("{label},"))
                    .collect::<String>(),
                ty,
                at,
            ),
            Type::Function(from, to) => {
                applied(quote!(#facade::Callback), "Function", Some(at), &[from, to])
            }
            Type::Ref(contents) => {
                applied(quote!(#facade::Ref), "Reference", Some(at), &[contents])
            }
            Type::Addr(world) => applied(quote!(#facade::Addr), "Location", Some(world), &[]),
            Type::At(inner, world) => self.located(inner, world, false),
            Type::Forall(..) => self.sealed("forall", ty, at),
            Type::Exists(..) => self.sealed("exists", ty, at),
            Type::Named(key, _) => match &**key {
                builtin::LIST => applied(quote!(::std::vec::Vec), "List", None, &ty.children()),
                builtin::OPTION => applied(
                    quote!(::core::option::Option),
                    "Optional",
                    None,
                    &ty.children(),
                ),
                builtin::RESULT => applied(
                    quote!(::core::result::Result),
                    "Fallible",
                    None,
                    &ty.children(),
                ),
                builtin::STREAM => {
                    applied(quote!(#facade::Stream), "Streaming", None, &ty.children())
                }
                static_text::KEY => Spelled {
                    rust: quote!(::std::borrow::Cow<'static, ::core::primitive::str>),
                    converter: base_converter(&rt, Base::String),
                },
                builtin::SUM => applied(quote!(#facade::Sum), "Either", None, &ty.children()),
                _ => match self.rust_types.get(key).cloned() {
                    Some(rust) => self.named(ty, &rust, at, is_home),
                    None => self.sealed(key, ty, at),
                },
            },
        }
    }

    fn named(&mut self, ty: &Type, defined: &RustType, at: &World, is_home: bool) -> Spelled {
        let (facade, rt, key) = (self.facade, self.facade.private(), defined.key);
        let outer = std::mem::replace(&mut self.must_be_send, true);
        // A derived type cannot hold a resource, only a handle.
        let arguments: Vec<Spelled> = ty
            .children()
            .iter()
            .map(|argument| self.located(argument, at, false))
            .collect();
        self.must_be_send = outer;
        let converters: Vec<TokenStream> = match self.is_exact {
            true => arguments
                .iter()
                .map(|argument| self.exactly(argument))
                .collect(),
            false => arguments
                .iter()
                .map(|argument| argument.converter.clone())
                .collect(),
        };
        let path = self.type_paths.get(&defined.definition).map(|path| {
            let types = arguments.iter().map(|argument| &argument.rust);
            if arguments.is_empty() {
                path.clone()
            } else {
                quote!(#path<#(#types),*>)
            }
        });
        let name = self
            .types
            .get(&defined.definition)
            .map_or("T", |definition| &definition.name);
        let converter = match defined.kind {
            RustKind::Derived => quote!(#rt::convert::Named<#key, (#(#converters,)*)>),
            RustKind::Foreign => quote!(#rt::convert::Foreign<#key, _>),
            RustKind::Resource(_) if is_home && !self.is_in_opaque => {
                quote!(#rt::convert::Home<#key>)
            }
            RustKind::Resource(_) => quote!(#rt::convert::Away<#key>),
        };
        let mut spelled = Spelled {
            rust: path.clone().unwrap_or(quote!(_)),
            converter,
        };
        if let (None, Some(inferred)) = (path, &mut self.inferred) {
            spelled = inferred.stand_in(facade, ty, name, defined, spelled.converter);
            let rust = &spelled.rust;
            inferred.predicates.extend(match defined.kind {
                _ if !self.must_be_send => None,
                RustKind::Resource(_) if !is_home || self.is_in_opaque => None,
                RustKind::Resource(_) => {
                    Some(quote!(#rust: ::core::marker::Send + ::core::marker::Sync))
                }
                _ => Some(quote!(#rust: ::core::marker::Send)),
            });
        }
        if let RustKind::Resource(_) = defined.kind {
            let (resource, is_home) = (spelled.rust, is_home && !self.is_in_opaque);

            spelled.rust = if is_home {
                quote!(::std::sync::Arc<#resource>)
            } else {
                quote!(#facade::Handle<#resource>)
            };
        }
        spelled
    }

    /// An `Opaque`, which remembers the outermost form of its type and the shapes of the parts.
    fn sealed(&mut self, form: &str, ty: &Type, at: &World) -> Spelled {
        let (facade, rt, form) = (self.facade, self.facade.private(), Key::of_form(form));
        let outer = (
            std::mem::replace(&mut self.is_in_opaque, true),
            std::mem::replace(&mut self.is_exact, true),
        );
        let world = match ty {
            Type::Named(key, _) if is_located(key, self.types) => self.world(at),
            _ => quote!(#rt::glue::AnyWorld),
        };
        let depth = self.bound_worlds.len();
        if let Type::Forall(var, _) | Type::Exists(var, _) = ty {
            self.bound_worlds.push(*var);
        }
        let parts: Vec<Spelled> = ty
            .children()
            .iter()
            .map(|part| self.located(part, at, false))
            .collect();
        self.bound_worlds.truncate(depth);
        (self.is_in_opaque, self.is_exact) = outer;
        let parts = parts
            .iter()
            .map(|part| self.exactly(part))
            .rfold(quote!(()), |rest, part| quote!((#part, #rest)));
        Spelled {
            rust: quote!(#facade::Opaque),
            converter: quote!(#rt::convert::Sealed<#form, #parts, #world>),
        }
    }
}

impl Inferred {
    fn stand_in(
        &mut self,
        facade: &Facade,
        ty: &Type,
        name: &str,
        defined: &RustType,
        converter: TokenStream,
    ) -> Spelled {
        let (rt, key) = (facade.private(), defined.key);
        let stem = camel_case(name.split('<').next().unwrap_or(name));
        let mut fresh = |stem: &str| {
            let name = format_ident!("{stem}{}", self.parameters.len());
            self.parameters.push(name.clone());
            self.predicates.push(quote!(#name: 'static));
            name
        };
        let known = self.known.get(ty).cloned();
        let spelled = match (known, &defined.kind) {
            (Some(known), RustKind::Resource(_)) => return Spelled { converter, ..known },
            (Some(known), _) => return known,
            (None, RustKind::Derived) => {
                let rust = fresh(&stem);
                self.predicates
                    .push(quote!(#converter: #rt::convert::Convert<#rust>));
                Spelled {
                    rust: quote!(#rust),
                    converter,
                }
            }
            (None, RustKind::Foreign) => {
                let (rust, marker) = (fresh(&stem), fresh("Marker"));
                self.predicates
                    .push(quote!(#rt::convert::Key<#key>: #rt::convert::Spells<#marker, #rust>));
                Spelled {
                    rust: quote!(#rust),
                    converter: quote!(#rt::convert::Foreign<#key, #marker>),
                }
            }
            (None, RustKind::Resource(_)) => {
                let rust = fresh(&stem);
                self.predicates.push(
                    quote!(#rt::convert::Key<#key>: #rt::convert::Names<#rust>, #rust: #facade::Resource),
                );
                Spelled {
                    rust: quote!(#rust),
                    converter,
                }
            }
        };
        self.known.insert(ty.clone(), spelled.clone());
        spelled
    }
}

fn split(parts: impl Iterator<Item = Spelled>) -> (Vec<TokenStream>, Vec<TokenStream>) {
    parts
        .map(|Spelled { rust, converter }| (rust, converter))
        .unzip()
}

fn base_type(base: Base) -> TokenStream {
    match base {
        Base::Unit | Base::Exn => quote!(()),
        Base::Void => quote!(::core::convert::Infallible),
        Base::Bool => quote!(::core::primitive::bool),
        Base::Int => quote!(::core::primitive::i64),
        Base::Real => quote!(::core::primitive::f64),
        Base::Char => quote!(::core::primitive::char),
        Base::String => quote!(::std::string::String),
        Base::Bytes => quote!(::std::vec::Vec<::core::primitive::u8>),
    }
}
