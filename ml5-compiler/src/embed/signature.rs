//! What one macro tells another about an item.

use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

use super::encoding::{Encode, decode, encode, encode_enum, encode_struct};
use super::fragments::flatten;
use super::names::{Key, crate_identity};
use crate::interface::Callable;
use crate::types::{Name, Type, TypeDef};
use crate::wire_form::{WireField, WireForm, WireVariant};

/// No items means that the name that was asked about has no signature.
#[derive(Clone, Default)]
pub struct Signature {
    /// The link that this answers, if any.
    pub answers: Name,
    pub items: Vec<(Name, Provided)>,
    /// The note of a function that is deprecated.
    pub deprecated: Option<String>,
    pub types: Vec<TypeDef>,
    pub rust_types: Vec<RustType>,
    pub forms: Vec<WireForm>,
    /// Where the definitions that `types` lacks are.
    pub links: Vec<Link>,
}

#[derive(Clone)]
pub enum Provided {
    Value(Callable, Key),
    /// A generic Rust function, and for each type parameter whether an `int` is an `i128` there.
    Generic(Callable, Key, Vec<bool>),
    Type(Name),
    Exception(Option<Type>, Key),
    World(Name),
    /// The items are those that answer this link.
    Linked(Name),
    Alias(Alias),
    /// The alias that answers this link.
    LinkedAlias(Name),
    /// A name of `ml5::basis`.
    Basis(Name),
    /// Its definition has an error.
    Broken(Key),
}

/// A Rust type alias. Its user may be unable to name the paths in it, so each is replaced by a stand-in.
#[derive(Clone)]
pub struct Alias {
    /// With the text of their defaults.
    pub parameters: Vec<(Name, Option<Name>)>,
    /// The right-hand side, with no other alias left in it.
    pub text: Name,
    /// By the path of the stand-in.
    pub meanings: Vec<(Name, Meaning)>,
}

#[derive(Clone)]
pub enum Meaning {
    /// The items of the path's own signature.
    Items(Vec<(Name, Provided)>),
    /// It has none. Only a use that sends the type demands serde of it.
    Foreign(Name, Key),
}

/// The Rust type behind a defined type. A type without one is `Opaque` to Rust.
#[derive(Clone)]
pub struct RustType {
    /// The [`TypeDef::key`].
    pub definition: Name,
    pub arity: usize,
    pub key: Key,
    pub kind: RustKind,
}

#[derive(Clone, PartialEq)]
pub enum RustKind {
    Derived,
    /// Of this world.
    Resource(Name),
    Foreign,
}

/// An exported macro that carries a signature, which rustc may not have defined yet.
#[derive(Clone)]
pub struct Link {
    pub name: Name,
    /// It only starts the names of a type's methods' links, which are followed on demand.
    pub is_methods: bool,
    pub crate_identity: Name,
    /// `$crate`.
    pub root: TokenStream,
}

impl Link {
    /// The link of one method, if this is that of a type's methods.
    pub fn of_method(&self, method: &Ident) -> Link {
        Link {
            name: format!("{}_{}", self.name, syn::ext::IdentExt::unraw(method)).into(),
            ..self.clone()
        }
    }

    /// A link to a macro of this crate. `$crate` means the crate of the outermost macro that wrote
    /// its token, so `span` should be that of a name that the user wrote.
    pub fn here(name: &Ident, is_methods: bool, span: Span) -> Link {
        let dollar: TokenTree = Punct::new('$', Spacing::Alone).into();
        let root: TokenStream = [dollar, Ident::new("crate", span).into()]
            .into_iter()
            .collect();
        Link {
            name: name.to_string().into(),
            is_methods,
            crate_identity: crate_identity().into(),
            root,
        }
    }
}

impl Signature {
    pub fn of(name: &str, item: Provided) -> Signature {
        Signature {
            items: vec![(name.into(), item)],
            ..Signature::default()
        }
    }

    /// The Rust type that this is the signature of.
    pub fn rust_type(&self) -> Option<&RustType> {
        self.items.iter().find_map(|(_, item)| match item {
            Provided::Type(key) => self.rust_types.iter().find(|rust| rust.definition == *key),
            _ => None,
        })
    }

    pub fn alias(&self) -> Option<&Alias> {
        match &self.items[..] {
            [(_, Provided::Alias(alias))] => Some(alias),
            _ => None,
        }
    }

    /// If this only says where an alias's signature is, that one, once it is among `answers`.
    pub fn followed<'a>(&'a self, answers: &'a [Signature]) -> Option<&'a Signature> {
        match &self.items[..] {
            [(_, Provided::LinkedAlias(link))] => {
                answers.iter().find(|answer| answer.answers == *link)
            }
            _ => Some(self),
        }
    }

    /// Takes in what `other` knows about types.
    pub fn learn(&mut self, other: &Signature) {
        fn merge<T: Clone>(own: &mut Vec<T>, other: &[T], name: impl Fn(&T) -> &Name) {
            for item in other {
                if !own.iter().any(|known| name(known) == name(item)) {
                    own.push(item.clone());
                }
            }
        }
        merge(&mut self.types, &other.types, |definition| &definition.key);
        merge(&mut self.rust_types, &other.rust_types, |rust| {
            &rust.definition
        });
        for form in &other.forms {
            if !self.forms.contains(form) {
                self.forms.push(form.clone());
            }
        }
        merge(&mut self.links, &other.links, |link| &link.name);
        self.links.retain(|link| !link.is_methods);
    }

    /// One group: a string, then the root of each link.
    pub fn to_token(&self) -> TokenTree {
        let mut tokens = TokenStream::from(TokenTree::from(Literal::string(&encode(self))));
        tokens.extend(self.links.iter().map(|link| link.root.clone()));
        Group::new(Delimiter::Brace, tokens).into()
    }

    pub fn from_token(token: &TokenTree) -> Option<Signature> {
        let TokenTree::Group(group) = token else {
            return None;
        };
        let mut tokens = group.stream().into_iter();
        let Some(text) = tokens.next() else {
            return Some(Signature::default());
        };
        // The carriers of `ml5::basis` are plain macros, which give just their name.
        if let [TokenTree::Ident(name)] = &flatten(text.clone().into())[..] {
            let name = name.to_string();
            return Some(Signature::of(&name, Provided::Basis(name.as_str().into())));
        }
        let mut signature: Signature =
            decode(&syn::parse2::<syn::LitStr>(text.into()).ok()?.value())?;
        for link in &mut signature.links {
            link.root = tokens.next()?.into();
        }
        Some(signature)
    }
}

encode_struct!(Signature {
    answers,
    items,
    deprecated,
    types,
    rust_types,
    forms,
    links
});
encode_struct!(WireForm {
    definition,
    rust_types,
    rust_list,
    variants
});
encode_struct!(WireVariant {
    name,
    is_other,
    fields
});
encode_struct!(WireField { name, default });
encode_struct!(RustType {
    definition,
    arity,
    key,
    kind
});
encode_struct!(Link {
    name,
    is_methods,
    crate_identity,
    root
});
encode_enum!(RustKind { Derived, Resource(world), Foreign });
encode_enum!(Provided { Value(a, b), Generic(a, b, c), Type(a), Exception(a, b), World(a), Linked(a), Alias(a), LinkedAlias(a), Basis(a), Broken(a) });
encode_struct!(Alias {
    parameters,
    text,
    meanings
});
encode_enum!(Meaning { Items(a), Foreign(a, b) });

/// Tokens cannot be text, so they travel beside it.
impl Encode for TokenStream {
    fn write(&self, _: &mut String) {}

    fn read(_: &mut super::encoding::Words<'_>) -> Option<Self> {
        Some(TokenStream::new())
    }
}
