//! `#[alias]`, which lets signatures and blocks see through a type alias.
//!
//! What a Rust type means to ML5 depends on where it stands and on its arguments: `Vec<T>` is `bytes`
//! if `T` is `u8`. So the signature keeps the right-hand side as Rust, to be expanded at each use.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{GenericParam, ItemType, Type};

use super::answers::name_of;
use super::definition::{Definition, definition_link, second_step};
use super::foreign::possible_foreign_type;
use super::interpret::{Interpreter, Position};
use super::known::{self, Known};
use super::{derive, header};
use crate::embed::facade::Facade;
use crate::embed::fragments::regroup;
use crate::embed::gather::Stage;
use crate::embed::names::{Key, located_at};
use crate::embed::rust_types::{self, applied, bare_mut, parts_mut};
use crate::embed::signature::{Alias, Link, Meaning, Provided, RustKind, RustType, Signature};
use crate::embed::{carrier, lints, markers};
use crate::types::{Name, TypeDef, TypeKind, TypeVar};

pub const IN_EVERY_BUILD: &str = "every build needs an `#[ml5::alias]` to agree on what signatures mean, so it cannot have a `#[world]`";

pub fn alias(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let item = regroup(item);
    let Ok(alias) = syn::parse2::<ItemType>(item.clone()) else {
        let message = "`#[ml5::alias]` applies to a type alias, such as `type Count = u32;`";
        let error = syn::Error::new(Span::call_site(), message).into_compile_error();
        return quote!(#error #item);
    };
    let (facade, name) = (Facade::find(), &alias.ident);
    let key = Key::new(name.to_string());
    let (glue, signature) = match check(&facade, &arguments, &alias) {
        Ok(()) => {
            let paths = paths(&facade, &alias);
            let excuses = lints::excuses(&item);
            let (glue, signature) =
                second_step(&facade, Stage::Alias, key, &[&item], paths, &[], &excuses);
            let link = Link::here(&definition_link(key), false, name.span());
            let linked = || Signature {
                links: vec![link.clone()],
                ..Signature::of("", Provided::LinkedAlias(link.name.clone()))
            };
            (glue, signature.unwrap_or_else(linked))
        }
        Err(error) => {
            let (error, broken) = carrier::broken(&facade, key, error);
            (error, Signature::of("", broken))
        }
    };
    let carrier = carrier::beside(key, &alias.vis.to_token_stream(), name, &signature);
    let local = (name == "Result").then(|| {
        carrier::alias(
            &key.name("item").into_token_stream(),
            &quote!(),
            &carrier::local_result(),
        )
    });
    quote!(#item #carrier #local #glue)
}

fn check(facade: &Facade, arguments: &TokenStream, alias: &ItemType) -> syn::Result<()> {
    let refuse =
        |tokens: &dyn ToTokens, message: &str| Err(syn::Error::new_spanned(tokens, message));
    if !arguments.is_empty() {
        return refuse(arguments, "`#[ml5::alias]` takes no arguments");
    }
    if let Some(world) = alias
        .attrs
        .iter()
        .find(|attribute| super::is_called(attribute, "world"))
    {
        return refuse(world, IN_EVERY_BUILD);
    }
    if let Some(lifetime) = alias.generics.lifetimes().next() {
        return refuse(
            lifetime,
            "ML5 values own their parts, so this alias cannot have a lifetime",
        );
    }
    let is_io = known::standard(facade, &alias.ty)
        .is_some_and(|(name, parts)| name == "Io" && parts.len() == 2);
    if is_io || header::is_injected(facade, &alias.ty) {
        let message = "`#[world]` knows `Io`, `State`, `Here` and `Caller` only by those names, so write them out";
        return refuse(&alias.ty, message);
    }
    Ok(())
}

/// Const parameters count, as they look like types among the arguments of a path.
fn parameters(alias: &ItemType) -> Vec<Ident> {
    let types = alias
        .generics
        .type_params()
        .map(|parameter| &parameter.ident);
    let constants = alias
        .generics
        .const_params()
        .map(|parameter| &parameter.ident);
    types.chain(constants).cloned().collect()
}

fn default(parameter: &syn::TypeParam) -> Option<&Type> {
    parameter.default.as_ref().map(|(_, ty)| ty)
}

fn paths(facade: &Facade, alias: &ItemType) -> Vec<TokenStream> {
    let defaults = alias.generics.type_params().filter_map(default);
    known::named_paths(facade, defaults.chain([&*alias.ty]), &parameters(alias))
}

pub fn define(
    facade: &Facade,
    key: Key,
    item: TokenStream,
    answers: &[Signature],
) -> syn::Result<Definition> {
    let alias: ItemType = syn::parse2(item)?;
    let names = parameters(&alias);
    let mut interpreter = Interpreter::new(facade, key, &paths(facade, &alias), answers);
    interpreter.parameters = &names;
    let mut writer = Writer {
        interpreter,
        key,
        stand_ins: 0,
        meanings: Vec::new(),
    };
    let mut parameters = Vec::new();
    for parameter in &alias.generics.params {
        parameters.push(match parameter {
            GenericParam::Type(ty) => (
                ty.ident.to_string().into(),
                default(ty).map(|ty| writer.text(ty)),
            ),
            // A constant plays no part in an ML5 type.
            _ => ("_".into(), Some("_".into())),
        });
    }
    let text = match header::aliased_result(&alias.ty) {
        Some(ok) if writer.interpreter.answers.get(&alias.ty).is_none() => {
            let (ok, error) = (
                writer.text(ok),
                writer.stand_in(&format_ident!("Error"), None),
            );
            format!("Result<{ok}, {}>", error.to_token_stream()).into()
        }
        _ => writer.text(&alias.ty),
    };
    let Writer {
        interpreter,
        meanings,
        ..
    } = writer;
    let provided = Provided::Alias(Alias {
        parameters,
        text,
        meanings,
    });
    let mut definition = interpreter.finish();
    definition
        .signature
        .items
        .push((alias.ident.unraw().to_string().into(), provided));
    Ok(definition)
}

/// Writes types so that they mean the same in any scope.
struct Writer<'a> {
    interpreter: Interpreter<'a>,
    key: Key,
    stand_ins: usize,
    meanings: Vec<(Name, Meaning)>,
}

impl Writer<'_> {
    fn text(&mut self, ty: &Type) -> Name {
        let mut ty = self.interpreter.expand(ty);
        self.detach(&mut ty);
        ty.to_token_stream().to_string().into()
    }

    fn detach(&mut self, ty: &mut Type) {
        let (facade, ty) = (self.interpreter.facade, bare_mut(ty));
        let is_named = matches!(known::classify(facade, ty), Known::Named(..));
        let parameters = self.interpreter.parameters;
        let replacement = match applied(ty) {
            Some((path, ..)) if parameters.iter().any(|parameter| path.is_ident(parameter)) => {
                return;
            }
            Some((_, name, _)) if is_named => match self.meaning(ty) {
                meaning @ Some(Meaning::Items(_)) => Some(self.stand_in(name, meaning)),
                // ML5 does not look at the arguments of a foreign type.
                meaning => {
                    let path = self.stand_in(name, meaning);
                    return *ty = syn::parse_quote!(#path);
                }
            },
            Some((_, name, _)) => Some(name.clone().into()),
            None => None,
        };
        match (&mut *ty, replacement) {
            (Type::Path(written), Some(mut path)) => {
                for (new, old) in path
                    .segments
                    .last_mut()
                    .into_iter()
                    .zip(written.path.segments.last())
                {
                    new.arguments = old.arguments.clone();
                }
                written.path = path;
            }
            (Type::Array(array), _) => array.len = syn::parse_quote!(_),
            (Type::Tuple(_) | Type::Slice(_) | Type::Reference(_), _) => {}
            // No use of it can cross, so only enough for a message is kept.
            (Type::FnPtr(_) | Type::TraitObject(_), _) => *ty = syn::parse_quote!(dyn Trait),
            _ => *ty = syn::parse_quote!(_),
        }
        parts_mut(ty).into_iter().for_each(|part| self.detach(part));
    }

    /// `None` for a foreign type that depends on a parameter, for which no glue can be written.
    fn meaning(&mut self, ty: &Type) -> Option<Meaning> {
        let Interpreter {
            facade, parameters, ..
        } = self.interpreter;
        if let Some(world) = known::built_in_world(facade, ty) {
            let confirmation = markers::confirm(facade, &ty.to_token_stream(), &world, ty.span());
            self.interpreter.glue.extend(confirmation);
            return Some(Meaning::Items(vec![(
                "".into(),
                Provided::World(world.into()),
            )]));
        }
        let Some(answer) = self.interpreter.answers.get(ty) else {
            let is_generic = parameters
                .iter()
                .any(|parameter| rust_types::mentions(ty, parameter));
            if is_generic || rust_types::is_stand_in(ty) {
                return None;
            }
            let key = self.key.child(("foreign", self.stand_ins));
            let (name, glue) = possible_foreign_type(key, ty);
            self.interpreter.glue.extend(glue);
            return Some(Meaning::Foreign(name, key));
        };
        if let Some(RustType {
            kind: RustKind::Foreign,
            key,
            ..
        }) = answer.rust_type()
        {
            return Some(Meaning::Foreign(answer.items.first()?.0.clone(), *key));
        }
        self.interpreter.signature.learn(&answer);
        Some(Meaning::Items(answer.items.clone()))
    }

    fn stand_in(&mut self, name: &Ident, meaning: Option<Meaning>) -> syn::Path {
        self.stand_ins += 1;
        let path = rust_types::stand_in(self.key.child(self.stand_ins), name);
        self.meanings
            .extend(meaning.map(|meaning| (name_of(&path.to_token_stream()), meaning)));
        path
    }
}

/// An alias as the ML5 type that a block imports as `name`, and the key of that. A parameter that has a
/// default keeps it, since an ML5 type has one arity.
pub fn in_block(
    facade: &Facade,
    key: Key,
    name: &Ident,
    signature: &Signature,
) -> syn::Result<(Name, Definition)> {
    let all = signature
        .alias()
        .into_iter()
        .flat_map(|alias| &alias.parameters);
    let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
    let all = Vec::from_iter(all);
    let written = all
        .iter()
        .rposition(|(_, default)| default.is_none())
        .map_or(0, |last| last + 1);
    for (index, (_, default)) in all[..written].iter().enumerate() {
        let parameter = format_ident!("T{index}");
        arguments.push(parameter.clone());
        parameters.extend(default.is_none().then_some(parameter));
    }
    let path = located_at(quote!(self::Alias), name.span());
    let ty = syn::parse2(located_at(quote!(#path<#(#arguments),*>), name.span()))?;
    let mut interpreter = Interpreter::new(facade, key, &[path], std::slice::from_ref(signature));
    (interpreter.parameters, interpreter.position) = (&parameters, Position::Result);
    // A resource has a type only at its own world.
    let home = signature
        .rust_types
        .iter()
        .find_map(|rust| match &rust.kind {
            RustKind::Resource(world) if interpreter.clone().interpret(&ty, None).is_err() => {
                Some(&**world)
            }
            _ => None,
        });
    let (body, _) = interpreter.interpret(&ty, home)?;
    let definition = derive::definition_key(key, name);
    interpreter.signature.types.push(TypeDef {
        key: definition.clone(),
        name: name.unraw().to_string().into(),
        params: (0..parameters.len() as u32).map(TypeVar).collect(),
        kind: TypeKind::Alias(body),
    });
    Ok((definition, interpreter.finish()))
}
