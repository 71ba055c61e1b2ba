//! Explains the call of a `#[world]` function whose `Io` stands where only its result could.
//!
//! No trait takes part in such a mismatch, so rustc's error cannot be given a message. Instead each function
//! leaves a constant beside itself. A body that uses `f(..)` as no `Io` can be used has `f`'s constant as
//! a pattern, which is only a variable if there is no such constant.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use super::awaits::is_code_of_body;
use super::function::Function;
use super::header::Header;
use super::known::{self, Known};
use crate::embed::facade::Facade;
use crate::embed::fragments::{called_macro, contains, is, is_group, is_word};
use crate::embed::is_editor;
use crate::embed::lints::allow_generated;
use crate::embed::names::{Key, located_at};

/// The function's constant, and the checks of its body.
pub fn items(facade: &Facade, key: Key, function: &Function, header: &Header) -> TokenStream {
    if is_editor() {
        return TokenStream::new();
    }
    let (rt, allow, own) = (facade.private(), allow_generated(), constant(&header.name));
    // Its value tells it from one that a glob brings.
    let module = quote!(#rt::glue::hash_name(::core::module_path!()));
    let mut items = quote!(#allow const #own: ::core::primitive::u64 = #module;);
    let tokens = Vec::from_iter(function.body.stream());
    items.extend(unawaited_block(&tokens, header));
    let mut called = Vec::from_iter(result(&tokens).filter(|_| !header.returns_io));
    used_as_values(facade, &tokens, &mut called);
    called.retain(|name| !may_be_shadowed(function, name));
    if called.is_empty() {
        return items;
    }
    let witness = format_ident!("{}", key.name("in_module").to_string().to_uppercase());
    items.extend(quote!(#allow const #witness: ::core::primitive::u64 = #module;));
    for name in called {
        let (theirs, message) = (constant(&name), message(&name, header));
        let refusal = located_at(quote!(::core::panic!(#message)), name.span());
        // The module does not see the items of an enclosing function, where `name` may be another function.
        items.extend(quote! {
            #allow
            const _: () = {
                mod __beside {
                    use super::*;
                    pub const fn are_both(__module: ::core::primitive::u64) -> ::core::primitive::bool {
                        ::core::matches!((__module, __module), (#theirs, #witness))
                            && !::core::matches!(!__module, #theirs)
                            && !::core::matches!(!__module, #witness)
                    }
                }
                if __beside::are_both(#module) { #refusal }
            };
        });
    }
    items
}

/// The error for a body that ends in a block, unless that is one of declarations.
fn unawaited_block(body: &[TokenTree], header: &Header) -> Option<TokenStream> {
    let (TokenTree::Group(block), before) = body.split_last()? else {
        return None;
    };
    let name = called_macro(before).filter(|name| name == "ml5")?;
    let previous = before
        .iter()
        .rfind(|token| !is(Some(token), "!:") && !is_word(Some(token), "ml5"));
    let is_unit = matches!(&header.result, syn::Type::Tuple(tuple) if tuple.elems.is_empty());
    let message = format!(
        "a block gives an `Io` that has not been run, not its result\n\
         help: write `.await` after it, for which `{}` must be `async` and return `Result<_, ml5::Error>`",
        header.name
    );
    (starts_statement(previous)
        && !header.returns_io
        && !is_unit
        && crate::exports_of(block.stream()).is_none())
    .then(|| syn::Error::new(name.span(), message).into_compile_error())
}

fn starts_statement(previous: Option<&TokenTree>) -> bool {
    previous.is_none() || is(previous, ";") || is_group(previous, Delimiter::Brace)
}

fn constant(function: &Ident) -> Ident {
    format_ident!("__ml5_gives_io_{}", function.unraw().to_string())
}

fn message(name: &Ident, caller: &Header) -> String {
    let (own, asynchronous) = (
        &caller.name,
        if caller.is_async {
            ""
        } else {
            " be `async` and"
        },
    );
    format!(
        "`{name}` is a `#[world]` function, so this call gives an `Io` that has not been run, not its result\n\
         help: write `{name}(..).await?`, for which `{own}` must{asynchronous} return `Result<_, ml5::Error>`\n\
         help: or move the work of `{name}` into a plain Rust function, and call that from both\n\
         note: if `{name}` is at another world, await a block with a `get`, or `{name}::get(..)` if it is open"
    )
}

/// `f`, if the tokens are `f(..)`.
fn call(tokens: &[TokenTree]) -> Option<&Ident> {
    match tokens {
        [TokenTree::Ident(name), arguments]
            if is_group(Some(arguments), Delimiter::Parenthesis) =>
        {
            Some(name)
        }
        _ => None,
    }
}

/// `f`, if a body ends in `f(..)` or `Ok(f(..))`.
fn result(body: &[TokenTree]) -> Option<Ident> {
    let (before, last) = body.split_at(body.len().checked_sub(2)?);
    if !starts_statement(before.last()) {
        return None;
    }
    match (call(last)?, &last[1]) {
        (name, TokenTree::Group(inner)) if name == "Ok" => {
            call(&Vec::from_iter(inner.stream())).cloned()
        }
        (name, _) => Some(name.clone()),
    }
}

/// Whether what stands between these is matched as an `Option` or a `Result`.
fn is_matched(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_variant = |token: Option<&TokenTree>| {
        ["Some", "None", "Ok", "Err"]
            .iter()
            .any(|name| is_word(token, name))
    };
    let ends = is_group(after.first(), Delimiter::Brace) || is_word(after.first(), "else");
    match (before, after.first()) {
        ([.., word], Some(TokenTree::Group(arms))) if is_word(Some(word), "match") => {
            ends && is_variant(arms.stream().into_iter().next().as_ref())
        }
        ([.., word, variant, _, equals], _) => {
            ends && is_word(Some(word), "let") && is_variant(Some(variant)) && is(Some(equals), "=")
        }
        _ => false,
    }
}

/// Adds each `f` whose result is a condition, is matched, is bound at a standard type, or has a field read.
fn used_as_values(facade: &Facade, tokens: &[TokenTree], called: &mut Vec<Ident>) {
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (
            &tokens[..index],
            tokens.get(index + 2..).unwrap_or_default(),
        );
        if let TokenTree::Group(group) = token
            && is_code_of_body(before, group)
        {
            used_as_values(facade, &Vec::from_iter(group.stream()), called);
        }
        let Some(name) = tokens.get(index..index + 2).and_then(call) else {
            continue;
        };
        let is_condition = is_word(before.iter().rfind(|token| !is(Some(token), "!")), "if")
            && is_group(after.first(), Delimiter::Brace);
        let is_bound = is(after.first(), ";") && is_bound_as_value(facade, before, after);
        if !is(before.last(), ".:")
            && (is_condition || is_bound || is_matched(before, after) || starts_with_field(after))
        {
            called.push(name.clone());
        }
    }
}

/// Whether `before` ends in the start of a `let` whose variable cannot be an `Io`.
fn is_bound_as_value(facade: &Facade, before: &[TokenTree], after: &[TokenTree]) -> bool {
    let Some(start) = before.iter().rposition(|token| is_word(Some(token), "let")) else {
        return false;
    };
    let skipped = 1 + usize::from(is_word(before.get(start + 1), "mut"));
    match &before[start + skipped..] {
        [TokenTree::Ident(variable), equals] if is(Some(equals), "=") => {
            first_use_reads_field(variable, after) == Some(true)
        }
        [TokenTree::Ident(_), colon, ty @ .., equals]
            if is(Some(colon), ":") && is(Some(equals), "=") =>
        {
            // Any other may be an alias of an `Io`.
            syn::parse2(ty.iter().cloned().collect()).is_ok_and(|ty| {
                !matches!(
                    known::classify(facade, &ty),
                    Known::Named(..) | Known::Unsupported
                )
            })
        }
        _ => false,
    }
}

/// Only the first mention is sure to be of that variable, as a later one may be of another of its name.
fn first_use_reads_field(variable: &Ident, tokens: &[TokenTree]) -> Option<bool> {
    tokens
        .iter()
        .enumerate()
        .find_map(|(index, token)| match token {
            TokenTree::Ident(name) if name == variable => {
                Some(!is(tokens[..index].last(), ".:") && starts_with_field(&tokens[index + 1..]))
            }
            TokenTree::Group(group) => {
                let is_code =
                    is_code_of_body(&tokens[..index], group) || is_formatting(&tokens[..index]);
                first_use_reads_field(variable, &Vec::from_iter(group.stream()))
                    .map(|reads| reads && is_code)
            }
            _ => None,
        })
}

fn is_formatting(before: &[TokenTree]) -> bool {
    matches!(before, [.., name, _] if is_word(Some(name), "format") || is_word(Some(name), "println"))
}

fn starts_with_field(tokens: &[TokenTree]) -> bool {
    let is_method = is_group(tokens.get(2), Delimiter::Parenthesis) || is(tokens.get(2), ":");
    is(tokens.first(), ".")
        && matches!(tokens.get(1), Some(TokenTree::Ident(field)) if field != "await")
        && !is_method
}

/// Whether the function may give `name` a meaning of its own, or leave the call out.
fn may_be_shadowed(function: &Function, name: &Ident) -> bool {
    let count = |tokens: TokenStream, test: &dyn Fn(&[TokenTree], &TokenTree) -> bool| {
        let count = std::cell::Cell::new(0);
        contains(tokens, &|before, token| {
            count.set(count.get() + usize::from(test(before, token)));
            false
        });
        count.get()
    };
    let (inputs, body) = (
        function.signature.inputs.to_token_stream(),
        function.body.stream(),
    );
    let is_name =
        |token: Option<&TokenTree>| matches!(token, Some(TokenTree::Ident(word)) if word == name);
    let calls = count(body.clone(), &|before, token| {
        is_name(before.last())
            && is_group(Some(token), Delimiter::Parenthesis)
            && !is_word(before.iter().nth_back(1), "fn")
    });
    let is_obscure = |before: &[TokenTree], token: &TokenTree| {
        let is_glob =
            is(Some(token), "*") && before.iter().any(|token| is_word(Some(token), "use"));
        is_glob || is_word(Some(token), "cfg") || is_word(Some(token), "macro_rules")
    };
    count(quote!(#inputs #body), &|_, token| is_name(Some(token))) != calls
        || contains(body, &is_obscure)
}
