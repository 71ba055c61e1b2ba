//! Where the parser must notice Rust, so as to stop there or to go on. `repair` finds the fixes.

use super::parser::Parser;
use super::tokens::Token;
use crate::diagnostic::Diagnostic;

/// Rust's operators, with ML5's. The parser reports one and carries on as if it were the other.
pub fn ml_operator(rust: &str) -> Option<&'static str> {
    Some(match rust {
        "==" => "=",
        "!=" => "<>",
        "&&" => "andalso",
        "||" => "orelse",
        "%" => "mod",
        _ => return None,
    })
}

impl Parser<'_> {
    /// The form that `expected` belongs to, for when no fix is found for its absence.
    pub(super) fn habit(&self, expected: &str) -> Option<&'static str> {
        Some(match (expected, self.fixed()) {
            ("`else`", _) => "`if` always has an `else`, even if it is only `else ()`",
            ("`then`", _) => "a conditional is written `if c then a else b`",
            ("`of`", _) => "a match is written `case x of A => ... | B => ...`",
            ("`get`", _) => "remote work is written `from server get ...`",
            (_, "=>") => "arms are separated by `|`: `A => ... | B => ...`",
            _ => return None,
        })
    }

    /// At `let x = ` or `let mut x`, where ML5 needs a declaration's keyword after `let`.
    pub(super) fn at_rust_let(&self) -> bool {
        self.fixed() == "let"
            && match self.peek_at(1) {
                Token::Name(name) => {
                    !matches!(&**name, "extern" | "pub") && !self.is_contextual_keyword(1)
                }
                next => matches!(next, Token::Fixed("(" | "_")),
            }
    }

    /// An error for an expression that starts like Rust, if this one does.
    pub(super) fn rust_expression(&self) -> Option<Diagnostic> {
        let error = |title: &str, help: &str| Some(Diagnostic::new(self.here(), title).help(help));
        match (self.peek(), self.peek_at(1), self.peek_at(2)) {
            (_, Token::Name(word), _) if self.at_rust_let() && &**word == "mut" => error(
                "ML5 has no `let mut`",
                "make a reference: `let val x = ref 0 in x := !x + 1; !x end`",
            ),
            _ if self.at_rust_let() => error(
                "`let` must be followed by a declaration",
                "write `let val x = 1 in ... end`",
            ),
            (Token::Name(word), _, _) if &**word == "match" && self.arms_in_braces_follow() => {
                error(
                    "ML5 has no `match`",
                    "write `case x of A => ... | B => ...`",
                )
            }
            (Token::Name(word), Token::Name(_), Token::Fixed("in"))
                if &**word == "for" && self.brace_follows() =>
            {
                error(
                    "ML5 has no `for` loop",
                    "write `app (fn x => ...) items`, or a recursive function",
                )
            }
            (Token::Name(word), Token::Fixed("!"), Token::Fixed("(" | "["))
                if matches!(
                    &**word,
                    "println" | "format" | "vec" | "panic" | "assert" | "todo"
                ) =>
            {
                error(
                    "ML5 cannot call Rust macros",
                    "lists are `[a, b]`, strings join with `^`, and Rust code goes in a `#[world]` function",
                )
            }
            _ => None,
        }
    }

    fn brace_offset(&self) -> Option<usize> {
        (1..24).find(|&offset| *self.peek_at(offset) == Token::Fixed("{"))
    }

    fn brace_follows(&self) -> bool {
        self.brace_offset().is_some()
    }

    fn arms_in_braces_follow(&self) -> bool {
        let is_decisive =
            |token: &&Token| matches!(token, Token::Fixed("=>" | "=" | "}" | "fn" | "case"));
        self.brace_offset().is_some_and(|brace| {
            (brace..brace + 24)
                .map(|offset| self.peek_at(offset))
                .find(is_decisive)
                == Some(&Token::Fixed("=>"))
        })
    }
}
