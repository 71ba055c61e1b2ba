//! Asking rustc for signatures.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::carrier;
use super::facade::Facade;
use super::fragments::flatten;
use super::is_editor;
use super::lints::allow_generated;
use super::names::{Key, is_capitalized, macro_name};
use super::search::search;
use super::signature::{Link, Signature};

/// How many carriers call one another in a row. Longer rows would near the recursion limit, so
/// rows are stored in new carriers, side by side, and those are chained in turn.
const ROW: usize = 12;

/// What to do with the signatures.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Store,
    /// As `Store`, in a carrier that is exported.
    Publish,
    Block,
    Place,
    Function,
    Methods,
    Derive,
    Alias,
    Fake,
    /// It only passes its state on, as [`lints::quiet`](super::lints::quiet) tokens.
    Quiet,
}

const STAGES: [(&str, Stage); 10] = [
    ("fake", Stage::Fake),
    ("quiet", Stage::Quiet),
    ("store", Stage::Store),
    ("publish", Stage::Publish),
    ("block", Stage::Block),
    ("place", Stage::Place),
    ("function", Stage::Function),
    ("methods", Stage::Methods),
    ("derive", Stage::Derive),
    ("alias", Stage::Alias),
];

/// `stage { state } signatures..`
pub struct Resumed {
    pub stage: Stage,
    pub state: Vec<TokenTree>,
    pub answers: Vec<TokenTree>,
}

impl Resumed {
    pub fn parse(input: TokenStream) -> Option<Resumed> {
        let mut tokens = input.into_iter();
        let word = tokens.next()?.to_string();
        let stage = STAGES.iter().find(|(name, _)| *name == word)?.1;
        Some(Resumed {
            stage,
            state: contents(&tokens.next()?).into_iter().collect(),
            answers: tokens.collect(),
        })
    }

    pub fn signatures(&self) -> Vec<Signature> {
        self.answers
            .iter()
            .map(|answer| Signature::from_token(answer).unwrap_or_default())
            .collect()
    }

    /// The key of the item that asked, which every stage but `Store` and `Publish` puts first in its state.
    pub fn key(&self) -> Key {
        Key(self.part(0).to_string().parse().unwrap_or_default())
    }

    /// What comes back to the same stage, with more answers after these.
    pub fn again(&self) -> TokenStream {
        let parts = Vec::from_iter(self.state.iter().map(contents));
        continuation(self.stage, &Vec::from_iter(&parts), &self.answers)
    }

    /// The contents of the state's group at `index`.
    pub fn part(&self, index: usize) -> TokenStream {
        self.state.get(index).map(contents).unwrap_or_default()
    }
}

fn contents(token: &TokenTree) -> TokenStream {
    match token {
        TokenTree::Group(group) => group.stream(),
        other => other.clone().into(),
    }
}

/// What a carrier's last call passes on: the stage, its state in groups, and earlier answers.
pub fn continuation(stage: Stage, parts: &[&TokenStream], answers: &[TokenTree]) -> TokenStream {
    let word = STAGES
        .iter()
        .find(|(_, known)| *known == stage)
        .map(|(name, _)| format_ident!("{name}"));
    let parts = parts
        .iter()
        .map(|&part| Group::new(Delimiter::Brace, part.clone()));
    quote!(#word { #(#parts)* } #(#answers)*)
}

/// A Rust path that may have a carrier.
#[derive(Clone)]
pub struct Probe {
    pub path: TokenStream,
    /// Whether rustc should keep quiet when the path names nothing.
    pub may_be_missing: bool,
}

impl Probe {
    /// The name that it is imported under. With the path's span, an error about the import is shown there.
    pub fn alias(&self, key: Key, index: usize) -> Ident {
        let mut alias = key.child(index).name("probe");
        if !is_editor() {
            let last = flatten(self.path.clone()).last().map(TokenTree::span);
            alias.set_span(Span::call_site().located_at(last.unwrap_or(Span::call_site())));
        }
        alias
    }
}

/// A block that ends in `continuation` with an answer for each probe.
///
/// A name without a macro finds the fallback of the outer scope. The imports have a scope of their
/// own, as rustc cannot tell that a scope lacks a macro while it has macros to expand. They stand
/// under `excuses`, since rustc warns of one that is deprecated.
pub fn probe(
    facade: &Facade,
    key: Key,
    probes: &[Probe],
    excuses: &TokenStream,
    continuation: &TokenStream,
) -> TokenStream {
    let is_stream = |probe: &Probe| probe.path.to_string() == "Stream" && !is_editor();
    let Some(index) = probes.iter().position(is_stream) else {
        return ask(facade, key, probes, excuses, continuation);
    };
    // To an import, a `Stream` of the program's that has a derive is ambiguous with the one from `use ml5::*`.
    // A stand-in hides both. The continuation must see them, so the answer leaves that scope in a carrier.
    let [module, own] = ["own_links", "own"].map(|purpose| key.name(purpose));
    let publish = self::continuation(Stage::Publish, &[&quote!(#own)], &[]);
    let asking = ask(
        facade,
        key.child("own"),
        &probes[index..=index],
        excuses,
        &publish,
    );
    let reach = carrier::reach(&module, &[], std::slice::from_ref(&own));
    let mut probes = probes.to_vec();
    probes[index] = Probe {
        path: quote!(#module::#own),
        may_be_missing: false,
    };
    let rest = ask(facade, key, &probes, excuses, continuation);
    quote!({ { enum Stream {} #asking } #reach #rest })
}

fn ask(
    facade: &Facade,
    key: Key,
    probes: &[Probe],
    excuses: &TokenStream,
    continuation: &TokenStream,
) -> TokenStream {
    let rt = facade.private();
    let aliases: Vec<Ident> = probes
        .iter()
        .enumerate()
        .map(|(index, probe)| probe.alias(key, index))
        .collect();
    let (mut stand_ins, mut paths) = (Vec::new(), Vec::new());
    let (mut searches, mut local_results) = (TokenStream::new(), TokenStream::new());
    for (index, (probe, alias)) in probes.iter().zip(&aliases).enumerate() {
        let is_result = probe.path.to_string() == "Result" && !is_editor();
        // To an import, a `Result` from a glob or a macro is ambiguous with the prelude's.
        if is_result || probe.may_be_missing && flatten(probe.path.clone()).len() > 1 {
            let (module, items) = (key.child(index).name("search"), search(&probe.path));
            let allow = allow_generated();
            searches.extend(quote!(#allow mod #module { #items }));
            paths.push(quote!(#module::found::carrier));
        } else {
            paths.push(carrier_path(probe, &mut stand_ins));
        }
        if is_result {
            let local = carrier::local_result();
            local_results.extend(quote!(use #local as #alias;));
            if !stand_ins.contains(&local) {
                stand_ins.push(local);
            }
        }
    }
    let calls = chain(
        facade,
        aliases.iter().map(|alias| quote!(#alias)).collect(),
        continuation,
    );
    quote! {{
        use #rt::{#(no_signature as #aliases),*};
        #(fn #stand_ins() {})*
        #searches
        {
            #local_results
            {
                #(#excuses use #paths as #aliases;)*
                { #calls }
            }
        }
    }}
}

pub fn carrier_path(probe: &Probe, stand_ins: &mut Vec<Ident>) -> TokenStream {
    let mut tokens = flatten(probe.path.clone());
    let Some(TokenTree::Ident(name)) = tokens.pop_if(|last| matches!(last, TokenTree::Ident(_)))
    else {
        return probe.path.clone();
    };
    let carrier = macro_name(&name);
    if tokens.is_empty() {
        // On their own these would be ambiguous between a carrier and the standard derive.
        let derives = [
            "Clone",
            "Copy",
            "Debug",
            "Default",
            "Eq",
            "Hash",
            "Ord",
            "PartialEq",
            "PartialOrd",
        ];
        if is_capitalized(&name) && derives.iter().any(|derive| name == derive) {
            return quote!(self::#name);
        }
        if probe.may_be_missing && !is_editor() && !stand_ins.contains(&carrier) {
            let mut stand_in = carrier.clone();
            stand_in.set_span(Span::call_site());
            stand_ins.push(stand_in);
        }
    }
    quote!(#(#tokens)* #carrier)
}

/// A block that ends in `continuation` with an answer for each link.
pub fn follow(facade: &Facade, links: &[&Link], continuation: &TokenStream) -> TokenStream {
    let module = Key::new(()).name("links");
    let (reach, names) = carrier::reach_links(&module, links);
    let calls = chain(
        facade,
        names.iter().map(|name| quote!(#module::#name)).collect(),
        continuation,
    );
    quote!({ #reach { #calls } })
}

/// Like [`follow`], for links that may lead nowhere. Each comes with the error to report then.
///
/// rustc knows that a macro will never be exported only when it has nothing else to expand. It then gives
/// up on one waiting call, from either end of the crate, and says nothing of that if the call's name means
/// some macro, as `thread_local` does. Giving up on those in the module lets the stand-ins take over. So
/// that this happens from either end, there is a call that reports the error on each side of the module.
pub fn follow_if_there(
    facade: &Facade,
    links: &[(Link, syn::Error)],
    continuation: &TokenStream,
) -> TokenStream {
    let (rt, key) = (facade.private(), Key::new(()));
    let [module, when_settled] = ["links", "when_settled"].map(|purpose| key.name(purpose));
    let mut roots = Vec::from_iter(links.iter().map(|(link, _)| link));
    roots.sort_by_key(|link| &link.crate_identity);
    roots.dedup_by_key(|link| &link.crate_identity);
    // A glob that brings nothing is warned of if it starts with the link's own token.
    let homes = Vec::from_iter((0..roots.len()).map(|index| key.child(index).name("crate")));
    let roots = roots.iter().map(|link| &link.root);
    let [mut stand_ins, mut waits, mut imports, mut checks] = <[TokenStream; 4]>::default();
    let mut carriers = Vec::new();
    for (index, (link, error)) in links.iter().enumerate() {
        let (name, error) = (format_ident!("{}", &*link.name), error.to_compile_error());
        let [carrier, stand_in, wait] =
            ["link", "missing", "wait"].map(|purpose| key.child(index).name(purpose));
        let empty = Signature {
            answers: link.name.clone(),
            ..Signature::default()
        };
        let empty = empty.to_token();
        stand_ins.extend(quote! {
            macro_rules! #stand_in {
                (else $($error:tt)*) => { $($error)* };
                ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* #empty } };
            }
            use #stand_in as #carrier;
        });
        waits.extend(quote! {
            pub fn #name() {}
            mod #wait { use super::#name as thread_local; thread_local! {} }
            pub use self::#wait::*;
        });
        imports.extend(quote!(use #module::#name as #carrier;));
        checks.extend(quote!(#carrier! { else #error }));
        carriers.push(quote!(#carrier));
    }
    let (allow, calls) = (allow_generated(), chain(facade, carriers, continuation));
    quote! {{
        #stand_ins
        use #rt::contents as #when_settled;
        { #imports { #checks } }
        #allow
        mod #module { #(use #roots as #homes; pub use self::#homes::*;)* #waits pub fn #when_settled() {} }
        {
            #imports
            use #module::#when_settled;
            { #when_settled! { { #calls } } }
        }
    }}
}

/// The last call is always of a carrier defined here, so that rustc shows errors of the
/// continuation at the macro that asked, not at an item that answered.
pub fn chain(
    facade: &Facade,
    mut carriers: Vec<TokenStream>,
    continuation: &TokenStream,
) -> TokenStream {
    let rt = facade.private();
    let mut rows = TokenStream::new();
    // rustc would take an outer round's row of the same name while this one is still to be stored.
    let (key, mut stored) = (Key::new("row"), 0);
    while stored == 0 || carriers.len() > 1 {
        let store = |row: &[TokenStream]| {
            let name = key.child(stored).name("row");
            let (first, rest) = (&row[0], &row[1..]);
            rows.extend(quote!(#first! { #([#rest])* [#rt::resume] store { #name } }));
            stored += 1;
            quote!(#name)
        };
        carriers = carriers.chunks(ROW).map(store).collect();
        if carriers.is_empty() {
            return quote!(#rt::resume! { #continuation });
        }
    }
    quote!(#rows #(#carriers)*! { [#rt::resume] #continuation })
}

pub fn store(resumed: Resumed) -> TokenStream {
    match resumed.state.first() {
        Some(TokenTree::Ident(name)) => carrier::local(name, &resumed.answers),
        _ => TokenStream::new(),
    }
}

pub fn publish(resumed: Resumed) -> TokenStream {
    match syn::parse2(resumed.part(0)) {
        Ok(name) => carrier::export(carrier::local(&name, &resumed.answers)),
        Err(_) => TokenStream::new(),
    }
}
