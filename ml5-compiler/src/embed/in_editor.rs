//! Asking rust-analyzer for signatures.
//!
//! It does not see a macro that is exported from inside a body, so an item takes its second step among the
//! items of its module. It allows what rustc does not, such as calling an exported macro by its path.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::facade::Facade;
use super::gather::{Probe, carrier_path, chain};
use super::names::Key;
use super::signature::{Link, Signature};

/// It takes a name for missing if its carrier is yet to be expanded, so a probe first lets this many rounds
/// of expansion pass. A derive inside a user's macro needs three.
const ROUNDS: usize = 4;

/// Items that end in `continuation` with an answer for each probe.
pub fn probe_among_items(
    facade: &Facade,
    key: Key,
    probes: &[Probe],
    continuation: &TokenStream,
) -> TokenStream {
    let (rt, absent) = (facade.private(), key.name("absent"));
    let aliases = Vec::from_iter((0..probes.len()).map(|index| key.child(index).name("probe")));
    // A stand-in would be needed only for a lower-case name.
    let paths = probes
        .iter()
        .map(|probe| carrier_path(probe, &mut Vec::new()));
    let calls = in_a_row(
        facade,
        aliases.iter().map(|alias| quote!(#alias)),
        continuation,
    );
    let calls = (0..ROUNDS).fold(calls, |calls, _| quote!(#rt::contents! { #calls }));
    quote! {
        mod #absent { pub use #rt::{#(no_signature as #aliases),*}; }
        use self::#absent::*;
        #(use #paths as #aliases;)*
        #calls
    }
}

/// Items that end in `continuation` with an answer for each link, unless one leads nowhere.
pub fn follow_among_items(
    facade: &Facade,
    links: &[&Link],
    continuation: &TokenStream,
) -> TokenStream {
    in_a_row(facade, links.iter().map(|link| path(link)), continuation)
}

/// A block that ends in `continuation` with an answer for each link. That of an item in a function is empty.
pub fn follow(facade: &Facade, links: &[&Link], continuation: &TokenStream) -> TokenStream {
    let key = Key::new(links.iter().map(|link| &link.name).collect::<Vec<_>>());
    let (mut stand_ins, mut imports, mut carriers) =
        (TokenStream::new(), TokenStream::new(), Vec::new());
    for (index, link) in links.iter().enumerate() {
        let [carrier, stand_in] = ["link", "missing"].map(|purpose| key.child(index).name(purpose));
        let empty = Signature {
            answers: link.name.clone(),
            ..Signature::default()
        };
        let (definition, path) = (
            super::carrier::local(&stand_in, &[empty.to_token()]),
            path(link),
        );
        stand_ins.extend(quote!(#definition use #stand_in as #carrier;));
        imports.extend(quote!(use #path as #carrier;));
        carriers.push(quote!(#carrier));
    }
    let calls = chain(facade, carriers, continuation);
    quote!({ #stand_ins { #imports { #calls } } })
}

fn path(link: &Link) -> TokenStream {
    let (root, name) = (&link.root, format_ident!("{}", &*link.name));
    quote!(#root::#name)
}

fn in_a_row(
    facade: &Facade,
    carriers: impl Iterator<Item = TokenStream>,
    continuation: &TokenStream,
) -> TokenStream {
    let rt = facade.private();
    let mut all = carriers.chain([quote!(#rt::resume)]);
    let first = all.next();
    quote!(#first! { #([#all])* #continuation })
}
