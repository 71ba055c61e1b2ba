//! Explains a change to what calls share: a node's state, or the `self` of a method.
//!
//! rustc's own error for that comes from the borrow checker, which takes no message. It does not run on a body
//! that has another error, so the one from here stands alone.

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{FnArg, Pat, ReceiverKind};

use super::awaits::is_code_of_body;
use super::function::Function;
use super::known;
use crate::embed::facade::Facade;
use crate::embed::fragments::{contains, is, is_group};
use crate::embed::lints::allow_generated;
use crate::embed::names::located_at;
use crate::embed::rust_types::text;
use crate::embed::{is_editor, warning};

/// The methods that change a standard collection, by the runtime's name for its kind.
const MUTATORS: [(&str, &str); 5] = [
    (
        "list",
        "push pop insert remove swap_remove clear truncate retain retain_mut drain append extend extend_from_slice \
         get_mut iter_mut first_mut last_mut sort sort_by sort_by_key sort_unstable dedup reverse swap",
    ),
    (
        "queue",
        "push_back push_front pop_back pop_front insert remove clear truncate retain drain append extend get_mut iter_mut",
    ),
    (
        "text",
        "push push_str pop insert insert_str remove clear truncate retain drain extend",
    ),
    (
        "map",
        "insert remove clear retain extend entry get_mut iter_mut values_mut",
    ),
    ("set", "insert remove clear retain extend"),
];

/// A parameter through which nothing can be changed.
struct Shared {
    name: Ident,
    /// The `T` of a `State<T>`. Without it this is a `&self`.
    state: Option<String>,
    is_declared_mut: bool,
}

/// Statements for the start of the body, none of which is ever run.
pub fn checks(facade: &Facade, function: &Function) -> TokenStream {
    let mut checks = TokenStream::new();
    let inputs = function.signature.inputs.iter().filter(|_| !is_editor());
    for shared in inputs.filter_map(|input| Shared::new(facade, input)) {
        let body = function.body.stream();
        if shared.may_be_an_item(body.clone()) {
            continue;
        }
        let is_whole = shared.check_uses(facade, body, true, &mut checks).is_some();
        if shared.is_declared_mut && is_whole && function.excuses().is_empty() {
            let note = format!("`mut` does not help, as {}", shared.explanation());
            checks.extend(warning::warning(shared.name.span(), &note));
        }
    }
    checks
}

impl Shared {
    fn new(facade: &Facade, input: &FnArg) -> Option<Shared> {
        let typed = match input {
            FnArg::Typed(typed) => typed,
            FnArg::Receiver(receiver) => {
                let is_borrowed = match &receiver.kind {
                    ReceiverKind::Reference(_, _, mutable) => mutable.is_none(),
                    ReceiverKind::Typed(_, ty) => {
                        matches!(&**ty, syn::Type::Reference(ty) if ty.mutability.is_none())
                    }
                    _ => false,
                };
                return is_borrowed.then(|| Shared {
                    name: Ident::new("self", receiver.self_token.span),
                    state: None,
                    is_declared_mut: false,
                });
            }
        };
        let (name, arguments) = known::standard(facade, &typed.ty)?;
        let pattern = match &*typed.pat {
            Pat::TupleStruct(unwrapped) => unwrapped.elems.first()?,
            pattern => pattern,
        };
        match (pattern, &arguments[..]) {
            (Pat::Ident(variable), [state]) if name == "State" && variable.by_ref.is_none() => {
                Some(Shared {
                    name: variable.ident.clone(),
                    state: Some(text(state)),
                    is_declared_mut: variable.mutability.is_some(),
                })
            }
            _ => None,
        }
    }

    /// An item hides the parameter even from the code before it.
    fn may_be_an_item(&self, body: TokenStream) -> bool {
        contains(body, &|before, token| match (before, token) {
            ([.., TokenTree::Ident(word), _], TokenTree::Ident(name))
            | ([.., TokenTree::Ident(word)], TokenTree::Ident(name)) => {
                *name == self.name && (word == "static" || word == "const")
            }
            _ => false,
        })
    }

    /// Gives `None` at the first token after which the name may mean something else, or code may be left out.
    fn check_uses(
        &self,
        facade: &Facade,
        tokens: TokenStream,
        is_code: bool,
        checks: &mut TokenStream,
    ) -> Option<()> {
        let tokens = Vec::from_iter(tokens);
        for (index, token) in tokens.iter().enumerate() {
            let (before, after) = (&tokens[..index], &tokens[index + 1..]);
            match token {
                TokenTree::Group(group) => {
                    let is_code = is_code && is_code_of_body(before, group);
                    self.check_uses(facade, group.stream(), is_code, checks)?;
                }
                _ if is(Some(token), "#") => return None,
                // The field may be a union's.
                TokenTree::Ident(word) if word == "unsafe" => return None,
                TokenTree::Ident(name) if *name == self.name && !is(before.last(), ".") => {
                    // The `Arc` in a `State` is the function's own.
                    let is_arc = self.state.is_some()
                        && matches!(after.get(1), Some(TokenTree::Literal(_)))
                        && is(after.first(), ".");
                    if is_arc || !is(after.first(), ".") && !is(before.last(), "*") {
                        return None;
                    }
                    if is_code {
                        checks.extend(self.check_use(facade, before, name, after));
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    fn check_use(
        &self,
        facade: &Facade,
        before: &[TokenTree],
        name: &Ident,
        after: &[TokenTree],
    ) -> Option<TokenStream> {
        let (path, rest) = after.split_at(place_length(after));
        let is_borrowed = matches!(before, [.., and, TokenTree::Ident(word)] if word == "mut" && is(Some(and), "&"))
            && !is(rest.first(), ".?")
            && !is_group(rest.first(), Delimiter::Parenthesis);
        // With both a `*` and a field, the field may be a raw pointer.
        let is_assigned = is_assignment(rest) && path.is_empty() == is(before.last(), "*");
        if is_borrowed || is_assigned {
            let message = format!("this cannot be changed, as {}", self.explanation());
            let error = syn::Error::new_spanned(quote!(#name #(#path)*), message);
            let error = error.into_compile_error();
            return Some(quote!(let _ = #error;));
        }
        match rest {
            [dot, TokenTree::Ident(method), ..] if is(Some(dot), ".") => {
                self.check_method(facade, name, path, method)
            }
            _ => None,
        }
    }

    /// Only rustc knows whether the place is a standard collection, or such as a `DashMap`.
    fn check_method(
        &self,
        facade: &Facade,
        name: &Ident,
        path: &[TokenTree],
        method: &Ident,
    ) -> Option<TokenStream> {
        let has_method = |(_, methods): &&(&str, &str)| methods.split(' ').any(|one| method == one);
        let kinds = MUTATORS.iter().filter(has_method);
        let kinds = Vec::from_iter(kinds.map(|(kind, _)| format_ident!("{kind}")));
        // An index may name a local.
        if kinds.is_empty() || path.iter().any(|one| matches!(one, TokenTree::Group(_))) {
            return None;
        }
        let (rt, allow) = (facade.private(), allow_generated());
        let place = match path {
            [] => quote!(&*#name),
            _ => quote!(&#name #(#path)*),
        };
        let require = match self.state {
            Some(_) => quote!(leaves_state),
            None => quote!(leaves_self),
        };
        let calls = located_at(
            quote!(#(#rt::glue::#require(__part.#kinds());)*),
            method.span(),
        );
        let part = located_at(quote!(__part), method.span());
        Some(quote! {
            #allow
            if false {
                use #rt::glue::OtherPart as _;
                let #part = #rt::glue::Part::of(#place);
                #calls
            }
        })
    }

    fn explanation(&self) -> String {
        let name = &self.name;
        match &self.state {
            Some(state) => format!(
                "calls run side by side and share the state\n\
                 help: take `{name}: State<std::sync::Mutex<{state}>>`, give the node `.state(std::sync::Mutex::new(..))`, \
                 and begin with `let mut {name} = {name}.lock().unwrap();`\n\
                 help: or put only the field that changes in a `Mutex`, or make it an atomic such as `AtomicU64`"
            ),
            None => "calls run side by side and share `self`, which cannot be `&mut` either\n\
                 help: make the field a `std::sync::Mutex<..>`, and write `*self.field.lock().unwrap()` for `self.field`\n\
                 note: a `Mobile` type is copied instead, so its method takes `mut self` and returns it"
                .into(),
        }
    }
}

/// How many of the tokens are fields and indices.
fn place_length(tokens: &[TokenTree]) -> usize {
    let is_called =
        |next: Option<&TokenTree>| is(next, ":") || is_group(next, Delimiter::Parenthesis);
    let mut length = 0;
    loop {
        length += match &tokens[length..] {
            [TokenTree::Group(index), ..] if index.delimiter() == Delimiter::Bracket => 1,
            [dot, TokenTree::Literal(_), ..] if is(Some(dot), ".") => 2,
            [dot, TokenTree::Ident(field), rest @ ..]
                if is(Some(dot), ".") && field != "await" && !is_called(rest.first()) =>
            {
                2
            }
            _ => return length,
        };
    }
}

/// Whether the tokens start with `=`, or with such as `+=`.
fn is_assignment(tokens: &[TokenTree]) -> bool {
    match tokens {
        [TokenTree::Punct(operator), equals, ..] if "+-*/%&|^".contains(operator.as_char()) => {
            operator.spacing() == Spacing::Joint && is(Some(equals), "=")
        }
        [equals, next, ..] => is(Some(equals), "=") && !is(Some(next), "=>"),
        _ => false,
    }
}
