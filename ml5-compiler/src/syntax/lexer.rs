//! Reads a block's Rust token trees as a flat list of ML5 tokens.

use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, TokenStream, TokenTree};

use super::ast::Constant;
use super::fragments;
use super::literals::literal;
use super::source::Source;
use super::tokens::{SYMBOLS, Token, keyword};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;

impl Source {
    pub fn new(trees: Vec<TokenTree>) -> Source {
        Source::default().with(trees)
    }

    fn with(self, trees: Vec<TokenTree>) -> Source {
        let mut source = self;
        source.read(&trees, 0, false);
        let last = source
            .trees
            .last()
            .cloned()
            .unwrap_or_else(|| marker(proc_macro2::Span::call_site()));
        source.push(Token::End, &[last]);
        source
    }

    pub fn of_prelude(text: &str) -> Source {
        let empty = Source {
            is_prelude: true,
            ..Source::default()
        };
        empty.with(text.parse::<TokenStream>().into_iter().flatten().collect())
    }

    fn push(&mut self, token: Token, spelling: &[TokenTree]) {
        self.spellings
            .push((self.trees.len(), self.trees.len() + spelling.len()));
        self.trees.extend_from_slice(spelling);
        self.tokens.push(token);
    }

    fn read(&mut self, mut trees: &[TokenTree], depth: usize, in_fragment: bool) {
        while let Some(first) = trees.first() {
            if self.overflow.is_some() {
                return;
            }
            if self.tokens.len() > limits::TOKENS {
                let title = format!("this block has more than {} tokens", limits::TOKENS);
                return self.give_up(
                    Diagnostic::new(Span::default(), title).help("split it into several blocks"),
                );
            }
            let (token, length) = match first {
                TokenTree::Group(group) => {
                    self.read_group(group, depth + 1, in_fragment);
                    (None, 1)
                }
                TokenTree::Literal(value) if let Some([outer, inner]) = self.two_indices(value) => {
                    self.push(Token::Int(outer), &trees[..1]);
                    self.push(Token::Fixed("."), &trees[..1]);
                    (Some(Token::Int(inner)), 1)
                }
                TokenTree::Literal(value) => (Some(literal(value.clone())), 1),
                TokenTree::Ident(ident) => word(ident, trees, self.is_prelude),
                TokenTree::Punct(punct) => self.symbol(punct, trees),
            };
            if let Some(token) = token {
                self.push(token, &trees[..length]);
            }
            trees = &trees[length..];
        }
    }

    /// Rust reads the end of `pair.0.1` as one number.
    fn two_indices(&self, number: &Literal) -> Option<[u64; 2]> {
        self.tokens
            .last()
            .filter(|last| **last == Token::Fixed("."))?;
        let text = number.to_string();
        let (outer, inner) = text.split_once('.')?;
        Some([outer.parse().ok()?, inner.parse().ok()?])
    }

    fn give_up(&mut self, error: Diagnostic) {
        let last = self.tokens.len() as u32 - 1;
        self.overflow = Some(Diagnostic {
            span: Span { first: last, last },
            ..error
        });
    }

    fn read_group(&mut self, group: &Group, depth: usize, in_fragment: bool) {
        let mut inner = fragments::contents(group);
        let (open, close) = match (group.delimiter(), inner.as_slice()) {
            (Delimiter::Parenthesis, [first, .., last])
                if is_punct(first, '*') && is_punct(last, '*') =>
            {
                return;
            }
            (Delimiter::Parenthesis | Delimiter::None, _) => ("(", ")"),
            (Delimiter::Bracket, _) => ("[", "]"),
            (Delimiter::Brace, _) => ("{", "}"),
        };
        let (start, is_fragment) = (self.tokens.len(), group.delimiter() == Delimiter::None);
        if is_fragment {
            inner = fragments::without_braces(inner);
            self.push(Token::Fixed(open), &[group.clone().into()]);
        } else {
            self.push(Token::Fixed(open), &[marker(group.span_open())]);
        }
        if depth > limits::NESTING {
            return self.give_up(too_deep(Span::default()));
        }
        let in_fragment = in_fragment || is_fragment;
        if in_fragment {
            fragments::respell_negations(&mut inner);
        }
        self.read(&inner, depth, in_fragment);
        if is_fragment {
            self.fragments.insert(start, self.tokens.len());
        }
        self.push(Token::Fixed(close), &[marker(group.span_close())]);
    }

    fn symbol(&mut self, punct: &Punct, trees: &[TokenTree]) -> (Option<Token>, usize) {
        match (punct.as_char(), &trees[1..]) {
            ('\'', [TokenTree::Ident(name), ..]) => {
                return (Some(Token::TypeVar(format!("'{name}").into())), 2);
            }
            // `a < b > c` could never have a type, so this is always a world.
            ('<', [name, close, ..]) if is_punct(close, '>') && as_ident(name).is_some() => {
                return (
                    as_ident(name).map(|name| Token::World(unraw(&name.to_string()).into())),
                    3,
                );
            }
            ('#', [TokenTree::Group(attribute), ..])
                if attribute.delimiter() == Delimiter::Bracket =>
            {
                let name = fragments::flatten(attribute.stream())
                    .first()
                    .and_then(as_ident);
                if name.is_none_or(|name| name != "doc") {
                    return (
                        Some(Token::Invalid(
                            "the only attributes in ML5 are doc comments".into(),
                        )),
                        2,
                    );
                }
                self.docs
                    .push((self.tokens.len(), trees[..2].iter().cloned().collect()));
                return (None, 2);
            }
            _ => {}
        }
        match leading_symbol(trees) {
            Some(symbol) => (Some(Token::Fixed(symbol)), symbol.len()),
            None => (
                Some(Token::Invalid(format!(
                    "`{}` means nothing in ML5",
                    punct.as_char()
                ))),
                1,
            ),
        }
    }
}

fn leading_symbol(trees: &[TokenTree]) -> Option<&'static str> {
    let mut joined = String::new();
    for tree in trees.iter().take(3) {
        let TokenTree::Punct(next) = tree else { break };
        joined.push(next.as_char());
        if next.spacing() == Spacing::Alone {
            break;
        }
    }
    SYMBOLS
        .into_iter()
        .find(|symbol| joined.starts_with(symbol))
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(
        span,
        format!(
            "this code is nested more than {} levels deep",
            limits::NESTING
        ),
    )
    .help("name some of its parts with `val` or `fun`")
}

/// Only the prelude can spell a name such as `private.merge`, which keeps those from programs.
fn word(ident: &Ident, trees: &[TokenTree], is_prelude: bool) -> (Option<Token>, usize) {
    let text = ident.to_string();
    let is_prefix = text.starts_with(char::is_uppercase) || is_prelude && text == "private";
    let token = match (text.as_str(), &trees[1..]) {
        ("true" | "false", _) => Token::Constant(Constant::Bool(text == "true")),
        (_, [dot, TokenTree::Ident(member), ..]) if is_prefix && is_punct(dot, '.') => {
            return match &*format!("{text}.{member}") {
                // No literal is infinite.
                "private.infinity" => (Some(Token::Constant(Constant::Real(f64::INFINITY))), 3),
                name => (Some(Token::Name(name.into())), 3),
            };
        }
        // `Real.==` and `Int.<`
        ("Int" | "Real" | "Char" | "String", [dot, rest @ ..])
            if is_punct(dot, '.')
                && let Some(operator) = leading_symbol(rest) =>
        {
            return (
                Some(Token::Name(format!("{text}.{operator}").into())),
                2 + operator.len(),
            );
        }
        _ => keyword(&text).map_or_else(|| Token::Name(unraw(&text).into()), Token::Fixed),
    };
    (Some(token), 1)
}

pub fn unraw(word: &str) -> &str {
    word.strip_prefix("r#").unwrap_or(word)
}

pub(super) fn is_punct(tree: &TokenTree, character: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == character)
}

pub(super) fn as_ident(tree: &TokenTree) -> Option<Ident> {
    match tree {
        TokenTree::Ident(ident) => Some(ident.clone()),
        _ => None,
    }
}

/// A tree that only carries a span.
fn marker(span: proc_macro2::Span) -> TokenTree {
    let mut punct = Punct::new(',', Spacing::Alone);
    punct.set_span(span);
    punct.into()
}
