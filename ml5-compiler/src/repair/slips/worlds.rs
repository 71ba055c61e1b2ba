//! Things that are used away from their world, or cannot leave it.

use std::ops::Range;

use super::anchors::anchored;
use super::hoisting::{call_before, computed_shift, only_fields};
use crate::clue::{Clue, Sort};
use crate::repair::code::{Code, range_of};
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, remove, respell, splice};
use crate::repair::habits::require;
use crate::repair::scan::inside;
use crate::repair::template::quote;
use crate::syntax::{Token, precedence};

pub fn misplaced(code: &Code, error: &Error) -> Vec<Repair> {
    if let Clue::Pinned(variable) = error.clue() {
        return vec![Repair::likely().fix(code.wrap(range_of(*variable), "shift $0"))];
    }
    let (
        Clue::Misplaced {
            home,
            is_mobile,
            namesake,
            ..
        },
        range,
    ) = (error.clue(), error.range())
    else {
        return Vec::new();
    };
    let mut repairs = Vec::new();
    repairs.extend(unat_of_a_computation(code, range.clone(), *is_mobile));
    repairs.extend(computed_shift(code, range.start));
    if *is_mobile {
        repairs.push(shifted(code, range.clone()));
    } else {
        let advice = "it cannot move as a whole, but `put` can send a field that is mobile";
        let fix = only_fields(code, range.start);
        repairs.push(Repair::likely().advice(advice).fixes(fix));
    }
    if let Some(binder) = namesake.map(|span| span.first as usize)
        && let Token::World(name) = code.token(binder)
    {
        let renamed = respell(
            binder,
            &format!("<{}>", code.unused_name(&format!("{name}2"))),
        );
        repairs.push(
            Repair::likely()
                .advice("give the two worlds different names")
                .fix(renamed),
        );
    }
    let Some(home) = home.as_deref() else {
        return repairs;
    };
    repairs.extend(anchored(code, range.start, home));
    let went = |use_site: Range<usize>| {
        // To go away only to come straight back is never meant: the `get` is around too much.
        let is_whole = |get: usize| {
            let body = get + 1..code.expression_end(get + 1);
            body == code.with_parentheses(use_site.clone()) && !code.words[get].is_new
        };
        let get = code
            .get_around(use_site.start)
            .filter(|(_, get)| is_whole(*get));
        let narrowed = get.map(|(from, get)| remove(from..get + 1));
        let kept = kept_there(code, use_site.clone(), home);
        let moved = code.wrap(use_site, &format!("from {home} get $0"));
        narrowed.into_iter().chain([moved]).chain(kept)
    };
    let moves: Vec<Fix> = uses(code, range.clone())
        .into_iter()
        .flat_map(went)
        .collect();
    if code.is_local(&code[range.clone()]) && !is_mobile && code.text(range.end) != ":" {
        let title = format!(
            "the Rust local `{}` cannot move, and is used at another world",
            code.text(range.start)
        );
        let advice = "a `Handle`, or a `Ref` or `Callback` of another world, has a type `t at w`, and `unat` opens it there";
        let opened = code
            .wrap(range.clone(), "unat $0")
            .when("if it belongs to that world");
        let here = moves
            .iter()
            .take(1)
            .map(|fix| fix.clone().when("if it belongs to this block's world"));
        repairs.push(
            Repair::likely()
                .cause(range.clone(), title)
                .advice(advice)
                .fix(opened)
                .fixes(here),
        );
    }
    repairs.extend(wrong_address(code, range.start, Some(home)));
    repairs.extend(overreaching_get(code, range.start));
    let call = uses(code, range.clone()).into_iter().next();
    repairs.extend(call.and_then(|call| call_before(code, call, home)));
    let advice = "only `from ... get` runs code at another world";
    repairs.push(Repair::likely().advice(advice).fixes(moves));
    repairs
}

/// `val cart = open_cart ()`, where later `get`s use what the call makes.
fn kept_there(code: &Code, call: Range<usize>, home: &str) -> Option<Fix> {
    let keyword = call.start.checked_sub(3)?;
    require(code.text(keyword) == "val" && code.before(call.start) == "=")?;
    require(
        code[call.end..code.end()]
            .iter()
            .any(|it| it.text() == "from"),
    )?;
    let held = code.wrap(call, &format!("from {home} get hold $0"));
    Some(respell(keyword, "leta").and(held))
}

/// `unat` or `leta` is given something that no `hold` made.
pub fn not_held(code: &Code, error: &Error) -> Vec<Repair> {
    let (
        Clue::Types {
            expected: Sort::At, ..
        },
        range,
    ) = (error.clue(), error.range())
    else {
        return Vec::new();
    };
    if code.before(range.start) == "unat" {
        let fix = code.rewrite(range.start - 1..range.end, "$0", &[&code[range]]);
        return vec![
            Repair::likely()
                .advice("`unat` only opens what `hold` made")
                .fix(fix),
        ];
    }
    let keyword = code
        .earlier(range.start)
        .find(|it| matches!(code.text(*it), "leta" | "val" | "in"));
    let Some(keyword) = keyword.filter(|it| code.text(*it) == "leta") else {
        return Vec::new();
    };
    let repair = Repair::guess().advice("`leta` only opens what `hold` made");
    vec![
        repair
            .fix(respell(keyword, "val"))
            .fix(code.wrap(range, "hold $0")),
    ]
}

/// `hold <server> (ref 0)`
pub fn computed_hold(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let (Some(world), Token::World(name)) = (
        range.start.checked_sub(2),
        code.token(range.start.wrapping_sub(1)),
    ) else {
        return Vec::new();
    };
    let fix = code.rewrite(
        world..range.end,
        &format!("from {name} get hold $0"),
        &[&code[range]],
    );
    let advice = "compute it there, and hold the result";
    vec![
        Repair::likely()
            .advice(advice)
            .fixes((code.text(world) == "hold" && *error.clue() == Clue::None).then_some(fix)),
    ]
}

fn shifted(code: &Code, range: Range<usize>) -> Repair {
    let is_punned = matches!(code.before(range.start), "{" | ",")
        && matches!(code.text(range.end), "}" | ",")
        && code
            .enclosing(range.start)
            .is_some_and(|open| code.text(open) == "{");
    let fix = match is_punned {
        true => splice(range.clone(), "%0 = shift %0", &[&code[range.clone()]]),
        false => code.wrap(range.clone(), "shift $0"),
    };
    let declared = code.binder(range.start);
    let fields = only_fields(code, range.start);
    let valid = match (declared, code.get_around(range.start)) {
        _ if range.len() > 1 || fields.is_some() => None,
        (Some(at), _) if code.before(at) == "val" => Some(respell(at - 1, "put")),
        (_, Some((from, get))) => {
            let whole = from..code.expression_end(get + 1);
            Some(code.rewrite(
                whole.clone(),
                "let put %0 = %0 in %1 end",
                &[&code[range], &code[whole]],
            ))
        }
        _ => None,
    };
    let repair = Repair::likely()
        .advice("data leaves its world only where you say so: `shift` copies a mobile value");
    repair
        .fix(fix)
        .fixes(fields.map(|fix| fix.when("to send only the field")))
        .fixes(valid.map(|fix| fix.when("to make it valid at every world")))
}

/// Ever larger expressions around a use of the thing at `range`.
fn uses(code: &Code, range: Range<usize>) -> Vec<Range<usize>> {
    let is_read = code.before(range.start) == "!" && code.follows_atom(range.start - 1);
    let mut found = Vec::from_iter(is_read.then(|| range.start - 1..range.end));
    let mut at = match code.text(range.end) {
        ":" => code.enclosing(range.start),
        _ => Some(range.start),
    };
    while let Some(call) =
        at.and_then(|at| code.application_range(at + usize::from(code.text(at) == "unat")))
        && found.len() < 3
    {
        let start = call.start - usize::from(code.before(call.start) == "unat");
        found.push(match code.text(call.end) {
            ":=" => start..code.operators_end(call.end + 1, &["handle"]),
            _ => start..call.end,
        });
        at = code.enclosing(start).filter(|open| code.text(*open) != "{");
    }
    // What one call makes may have to stay there for the next.
    let lets = (0..range.start).rev().filter(|at| code.text(*at) == "let");
    let mut lets = lets.map(|at| at..code.skip(at));
    let is_import = code.imports.contains(&code.text(range.start).into());
    found.extend(lets.find(|whole| is_import && whole.contains(&range.start)));
    found
}

/// `from client get on_server 1`
fn wrong_address(code: &Code, at: usize, home: Option<&str>) -> Option<Repair> {
    let (from, get) = code
        .get_around(at)
        .filter(|(from, get)| get + 1 == at && from + 2 == *get)?;
    require(
        !code.words[from].is_new && code.application_range(at)?.end == code.expression_end(get + 1),
    )?;
    // Another function in the body may be why it goes where it does.
    let mut others = at + 1..code.expression_end(at);
    require(!others.any(|it| code.imports.iter().any(|import| &**import == code.text(it))))?;
    Some(
        Repair::likely()
            .advice("go to the world where it lives")
            .fix(respell(from + 1, home?)),
    )
}

/// `from server get a ^ local b`, where the `get` was meant to end at the operator.
fn overreaching_get(code: &Code, at: usize) -> Option<Repair> {
    let (from, get) = code
        .get_around(at)
        .filter(|(from, _)| !code.words[*from].is_new)?;
    let ends = code.later(get + 1).take_while(|it| *it < at);
    let ends: Vec<usize> = ends
        .filter(|it| precedence(code.text(*it)).is_some() || code.text(*it) == "handle")
        .collect();
    let fixes = ends
        .into_iter()
        .rev()
        .take(3)
        .map(|end| splice(from..end, "(%0)", &[&code[from..end]]));
    Some(
        Repair::guess()
            .advice("`from` takes in everything to its right, so end it with parentheses")
            .fixes(fixes),
    )
}

/// `val x = unat (from server get hold ...)`
fn unat_of_a_computation(code: &Code, range: Range<usize>, is_mobile: bool) -> Option<Repair> {
    require(
        code.text(range.start) == "unat"
            && code.before(range.start) == "="
            && range.len() > 2
            && !is_mobile,
    )?;
    let keyword = code
        .earlier(range.start)
        .find(|at| code.text(*at) == "val")?;
    let parts = [
        &code[keyword + 1..range.start],
        &code[range.start + 1..range.end],
    ];
    let title = format!(
        "`unat` opens a value, and `{}` has to be computed",
        quote(parts[1])
    );
    let repair = Repair::likely().cause(range.clone(), title);
    let advice = "`leta` computes it here, and binds a name that lives at the other world";
    Some(
        repair
            .advice(advice)
            .fix(splice(keyword..range.end, "leta %0 $1", &parts)),
    )
}

pub fn immobile(code: &Code, error: &Error) -> Vec<Repair> {
    let (Clue::Immobile(sort), range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    let at = range.start;
    if code.text(at) == "shift" {
        let advice = match sort {
            Sort::Function => {
                "a function needs no `shift`: it runs at any world if all that it uses is valid, as `put` makes data"
            }
            _ => "it cannot move, so use it where it lives",
        };
        let is_bracketed = code.before(at) == "(" && code.text(range.end) == ")";
        let whole = at - usize::from(is_bracketed)..range.end + usize::from(is_bracketed);
        return vec![Repair::likely().advice(advice).fix(code.rewrite(
            whole,
            "$0",
            &[&code[at + 1..range.end]],
        ))];
    }
    let keyword = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "val" | "put"));
    let keyword = keyword.filter(|_| code.before(at) == "=");
    let Some(get) = code.find(at, "get").filter(|_| code.text(at) == "from") else {
        let fix = keyword
            .filter(|it| code.text(*it) == "put")
            .map(|it| respell(it, "val"));
        return vec![Repair::likely().fixes(fix)];
    };
    let work = get + 1..code.expression_end(get + 1);
    // Unless it is kept to be called later, a function here is a call that stops short.
    if *sort == Sort::Function && keyword.is_none() && code.name(work.start).is_some() {
        let advice = format!(
            "`{}` has not been given all its arguments; they follow it, as in `f x` or `f (x, y)`",
            code.text(work.start)
        );
        let item = code.unused_name("item");
        let called = format!("fn {item} => %0 (shift {item})");
        let is_argument = code.before(at) == "(" && code.follows_atom(at - 1);
        let fix = is_argument.then(|| code.wrap(at..work.end, &called));
        let passing_advice =
            "the function cannot come here, so pass one that goes there to call it";
        return vec![
            Repair::guess().advice(passing_advice).fixes(fix),
            Repair::last_resort().advice(advice),
        ];
    }
    if *sort == Sort::Reference && work.len() == 1 {
        let repair = Repair::guess().advice("bring back what is in it, or a handle to it");
        let read = code.wrap(work.clone(), "! $0").when("for its contents");
        return vec![
            repair
                .fix(read)
                .fix(code.wrap(work, "hold $0").when("for a handle")),
        ];
    }
    let part = match sort {
        Sort::Result => Some("case $0 of Ok value => Ok (hold value) | Err why => Err why"),
        Sort::Option => Some("Option.map (fn value => hold value) $0"),
        Sort::List => Some("map (fn item => hold item) $0"),
        _ => None,
    };
    let mut parts = Vec::from_iter(part.map(|template| code.wrap(work.clone(), template)));
    if matches!(sort, Sort::Tuple(_)) && inside(&code[work.clone()], "(").is_some() {
        let starts = code.later(work.start + 1);
        let starts = starts.filter(|it| matches!(code.before(*it), "(" | ","));
        parts.extend(starts.map(|it| code.wrap(it..code.expression_end(it), "hold $0")));
    }
    let part = (!parts.is_empty()).then(|| {
        let advice = "`hold` only the part that cannot move, so that the rest can be looked at here; `unat` opens that part at its world";
        Repair::likely().advice(advice).fixes(parts)
    });
    let held = code.wrap(work, "hold $0");
    let named = keyword.map(|keyword| respell(keyword, "leta").and(held.clone()));
    let advice = "use it inside the `get`, or leave it there and bring back a handle with `hold`";
    part.into_iter()
        .chain([Repair::likely().advice(advice).fixes(named).fix(held)])
        .collect()
}
