//! From Rust tokens to the syntax tree. Knows nothing of types, worlds or scopes.

pub mod ast;
mod atoms;
mod contextual;
mod declarations;
mod exports;
mod expressions;
mod fragments;
mod habits;
mod header;
mod lexer;
mod literals;
mod parser;
mod patterns;
mod postfix;
mod rewrite;
mod source;
mod tokens;
mod types;

pub(crate) use declarations::starts_declaration;
pub use exports::exported_names;
pub use expressions::precedence;
pub use habits::ml_operator;
pub use header::Header;
pub use lexer::unraw;
pub use rewrite::Word;
pub use source::Source;
pub use tokens::{Token, fixed_token, is_keyword};

use crate::diagnostic::Diagnostic;
use crate::types::Name;
use parser::Parser;

/// Parses what follows a block's header. Whatever does not parse becomes an error node.
///
/// `basis` has the name in the block, and the own name, of each import from `ml5::basis`.
pub fn parse_block(
    source: &Source,
    is_expression: bool,
    basis: &[(Name, Name)],
    errors: &mut Vec<Diagnostic>,
) -> ast::Block {
    let mut parser = Parser::new(source, errors);
    parser.basis = basis;
    parser.block(is_expression)
}

/// Parses a type that the prelude states.
pub fn parse_type(source: &Source, errors: &mut Vec<Diagnostic>) -> Option<ast::Type> {
    Parser::new(source, errors).ty().ok()
}
