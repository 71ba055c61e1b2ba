//! Words that have a meaning only where a name could not stand.
//!
//! `local` and `static` are good names for a variable, and a variable may end one declaration just
//! before the next begins. In `val a = f local val b = 2 in a end` only what follows `in` tells.

use super::declarations::is_declaration_keyword;
use super::expressions::precedence;
use super::tokens::Token;

fn is_word(token: &Token, word: &str) -> bool {
    matches!(token, Token::Name(name) if &**name == word)
}

fn starts_declaration(tokens: &[Token]) -> bool {
    let is_prefix = |token: &Token| {
        ["local", "static", "extern", "pub"]
            .iter()
            .any(|word| is_word(token, word))
    };
    let mut rest = tokens.iter().take(8).skip_while(|token| is_prefix(token));
    rest.next().is_some_and(is_declaration_keyword)
        || matches!(tokens, [first, Token::Fixed("("), Token::Name(scope), ..]
            if is_word(first, "pub") && matches!(&**scope, "crate" | "super" | "self"))
}

/// The positions, in order, at which `local` starts a declaration.
pub fn local_keywords(tokens: &[Token]) -> Vec<usize> {
    let mut keywords = Vec::new();
    if !tokens.iter().any(|token| is_word(token, "local")) {
        return keywords;
    }
    // `None` for what an `end` will close; a position for a `local` that is still in doubt.
    let mut open: Vec<Option<usize>> = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        let rest = &tokens[position + 1..];
        match token {
            Token::Fixed("let") => open.push(None),
            Token::Fixed("in")
                if starts_declaration(rest)
                    && let Some(top @ Some(_)) = open.last_mut() =>
            {
                keywords.extend(top.take());
            }
            Token::Fixed(word @ ("in" | "end")) => {
                while open.pop_if(|entry| entry.is_some()).is_some() {}
                open.pop_if(|_| *word == "end");
            }
            _ if is_word(token, "local") && starts_declaration(rest) => {
                match tokens[..position].last() {
                    None | Some(Token::Fixed("let")) => {
                        keywords.push(position);
                        // Its `in` and `end` are then like those of a `let`.
                        open.push(None);
                    }
                    Some(Token::Fixed(operator)) if precedence(operator).is_some() => {}
                    _ => open.push(Some(position)),
                }
            }
            _ => {}
        }
    }
    keywords.sort_unstable();
    keywords
}

/// Whether the block has `static` anywhere but at the start of a `static fun`.
pub fn static_is_a_name(tokens: &[Token]) -> bool {
    tokens.windows(3).any(|window| {
        is_word(&window[1], "static")
            && (window[2] != Token::Fixed("fun")
                || matches!(window[0], Token::Fixed("=" | "|" | "exception")))
    })
}
