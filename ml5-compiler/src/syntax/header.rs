//! The attributes, `@world` and `use` trees that start a block. They are Rust's syntax, not ML5's.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::Attribute;
use syn::parse::Parser;

use super::fragments;
use super::lexer::{as_ident, is_punct};
use crate::interface::Use;
use crate::limits;

const LINT_LEVELS: [&str; 5] = ["allow", "deny", "expect", "forbid", "warn"];

#[derive(Default)]
pub struct Header {
    /// Inner attributes, such as `#![allow(unused)]`.
    pub attributes: Vec<Attribute>,
    pub world: Option<Ident>,
    pub uses: Vec<Use>,
    /// One for each of `uses`.
    pub extents: Vec<Extent>,
    pub errors: Vec<syn::Error>,
    pub body: Vec<TokenTree>,
}

/// Where one import is written. Each pair is a first and a last token.
#[derive(Clone, Copy)]
pub struct Extent {
    pub path: (Span, Span),
    /// What to delete to be rid of it.
    pub removal: (Span, Span),
}

fn ends(trees: &[TokenTree]) -> (Span, Span) {
    let span = |tree: Option<&TokenTree>| tree.map_or_else(Span::call_site, TokenTree::span);
    (span(trees.first()), span(trees.last()))
}

fn is_lint_level(attribute: &Attribute) -> bool {
    LINT_LEVELS
        .iter()
        .any(|level| attribute.path().is_ident(level))
}

impl Header {
    pub fn split(block: TokenStream) -> Header {
        let trees = fragments::open(block);
        let mut header = Header::default();
        let mut rest = match header.take_attributes(&trees) {
            [open, inner @ .., close] if is_punct(open, '<') && is_punct(close, '>') => inner,
            all => all,
        };
        loop {
            rest = header.take_attributes(rest);
            rest = match rest {
                [at, name, after @ ..]
                    if is_punct(at, '@') && header.world.is_none() && as_ident(name).is_some() =>
                {
                    header.world = as_ident(name);
                    after
                }
                [TokenTree::Ident(word), after @ ..] if word == "use" => {
                    header.use_item(word, after)
                }
                _ => break,
            };
        }
        // As an expression it would not parse, and its expansion would not suit the place of an item.
        if let [TokenTree::Ident(first), TokenTree::Ident(second), ..] = rest
            && first == "pub"
            && ["fun", "fn", "val", "datatype", "type", "exception"]
                .iter()
                .any(|word| second == word)
            && let Some(world) = header.world.take()
        {
            let message = format!(
                "a block of declarations has no world, as each function finds its own\nhelp: remove `@{world}`"
            );
            header.errors.push(syn::Error::new(world.span(), message));
        }
        header.body = rest.to_vec();
        header
    }

    /// The attributes that set lint levels, as outer ones.
    pub fn lint_levels(&self) -> TokenStream {
        let levels = self.attributes.iter().filter(|one| is_lint_level(one));
        let levels = levels.map(|attribute| &attribute.meta);
        quote!(#(#[#levels])*)
    }

    fn take_attributes<'a>(&mut self, mut trees: &'a [TokenTree]) -> &'a [TokenTree] {
        while let [hash, bang, TokenTree::Group(group), rest @ ..] = trees
            && is_punct(hash, '#')
            && is_punct(bang, '!')
            && group.delimiter() == Delimiter::Bracket
        {
            match Attribute::parse_inner.parse2(trees[..3].iter().cloned().collect()) {
                Ok(parsed) => parsed.into_iter().for_each(|one| self.attribute(one)),
                Err(error) => self.errors.push(error),
            }
            trees = rest;
        }
        trees
    }

    fn attribute(&mut self, attribute: Attribute) {
        if is_lint_level(&attribute) || attribute.path().is_ident("doc") {
            return self.attributes.push(attribute);
        }
        self.errors.push(syn::Error::new_spanned(
            attribute.path(),
            "this attribute means nothing on a block\n\
             note: a block can set lint levels, as in `#![allow(unused)]`",
        ));
    }

    fn use_item<'a>(&mut self, word: &Ident, trees: &'a [TokenTree]) -> &'a [TokenTree] {
        let length = tree_length(trees);
        let (tree, rest) = trees.split_at(length);
        let removal = (word.span(), ends(&trees[..trees.len().min(length + 1)]).1);
        self.use_tree(&[], tree, removal, 0);
        match rest.split_first() {
            Some((semicolon, rest)) if is_punct(semicolon, ';') => rest,
            Some((comma, _)) if is_punct(comma, ',') => {
                let message =
                    "one `use` imports several items in braces\nhelp: write them as `use {a, b};`";
                self.errors.push(syn::Error::new(comma.span(), message));
                let end = rest.iter().position(|tree| is_punct(tree, ';'));
                let (others, rest) = rest.split_at(end.map_or(1, |end| end + 1));
                for tree in others.split(|tree| is_punct(tree, ',') || is_punct(tree, ';')) {
                    if !tree.is_empty() && tree_length(tree) == tree.len() {
                        self.use_tree(&[], tree, removal, 0);
                    }
                }
                rest
            }
            _ => {
                let span = tree.last().map_or(word.span(), TokenTree::span);
                self.errors
                    .push(syn::Error::new(span, "expected `;` after this `use`"));
                rest
            }
        }
    }

    fn use_tree(
        &mut self,
        prefix: &[TokenTree],
        tree: &[TokenTree],
        removal: (Span, Span),
        depth: usize,
    ) {
        let extent = Extent {
            path: ends(tree),
            removal,
        };
        let mut path = prefix.to_vec();
        let (tree, alias) = match tree {
            [tree @ .., TokenTree::Ident(word), alias] if word == "as" => (tree, as_ident(alias)),
            _ => (tree, None),
        };
        path.extend(fragments::flatten(tree.iter().cloned().collect()));
        match path.pop() {
            Some(TokenTree::Group(group)) if depth < limits::NESTING => {
                let inner = fragments::contents(&group);
                for entry in inner.split_inclusive(|tree| is_punct(tree, ',')) {
                    let branch = match entry {
                        [comma] if is_punct(comma, ',') => continue,
                        [branch @ .., comma] if is_punct(comma, ',') => branch,
                        _ => entry,
                    };
                    if tree_length(branch) == branch.len() {
                        self.use_tree(&path, branch, ends(entry), depth + 1);
                    } else {
                        let branch: TokenStream = branch.iter().cloned().collect();
                        self.errors
                            .push(syn::Error::new_spanned(branch, "expected a path to import"));
                    }
                }
            }
            Some(TokenTree::Ident(name)) => {
                match path.as_slice() {
                    [.., TokenTree::Ident(_), _, _] if name == "self" => {
                        path.truncate(path.len() - 2)
                    }
                    _ => path.push(name.into()),
                }
                if let Some(name) = path.last().and_then(as_ident) {
                    let alias = alias.unwrap_or_else(|| name.clone());
                    self.extents.push(extent);
                    self.uses.push(Use {
                        path: path.into_iter().collect(),
                        name,
                        alias,
                    });
                }
            }
            Some(star) if is_punct(&star, '*') => self.errors.push(syn::Error::new(
                star.span(),
                "a block cannot import with `*`, because a macro cannot list a module's items\n\
                 help: name them, as in `use path::{a, b};`",
            )),
            other => {
                let span = other.map_or(removal.0, |tree| tree.span());
                self.errors.push(syn::Error::new(
                    span,
                    "expected the name of an item to import",
                ));
            }
        }
    }
}

/// How many of the trees form one `use` tree.
fn tree_length(trees: &[TokenTree]) -> usize {
    let is_separator = |at: usize| {
        trees
            .get(at..at + 2)
            .is_some_and(|pair| pair.iter().all(|tree| is_punct(tree, ':')))
    };
    let mut length = if is_separator(0) { 2 } else { 0 };
    loop {
        match trees.get(length) {
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
                return length + 1;
            }
            Some(star) if is_punct(star, '*') => return length + 1,
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::None => length += 1,
            Some(TokenTree::Ident(_)) => length += 1,
            _ => return length,
        }
        match &trees[length..] {
            _ if is_separator(length) => length += 2,
            [TokenTree::Ident(word), alias, ..] if word == "as" && as_ident(alias).is_some() => {
                return length + 2;
            }
            _ => return length,
        }
    }
}
