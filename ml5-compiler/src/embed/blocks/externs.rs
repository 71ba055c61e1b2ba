//! `extern val`: calls of plain Rust functions, whose claimed types rustc checks.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Block;
use super::imports::{Imports, entry, provided};
use super::spell::Speller;
use crate::embed::names::located_at;
use crate::embed::origin::{self, Origin};
use crate::interface::{Compiled, Extern};
use crate::types::{Type, World};

pub fn entries(block: &Block, imports: &Imports, compiled: &Compiled) -> TokenStream {
    let indices = imports.environment.imports.len()..;
    let entry = |(index, declared): (usize, &Extern)| {
        let mut speller = Speller::new(&block.facade, imports, &compiled.types);
        // Its path may mean another function wherever it is written, so each `extern val` is an item of its own.
        let (key, scope) = (
            block.key.child(("extern", index)),
            declared.path.to_string().replace(' ', ""),
        );
        let (marker, origin) = (
            key.name("extern"),
            Origin {
                scope: &scope,
                ..Origin::default()
            }
            .tokens(key),
        );
        let provides = origin::provides(
            key,
            &marker,
            &quote!(&#origin),
            &origin::call(&call(block, &mut speller, declared)),
        );
        let (entry, markers) = (entry(index, key, &provided(key)), speller.confirm_markers());
        quote!(pub struct #marker; #provides #entry #markers)
    };
    indices.zip(&compiled.externs).map(entry).collect()
}

fn call(
    block: &Block,
    speller: &mut Speller<'_>,
    Extern {
        name,
        path,
        callable,
    }: &Extern,
) -> TokenStream {
    let (label, world) = (format!("`{name}`"), &callable.scheme.world);
    let (Type::Function(parameter, result), true) = (
        &callable.scheme.ty,
        !matches!(world, World::Named(world) if !block.build.has(world)),
    ) else {
        return quote!(__machine.check(::core::result::Result::Err(__rt::glue::left_out(#label))));
    };
    let parameters = match &**parameter {
        Type::Tuple(items) => items.iter().collect(),
        unit if *unit == Type::UNIT => Vec::new(),
        only => vec![only],
    };
    let converters: Vec<TokenStream> = parameters
        .iter()
        .map(|ty| speller.spell(ty, world).converter)
        .collect();
    let variables: Vec<Ident> = (0..parameters.len())
        .map(|index| format_ident!("__argument{index}"))
        .collect();
    let (indices, output) = (0..parameters.len(), speller.spell(result, world).converter);
    // Its marker type may not be in scope.
    let required = match world {
        World::Named(world) => {
            quote!(__machine.require_world(::core::option::Option::Some(#world))?;)
        }
        World::Var(_) => TokenStream::new(),
    };
    let at_name = |tokens: TokenStream| located_at(tokens, name.span());
    let arguments = at_name(quote!((#(__rt::glue::Pass::pass(&mut #variables)?),*)));
    let (convert, conversion) = (
        at_name(quote!(__rt::glue::returned::<#output, _>)),
        at_name(quote!((__result))),
    );
    quote! {
        #required
        __rt::glue::call::<__rt::glue::AnyWorld>(__machine, __bindings, #label, |_, __bindings| {
            #(let mut #variables = __rt::glue::Argument::<#converters>::take(&mut __arguments[#indices]);)*
            let __result = #path #arguments;
            let __giving = #convert #conversion;
            __giving.pick.converter()(__giving.rust, __rt::convert::Conversion::under(__bindings).of(&#label))
        })
    }
}
