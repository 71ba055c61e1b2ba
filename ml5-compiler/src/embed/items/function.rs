//! `#[world(..)]` on a function: what Rust callers see, and the body behind it.

use proc_macro2::{Group, Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};

use super::definition::{Definition, definition_link, second_step};
use super::entry::Target;
use super::header::{Header, Passing, aliased_result, is_associated};
use super::interpret::Interpreter;
use super::placement::Placement;
use super::{attributes, awaits, changes, entry, evolution, fakes, hints, known, open, unrun};
use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::fragments::with_contents;
use crate::embed::gather::{Resumed, Stage};
use crate::embed::lints::{self, allow_generated, quiet, quiet_name};
use crate::embed::names::{Key, located_at};
use crate::embed::rust_types::is_plain;
use crate::embed::signature::{Link, Provided, Signature};

/// Its body is not parsed, which would be slow and would fail while the user is typing.
pub struct Function {
    pub attributes: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub signature: syn::Signature,
    pub body: Group,
}

impl Parse for Function {
    fn parse(input: ParseStream<'_>) -> syn::Result<Function> {
        let attributes = syn::Attribute::parse_outer(input)?;
        Ok(Function {
            attributes,
            visibility: input.parse()?,
            signature: input.parse()?,
            body: input.parse()?,
        })
    }
}

impl ToTokens for Function {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Function {
            attributes,
            visibility,
            signature,
            body,
        } = self;
        tokens.extend(quote!(#(#attributes)* #visibility #signature #body));
    }
}

pub fn expand(facade: &Facade, placement: &Placement, function: &Function) -> TokenStream {
    let (name, visibility) = (
        &function.signature.ident,
        function.visibility.to_token_stream(),
    );
    let key = Key::new(name.to_string());
    if let Some(error) = started_by_tokio(function) {
        let body = function.located(facade, placement, name, true);
        return quote!(#error #body);
    }
    let header = match Header::new(facade, &function.signature, None) {
        Ok(header) => header,
        Err(error) => {
            let body = function.located(facade, placement, name, true);
            // Nothing else would be allowed where a method stands.
            if is_associated(&function.signature) {
                let error = error.into_compile_error();
                return quote!(#error #body);
            }
            let namesake = (!placement.open.is_empty()).then(|| {
                let (get, name) = (open::broken_get(name, key), quiet_name(name));
                quote!(#visibility enum #name {} #get)
            });
            let (error, broken) = carrier::broken(facade, key, error);
            let carrier = carrier::beside(key, &visibility, name, &Signature::of("", broken));
            return quote!(#error #body #carrier #namesake);
        }
    };
    let holder = holder(name);
    let target = target(key, name);
    let (public, hidden) = function.split(facade, placement, &header, &target);
    let (paths, excuses) = (header.paths(facade), function.excuses());
    let state = [
        &placement.to_token_stream(),
        &function.signature.to_token_stream(),
        &attributes::for_second_step(&function.attributes),
    ];
    let optional = header.optional_path(placement);
    let (glue, signature) = second_step(
        facade,
        Stage::Function,
        key,
        &state,
        paths,
        optional.as_slice(),
        &excuses,
    );
    let signature = signature.unwrap_or_else(|| {
        let link = Link::here(&definition_link(key), false, name.span());
        Signature {
            links: vec![link.clone()],
            ..Signature::of("", Provided::Linked(link.name))
        }
    });
    let carrier = carrier::beside(key, &visibility, name, &signature);
    let namesake = match placement.open.is_empty() {
        true if placement.is_any() => None,
        true => hints::not_open(name, placement),
        false => Some(open::namesake(facade, placement, &header, &visibility)),
    };
    let unrun = placement
        .is_built()
        .then(|| unrun::items(facade, key, function, &header));
    quote! {
        #public
        #unrun
        #namesake
        #[doc(hidden)]
        pub struct #holder {}
        impl #holder { #hidden }
        #carrier
        #glue
    }
}

/// The error for an entry point, which the attribute would leave with no node to run on.
fn started_by_tokio(function: &Function) -> Option<TokenStream> {
    let is_entry = |attribute: &&syn::Attribute| {
        let path = attribute.path().to_token_stream().to_string();
        ["tokio :: main", "tokio :: test"].contains(&&*path)
    };
    let attribute = function.attributes.iter().find(is_entry)?;
    let message = "`main` or a test cannot be a `#[world]` function, as nothing would run its `Io`\n\
        help: move the body into another `#[world]` function `f`, and here write `node.run(f()).await` or `ml5::local(f()).await`";
    Some(syn::Error::new_spanned(attribute, message).into_compile_error())
}

/// A type to hold the body, which so keeps its name in backtraces and tracing spans.
fn holder(name: &Ident) -> Ident {
    format_ident!("__ml5_fn_{}", name, span = proc_macro2::Span::call_site())
}

fn target(key: Key, name: &Ident) -> Target {
    let holder = holder(name);
    let (start, owner) = (format_ident!("__ml5_start"), quote!(#holder));
    Target {
        key,
        label: format!("`{name}`"),
        scope: String::new(),
        marker: holder,
        owner,
        body: name.clone(),
        start,
    }
}

pub fn define(
    facade: &Facade,
    key: Key,
    resumed: &Resumed,
    answers: &[Signature],
) -> syn::Result<Definition> {
    let placement = syn::parse2(resumed.part(1))?;
    let header = Header::new(facade, &syn::parse2(resumed.part(2))?, None)?;
    let mut interpreter = Interpreter::new(facade, key, &header.paths(facade), answers);
    interpreter.parameters = &header.generics.names;
    entry::add(
        &mut interpreter,
        key,
        &placement,
        &header,
        &target(key, &header.name),
        &resumed.part(3),
    );
    Ok(interpreter.finish())
}

impl Function {
    pub fn excuses(&self) -> TokenStream {
        let Function {
            attributes,
            signature,
            ..
        } = self;
        lints::excuses(quote!(#(#attributes)* #signature))
    }

    /// The user's function under `name`, checked at its world.
    pub fn located(
        &self,
        facade: &Facade,
        placement: &Placement,
        name: &Ident,
        is_public: bool,
    ) -> TokenStream {
        let (rt, marker) = (facade.private(), placement.marker(facade));
        let world = Some(&placement.world).filter(|_| !placement.is_any());
        let statements = awaits::explain_tries(self.body.stream());
        let (inner, statements) = attributes::split_inner(awaits::locate(statements, world));
        let mut attributes = self.attributes.clone();
        attributes.retain(|attribute| is_public || !attributes::is_for_callers(attribute));
        for attribute in attributes
            .iter_mut()
            .filter(|_| *name != self.signature.ident)
        {
            attributes::name_span(attribute, &self.signature.ident);
        }
        let visibility = Some(&self.visibility).filter(|_| is_public);
        let mut signature = syn::Signature {
            ident: name.clone(),
            ..self.signature.clone()
        };
        for input in &mut signature.inputs {
            if let syn::FnArg::Typed(typed) = input {
                typed
                    .attrs
                    .retain(|attribute| !evolution::is_ours(attribute));
            }
        }
        // The body of a function whose signature is wrong stands as it is.
        let checks = (!is_public).then(|| changes::checks(facade, self));
        let body = with_contents(
            &self.body,
            quote!(#inner use #rt::glue::Awaitable as _; type __Here = #marker; #checks #statements),
        );
        // Clippy takes the body of a free function for a constructor of the type that holds it.
        let as_constructor = (name == "new").then(|| quote!(clippy::new_ret_no_self));
        quote!(#(#attributes)* #[allow(clippy::needless_pass_by_value, #as_constructor)] #visibility #signature #body)
    }

    /// The function that Rust callers see, and the associated functions behind it.
    pub fn split(
        &self,
        facade: &Facade,
        placement: &Placement,
        header: &Header,
        target: &Target,
    ) -> (TokenStream, TokenStream) {
        let public = self.public(facade, placement, header, target);
        if !placement.is_built() {
            return (public, TokenStream::new());
        }
        let (rt, marker, threads) = (
            facade.private(),
            placement.marker(facade),
            placement.threads(facade),
        );
        let Target {
            owner, body, start, ..
        } = target;
        let mut call = header.call(facade, &marker, &quote!(#owner::#body));
        let result = &header.result;
        if header.returns_io {
            let io = located_at(
                quote!(__io),
                syn::spanned::Spanned::span(&self.signature.output),
            );
            call = quote!({ let __io = #call; <#facade::Io<#marker, #result>>::start(#io, __owned).await? });
        }
        let call = fakes::fake_or(facade, target.key, header, &quote!(#result), call);
        let starter = located_at(quote!(#threads::io), header.name.span());
        let (names, types): (Vec<&Ident>, Vec<&syn::Type>) =
            header.passed().map(|p| (&p.name, &p.owned)).unzip();
        let (allow, body) = (
            allow_generated(),
            self.located(facade, placement, body, false),
        );
        let function = target.function(&rt, placement);
        let mut io = quote! {
            #starter(#function, move |__owned| async move {
                let (__context, __bindings) = (&__owned, __owned.bindings());
                ::core::result::Result::Ok(#call)
            })
        };
        if let Some(word) = placement.uncancellable.as_ref().filter(|_| header.waits()) {
            let wrap = located_at(quote!(#threads::uncancellable), word.span());
            io = quote!(#wrap(#io));
        }
        let (generics, predicates) = (&header.generics.names, header.predicates(facade, placement));
        let excuses = self.excuses();
        let hidden = quote! {
            #body

            #allow
            #excuses
            fn #start<__W, #(#generics),*>(#(#names: #types),*) -> #facade::Io<__W, #result> where #predicates {
                #io
            }
        };
        (public, hidden)
    }

    fn public(
        &self,
        facade: &Facade,
        placement: &Placement,
        header: &Header,
        target: &Target,
    ) -> TokenStream {
        let (
            rt,
            Target {
                label,
                owner,
                start,
                ..
            },
        ) = (facade.private(), target);
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for parameter in header.passed() {
            let name = parameter
                .receiver
                .map_or(parameter.name.to_token_stream(), |this| quote!(#this));
            let (declared, owned) = (&parameter.declared, &parameter.owned);
            let (ty, argument) = match parameter.passing {
                Passing::Shared if parameter.receiver.is_some() => {
                    (quote!(&#owned), quote!(::std::sync::Arc::clone(#name)))
                }
                _ if let Some(path) = parameter.lent().filter(|lent| is_plain(lent, "Path")) => (
                    quote!(impl #rt::glue::Share<#path>),
                    quote!(#rt::glue::Share::share(#name)),
                ),
                Passing::Shared => (
                    quote!(impl ::core::convert::Into<#owned>),
                    quote!(::core::convert::Into::into(#name)),
                ),
                _ => (quote!(#declared), parameter.own(facade, name.clone())),
            };
            parameters.push(quote!(#name: #ty));
            arguments.push(argument);
        }
        let mut result = header.result.to_token_stream();
        let types = &header.generics.names;
        let mut body = quote!(#owner::#start::<_, #(#types),*>(#(#arguments),*));
        if let Some((ok, error, raises)) = may_raise(facade, &header.result) {
            result = quote!(#rt::glue::Outcome<#ok, #error, #raises>);
            body = quote!(#rt::glue::outcome::<_, #ok, #error, #raises>(#body));
        }
        if !placement.is_built() {
            let mentions = header.mention_supplied();
            body = quote!(#mentions #rt::glue::left_out_io(#label));
            // The alias may belong to a dependency that this build lacks.
            if let Some(ok) = aliased_result(&header.result) {
                result = quote!(::core::result::Result<#ok, #facade::Error>);
            }
        }
        let (generics, world, place) = match placement.is_any() {
            true => (
                quote!(<At: #facade::World, #(#types),*>),
                quote!(At),
                "any world".into(),
            ),
            // With its own `<>`, rustc does not offer to make a misspelt world a type parameter.
            false => (
                quote!(<#(#types),*>),
                placement.marker(facade),
                format!("world `{}`", placement.world),
            ),
        };
        let doc = format!("\n\n Runs at {place}.");
        let attributes = self
            .attributes
            .iter()
            .filter(|one| attributes::is_for_callers(one));
        let (allow, excuses) = (allow_generated(), self.excuses());
        let (visibility, name) = (quiet(&self.visibility), quiet_name(&header.name));
        let (predicates, copying) = (
            header.predicates(facade, placement),
            header.predicates_of_copying(facade),
        );
        quote! {
            #(#attributes)*
            #[doc = #doc]
            #allow
            #excuses
            #visibility fn #name #generics(#(#parameters),*) -> #facade::Io<#world, #result>
            where #predicates #copying
            { #body }
        }
    }
}

/// The parts of a `Result<T, Error>`, and a constant for whether that `Error` is ml5's.
fn may_raise<'a>(
    facade: &Facade,
    result: &'a syn::Type,
) -> Option<(&'a syn::Type, &'a syn::Type, TokenStream)> {
    let known::Known::Result(ok, error) = known::classify(facade, result) else {
        return None;
    };
    let rt = facade.private();
    let raises = quote!({ use #rt::glue::NotError as _; <#rt::glue::IsError<#error>>::YES });
    known::standard(facade, error)
        .is_some_and(|(name, _)| name == "Error")
        .then_some((ok, error, raises))
}
