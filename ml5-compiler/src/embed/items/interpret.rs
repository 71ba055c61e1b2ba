//! The ML5 type of a Rust type, and its converter.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;

use super::answers::Answers;
use super::borrows;
use super::conversions::{base_converter, parameter_converter};
use super::definition::Definition;
use super::foreign::{foreign_type, require_serde};
use super::known::{self, Known};
use crate::embed::facade::Facade;
use crate::embed::located::is_located;
use crate::embed::markers;
use crate::embed::names::Key;
use crate::embed::rust_types::{self, text};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::embed::static_text;
use crate::types::{Base, Name, Type, TypeDef, TypeKind, TypeVar, World, builtin};

pub type Interpreted = (Type, TokenStream);

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Field,
    Parameter,
    Result,
}

#[derive(Clone)]
pub struct Interpreter<'a> {
    pub facade: &'a Facade,
    key: Key,
    pub answers: Answers,
    pub parameters: &'a [Ident],
    pub position: Position,
    /// What the types so far mention.
    pub signature: Signature,
    /// The impls that their converters need.
    pub glue: TokenStream,
    /// Items that must not stand under the user's `allow`s for other items.
    pub warnings: TokenStream,
    pub foreign_mentions: usize,
    foreign_types: Vec<syn::Type>,
    /// The first type so far that only a block can pass to another world, and what to do about it.
    pub immobile: Option<syn::Error>,
}

impl<'a> Interpreter<'a> {
    pub fn new(facade: &'a Facade, key: Key, paths: &[TokenStream], answers: &[Signature]) -> Self {
        Interpreter {
            facade,
            key,
            answers: Answers::new(paths, answers),
            parameters: &[],
            position: Position::Field,
            signature: Signature::default(),
            glue: TokenStream::new(),
            warnings: TokenStream::new(),
            foreign_mentions: 0,
            foreign_types: Vec::new(),
            immobile: None,
        }
    }

    /// A copy for another item that asked the same questions.
    pub fn for_item(&self, key: Key) -> Self {
        Interpreter {
            key,
            ..self.clone()
        }
    }

    pub fn finish(self) -> Definition {
        Definition {
            glue: self.glue,
            warnings: self.warnings,
            signature: self.signature,
        }
    }

    pub fn expand(&self, ty: &syn::Type) -> syn::Type {
        self.answers.expand(self.facade, ty)
    }

    /// `here` is the world that the type is seen from; handles of that world need no `at`.
    pub fn interpret(&mut self, ty: &syn::Type, here: Option<&str>) -> syn::Result<Interpreted> {
        self.expanded(&self.expand(ty), here)
    }

    fn expanded(&mut self, ty: &syn::Type, here: Option<&str>) -> syn::Result<Interpreted> {
        let located = |ty: Type, world: Name| match here {
            Some(here) if *here == *world => ty,
            _ => Type::At(ty.into(), World::Named(world)),
        };
        Ok(match known::classify(self.facade, ty) {
            Known::Base(base) => (Type::Base(base), base_converter(&quote!(__rt), base)),
            Known::Tuple(items) if (2..=12).contains(&items.len()) => self.tuple(&items, here)?,
            Known::Tuple(_) => {
                return Err(error(
                    ty,
                    "a tuple must have from 2 to 12 parts; derive `Mobile` on a struct",
                ));
            }
            Known::List(item) => self.applied(builtin::LIST, "List", &[item], here)?,
            Known::Option(some) => self.applied(builtin::OPTION, "Optional", &[some], here)?,
            Known::Result(ok, err) => {
                self.applied(builtin::RESULT, "Fallible", &[ok, err], here)?
            }
            Known::Sum(left, right) => {
                self.applied(builtin::SUM, "Either", &[left, right], here)?
            }
            Known::Map(key, value) => {
                let (pair, converter) = self.tuple(&[key, value], here)?;
                (
                    Type::named(builtin::LIST, [pair]),
                    quote!(__rt::convert::List<#converter>),
                )
            }
            Known::Box(inner) => {
                let (inner, converter) = self.expanded(inner, here)?;
                (inner, quote!(__rt::convert::Boxed<#converter>))
            }
            Known::Arc(inner) if self.expanded_resource(inner).is_some() => {
                self.at_home(inner, here)?
            }
            Known::Arc(inner) => {
                let (inner, converter) = self.expanded(inner, here)?;
                (inner, quote!(__rt::convert::Shared<#converter>))
            }
            Known::Ref { world, contents } => {
                let (name, world) = self.world(world)?;
                let (contents, converter) = self.in_handle(contents, Some(&name))?;
                (
                    located(Type::Ref(contents.into()), name),
                    quote!(__rt::convert::Reference<#world, #converter>),
                )
            }
            Known::Callback {
                world,
                parameter,
                result,
            } => {
                let (name, world) = self.world(world)?;
                let (parameter, input) = self.in_handle(parameter, Some(&name))?;
                let (result, output) = match result {
                    Some(result) => self.in_handle(result, Some(&name))?,
                    None => (Type::UNIT, base_converter(&quote!(__rt), Base::Unit)),
                };
                let converter = quote!(__rt::convert::Function<#world, #input, #output>);
                (located(Type::function(parameter, result), name), converter)
            }
            Known::Addr(world) => {
                let (name, world) = self.world(world)?;
                (
                    Type::Addr(World::Named(name)),
                    quote!(__rt::convert::Location<#world>),
                )
            }
            Known::Handle(inner) => {
                let refusal = || {
                    error(
                        inner,
                        "a `Handle` is for a type marked `#[world(..)]`, and this is not one",
                    )
                };
                let (resource, key, world) = self.expanded_resource(inner).ok_or_else(refusal)?;
                (
                    Type::At(resource.into(), World::Named(world)),
                    quote!(__rt::convert::Away<#key>),
                )
            }
            Known::Named(..) if self.expanded_resource(ty).is_some() => {
                if self.position == Position::Parameter {
                    let name = text(ty);
                    return Err(error(
                        ty,
                        format!("a resource is shared, so take `&{name}` or `Arc<{name}>`"),
                    ));
                }
                self.at_home(ty, here)?
            }
            Known::Named(..) if borrows::is_cow_of_text(self.facade, ty) => {
                self.signature.learn(&Signature {
                    types: vec![static_text::definition()],
                    ..Signature::default()
                });
                (
                    Type::named(static_text::KEY, []),
                    base_converter(&quote!(__rt), Base::String),
                )
            }
            Known::Named(path, arguments) => self.named(ty, path, &arguments, here)?,
            Known::Unsupported => match rust_types::bare(ty) {
                syn::Type::Reference(reference)
                    if self.position == Position::Result
                        && rust_types::is_plain(&reference.elem, "str") =>
                {
                    (
                        Type::Base(Base::String),
                        base_converter(&quote!(__rt), Base::String),
                    )
                }
                _ => return Err(unsupported(ty)),
            },
        })
    }

    /// What a `Ref`, `Callback` or `Stream` converts later. It would hold that, which takes `Send`, and the
    /// arguments of a derived type need not be that.
    fn in_handle(&mut self, ty: &syn::Type, here: Option<&str>) -> syn::Result<Interpreted> {
        let (ty, converter) = self.expanded(ty, here)?;
        if self.position == Position::Field && !ty.variables().is_empty() {
            return Ok((ty, quote!(__rt::convert::Eagerly<#converter>)));
        }
        Ok((ty, converter))
    }

    fn all(
        &mut self,
        types: &[&syn::Type],
        here: Option<&str>,
    ) -> syn::Result<(Vec<Type>, Vec<TokenStream>)> {
        types.iter().map(|ty| self.expanded(ty, here)).collect()
    }

    fn tuple(&mut self, items: &[&syn::Type], here: Option<&str>) -> syn::Result<Interpreted> {
        let (types, converters) = self.all(items, here)?;
        Ok((Type::product(&types), quote!((#(#converters),*))))
    }

    fn applied(
        &mut self,
        key: &str,
        converter: &str,
        arguments: &[&syn::Type],
        here: Option<&str>,
    ) -> syn::Result<Interpreted> {
        let ((types, converters), converter) =
            (self.all(arguments, here)?, format_ident!("{converter}"));
        Ok((
            Type::named(key, types),
            quote!(__rt::convert::#converter<#(#converters),*>),
        ))
    }

    /// The signature of a path, which this item's then depends on.
    pub fn answer(&mut self, ty: &syn::Type) -> Option<Rc<Signature>> {
        let answer = self.answers.get(ty)?;
        self.signature.learn(&answer);
        Some(answer)
    }

    /// The world's name, and its marker for a converter.
    fn world(&mut self, ty: &syn::Type) -> syn::Result<(Name, TokenStream)> {
        let marker = match rust_types::is_stand_in(ty) {
            true => quote!(_),
            false => ty.to_token_stream(),
        };
        if let Some(world) = known::built_in_world(self.facade, ty) {
            self.glue
                .extend(markers::confirm(self.facade, &marker, &world, ty.span()));
            return Ok((world.into(), marker));
        }
        match self
            .answer(ty)
            .as_ref()
            .and_then(|answer| answer.items.first())
        {
            Some((_, Provided::World(world))) => Ok((world.clone(), marker)),
            _ => Err(error(
                ty,
                "expected `Client`, `Server` or a world that `worlds!` declares",
            )),
        }
    }

    pub fn resource(&mut self, ty: &syn::Type) -> Option<(Type, Key, Name)> {
        self.expanded_resource(&self.expand(ty))
    }

    fn expanded_resource(&mut self, ty: &syn::Type) -> Option<(Type, Key, Name)> {
        match self.answer(ty)?.rust_type()? {
            RustType {
                definition,
                key,
                kind: RustKind::Resource(world),
                ..
            } => Some((Type::named(definition, []), *key, world.clone())),
            _ => None,
        }
    }

    fn at_home(&mut self, ty: &syn::Type, here: Option<&str>) -> syn::Result<Interpreted> {
        let (name, resource) = (text(ty), self.expanded_resource(ty));
        let (resource, key, world) = resource.ok_or_else(|| error(ty, "expected a resource"))?;
        if here != Some(&world) {
            let message = format!(
                "`{name}` is not mobile: it is a resource of `{world}`; use `Handle<{name}>` here"
            );
            return Err(error(ty, message));
        }
        let message = format!(
            "`{name}` is a resource, which stays at `{world}`; an open function must take or give a `Handle<{name}>`"
        );
        self.immobile.get_or_insert(error(ty, message));
        Ok((resource, quote!(__rt::convert::Home<#key>)))
    }

    fn named(
        &mut self,
        ty: &syn::Type,
        path: &syn::Path,
        arguments: &[&syn::Type],
        here: Option<&str>,
    ) -> syn::Result<Interpreted> {
        if let Some(index) = self
            .parameters
            .iter()
            .position(|parameter| path.is_ident(parameter))
        {
            return Ok((
                Type::Var(TypeVar(index as u32)),
                parameter_converter(index).into_token_stream(),
            ));
        }
        let Some(answer) = self.answer(ty) else {
            // A program may have a type of its own with this name, and then that has answered.
            if known::is_stream(self.facade, ty) {
                let (item, converter) = self.in_handle(arguments[0], here)?;
                let stream = Type::named(builtin::STREAM, [item]);
                return Ok((stream, quote!(__rt::convert::Streaming<#converter>)));
            }
            return self.foreign(ty);
        };
        let Some(RustType {
            definition,
            arity,
            key,
            kind,
        }) = answer.rust_type()
        else {
            return self.opaque(ty, &answer, here);
        };
        if *kind == RustKind::Foreign {
            self.foreign_mentions += 1;
            self.glue.extend(require_serde(*key, ty.span()));
            return Ok((
                Type::named(definition, []),
                quote!(__rt::convert::Foreign<#key, _>),
            ));
        }
        if arguments.len() != *arity {
            return Err(error(
                ty,
                format!("ML5 needs all {arity} of this type's arguments written out"),
            ));
        }
        let (types, converters) = self.all(arguments, here)?;
        Ok((
            Type::named(definition, types),
            quote!(__rt::convert::Named<#key, (#(#converters,)*)>),
        ))
    }

    /// A datatype that a block exports as an alias of `Opaque`.
    fn opaque(
        &mut self,
        ty: &syn::Type,
        answer: &Signature,
        here: Option<&str>,
    ) -> syn::Result<Interpreted> {
        let is_named = |key: &Name| {
            answer
                .items
                .iter()
                .any(|(_, item)| matches!(item, Provided::Type(named) if named == key))
        };
        let reason = match answer
            .types
            .iter()
            .find(|definition| is_named(&definition.key))
        {
            Some(TypeDef {
                kind: TypeKind::Datatype(_),
                ..
            }) if self.position == Position::Field => {
                "it is `Opaque` to Rust; declare the type that holds it in ML5 too"
            }
            Some(TypeDef {
                kind: TypeKind::Datatype(_),
                key,
                params,
                ..
            }) if params.is_empty() => {
                let types = answer
                    .types
                    .iter()
                    .map(|definition| (definition.key.clone(), definition.clone()))
                    .collect();
                let (form, world) = (
                    Key::of_form(key),
                    here.filter(|_| is_located(key, &types)).unwrap_or("any"),
                );
                self.immobile.get_or_insert(error(ty, "this type is `Opaque` to Rust, so an open function cannot take or give it; use a block"));
                let world = quote!(__rt::glue::WorldMarked<{ __rt::glue::hash_name(#world) }>);
                return Ok((
                    Type::named(key, []),
                    quote!(__rt::convert::Sealed<#form, (), #world>),
                ));
            }
            Some(TypeDef {
                kind: TypeKind::Datatype(_),
                ..
            }) => "wrap it in a `pub datatype` without parameters",
            Some(_) => "write the type that this alias stands for",
            None => "it is not a type of values, or its definition has an error",
        };
        Err(error(
            ty,
            format!("`{}` cannot be converted for ML5: {reason}", text(ty)),
        ))
    }

    fn foreign(&mut self, ty: &syn::Type) -> syn::Result<Interpreted> {
        let words = text(ty);
        if rust_types::is_stand_in(ty) {
            let message = format!(
                "`{words}` in this alias is not mobile: it does not derive `Mobile`, and the alias does not spell it out in full for serde"
            );
            return Err(error(ty, message));
        }
        if let Some(parameter) = self
            .parameters
            .iter()
            .find(|parameter| rust_types::mentions(ty, parameter))
        {
            let message = format!(
                "`{words}` is not mobile: it does not derive `Mobile`, yet depends on `{parameter}`"
            );
            return Err(error(ty, message));
        }
        self.foreign_mentions += 1;
        let key = self.key.child(self.foreign_mentions);
        // rustc shows equal errors once, so a type that is not mobile is reported at its first mention.
        let first =
            (self.foreign_types.iter()).find(|first| text(first) == words && !words.contains('$'));
        let (definition, glue, signature) = foreign_type(key, first.unwrap_or(ty));
        self.foreign_types.push(ty.clone());
        self.signature.learn(&signature);
        self.glue.extend(glue);
        Ok((
            Type::named(&definition, []),
            quote!(__rt::convert::Foreign<#key, _>),
        ))
    }
}

/// The error for a type whose very form has no ML5 type.
pub fn unsupported(ty: &syn::Type) -> syn::Error {
    let advice = advice(rust_types::bare(ty));
    error(ty, format!("`{}` is not mobile: {advice}", text(ty)))
}

fn advice(ty: &syn::Type) -> &'static str {
    let mentions = |name: &str| {
        let mut tokens = ty.to_token_stream().into_iter();
        tokens.any(|token| token.to_string().ends_with(name))
    };
    match ty {
        syn::Type::Reference(_) => "use an owned type here",
        syn::Type::TraitObject(_) | syn::Type::ImplTrait(_) if mentions("Stream") => {
            "write `ml5::Stream<T>` with the items' type for `T`, and wrap the futures stream in `ml5::Stream::new(..)`"
        }
        syn::Type::TraitObject(_) | syn::Type::ImplTrait(_) if mentions("Iterator") => {
            "collect the items into a `Vec`, or use `ml5::Stream<T>` to send them as they come"
        }
        syn::Type::ImplTrait(_) if mentions("Future") => {
            "write an `async fn`, with the future's output as its result"
        }
        syn::Type::FnPtr(_) | syn::Type::TraitObject(_) | syn::Type::ImplTrait(_) => {
            "use `Callback` for a function, and a `#[world(..)]` struct for anything else"
        }
        _ => "ML5 has no type for it",
    }
}

fn error(ty: &syn::Type, message: impl std::fmt::Display) -> syn::Error {
    syn::Error::new_spanned(ty, message)
}
