//! Functions that the block does not know.

use crate::clue::Clue;
use crate::prelude;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, respell, splice};

const PRELUDE: &str = "if the prelude's is meant";

/// The prelude's names for what other languages call this.
fn synonyms(name: &str) -> &'static [&'static str] {
    match name {
        "len" | "length" | "size" | "count" => &["length", "size"],
        "to_string" | "str" | "string" | "int_to_string" | "string_of_int" => {
            &["itos", "Real.toString"]
        }
        "fold" | "reduce" | "fold_left" => &["foldl"],
        "reverse" => &["rev"],
        "println" | "log" => &["TextIO.print"],
        "head" => &["hd"],
        "tail" => &["tl"],
        "float" => &["real"],
        "any" => &["List.exists"],
        "join" => &["String.concatWith"],
        "drop" => &["ignore"],
        "fst" => &["# 1"],
        "snd" => &["# 2"],
        _ => &[],
    }
}

/// The prelude's names that end in `.member`.
fn with_member(member: &str) -> impl Iterator<Item = &'static str> {
    let is_it = move |known: &&str| known.split_once('.').is_some_and(|(_, own)| own == member);
    prelude::names().filter(is_it).take(6)
}

pub fn unknown(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let (Clue::UnknownName { callback }, Some(name)) = (error.clue(), code.name(at)) else {
        return Vec::new();
    };
    let declaration = |keyword: &'static str| {
        (0..code.end()).filter(move |it| code.text(*it) == keyword && code.text(it + 1) == name)
    };
    if let Some(own) = declaration("val").rfind(|it| *it < at && code.text(it + 3) == "fn") {
        let title = format!("`{name}` is not in scope in its own `val`");
        let repair = Repair::likely()
            .cause(at..at + 1, title)
            .advice("a function that calls itself is declared with `fun` or `val rec`");
        return vec![repair.fix(insert(own + 1, "rec"))];
    } else if let Some(later) = declaration("fun").find(|it| *it > at) {
        return vec![Repair::guess().fix(respell(later, "and"))];
    } else if error.diagnostic.message.contains("did you mean") {
        return Vec::new();
    } else if code.text(at + 1) == "." {
        let (initial, rest) = name.split_at(name.ceil_char_boundary(1));
        let meant = format!("{}{rest}.{}", initial.to_uppercase(), code.text(at + 2));
        let fix = prelude::has(&meant).then(|| splice(at..at + 3, &meant, &[]));
        return vec![
            Repair::guess()
                .cause(at..at + 1, "the prelude's prefixes start with a capital")
                .fixes(fix),
        ];
    } else if let Some((_, member)) = name.split_once('.') {
        let meant = synonyms(member).iter().copied().chain(with_member(member));
        return vec![
            Repair::guess()
                .without_advice()
                .fixes(meant.map(|it| respell(at, it))),
        ];
    } else if code.is_capitalized(at) && code.before(at) == "raise" {
        let advice = format!(
            "declare it first, as in `exception {name} of string`, or use the prelude's `Fail`"
        );
        return vec![Repair::guess().advice(advice).fix(respell(at, "Fail"))];
    } else if code.is_capitalized(at) {
        return Vec::new();
    }
    let all = |meant: &str| {
        let uses = (at..code.end())
            .filter(|it| code.text(*it) == name && !matches!(code.before(*it), "." | "#"));
        uses.map(|it| respell(it, meant))
            .reduce(|all, one| all.and(one))
    };
    let known = synonyms(name).iter().copied().chain(with_member(name));
    let mut repair = Repair::likely().fixes(known.filter_map(all).map(|fix| fix.when(PRELUDE)));
    let import = Fix::default().importing(name.into(), vec![name.into()]);
    repair = repair.fix(import.when("if it is a `#[world]` function or a `pub` declaration"));
    if let Some(ty) = callback {
        let ascription = splice(at..at + 1, &format!("(%0 : {ty})"), &[code.one(at)]);
        repair = repair.fix(ascription.when("if it is a Rust local that holds a `Callback`"));
    }
    vec![repair]
}
