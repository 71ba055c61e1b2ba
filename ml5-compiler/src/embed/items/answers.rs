//! What the paths in an item's types turned out to be, and those types without their aliases.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use syn::spanned::Spanned;
use syn::{GenericArgument, PathArguments, Type};

use super::foreign::foreign_signature;
use super::known::{self, Known};
use crate::embed::facade::Facade;
use crate::embed::names::located_at;
use crate::embed::rust_types::{applied, bare_mut, importable, parts_mut};
use crate::embed::signature::{Alias, Meaning, Signature};
use crate::types::Name;

#[derive(Clone)]
pub struct Answers(Vec<(Name, Rc<Signature>)>);

impl Answers {
    /// `signatures` has one for each path, and then those that links led to.
    pub fn new(paths: &[TokenStream], signatures: &[Signature]) -> Answers {
        let mut answers = Vec::new();
        for (path, signature) in paths.iter().zip(signatures) {
            let signature = signature.followed(signatures).unwrap_or(signature);
            for (stand_in, meaning) in signature.alias().iter().flat_map(|alias| &alias.meanings) {
                let meant = match meaning {
                    Meaning::Items(items) => Signature {
                        items: items.clone(),
                        ..signature.clone()
                    },
                    Meaning::Foreign(name, key) => foreign_signature(*key, name).1,
                };
                answers.push((stand_in.clone(), Rc::new(meant)));
            }
            if !signature.items.is_empty() {
                answers.push((name_of(path), Rc::new(signature.clone())));
            }
        }
        Answers(answers)
    }

    /// `None` unless the type is a path that has a signature.
    pub fn get(&self, ty: &Type) -> Option<Rc<Signature>> {
        let path = name_of(&importable(applied(ty)?.0));
        let (_, answer) = self.0.iter().find(|(asked, _)| *asked == path)?;
        Some(answer.clone())
    }

    pub fn is_alias(&self, ty: &Type) -> bool {
        self.get(ty).is_some_and(|answer| answer.alias().is_some())
    }

    /// The type with each alias replaced by what it stands for. It is not for rustc to see.
    pub fn expand(&self, facade: &Facade, ty: &Type) -> Type {
        let mut expanded = ty.clone();
        self.expand_in_place(facade, &mut expanded);
        expanded
    }

    fn expand_in_place(&self, facade: &Facade, ty: &mut Type) {
        let ty = bare_mut(ty);
        let answer = match known::classify(facade, ty) {
            Known::Named(..) => match self.get(ty) {
                // A foreign type must stay as rustc can name it.
                None if !known::is_stream(facade, ty) => return,
                answer => answer,
            },
            _ => None,
        };
        for part in parts_mut(ty) {
            self.expand_in_place(facade, part);
        }
        if let Some(alias) = answer.as_deref().and_then(Signature::alias) {
            *ty = instantiate(alias, ty);
        }
    }
}

/// A path as text, however its tokens were spaced.
pub fn name_of(path: &TokenStream) -> Name {
    path.to_string().replace(char::is_whitespace, "").into()
}

fn instantiate(alias: &Alias, mention: &Type) -> Type {
    let last = applied(mention).and_then(|(path, ..)| path.segments.last());
    let span = last.map_or(mention.span(), |last| last.ident.span());
    let written = match last.map(|last| &last.arguments) {
        Some(PathArguments::AngleBracketed(arguments)) => Vec::from_iter(&arguments.args),
        _ => Vec::new(),
    };
    let mut arguments = Vec::new();
    for (index, (parameter, default)) in alias.parameters.iter().enumerate() {
        let argument = match written.get(index) {
            Some(GenericArgument::Type(ty)) => ty.clone(),
            _ => read(default.as_deref().unwrap_or("_"), span, &arguments),
        };
        arguments.push((parameter.clone(), argument));
    }
    read(&alias.text, span, &arguments)
}

fn read(text: &str, span: Span, arguments: &[(Name, Type)]) -> Type {
    let tokens = located_at(text.parse().unwrap_or_default(), span);
    let mut ty = syn::parse2(tokens).unwrap_or_else(|_| syn::parse_quote_spanned!(span=> _));
    substitute(&mut ty, arguments);
    ty
}

fn substitute(ty: &mut Type, arguments: &[(Name, Type)]) {
    let is_it = |parameter: &str| applied(ty).is_some_and(|(path, ..)| path.is_ident(parameter));
    match arguments.iter().find(|(parameter, _)| is_it(parameter)) {
        Some((_, argument)) => *ty = argument.clone(),
        None => parts_mut(ty)
            .into_iter()
            .for_each(|part| substitute(part, arguments)),
    }
}
