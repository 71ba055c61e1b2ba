//! The last resort for a syntax error: one token is wrong, missing or extra.

use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, remove, respell};
use crate::repair::scan::{is_closing, is_opening, starts_declaration};

pub fn punctuation(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let found = code.text(at);
    if !error.is_syntax || is_opening(found) {
        return Vec::new();
    }
    let meant: &[&str] = match found {
        ";" => &[",", "in"],
        "," if starts_declaration(code.text(at + 1)) || code.text(at + 1) == "in" => &[],
        "," => &[";", "val", "|"],
        ":=" | "==" | ":" | "=>" => &["=", "=>"],
        "=" => &["=>", ":"],
        "->" => &["=>", ".", "="],
        "&" => &["andalso"],
        "|" => &["orelse"],
        "do" => &["then"],
        "then" => &["do"],
        _ => &[],
    };
    // In `[1; 2; 3]` the others are the same mistake.
    let all = |text: &&str| {
        let same = code.later(at).filter(|it| code.text(*it) == found);
        same.map(|it| respell(it, text))
            .fold(Fix::default(), Fix::and)
    };
    let respelt = meant
        .iter()
        .map(|text| respell(at, text))
        .chain(meant.iter().map(all));
    let is_punctuation = !is_closing(found) && matches!(found, "," | ";" | ":" | "|" | "." | "end");
    let handler = code.earlier(at).find(|it| code.text(*it) == "handle");
    let repair = Repair::guess()
        .fixes(respelt)
        .fixes(is_punctuation.then(|| remove(at..at + 1)));
    let mut repairs = vec![if meant.is_empty() {
        repair
    } else {
        repair.without_advice()
    }];
    let patternless = Repair::guess().advice("a handler has arms, as a `case` does");
    repairs.push(patternless.fixes(handler.map(|it| insert(it + 1, "_ =>"))));
    repairs
}
