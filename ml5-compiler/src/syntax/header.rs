//! The `@world` and the `use` trees that start a block. They are Rust's syntax, not ML5's.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};

use super::lexer::{as_ident, is_punct};
use crate::interface::Use;
use crate::limits;

#[derive(Default)]
pub struct Header {
    pub world: Option<Ident>,
    pub uses: Vec<Use>,
    pub errors: Vec<syn::Error>,
    pub body: Vec<TokenTree>,
}

impl Header {
    pub fn split(block: TokenStream) -> Header {
        let trees: Vec<TokenTree> = block.into_iter().collect();
        let mut rest = match trees.as_slice() {
            [open, inner @ .., close] if is_punct(open, '<') && is_punct(close, '>') => inner,
            all => all,
        };
        let mut header = Header::default();
        loop {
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
        header.body = rest.to_vec();
        header
    }

    fn use_item<'a>(&mut self, word: &Ident, trees: &'a [TokenTree]) -> &'a [TokenTree] {
        let length = tree_length(trees);
        let (tree, rest) = trees.split_at(length);
        self.use_tree(&[], tree, word, 0);
        match rest.split_first() {
            Some((semicolon, rest)) if is_punct(semicolon, ';') => rest,
            _ => {
                let span = tree.last().map_or(word.span(), TokenTree::span);
                self.errors
                    .push(syn::Error::new(span, "expected `;` after this `use`"));
                rest
            }
        }
    }

    fn use_tree(&mut self, prefix: &[TokenTree], tree: &[TokenTree], word: &Ident, depth: usize) {
        let mut path = prefix.to_vec();
        let (tree, alias) = match tree {
            [tree @ .., TokenTree::Ident(word), alias] if word == "as" => (tree, as_ident(alias)),
            _ => (tree, None),
        };
        for part in tree {
            match part {
                TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                    path.extend(group.stream())
                }
                _ => path.push(part.clone()),
            }
        }
        match path.pop() {
            Some(TokenTree::Group(group)) if depth < limits::NESTING => {
                let inner: Vec<TokenTree> = group.stream().into_iter().collect();
                for branch in inner
                    .split(|tree| is_punct(tree, ','))
                    .filter(|branch| !branch.is_empty())
                {
                    if tree_length(branch) == branch.len() {
                        self.use_tree(&path, branch, word, depth + 1);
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
                let span = other.map_or(word.span(), |tree| tree.span());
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
