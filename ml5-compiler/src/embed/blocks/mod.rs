//! `ml5!`: gathers the signatures of a block's imports, compiles it, and joins the result to Rust.

mod clones;
mod declarations;
mod editor;
mod enums;
mod exports;
mod expression;
mod externs;
mod failures;
mod fake;
mod imports;
mod instances;
mod misimports;
mod options;
mod placement;
mod print;
mod spell;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

pub use fake::{fake, resume as resume_fake};
pub use placement::place;

use super::build::Build;
use super::facade::Facade;
use super::gather::{self, Probe, Resumed, Stage};
use super::names::{Key, camel_case, is_capitalized};
use super::origin::Origin;
use super::signature::Signature;
use super::{in_editor, is_editor, lints, static_text};
use crate::interface::{Compiled, CompiledKind, Use};
use imports::Imports;
use options::Options;

/// A block, and how far its expansion has come.
struct Block {
    facade: Facade,
    build: Build,
    /// With its options.
    written: TokenStream,
    /// Without them.
    tokens: TokenStream,
    options: Options,
    key: Key,
    enclosing_world: Option<Ident>,
    /// Whether Rust has been asked about the worlds that nothing imported mentions.
    has_asked_worlds: bool,
    /// Whether its items go in a macro that waits where the block stood.
    is_deferred: bool,
}

pub fn block(input: TokenStream) -> TokenStream {
    let (facade, (build, input)) = (Facade::find(), Build::split(input));
    if let Some(question) = build.ask_for_macro(&facade, quote!(ml5), &input) {
        return question;
    }
    let (enclosing_world, written) = enclosing_world(input);
    let (options, tokens) = Options::split(written.clone());
    let key = Key::new("block");
    let block = Block {
        facade,
        build,
        written,
        tokens,
        options,
        key,
        enclosing_world,
        has_asked_worlds: false,
        is_deferred: false,
    };
    let uses = crate::imports_of(block.tokens.clone());
    if is_editor() && (uses.is_empty() || crate::exports_of(block.tokens.clone()).is_some()) {
        return editor::expand(&block, &uses, &[]);
    }
    let is_expression = crate::exports_of(block.tokens.clone()).is_none();
    let expansion = if uses.is_empty() {
        block.compile(&uses, &[], &[])
    } else {
        let probes: Vec<Probe> = uses.iter().map(imports::probe).collect();
        let excuses = lints::excuses(crate::lint_levels_of(block.tokens.clone()));
        block.ask(&[], |facade, continuation| {
            gather::probe(facade, key, &probes, &excuses, continuation)
        })
    };
    match is_expression && !is_editor() {
        true => as_a_whole(expansion),
        false => expansion,
    }
}

/// Hides the type that is expected from the inside of an expansion. rustc then reports a block of the wrong
/// world as a whole, with the function that it is passed to.
fn as_a_whole(expansion: TokenStream) -> TokenStream {
    quote!((#expansion,).0)
}

/// `#[world]` starts the blocks in a function with `@@ world`. Of nested functions the innermost
/// is expanded last, so its world comes first.
fn enclosing_world(input: TokenStream) -> (Option<Ident>, TokenStream) {
    let mut tokens = input.clone().into_iter();
    let is_at = |token: Option<TokenTree>| matches!(token, Some(TokenTree::Punct(at)) if at.as_char() == '@');
    if is_at(tokens.next())
        && is_at(tokens.next())
        && let Some(TokenTree::Ident(world)) = tokens.next()
    {
        return (Some(world), enclosing_world(tokens.collect()).1);
    }
    (None, input)
}

pub fn resume(resumed: Resumed) -> TokenStream {
    let flag = |index: usize| resumed.part(index).to_string() == "true";
    let (options, tokens) = Options::split(resumed.part(1));
    let block = Block {
        facade: Facade::find(),
        build: Build::split(resumed.part(5)).0,
        written: resumed.part(1),
        tokens,
        options,
        key: resumed.key(),
        enclosing_world: syn::parse2(resumed.part(2)).ok(),
        has_asked_worlds: flag(3),
        is_deferred: flag(4),
    };
    let (uses, signatures) = (
        crate::imports_of(block.tokens.clone()),
        resumed.signatures(),
    );
    let methods = imports::unanswered_methods(&uses, &signatures);
    if is_editor() {
        let mut links = imports::unanswered(&signatures);
        links.extend(methods.iter().map(|(link, _)| link));
        return match links.is_empty() {
            true => editor::expand(&block, &uses, &signatures),
            false => in_editor::follow(&block.facade, &links, &resumed.again()),
        };
    }
    if !methods.is_empty() {
        return block.ask(&resumed.answers, |facade, continuation| {
            gather::follow_if_there(facade, &methods, continuation)
        });
    }
    let links = imports::unanswered(&signatures);
    if links.is_empty() {
        return block.compile(&uses, &signatures, &resumed.answers);
    }
    block.ask(&resumed.answers, |facade, continuation| {
        gather::follow(facade, &links, continuation)
    })
}

impl Block {
    /// Expands to `question`, which comes back to [`resume`] with more answers.
    fn ask(
        &self,
        answers: &[TokenTree],
        question: impl FnOnce(&Facade, &TokenStream) -> TokenStream,
    ) -> TokenStream {
        let exports = if self.is_deferred {
            None
        } else {
            crate::exports_of(self.tokens.clone())
        };
        let state = [
            self.key.to_token_stream(),
            self.written.clone(),
            self.enclosing_world.to_token_stream(),
            self.has_asked_worlds.to_token_stream(),
            (self.is_deferred || exports.is_some()).to_token_stream(),
            self.build.to_token_stream(),
        ];
        let asking = question(
            &self.facade,
            &gather::continuation(Stage::Block, &state.each_ref(), answers),
        );
        match exports {
            Some(exports) => placement::defer(&self.facade, self.key, &exports, &asking),
            None => asking,
        }
    }

    fn compile(
        mut self,
        uses: &[Use],
        signatures: &[Signature],
        answers: &[TokenTree],
    ) -> TokenStream {
        let mut imports = Imports::new(&self, uses, signatures);
        let mut compiled = crate::compile(self.tokens.clone(), &imports.environment);
        if let Some(original) = &imports.with_static_text {
            static_text::restore(&mut compiled, &self.tokens, original);
        }
        let mut unknown = Vec::new();
        for world in std::mem::take(&mut compiled.unknown_worlds) {
            if !unknown.contains(&world) && self.enclosing_world.as_ref() != Some(&world) {
                unknown.push(world);
            }
        }
        let possible = compiled
            .possible_worlds
            .iter()
            .filter(|world| !unknown.contains(world));
        let probes: Vec<Probe> = unknown.iter().chain(possible).map(world_probe).collect();
        if !probes.is_empty() && !std::mem::replace(&mut self.has_asked_worlds, true) {
            return self.ask(answers, |facade, continuation| {
                gather::probe(
                    facade,
                    self.key.child("worlds"),
                    &probes,
                    &TokenStream::new(),
                    continuation,
                )
            });
        }
        if let Some(error) = misimports::find(&self.tokens, uses, signatures, &compiled) {
            misimports::forget(&mut imports);
            compiled.errors = vec![error];
        }
        if !unknown.is_empty() {
            // The block's other errors may only follow from these.
            compiled.errors = unknown.iter().map(unknown_world).collect();
        }
        misimports::excuse_glob(&mut compiled);
        if !self.options.errors.is_empty() {
            compiled.errors = self.options.errors.clone();
        } else if let (Some(result), CompiledKind::Declarations(_)) =
            (&self.options.result, &compiled.kind)
        {
            compiled.errors.push(syn::Error::new_spanned(
                result,
                "a block of declarations has no result",
            ));
        }
        compiled.errors.splice(0..0, imports.errors.iter().cloned());
        match &compiled.kind {
            CompiledKind::Expression { .. } => expression::expand(&self, &imports, &compiled),
            CompiledKind::Declarations(exports) => {
                declarations::expand(&self, &imports, &compiled, exports, &unknown)
            }
        }
    }

    /// The compiled functions, and those that they call.
    fn items(&self, imports: &Imports, compiled: &Compiled) -> TokenStream {
        let items = lex(&compiled.items).unwrap_or_else(|error| {
            syn::Error::new(
                Span::call_site(),
                format!("ml5 wrote Rust that does not parse: {error}"),
            )
            .into_compile_error()
        });
        let (import, glue, entries) = (self.facade.import(), &imports.glue, imports.entries());
        let externs = externs::entries(self, imports, compiled);
        let instances = instances::entries(self, imports, compiled);
        let left_out = compiled
            .left_out
            .iter()
            .map(|world| self.build.left_out(&self.facade, world));
        let home = Origin::default().tokens(self.key);
        quote!(#import static __HOME: __rt::code::Origin = #home; #glue #entries #externs #instances #(#left_out)* #items)
    }
}

fn world_probe(world: &Ident) -> Probe {
    let marker = Ident::new(
        &camel_case(world.to_string().trim_start_matches("r#")),
        world.span(),
    );
    Probe {
        path: marker.into_token_stream(),
        may_be_missing: true,
    }
}

fn unknown_world(world: &Ident) -> syn::Error {
    let (name, marker) = (world.to_string(), camel_case(&world.to_string()));
    let help = match is_capitalized(world) {
        true => format!(
            "worlds have lower-case names, such as `{}`",
            name.to_lowercase()
        ),
        false => format!(
            "declare it with `worlds!({name})`, or import `{marker}` from where it is declared"
        ),
    };
    syn::Error::new(
        world.span(),
        format!("unknown world `{name}`\nhelp: {help}"),
    )
}

/// Inside rustc this goes straight to its lexer. `proc_macro2` would first run its own, unoptimized.
fn lex(text: &str) -> Result<TokenStream, String> {
    if proc_macro::is_available() {
        return text
            .parse::<proc_macro::TokenStream>()
            .map(TokenStream::from)
            .map_err(|error| error.to_string());
    }
    text.parse::<TokenStream>()
        .map_err(|error| error.to_string())
}
