//! Items that mean nothing in a correct program, and add a cause to one of rustc's own errors.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::attributes;
use super::function::Function;
use super::header::{is_associated, is_injected};
use super::placement::Placement;
use crate::embed::facade::Facade;
use crate::embed::fragments::{contains, is, with_contents};
use crate::embed::is_editor;
use crate::embed::lints::{allow_generated, quiet, quiet_name};

/// For `f::get(..)` where `f` is not open. A type called `f` beside the function could clash with a module
/// or hide a crate. So it is out of reach, and rustc prints its path when it finds no other.
pub fn not_open(name: &Ident, placement: &Placement) -> Option<TokenStream> {
    let caller = match placement.world == "server" {
        true => "client",
        false => "server",
    };
    let advice = format_ident!("add_open_{caller}_to_its_world_attribute");
    let module = format_ident!("__{}_is_not_open", name.unraw().to_string());
    let (name, allow) = (quiet_name(name), allow_generated());
    (!is_editor()).then(|| quote!(#allow mod #module { mod #advice { enum #name {} } }))
}

/// For a constructor that has `#[world]` in an `impl` that lacks it, which its tokens do not show. rustc would
/// reject each of the `items` there. It rejects only a macro that passes them on, and prints that macro's name.
pub fn unless_in_impl(signature: &syn::Signature, items: TokenStream) -> TokenStream {
    let name = signature.ident.to_string();
    let is_usual = ["new", "create", "open", "connect", "start"].contains(&&*name);
    if !is_usual || is_associated(signature) || is_editor() {
        return items;
    }
    let advice = format_ident!("move_the_world_attribute_from_{name}_to_its_impl");
    quote! {
        macro_rules! #advice { ($($items:tt)*) => { $($items)* }; }
        #advice! { #items }
    }
}

/// For `self.other(..)` in a method that takes `&self`, where `other` is one of `methods` and needs an `Arc`.
/// rustc tries a `&mut self` last but for the methods of a `Deref` target, so a type that has one gets no hint.
pub fn calls_on_self(
    facade: &Facade,
    owner: &syn::Type,
    methods: &[syn::Signature],
    function: &mut Function,
) {
    let is_borrowed = (function.signature.receiver())
        .is_some_and(|receiver| matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, None)));
    if !is_borrowed || is_editor() {
        return;
    }
    let (rt, allow, owner) = (facade.private(), allow_generated(), quiet(owner));
    let mut called = Vec::from_iter(
        methods
            .iter()
            .filter(|method| is_called_on_self(&method.ident, function)),
    );
    // A method may be written once for each `cfg`.
    called.sort_by_key(|method| &method.ident);
    called.dedup_by_key(|method| &method.ident);
    if called.is_empty() {
        return;
    }
    let hint = |method: &syn::Signature| {
        let is_passed = |input: &&syn::FnArg| matches!(input, syn::FnArg::Typed(typed) if !is_injected(facade, &typed.ty));
        let parameters = method
            .inputs
            .iter()
            .filter(is_passed)
            .map(|_| quote!(_: impl ::core::marker::Sized));
        let name = quiet_name(&method.ident);
        quote!(fn #name<__Unknown>(&mut self, #(#parameters),*) -> __Unknown where Self: #rt::glue::IsShared { loop {} })
    };
    let hints = called.into_iter().map(hint);
    let (inner, statements) = attributes::split_inner(function.body.stream());
    let body = quote! {
        #inner
        #allow
        trait __Methods { #(#hints)* }
        #allow
        impl __Methods for #owner
        where
            for<'__any> [(); { use #rt::glue::LacksTarget as _; <#rt::glue::Targets<#owner>>::COUNT }]: #rt::glue::IsEmpty<'__any>,
        {}
        #statements
    };
    function.body = with_contents(&function.body, body);
}

fn is_called_on_self(method: &Ident, function: &Function) -> bool {
    contains(
        function.body.stream(),
        &|before, token| match (before, token) {
            (
                [.., TokenTree::Ident(this), dot, TokenTree::Ident(name)],
                TokenTree::Group(arguments),
            ) => {
                this == "self"
                    && is(Some(dot), ".")
                    && name == method
                    && arguments.delimiter() == Delimiter::Parenthesis
            }
            _ => false,
        },
    )
}
