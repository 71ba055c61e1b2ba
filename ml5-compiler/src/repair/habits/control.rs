//! Rust's conditionals, matches and loops.

use super::blocks::{body, statements};
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Repair, remove, respell, splice};
use crate::repair::scan::{inside, position, skip, split_once, top_level};
use crate::repair::template::{between, fill, join};
use crate::syntax::Word;

pub const RULES: &[Rule] = &[
    conditional,
    braced_match,
    for_loop,
    while_loop,
    jump,
    foreign_word,
];

/// The brace that ends the head of a Rust `if`, `match` or loop.
fn brace_after(code: &Code, at: usize) -> Option<usize> {
    let mut from = at + 1;
    if code.text(from) == "let" {
        from = code.find(from + 1, "=")?;
    }
    let is_decisive = |it: &usize| {
        matches!(
            code.text(*it),
            "then" | "do" | "of" | ";" | "," | "else" | "=>"
        ) || code.text(*it) == "{" && code.follows_atom(*it)
    };
    let brace = code.later(from).find(is_decisive)?;
    let is_argument = matches!(code.text(code.skip(brace)), "then" | "do" | "of");
    (code.text(brace) == "{" && !is_argument).then_some(brace)
}

fn conditional(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "if")?;
    let is_let = code.text(at + 1) == "let" && code.skip(at + 1) == at + 2;
    let (head_end, yes, after) = match brace_after(code, at) {
        Some(brace) => (brace, statements(code.contents(brace)), code.skip(brace)),
        None => {
            let then = code.find(at + 2, "then").filter(|_| is_let)?;
            let end = code.expression_end(then + 1);
            (then, code[then + 1..end].to_vec(), end)
        }
    };
    let end = else_end(code, after);
    let no = if end > after {
        body(&code[after + 1..end])
    } else {
        fill("()", &[])
    };
    if is_let {
        let (pattern, value) = split_once(&code[at + 2..head_end], "=")?;
        let fix = code.rewrite_statement(
            at..end,
            "case $0 of %1 => $2 | _ => $3",
            &[value, pattern, &yes, &no],
        );
        let repair = Repair::certain(at..at + 2, "ML5 has no `if let`");
        return Some(repair.advice("a value is matched with `case`").fix(fix));
    }
    let parts = [&code[at + 1..head_end], &yes, &no];
    let repair = Repair::certain(at..at + 1, "`if` takes `then` and `else`, not braces");
    let discarding = (end == after)
        .then(|| code.rewrite_statement(at..end, "if $0 then ignore $1 else $2", &parts));
    Some(
        repair
            .fix(code.rewrite_statement(at..end, "if $0 then $1 else $2", &parts))
            .fixes(discarding),
    )
}

/// The end of the `else` branches that start at `at`, if any do.
fn else_end(code: &Code, mut at: usize) -> usize {
    while code.text(at) == "else" {
        at = match code.text(at + 1) {
            "{" => return code.skip(at + 1),
            "if" if let Some(brace) = brace_after(code, at + 1) => code.skip(brace),
            _ => return code.expression_end(at + 1),
        };
    }
    at
}

fn braced_match(code: &Code, at: usize) -> Option<Repair> {
    let is_match = code.has_keyword(at, "match") || code.has_keyword(at, "switch");
    require(is_match || code.text(at) == "case")?;
    let title = match is_match {
        true => format!("ML5 has no `{}`", code.text(at)),
        false => "the arms of a `case` follow `of`, with no braces".into(),
    };
    let repair = Repair::certain(at..at + 1, title);
    let word = code
        .later(at + 1)
        .find(|it| matches!(code.text(*it), "of" | "with" | "{" | "=>"))?;
    let brace = if code.text(word) == "{" {
        word
    } else {
        word + 1
    };
    if code.text(brace) != "{" || position(code.contents(brace), "=>").is_none() {
        require(code.text(word) == "with" || code.text(word) == "of" && is_match)?;
        let fix = respell(at, "case").and(respell(word, "of"));
        return Some(repair.reaching(at..code.find(word, "=>")?).fix(fix));
    }
    let parts = [&code[at + 1..word], &arms(code.contents(brace))];
    let fix = code.rewrite_statement(at..code.skip(brace), "case $0 of %1", &parts);
    Some(
        repair
            .advice("a match is written with `case` and `of`, and `|` separates its arms")
            .fix(fix),
    )
}

fn arms(mut words: &[Word]) -> Vec<Word> {
    let mut arms = Vec::new();
    let bar = fill("|", &[]);
    while let Some((pattern, rest)) = split_once(words, "=>") {
        let is_block = rest.first().is_some_and(|first| first.text() == "{");
        let end = if is_block {
            skip(rest, 0)
        } else {
            position(rest, ",").unwrap_or(rest.len())
        };
        let result = body(&rest[..end]);
        words = &rest[end..];
        if words
            .first()
            .is_some_and(|next| matches!(next.text(), "," | "|"))
        {
            words = &words[1..];
        }
        // Arms that `|` already separates are one result here.
        let has_more_arms = !is_block && top_level(&result).any(|at| result[at].text() == "|");
        let start = fill("%0 =>", &[pattern]);
        let next = bar.first().filter(|_| !words.is_empty() && !has_more_arms);
        let result = between(start.last(), &result, next);
        arms.push([start, result].concat());
    }
    join(&arms, '%', "|")
}

fn for_loop(code: &Code, at: usize) -> Option<Repair> {
    require(code.has_keyword(at, "for"))?;
    let word_in = code.find(at + 1, "in").filter(|it| *it < at + 16)?;
    let (head_end, step, end) = match brace_after(code, word_in) {
        Some(brace) => (brace, statements(code.contents(brace)), code.skip(brace)),
        None => {
            let word_do = code.find(word_in, "do")?;
            let end = code.expression_end(word_do + 1);
            (word_do, code[word_do + 1..end].to_vec(), end)
        }
    };
    let items = &code[word_in + 1..head_end];
    let parts = [
        &code[at + 1..word_in],
        &step,
        inside(items, "(").unwrap_or(items),
    ];
    let fixes = [
        "app (fn %0 => $1) $2",
        "app (fn %0 => ignore $1) $2",
        "Stream.app (fn %0 => $1) $2",
    ];
    let repair = Repair::certain(at..at + 1, "ML5 has no `for` loop").advice(
        "`app` calls a function on each item of a list, and `map` and `foldl` keep the results",
    );
    Some(repair.fixes(fixes.map(|fix| code.rewrite_statement(at..end, fix, &parts))))
}

const RECURSE: &str =
    "a loop is `while c do (a; b)`, or a function that calls itself to go on and does not to stop";

fn while_loop(code: &Code, at: usize) -> Option<Repair> {
    if code.has_keyword(at, "loop") && code.text(at + 1) == "{" {
        let repair = Repair::certain(at..at + 1, "ML5 has no `loop`")
            .advice(RECURSE)
            .reaching(at..code.skip(at + 1));
        let (step, range) = (code.contents(at + 1), at..code.skip(at + 1));
        let leaves = step
            .iter()
            .any(|word| matches!(word.text(), "break" | "return"));
        let endless = (!leaves)
            .then(|| code.rewrite_statement(range, "while true do $0", &[&statements(step)]));
        return Some(repair.fixes(endless));
    }
    require(code.has_keyword(at, "while"))?;
    let brace = brace_after(code, at)?;
    let (head, step) = (&code[at + 1..brace], statements(code.contents(brace)));
    let range = at..code.skip(brace);
    if code.text(at + 1) != "let" {
        let repair = Repair::certain(at..at + 1, "`while` takes `do`, not braces");
        return Some(repair.fix(code.rewrite_statement(range, "while $0 do $1", &[head, &step])));
    }
    let (pattern, value) = split_once(&head[1..], "=")?;
    let name = code.unused_name("again");
    let template =
        format!("let fun {name} () = case $0 of %1 => (%2; {name} ()) | _ => () in {name} () end");
    let repair = Repair::certain(at..at + 2, "ML5 has no `while let`");
    Some(repair.fix(code.rewrite_statement(range, &template, &[value, pattern, &step])))
}

fn jump(code: &Code, at: usize) -> Option<Repair> {
    require(code.has_keyword(at, "break") || code.has_keyword(at, "continue"))?;
    let title = format!("ML5 has no `{}`", code.text(at));
    Some(Repair::certain(at..at + 1, title).advice(RECURSE))
}

/// A keyword of another language that needs only to be respelt or left out.
fn foreign_word(code: &Code, at: usize) -> Option<Repair> {
    let word = code.name(at)?;
    let (meant, advice) = match word {
        "elif" | "elsif" | "elseif" => ("else if", "conditions are chained with `else if`"),
        "throw" => ("raise", "an exception is thrown with `raise`"),
        "catch" => ("handle", "an exception is caught with `e handle Div => 0`"),
        "try" => ("", "an exception is caught with `e handle Div => 0`"),
        "async" | "await" => (
            "",
            "every call waits for its result; `Task.both` and `Task.map` run several at once",
        ),
        "done" | "endif" | "fi" if code.is_free(at) && code.follows_atom(at) => {
            ("", "only `let` has a closing word, `end`")
        }
        "unsafe" => ("", "ML5 has nothing that needs it"),
        _ => return None,
    };
    require(code.has_keyword(at, word))?;
    let repair = Repair::certain(at..at + 1, format!("ML5 has no `{word}`")).advice(advice);
    Some(
        repair
            .reaching(at..code.expression_end(at + 1))
            .fix(match code.text(at + 1) {
                _ if meant.is_empty()
                    && let Some(brace) =
                        code.later(at).take(3).find(|it| code.text(*it) == "{") =>
                {
                    splice(
                        at..code.skip(brace),
                        "(%0)",
                        &[&statements(code.contents(brace))],
                    )
                }
                "move" => remove(at..at + 2),
                _ => respell(at, meant),
            }),
    )
}
