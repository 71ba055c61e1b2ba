//! Other ways that people write `from w get e`.

use super::blocks::body;
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, insert, respell, splice};
use crate::repair::scan::starts_declaration;

pub const RULES: &[Rule] = &[
    worldless_get,
    misspelt_get,
    capitalized_world,
    world_last,
    put_expression,
    bare_put,
];

/// `e @ server` and `e from server`
fn world_last(code: &Code, at: usize) -> Option<Repair> {
    require(
        matches!(code.text(at), "@" | "from" | "at" | "on") && code.is_world(code.text(at + 1)),
    )?;
    require(code.follows_atom(at) && code.expression_end(at + 1) == at + 2)?;
    let call = code.application_range(code.earlier(at).next()?)?;
    let call = call.start..call.end.min(at);
    require(code.before(call.start) != "get" || code.get_around(call.start).is_some())?;
    if code.is_in_type(at) {
        let start = code
            .enclosing(at)
            .filter(|_| code.text(at + 2) == ")" && !code.is_in_pattern(at))?;
        let fix = splice(
            start + 1..at + 2,
            "from %0 get %1",
            &[code.one(at + 1), &code[start + 1..at]],
        );
        return Some(
            Repair::likely()
                .advice("an annotation moves nothing, and a `get` does")
                .fix(fix),
        );
    }
    let fix = code.rewrite(
        call.start..at + 2,
        "from %0 get $1",
        &[code.one(at + 1), &code[call]],
    );
    Some(Repair::certain(at..at + 2, TITLE).fix(fix))
}

fn put_expression(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "put" && code.name(at + 1).is_some() && code.starts_statement(at))?;
    let repair = Repair::certain(
        at..at + 1,
        "`put` is a declaration, like `val`, and binds a name",
    );
    let rest = at + 3..code.scope_end(at);
    Some(match code.text(at + 2) {
        ")" => repair
            .advice("`shift` moves a value for one use")
            .fix(respell(at, "shift")),
        ";" => repair.fix(splice(
            at..rest.end,
            "let put %0 = %0 in %1 end",
            &[code.one(at + 1), &code[rest]],
        )),
        _ => return None,
    })
}

/// `let put a, b in`, `let shift a in` and `put val a = ...`
fn bare_put(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "put" || code.text(at) == "shift" && code.before(at) == "let")?;
    if code.text(at + 1) == "val" {
        let repair = Repair::certain(at..at + 2, "`put` takes the place of `val`");
        return Some(repair.fix(splice(at..at + 2, "put", &[])));
    }
    let last = (at + 1..).step_by(2).find(|it| code.text(it + 1) != ",")?;
    let names: Option<Vec<&str>> = (at + 1..=last).step_by(2).map(|it| code.name(it)).collect();
    require(code.text(last + 1) == "in" || starts_declaration(code.text(last + 1)))?;
    let copies: String = names?
        .iter()
        .map(|it| format!("put {it} = {it} "))
        .collect();
    let title = "a name is made valid by declaring it again with `put`, as `val` would";
    Some(Repair::certain(at..last + 1, title).fix(splice(at..last + 1, &copies, &[])))
}

const TITLE: &str = "code runs at another world with `from`, the world, and then `get`";

/// `get e`, `get { e }`, `server get e`, `get server e` and `get from server e`.
fn worldless_get(code: &Code, at: usize) -> Option<Repair> {
    require(code.has_keyword(at, "get") && code.text(at + 1) != "!")?;
    let opener = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "from" | "get"));
    require(opener.is_none_or(|it| code.text(it) == "get"))?;
    let repair = Repair::certain(at..at + 1, TITLE).reaching(at..code.expression_end(at));
    if code.before(at) == "::" {
        let (start, end) = (
            code.operand_start(at - 1)?,
            code.application_range(at + 1)?.end,
        );
        let parts = [&code[start..at - 1], &code[at + 1..end]];
        let fixes = code
            .worlds
            .iter()
            .map(|world| code.rewrite(start..end, &format!("from {world} get %0 %1"), &parts));
        let repair = Repair::certain(
            at - 1..at + 1,
            "`::get` is for Rust code, and a block has its own `get`",
        );
        return Some(repair.fixes(fixes));
    }
    if code.is_world(code.before(at)) {
        let has_other_word = matches!(code.before(at - 1), "at" | "on" | "@" | "to");
        return Some(repair.fix(if has_other_word {
            respell(at - 2, "from")
        } else {
            insert(at - 1, "from")
        }));
    }
    let world = at + 1 + usize::from(matches!(code.text(at + 1), "from" | "@"));
    if code.is_world(code.text(world)) {
        return Some(repair.fix(splice(at..world + 1, "from %0 get", &[code.one(world)])));
    }
    let from = code
        .find(at, "from")
        .filter(|it| code.is_world(code.text(it + 1)) && code.text(it + 2) != "get");
    if let Some(from) = from {
        let parts = [code.one(from + 1), &body(&code[at + 1..from])];
        return Some(repair.fix(code.rewrite(at..from + 2, "from %0 get $1", &parts)));
    }
    let end = match code.text(at + 1) {
        "{" => code.skip(at + 1),
        _ => code.application_range(at + 1)?.end,
    };
    let work = body(&code[at + 1..end]);
    let fixes = code
        .worlds
        .iter()
        .map(|world| code.rewrite(at..end, &format!("from {world} get $0"), &[&work]));
    let repair = Repair::certain(at..at + 1, "this `get` does not say which world it goes to");
    Some(repair.advice(TITLE).fixes(fixes.collect::<Vec<Fix>>()))
}

/// `from server e`, `from server { e }`, `@server e`, `at server e` and `server.f x`.
fn misspelt_get(code: &Code, at: usize) -> Option<Repair> {
    require(code.is_world(code.text(at)) && code.text(at + 1) != "get")?;
    let start = match code.before(at) {
        "from" | "on" => at - 1,
        "@" | "at" if !code.follows_atom(at - 1) => at - 1,
        _ if matches!(code.text(at + 1), "." | "{") && !code.follows_atom(at) => at,
        _ => return None,
    };
    require(code.before(start) != "get" || code.get_around(start).is_some())?;
    let work = match code.text(at + 1) {
        "." if code.text(at + 2) == "get" => at + 3,
        "." | "do" | "run" | "call" | "=>" | ":" | "," => at + 2,
        _ => at + 1,
    };
    let end = match code.text(work) {
        "{" => code.skip(work),
        _ if start == at => code.application_range(work)?.end,
        _ => code.expression_end(work),
    };
    require(
        end > work
            && (code.before(at) != "from"
                || code
                    .find(at, "get")
                    .is_none_or(|get| code.find(at, "from").is_some_and(|from| from < get))),
    )?;
    let fix = code.rewrite(
        start..end,
        "from %0 get $1",
        &[code.one(at), &body(&code[work..end])],
    );
    Some(Repair::certain(start..at + 1, TITLE).fix(fix))
}

fn capitalized_world(code: &Code, at: usize) -> Option<Repair> {
    require(code.is_capitalized(at) && matches!(code.before(at), "from" | "at" | "@"))?;
    let world = code.text(at).to_lowercase();
    require(code.is_world(&world))?;
    let title = format!(
        "`{}` is the world's Rust type, and a block uses its name",
        code.text(at)
    );
    Some(Repair::certain(at..at + 1, title).fix(respell(at, &world)))
}
