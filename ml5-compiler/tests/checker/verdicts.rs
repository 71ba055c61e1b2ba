//! Assertions about one block. A block that does not start with a declaration runs at `client`.

use ml5_compiler::interface::{Compiled, CompiledKind, Environment, Export, Warning};
use ml5_compiler::types::Type;
use proc_macro2::{Span, TokenStream};

use crate::library::environment_of;

fn at_client(block: &TokenStream) -> Environment {
    Environment {
        enclosing_world: Some("client".into()),
        ..environment_of(block)
    }
}

pub fn compile_tokens(block: TokenStream) -> Compiled {
    let environment = at_client(&block);
    ml5_compiler::compile(block, &environment)
}

pub fn compile(block: &str) -> Compiled {
    compile_tokens(block.parse().unwrap())
}

pub fn errors(block: &str) -> Vec<String> {
    let errors = compile(block).errors;
    errors.iter().map(ToString::to_string).collect()
}

#[track_caller]
pub fn accepts(block: &str) -> Compiled {
    let compiled = compile(block);
    assert!(compiled.errors.is_empty(), "{block}\n{:?}", compiled.errors);
    assert!(!compiled.items.is_empty(), "{block}\ngave no code");
    compiled
}

/// The block has exactly one error, and it holds `words`.
#[track_caller]
pub fn refuses(block: &str, words: &str) {
    let errors = errors(block);
    assert!(
        matches!(&errors[..], [only] if only.contains(words)),
        "{block}\nshould have one error with {words:?}, and has {errors:#?}"
    );
}

/// The checker's own errors, before the search for fixes rewords them.
pub fn unmended_errors(block: &str) -> Vec<String> {
    let tokens: TokenStream = block.parse().unwrap();
    let environment = at_client(&tokens);
    let errors = ml5_compiler::elaborate(tokens, &environment).err();
    errors.iter().flatten().map(ToString::to_string).collect()
}

/// Like [`refuses`], for a mistake whose fix has words of its own.
#[track_caller]
pub fn refuses_unmended(block: &str, words: &str) {
    let tokens: TokenStream = block.parse().unwrap();
    let own = ml5_compiler::elaborate(tokens.clone(), &at_client(&tokens)).err();
    let place = own.and_then(|errors| Some(errors.first()?.span().start()));
    let shown = compile(block).errors;
    assert!(
        shown.iter().any(|it| Some(it.span().start()) == place),
        "{block}\nshould show an error at {place:?}, and shows {shown:#?}"
    );
    let errors = unmended_errors(block);
    assert!(
        matches!(&errors[..], [only] if only.contains(words)),
        "{block}\nshould have one error with {words:?}, and has {errors:#?}"
    );
}

/// The type that Rust sees for an expression block.
#[track_caller]
pub fn type_of(block: &str) -> Type {
    match accepts(block).kind {
        CompiledKind::Expression { ty, .. } => ty,
        CompiledKind::Declarations(_) => panic!("{block}\nis not an expression"),
    }
}

#[track_caller]
pub fn exports(block: &str) -> Vec<Export> {
    match accepts(block).kind {
        CompiledKind::Declarations(exports) => exports,
        CompiledKind::Expression { .. } => panic!("{block}\nis an expression"),
    }
}

/// The signature of the block's last export.
#[track_caller]
pub fn signature(block: &str) -> String {
    exports(block).pop().unwrap().signature
}

/// Each warning as `lint [the code that it underlines] message`.
#[track_caller]
pub fn warnings(block: &str) -> Vec<String> {
    let code = |(first, last): (Span, Span)| first.join(last).unwrap().source_text().unwrap();
    let describe = |warning| match warning {
        Warning::Misleading { span, message } => {
            format!("misleading [{}] {message}", code((span, span)))
        }
        Warning::Discarded { tokens, message } => format!("discarded [{}] {message}", code(tokens)),
        Warning::UnusedVariable { name, is_field } => {
            let kind = if is_field { "field" } else { "variable" };
            format!("unused {kind} [{name}]")
        }
        Warning::UnusedImport { path, .. } => format!("unused import [{}]", code(path)),
    };
    accepts(block).warnings.into_iter().map(describe).collect()
}

/// The block compiles with exactly one warning, and it holds `words`.
#[track_caller]
pub fn warns(block: &str, words: &str) {
    let warnings = warnings(block);
    assert!(
        matches!(&warnings[..], [only] if only.contains(words)),
        "{block}\nshould have one warning with {words:?}, and has {warnings:#?}"
    );
}

#[track_caller]
pub fn is_quiet(block: &str) {
    assert_eq!(warnings(block), [""; 0], "{block}");
}
