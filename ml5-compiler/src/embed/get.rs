//! `get!`, the Rust-level `get`.

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Token;
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;

use super::build::Build;
use super::facade::Facade;
use super::fragments::regroup;
use super::items::signature_part;
use super::lints::allow_generated;
use super::markers;
use super::names::{Key, camel_case, located_at};
use super::origin::Origin;
use super::rust_types::applied;
use super::unlisted;
use crate::fnv::Hasher;
use crate::interface::BuiltWorlds;
use crate::types::Name;

const USAGE: &str =
    "write `get!(|x: X, ..| -> Io<World, T> { .. })`, listing what is sent with its type";

/// `address, for<W, ..> |name: Type, ..| -> Io<World, T> { .. }`
struct Get {
    /// `hl5::get!` needs the world too, and asks for it with `@tagged`.
    is_tagged: bool,
    address: Option<syn::Expr>,
    world_parameters: Vec<Ident>,
    captures: Vec<(Ident, syn::Type)>,
    io: syn::Type,
    world: syn::Type,
    result: syn::Type,
    body: proc_macro2::Group,
}

impl Parse for Get {
    fn parse(input: ParseStream<'_>) -> syn::Result<Get> {
        let is_tagged =
            input.parse::<Option<Token![@]>>()?.is_some() && input.parse::<Ident>()? == "tagged";
        let mut address = None;
        if !input.peek(Token![|]) && !input.peek(Token![for]) && !input.peek(Token![move]) {
            address = Some(input.parse()?);
            input.parse::<Token![,]>()?;
        }
        let mut world_parameters = Vec::new();
        if input.parse::<Option<Token![for]>>()?.is_some() {
            let generics: syn::Generics = input.parse()?;
            world_parameters.extend(
                generics
                    .type_params()
                    .map(|parameter| parameter.ident.clone()),
            );
        }
        input.parse::<Option<Token![move]>>()?;
        input.parse::<Token![|]>()?;
        let mut captures = Vec::new();
        while !input.peek(Token![|]) {
            let (name, _, ty): (Ident, Token![:], syn::Type) =
                (input.parse()?, input.parse()?, input.parse()?);
            captures.push((name, ty));
            input.parse::<Option<Token![,]>>()?;
        }
        let (_, _, io): (Token![|], Token![->], syn::Type) =
            (input.parse()?, input.parse()?, input.parse()?);
        let [world, result] = applied(&io).map(|(_, _, parts)| parts).unwrap_or_default()[..]
        else {
            return Err(syn::Error::new_spanned(&io, USAGE));
        };
        let (world, result, body) = (world.clone(), result.clone(), input.parse()?);
        input.parse::<Option<Token![,]>>()?;
        Ok(Get {
            is_tagged,
            address,
            world_parameters,
            captures,
            io,
            world,
            result,
            body,
        })
    }
}

pub fn get(input: TokenStream) -> TokenStream {
    let (facade, (build, input)) = (Facade::find(), Build::split(input));
    if let Some(question) = build.ask_for_macro(&facade, quote!(get), &input) {
        return question;
    }
    match syn::parse2::<Get>(regroup(input)) {
        Ok(get) => get
            .expand(&facade, &build)
            .unwrap_or_else(syn::Error::into_compile_error),
        Err(error) => syn::Error::new(error.span(), USAGE).into_compile_error(),
    }
}

impl Get {
    fn expand(&self, facade: &Facade, build: &Build) -> syn::Result<TokenStream> {
        let Get {
            address,
            world_parameters,
            io,
            world,
            result,
            ..
        } = self;
        let marker = applied(world)
            .map(|(_, name, _)| name.to_string())
            .unwrap_or_default();
        let is_polymorphic = world_parameters
            .iter()
            .any(|parameter| *parameter == marker);
        let address = match address {
            Some(address) => {
                quote!(::core::option::Option::Some(::core::clone::Clone::clone(&(#address))))
            }
            None if is_polymorphic => {
                let message = format!(
                    "`{marker}` can be any world, so give its `Addr` first: `get!(address, for<..> ..)`"
                );
                return Err(syn::Error::new_spanned(world, message));
            }
            None => quote!(::core::option::Option::None),
        };
        let name = match is_polymorphic {
            true => quote!(::core::option::Option::None),
            false => quote!(::core::option::Option::Some(<#world as #facade::World>::NAME)),
        };
        // Items that stand in place of a body that is left out.
        let BuiltWorlds { only, without } = build.worlds();
        let is_its_world = |world: &Name| camel_case(world) == marker;
        let left_out_of = match (without.into_iter().find(is_its_world), only) {
            _ if is_polymorphic => None,
            (Some(name), _) => {
                let check = markers::confirm(facade, &quote!(#world), &name, world.span());
                Some([check, build.left_out(facade, &name)].into_iter().collect())
            }
            (None, Some(built)) if !built.iter().any(is_its_world) => {
                Some(assert_not_built(facade, world, &built))
            }
            _ => None,
        };
        let (names, types): (Vec<&Ident>, Vec<&syn::Type>) =
            self.captures.iter().map(|(n, ty)| (n, ty)).unzip();
        // Its signature turns on what sending it needs.
        let needs = match left_out_of {
            Some(_) => quote!(scalars),
            None => quote!(serving),
        };
        let body = match left_out_of {
            Some(check) => {
                quote!({ #check let _ = (#(#names,)*); __rt::glue::left_out_io("this `get!`") })
            }
            None => self.body.to_token_stream(),
        };
        let digest = digest(
            quote!(#(#names: #types),* -> #io #(#world_parameters)*)
                .into_iter()
                .chain([self.body.clone().into()]),
        );
        let (labels, indices) = (names.iter().map(ToString::to_string), 0..names.len());
        let (import, allow) = (facade.import(), allow_generated());
        let via = |ty: &syn::Type| quote!(<#ty as #facade::Mobile>::Via);
        let (converters, converter): (Vec<TokenStream>, TokenStream) =
            (types.iter().copied().map(via).collect(), via(result));
        let conversion = Ident::new("conversion", Span::mixed_site());
        let get = Ident::new("get", Span::mixed_site());
        let value = if self.is_tagged {
            quote!((#get, ::core::marker::PhantomData::<#world>))
        } else {
            quote!(#get)
        };
        // The same text can name different items, so no other `get!` counts as a copy of this one.
        let origin = Origin::default().tokens(Key::new("get"));
        let parts = converters
            .iter()
            .zip(types.iter().copied())
            .chain([(&converter, result)]);
        let parts =
            parts.map(|(converter, ty)| signature_part("", converter, &ty.to_token_stream(), None));
        let unlisted = unlisted::warnings(&names, &self.body);
        let sources = names.iter().map(|name| format!("`{name}`"));
        // Worlds are phantom, so one copy of the body, at a placeholder, serves them all.
        Ok(quote! {{
            #import
            #unlisted
            fn __body<#(#world_parameters: #facade::World),*>(#(#names: #types),*) -> #io #body
            #allow
            static __CODE: __rt::code::Code = {
                #(type #world_parameters = __rt::glue::AnyWorld;)*
                static __HOME: __rt::code::Origin = #origin;
                __rt::code::Code {
                    body: __rt::code::Body::Get(|__machine, __bindings, __captures| {
                        let __begin = || ::core::result::Result::Ok(__body::<#(#world_parameters),*>(#(
                            <#converters as __rt::convert::FromValue<#types>>::from_value(
                                __captures[#indices].take(),
                                ::core::default::Default::default(),
                            )?
                        ),*));
                        let __to_value = <#converter as __rt::convert::Keep<#result>>::keep;
                        __rt::glue::call_io(__machine, __bindings, "a `get!`", __begin, __to_value)
                    }),
                    identity: __rt::code::Identity {
                        digest: #digest,
                        type_names: 0,
                        types: 0,
                        given_name: ::core::option::Option::None,
                        home: &__HOME,
                        origins: &[("", || &__HOME)],
                    },
                    file: ::core::file!(),
                    line: ::core::line!(),
                    column: ::core::column!(),
                    senders: ::core::option::Option::None,
                    world: #name,
                    type_params: 0,
                    reads_bindings: true,
                    seals: &[],
                    captures: &[#(#labels),*],
                    signature: __rt::shape::StaticShape::computed(|| __rt::convert::Graph::signature(&[#(#parts),*], false)),
                    registered: __rt::code::OnceLock::new(),
                }
            };
            __rt::register! { Registration { codes: &[&__CODE], exceptions: &[], needs: __rt::code::needs::#needs } }
            let #get = __rt::glue::get::<_, #world, #result>(&__CODE, #address, move |#conversion| {
                ::core::result::Result::Ok(::std::vec::Vec::from([
                    #(<#converters as __rt::convert::Keep<#types>>::keep(#names, #conversion.of(&#sources))?),*
                ]))
            });
            #value
        }})
    }
}

/// A macro sees only how a world's type is spelt. Under another name, its own build would lack the body.
fn assert_not_built(facade: &Facade, world: &syn::Type, built: &[Name]) -> TokenStream {
    let arms = built.iter().map(|name| {
        let message = format!(
            "ML5_WORLDS keeps `{name}`, but this `get!` calls that world by another name, so its body would be left out; write `{}`",
            camel_case(name)
        );
        let (name, message) = (Literal::byte_string(name.as_bytes()), message.replace('{', "{{").replace('}', "}}"));
        located_at(quote!(#name => ::core::panic!(#message),), world.span())
    });
    let allow = allow_generated();
    quote!(#allow const _: () = match <#world as #facade::World>::NAME.as_bytes() { #(#arms)* _ => {} };)
}

/// A hash of the tokens' text, without the spacing and trailing commas that formatting changes.
fn digest(tokens: impl IntoIterator<Item = TokenTree>) -> u128 {
    fn write(tokens: impl IntoIterator<Item = TokenTree>, text: &mut String) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => {
                    *text += &format!("{:?} ", group.delimiter());
                    write(group.stream(), text);
                    text.truncate(text.strip_suffix(", ").map_or(text.len(), str::len));
                    *text += "End ";
                }
                other => *text += &format!("{other} "),
            }
        }
    }
    let mut text = String::new();
    write(tokens, &mut text);
    let mut hasher = Hasher::new();
    hasher.write(text.as_bytes());
    hasher.finish()
}
