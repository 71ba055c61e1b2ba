//! The type parameters of a `#[world]` function, which are type variables to ML5.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Type, TypeParamBound, WherePredicate};

use super::borrows::rename_lifetimes;
use crate::embed::facade::Facade;
use crate::embed::rust_types::{self, bare_mut, parts_mut};

/// The traits that tell `i128` from `i64` in no way that a function could notice.
const OF_EVERY_INTEGER: &str = "Mobile Sized Send Sync Unpin Clone Copy Debug Display ToString Default \
    PartialEq Eq PartialOrd Ord Hash Serialize";

#[derive(Default)]
pub struct Generics {
    /// Those that the user wrote, then one for each `impl Trait`.
    pub names: Vec<Ident>,
    /// How many the user wrote.
    written: usize,
    /// Types with one of their bounds.
    bounds: Vec<(TokenStream, syn::TraitBound)>,
    /// What generated code needs besides.
    pub needs: Vec<TokenStream>,
}

impl Generics {
    pub fn new(written: &syn::Generics) -> syn::Result<Generics> {
        let mut generics = Generics::default();
        // They are not declared where the bounds go.
        let lifetimes = Vec::from_iter(written.lifetimes().map(|one| &one.lifetime.ident));
        for parameter in &written.params {
            match parameter {
                GenericParam::Type(parameter) => {
                    generics.names.push(parameter.ident.clone());
                    generics.bound(&parameter.ident, &parameter.bounds, &lifetimes)?;
                }
                GenericParam::Const(constant) => {
                    let message = "ML5 has no way to choose a constant; take it as an argument, and an array as a slice";
                    return Err(syn::Error::new_spanned(constant, message));
                }
                GenericParam::Lifetime(_) => {}
            }
        }
        generics.written = generics.names.len();
        for predicate in written.where_clause.iter().flat_map(|all| &all.predicates) {
            if let WherePredicate::Type(predicate) = predicate {
                let (binder, ty) = (&predicate.lifetimes, &predicate.bounded_ty);
                generics.bound(&quote!(#binder #ty), &predicate.bounds, &lifetimes)?;
            }
        }
        Ok(generics)
    }

    fn bound<'a>(
        &mut self,
        ty: &impl ToTokens,
        bounds: impl IntoIterator<Item = &'a TypeParamBound>,
        lifetimes: &[&Ident],
    ) -> syn::Result<()> {
        let lasting = |tokens: TokenStream| rename_lifetimes(tokens, lifetimes, "static");
        for bound in bounds {
            let TypeParamBound::Trait(bound) = bound else {
                continue;
            };
            let refusal = match &*trait_name(bound) {
                "Fn" | "FnMut" | "FnOnce" | "AsyncFn" | "AsyncFnMut" | "AsyncFnOnce" => {
                    "a closure is not mobile; take a function as a `Callback`"
                }
                "World" => {
                    "a type parameter cannot be a world; `#[world(any)]` makes a function valid at every world"
                }
                "Sized" => continue,
                _ => {
                    let bound = syn::parse2(lasting(bound.to_token_stream()))?;
                    self.bounds.push((lasting(ty.to_token_stream()), bound));
                    continue;
                }
            };
            return Err(syn::Error::new_spanned(bound, refusal));
        }
        Ok(())
    }

    /// Puts a new parameter in place of each `impl Trait` in the type.
    pub fn name_anonymous(&mut self, ty: &mut Type) -> syn::Result<()> {
        let ty = bare_mut(ty);
        if let Type::ImplTrait(anonymous) = ty {
            let name = format_ident!("Impl{}", self.names.len() - self.written + 1);
            self.bound(&name, &anonymous.bounds, &[])?;
            *ty = syn::parse_quote!(#name);
            self.names.push(name);
        }
        (parts_mut(ty).into_iter()).try_for_each(|part| self.name_anonymous(part))
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn are_in(&self, ty: &Type) -> bool {
        self.names.iter().any(|name| rust_types::mentions(ty, name))
    }

    /// The type arguments of a call of the user's function.
    pub fn of_body(&self) -> TokenStream {
        let names = &self.names[..self.written];
        quote!(::<#(#names),*>)
    }

    /// The predicates of a `where`, each with a comma.
    pub fn predicates(&self, facade: &Facade) -> TokenStream {
        if self.is_empty() {
            return TokenStream::new();
        }
        let Generics { names, needs, .. } = self;
        let bounds = self.bounds.iter().map(|(ty, bound)| quote!(#ty: #bound));
        quote!(#(#names: #facade::Mobile,)* #(#bounds,)* #(#needs,)*)
    }

    /// For each parameter, whether an `int` can be an `i128` there, which has room for a `u64`.
    pub fn take_wide_integers(&self) -> Vec<bool> {
        let is_indifferent = |name: &Ident| {
            self.bounds.iter().all(|(ty, bound)| {
                let is_own = *name == ty.to_string();
                let mut common = OF_EVERY_INTEGER.split(' ');
                is_own && common.any(|common| common == trait_name(bound))
                    || !rust_types::mentions(&quote!(#ty #bound), name)
            })
        };
        self.names.iter().map(is_indifferent).collect()
    }
}

fn trait_name(bound: &syn::TraitBound) -> String {
    let last = bound.path.segments.last();
    last.map(|last| last.ident.to_string()).unwrap_or_default()
}
