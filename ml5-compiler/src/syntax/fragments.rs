//! What a `macro_rules!` splices into a block.
//!
//! rustc wraps a fragment such as `$e:expr` in an invisible group, so that `$e * 2` multiplies all
//! of it. The lexer reads such a group as parentheses. This file opens the groups that are no more
//! than a token, which may stand where parentheses cannot, as in `#$label` or `<$world>`.

use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree};

use super::lexer::is_punct;

/// The trees of `stream`, without the invisible groups that have nothing to hold together.
pub fn open(stream: TokenStream) -> Vec<TokenTree> {
    open_if(stream, needs_no_grouping)
}

/// The trees of `stream`, without any invisible group around them.
pub fn flatten(stream: TokenStream) -> Vec<TokenTree> {
    open_if(stream, |_| true)
}

pub fn contents(group: &Group) -> Vec<TokenTree> {
    open(group.stream())
}

/// It loops rather than recurses, as fragments may be nested to any depth.
fn open_if(stream: TokenStream, should_open: fn(&[TokenTree]) -> bool) -> Vec<TokenTree> {
    let mut pending: Vec<TokenTree> = stream.into_iter().collect();
    pending.reverse();
    let mut opened = Vec::with_capacity(pending.len());
    while let Some(tree) = pending.pop() {
        if let TokenTree::Group(group) = &tree
            && group.delimiter() == Delimiter::None
            && let inner = group.stream().into_iter().collect::<Vec<_>>()
            && should_open(&inner)
        {
            pending.extend(inner.into_iter().rev());
        } else {
            opened.push(tree);
        }
    }
    opened
}

fn needs_no_grouping(fragment: &[TokenTree]) -> bool {
    match fragment {
        [TokenTree::Group(only)] => only.delimiter() == Delimiter::None,
        [] | [_] => true,
        // A visibility, or a whole `use` item.
        [TokenTree::Ident(word), ..] => word == "pub" || word == "use",
        // A lifetime, which is a type variable.
        [tick, _] => is_punct(tick, '\''),
        _ => false,
    }
}

/// Whether these are braces around something that is not a record.
fn is_rust_block(group: &Group) -> bool {
    if group.delimiter() != Delimiter::Brace {
        return false;
    }
    let start = contents(group);
    match &start[..] {
        [TokenTree::Ident(word)] => word == "true" || word == "false",
        [TokenTree::Ident(_), TokenTree::Punct(next), rest @ ..] => {
            let is_equality = next.spacing() == Spacing::Joint
                && rest.first().is_some_and(|it| is_punct(it, '='));
            !matches!(next.as_char(), ',' | '=') || is_equality
        }
        _ => true,
    }
}

/// The contents of a fragment. Those of a Rust block, `{ a; b }`, are the sequence `a; b`.
pub fn without_braces(fragment: Vec<TokenTree>) -> Vec<TokenTree> {
    let [TokenTree::Group(block)] = &fragment[..] else {
        return fragment;
    };
    if !is_rust_block(block) {
        return fragment;
    }
    let mut sequence = contents(block);
    if sequence.last().is_some_and(|last| is_punct(last, ';')) {
        let mut unit = Group::new(Delimiter::Parenthesis, TokenStream::new());
        unit.set_span(block.span_close());
        sequence.push(unit.into());
    }
    sequence
}

/// Turns `-1` into `~1`. rustc lets only its own spelling into a fragment.
pub fn respell_negations(trees: &mut [TokenTree]) {
    for index in 0..trees.len() {
        let follows_operand = index > 0 && !matches!(trees[index - 1], TokenTree::Punct(_));
        if is_punct(&trees[index], '-') && !follows_operand {
            let mut negation = Punct::new('~', Spacing::Alone);
            negation.set_span(trees[index].span());
            trees[index] = negation.into();
        }
    }
}
