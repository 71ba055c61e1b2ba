//! What a `macro_rules!` splices into a block, which rustc wraps in an invisible group.

use ml5_compiler::interface::Compiled;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::verdicts::{accepts, compile_tokens};

/// Compiles a block in which `$[...]` stands for a fragment.
fn spliced(block: &str) -> Compiled {
    compile_tokens(splice(block.parse().unwrap()))
}

fn splice(stream: TokenStream) -> TokenStream {
    let mut is_fragment = false;
    let mut output = TokenStream::new();
    for tree in stream {
        let is_mark = matches!(&tree, TokenTree::Punct(mark) if mark.as_char() == '$');
        output.extend(match tree {
            TokenTree::Group(group) => {
                let delimiter = if is_fragment {
                    Delimiter::None
                } else {
                    group.delimiter()
                };
                Some(Group::new(delimiter, splice(group.stream())).into())
            }
            other => (!is_mark).then_some(other),
        });
        is_fragment = is_mark;
    }
    output
}

#[track_caller]
fn means(block: &str, plain: &str) {
    let compiled = spliced(block);
    assert!(compiled.errors.is_empty(), "{block}\n{:?}", compiled.errors);
    assert_eq!(compiled.items, accepts(plain).items, "{block}");
}

#[test]
fn an_expression_keeps_its_grouping() {
    means("$[1 + n] * 2", "(1 + n) * 2");
    means("$[$[$[1 + n]]] * 2", "(1 + n) * 2");
    means("length $[n::nil] + n", "length (n::nil) + n");
    means("abs $[-1] - $[2 - -n]", "abs (~1) - (2 - ~n)");
}

#[test]
fn a_block_is_a_sequence_unless_it_is_a_record() {
    means("$[{ 1 + n }] * 2", "(1 + n) * 2");
    means("$[{ abs(1); n + 1 }]", "(abs 1; n + 1)");
    means("$[{ abs(1); }]", "(abs 1; ())");
    means("$[{}]", "()");
    means("not $[{ true }]", "not true");
    means("#a $[{ a = 1 }]", "#a { a = 1 }");
    means("#a $[{ a }] + 1", "#a { a } + 1");
}

#[test]
fn one_token_stands_wherever_that_token_can() {
    means(
        "@$[server] hold <$[client]> $[1]",
        "@server hold <client> 1",
    );
    means("#$[a] { $[a] = 1 }", "#a { a = 1 }");
    means("(nil : $[int] $[list])", "(nil : int list)");
    means("$[pub] fun $[f] (x : $['a]) = x", "pub fun f (x : 'a) = x");
    means(
        "$[] val x = 1 $[pub(crate)] val y = x",
        "val x = 1 pub(crate) val y = x",
    );
    means("#[$[doc = \"a\"]] pub val x = 1", "pub val x = 1");
}

#[test]
fn a_pattern_keeps_its_grouping() {
    means(
        "fn SOME $[SOME(n)] => n | _ => 0",
        "fn SOME (SOME n) => n | _ => 0",
    );
    means("fn $[-1] => 1 | _ => 0", "fn ~1 => 1 | _ => 0");
}

#[test]
fn a_path_can_be_imported() {
    for import in [
        "use $[a::on_client];",
        "use $[a::b]::{$[on_client]};",
        "$[use a::on_client;]",
    ] {
        means(
            &format!("{import} on_client 1"),
            "use on_client; on_client 1",
        );
    }
}

#[test]
fn a_rust_path_is_copied_whole() {
    for path in [
        "$[a::b]",
        "$[a::b]::c",
        "parse::<$[Vec<[u8; 4]>]>",
        "<$[&'static str]>::len",
    ] {
        let compiled = spliced(&format!("extern val f ~ int -> int = {path} pub val g = f"));
        assert!(compiled.errors.is_empty(), "{path}\n{:?}", compiled.errors);
        let text = |tokens: &TokenStream| tokens.to_string().replace(' ', "");
        assert_eq!(
            text(&compiled.externs[0].path),
            text(&splice(path.parse().unwrap()))
        );
    }
}
