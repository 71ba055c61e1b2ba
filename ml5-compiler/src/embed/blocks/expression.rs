//! An expression block as an `Io`.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::spanned::Spanned;

use super::Block;
use super::clones::Clones;
use super::imports::Imports;
use super::print::print;
use super::spell::Speller;
use crate::embed::lints::allow_generated;
use crate::embed::names::{located_at, rust_ident};
use crate::embed::warning;
use crate::interface::{Compiled, CompiledKind, Local};
use crate::types::{Base, Type, World, builtin};

pub fn expand(block: &Block, imports: &Imports, compiled: &Compiled) -> TokenStream {
    let failures = super::failures::failures(&block.facade, imports, compiled);
    let (
        CompiledKind::Expression {
            world,
            ty,
            locals,
            similar_names,
        },
        [],
    ) = (&compiled.kind, &failures[..])
    else {
        // rustc says nothing more about a value whose type is an error, whatever is done with it.
        let (import, glue) = (block.facade.import(), &imports.glue);
        return quote!({ #import #glue #(let __failure = #failures;)* __failure });
    };
    let mut speller = Speller::new(&block.facade, imports, &compiled.types);
    let arguments: Vec<TokenStream> = locals
        .iter()
        .map(|local| argument(&mut speller, &block.options.clones, local, world))
        .collect();
    speller.is_exact = block.options.result.is_none();
    let (result, marker) = (speller.spell(ty, world), speller.world(world));
    let (converter, rust) = match &block.options.result {
        Some(wanted) => (located_at(result.converter, wanted.span()), quote!(#wanted)),
        None => (speller.exactly(&result), quote!(_)),
    };
    let (rt, allow, items) = (
        block.facade.private(),
        allow_generated(),
        block.items(imports, compiled),
    );
    let hints = spelling_hints(similar_names, locals);
    let warnings = warning::of_block(compiled, &imports.warnings);
    let markers = speller.confirm_markers();
    quote! {{
        #warnings
        #markers
        #allow
        let __entry: #rt::glue::Entry = { #items __main };
        #rt::glue::block::<#marker, #converter, #rust>(__entry, { #hints [#(#arguments),*] })
    }}
}

/// Variables for rustc to suggest if a local does not exist. They hide Rust items of the same names,
/// so nothing but the locals may be in their scope.
fn spelling_hints(similar_names: &[Ident], locals: &[Local]) -> TokenStream {
    let in_rust = |name: &Ident| rust_ident(&name.to_string(), name.span());
    let mut taken: BTreeSet<Ident> = locals.iter().map(|local| in_rust(&local.name)).collect();
    let names = similar_names
        .iter()
        .map(in_rust)
        .filter(|name| taken.insert(name.clone()));
    // The function hides any constant of that name, which `let` would take for a pattern.
    names
        .filter(|name| {
            !name.to_string().contains(char::is_uppercase) && !name.to_string().contains("__")
        })
        .map(|name| quote!(fn #name() {} let _ = #name; let #name = (); let () = #name;))
        .collect()
}

/// How to make a local of another Rust type into a `ty`. The message cannot depend on that other type.
fn conversions(place: &str, ty: &Type) -> Vec<String> {
    let rebound = |value: String| match place.contains('.') {
        true => format!("bind `{value}` to a local"),
        false => format!("write `let {place} = {value};`"),
    };
    let ways = match ty {
        Type::Base(Base::String) => vec![("a number", format!("{place}.to_string()"))],
        Type::Base(Base::Int) => vec![
            ("text", format!("{place}.parse::<i64>().unwrap()")),
            ("a float", format!("{place} as i64")),
        ],
        Type::Base(Base::Real) => vec![("an integer", format!("{place} as f64"))],
        Type::Base(Base::Bytes) => vec![("text", format!("{place}.as_bytes().to_vec()"))],
        _ if is_named(ty, builtin::LIST) => vec![
            ("an iterator or a range", format!("Vec::from_iter({place})")),
            ("one item", format!("vec![{place}]")),
            (
                "other items",
                format!("Vec::from_iter({place}.iter().map(..))"),
            ),
        ],
        _ if is_named(ty, builtin::OPTION) => vec![("a plain value", format!("Some({place})"))],
        _ if is_named(ty, builtin::STREAM) => {
            vec![("a futures stream", format!("ml5::Stream::new({place})"))]
        }
        _ => Vec::new(),
    };
    let unwrapped = ("an `Option` or `Result` of it", format!("{place}.unwrap()"));
    let unwrapped = Some(unwrapped).filter(|_| !is_named(ty, builtin::OPTION));
    (ways.into_iter().chain(unwrapped))
        .map(|(source, value)| format!("for {source}, {} before the block", rebound(value)))
        .collect()
}

fn is_named(ty: &Type, key: &str) -> bool {
    matches!(ty, Type::Named(name, ..) if **name == *key)
}

/// Converts a local, through a trait whose error says how the block uses it.
fn argument(
    speller: &mut Speller<'_>,
    clones: &Clones,
    Local { name, members, ty }: &Local,
    world: &World,
) -> TokenStream {
    let place = members.iter().fold(name.to_string(), |place, member| {
        format!("{place}.{member}")
    });
    let members = members.iter().map(|member| match member.parse() {
        Ok(index) => syn::Member::Unnamed(syn::Index {
            index,
            span: name.span(),
        }),
        Err(_) if member.starts_with(|digit: char| digit.is_ascii_digit()) => {
            syn::Member::Unnamed(syn::Index {
                index: u32::MAX,
                span: name.span(),
            })
        }
        Err(_) => syn::Member::Named(rust_ident(member, name.span())),
    });
    let (rt, converter) = (speller.facade.private(), speller.spell(ty, world).converter);
    let used = print(ty, speller.types)
        .replace('{', "{{")
        .replace('}', "}}");
    let message = format!("the block uses `{place}` as `{used}`, but its Rust type is `{{__T}}`");
    let (label, source) = (format!("used as `{used}`"), format!("`{place}`"));
    let notes = conversions(&place, ty);
    let variable = if name == "self" {
        name.clone()
    } else {
        rust_ident(&name.to_string(), name.span())
    };
    let copy = clones
        .cover(&place)
        .then(|| located_at(quote!(.clone()), name.span()));
    let local = located_at(quote!(__local), name.span());
    let give = located_at(quote!(__give::<#converter, _>), name.span());
    quote! {{
        #[diagnostic::on_unimplemented(message = #message, label = #label #(, note = #notes)*)]
        trait __Local<__T>: #rt::convert::ToValue<__T> {}
        #[diagnostic::do_not_recommend]
        impl<__C: #rt::convert::ToValue<__T>, __T> __Local<__T> for __C {}
        fn __give<__C: __Local<__T>, __T>(__local: __T) -> #rt::glue::Giving<__C, __T> {
            #rt::glue::Giving::new(__local)
        }
        // Of a value that a call has moved, rustc would suggest that the function borrow it.
        let __local = #variable #(.#members)* #copy;
        let __giving = #give(#local);
        #rt::glue::give(__giving.pick.converter_of_local(), __giving.rust, &#source)
    }}
}
