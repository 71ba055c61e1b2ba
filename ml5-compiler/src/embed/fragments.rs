//! Rust that a user's `macro_rules!` spliced into an item.
//!
//! A fragment such as `$e` arrives in an invisible group, which rustc ignores once a proc macro has
//! taken the tokens around it apart. So `$e * 2` would turn into `1 + 1 * 2`.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::{Expr, Pat, Type};

/// Tokens that mean the same with or without their invisible groups.
///
/// Attributes and the arguments of macros are passed on unopened, as they need not be Rust.
pub fn regroup(tokens: TokenStream) -> TokenStream {
    let is_fragment = |_: &[TokenTree], token: &TokenTree| invisible(token).is_some();
    if !contains(tokens.clone(), &is_fragment) {
        return tokens;
    }
    let tokens = Vec::from_iter(tokens);
    let mut output = TokenStream::new();
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        output.extend(match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                splice(group, before, after)
            }
            TokenTree::Group(group)
                if !is_attribute(before, group) && called_macro(before).is_none() =>
            {
                with_contents(group, regroup(group.stream())).into_token_stream()
            }
            other => other.to_token_stream(),
        });
    }
    output
}

/// Whether a token at any depth passes `test`, which is also given the tokens before it.
pub fn contains(tokens: TokenStream, test: &impl Fn(&[TokenTree], &TokenTree) -> bool) -> bool {
    let tokens = Vec::from_iter(tokens);
    tokens.iter().enumerate().any(|(index, token)| {
        test(&tokens[..index], token)
            || matches!(token, TokenTree::Group(group) if contains(group.stream(), test))
    })
}

pub fn with_contents(group: &Group, contents: TokenStream) -> Group {
    let mut rebuilt = Group::new(group.delimiter(), contents);
    rebuilt.set_span(group.span());
    rebuilt
}

/// Without the invisible groups.
pub fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let open = |token| {
        invisible(&token)
            .map(flatten)
            .unwrap_or_else(|| vec![token])
    };
    tokens.into_iter().flat_map(open).collect()
}

/// The macro whose arguments come after these tokens.
pub fn called_macro(before: &[TokenTree]) -> Option<Ident> {
    match before {
        // A keyword, as in `if !(..)`, does not parse.
        [.., path, bang] if is(Some(bang), "!") => {
            syn::parse2(flatten(path.to_token_stream()).pop()?.into()).ok()
        }
        _ => None,
    }
}

/// Whether the token is one of these punctuation marks.
pub fn is(token: Option<&TokenTree>, marks: &str) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if marks.contains(punct.as_char()))
}

fn invisible(token: &TokenTree) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => Some(group.stream()),
        _ => None,
    }
}

fn is_delimited(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

fn is_attribute(before: &[TokenTree], group: &Group) -> bool {
    let mut marks = before.iter().rev().skip_while(|mark| is(Some(mark), "!"));
    group.delimiter() == Delimiter::Bracket && is(marks.next(), "#")
}

fn splice(fragment: &Group, before: &[TokenTree], after: &[TokenTree]) -> TokenStream {
    let contents = regroup(fragment.stream());
    let (previous, next) = (before.last(), after.first());
    let parenthesized = |contents| {
        let mut group = Group::new(Delimiter::Parenthesis, contents);
        // Lints about needless parentheses pass over those that a macro wrote.
        group.set_span(Span::call_site().located_at(fragment.span()));
        group.into_token_stream()
    };
    let flat = flatten(contents.clone());
    let stands_alone = [previous, next]
        .iter()
        .all(|&side| side.is_none() || is(side, ",;"));
    match &flat[..] {
        [_] if is_delimited(flat.first(), Delimiter::Brace) => return flat.into_iter().collect(),
        [_, _] if is(flat.first(), "'") => return flat.into_iter().collect(),
        // A `$statement` needs no semicolon.
        [TokenTree::Ident(word), ..] if word == "let" && !is(next, ";") => {
            return quote!(#contents;);
        }
        [] | [_] => {}
        _ if stands_alone => {}
        _ => match syn::parse2(flat.iter().cloned().collect()) {
            Ok(expression) if can_rebind(&expression, &flat, after) => {
                return parenthesized(contents);
            }
            Err(_) if is_loose_pattern_or_type(&contents, previous) => {
                return parenthesized(contents);
            }
            _ => {}
        },
    }
    with_contents(fragment, contents).into_token_stream()
}

/// Whether the tokens around an expression could take a part of it for their operand.
fn can_rebind(expression: &Expr, tokens: &[TokenTree], after: &[TokenTree]) -> bool {
    let next = after.first();
    let is_called = is_delimited(next, Delimiter::Parenthesis);
    let has_braces = || (tokens.iter()).any(|token| is_delimited(Some(token), Delimiter::Brace));
    match expression {
        Expr::Assign(_)
        | Expr::Binary(_)
        | Expr::Break(_)
        | Expr::Cast(_)
        | Expr::Closure(_)
        | Expr::Range(_)
        | Expr::Return(_)
        | Expr::Struct(_) => true,
        // These may be a type such as `&str` or the `-1` of a range pattern, so only a suffix counts.
        Expr::Unary(_) | Expr::Reference(_) | Expr::RawAddr(_) => {
            let is_member = is(next, ".") && !is(after.get(1), ".");
            let is_indexed = is_delimited(next, Delimiter::Bracket);
            is_member || is_indexed || is_called || is(next, "?") || has_braces()
        }
        Expr::Field(_) if is_called => true,
        // The braces of a struct would end the condition of an `if`.
        Expr::Await(_)
        | Expr::Call(_)
        | Expr::Field(_)
        | Expr::Index(_)
        | Expr::MethodCall(_)
        | Expr::Try(_) => has_braces(),
        _ => false,
    }
}

/// `A(ref a) | B(ref a)`, or the `dyn A + B` of a reference.
fn is_loose_pattern_or_type(contents: &TokenStream, previous: Option<&TokenTree>) -> bool {
    match syn::parse2(contents.clone()) {
        Ok(Type::TraitObject(object)) => object.bounds.len() > 1 && !is(previous, "<,="),
        _ => matches!(
            Pat::parse_multi_with_leading_vert.parse2(contents.clone()),
            Ok(Pat::Or(_))
        ),
    }
}

pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(name)) if name == word)
}

pub fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}
