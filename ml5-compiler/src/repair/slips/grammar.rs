//! A word or a separator that is missing, or one too many.

use crate::clue::Clue;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, remove, respell, splice};
use crate::repair::habits::require;
use crate::repair::scan::{is_declaration, starts_declaration};

pub fn missing_word(code: &Code, error: &Error) -> Vec<Repair> {
    let Clue::Expected(expected) = error.clue() else {
        return Vec::new();
    };
    let at = error.range().start;
    let nearest = |word: &str| code.earlier(at).find(|it| code.text(*it) == word);
    let mut repairs = Vec::new();
    if code.text(at) == "end"
        && nearest("case")
            .or(nearest("if"))
            .or(nearest("fun"))
            .is_some()
        && code.earlier(at).all(|it| code.text(it) != "let")
    {
        let repair = Repair::guess().cause(at..at + 1, "only `let` is closed by `end`");
        repairs.push(repair.fix(remove(at..at + 1)));
    }
    repairs.extend(match &**expected {
        "`else`" => nearest("then").map(|then| missing_else(code, then, at)),
        "`then`" => nearest("if").map(|start| missing_between(code, start, at, "then")),
        "`of`" => nearest("case").map(|start| missing_between(code, start, at, "of")),
        "another declaration or `in`" | "a declaration or `in`" => {
            nearest("let").map(|start| missing_in(code, start, at))
        }
        "another declaration" => function_steps(code, at),
        _ if expected.starts_with("the `end`") => {
            let advice = "every `let` is closed by an `end`";
            let is_last = at == code.end()
                || starts_declaration(code.text(at))
                || matches!(code.text(at), ")" | "]" | "}" | "in" | "else" | "|");
            let is_last = is_last || code.text(at) == "," && code.text(code.scope_end(at)) != "end";
            is_last.then(|| Repair::evident().advice(advice).fix(insert(at, "end")))
        }
        _ => None,
    });
    repairs
}

/// `f a, b`, `fn a, b => ...` and `val a, b = c, d`
pub fn missing_tuple(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let has_more = code.text(at) == "," && (code.starts_atom(at + 1) || code.text(at + 1) == "_");
    if !error.is_syntax || !has_more {
        return Vec::new();
    }
    let is_pattern = code.is_in_pattern(at);
    let mut end = at;
    while code.text(end) == "," {
        end = code.operators_end(end + 1, &["=>", "="]).max(end + 1);
    }
    let is_opener = |it: &usize| {
        matches!(
            code.text(*it),
            "fn" | "val" | "put" | "of" | "|" | "=" | "get"
        )
    };
    let whole = code.earlier(at).find(is_opener).map(|it| it + 1);
    let argument = code
        .earlier(at)
        .next()
        .filter(|it| !is_pattern && code.follows_atom(*it));
    let precedes_call =
        |it: &usize| is_opener(it) || matches!(code.text(*it), "in" | "then" | "else" | "=>");
    let after_function = code.earlier(at).find(precedes_call).map(|it| it + 2);
    let after_function =
        after_function.filter(|it| !is_pattern && code.follows_atom(*it) && code.starts_atom(*it));
    let starts = argument.into_iter().chain(after_function).chain(whole);
    let repairs = starts.map(|start| {
        let title = "what commas separate is a tuple, which needs parentheses";
        let repair = if is_pattern {
            Repair::likely()
        } else {
            Repair::guess()
        };
        repair
            .cause(start..end, title)
            .fix(splice(start..end, "(%0)", &[&code[start..end]]))
    });
    repairs.collect()
}

/// `f (id: 7)`
pub fn named_arguments(code: &Code, error: &Error) -> Vec<Repair> {
    let open = code.enclosing(error.range().start);
    let Some(open) = open.filter(|it| error.is_syntax && code.text(*it) == "(") else {
        return Vec::new();
    };
    let is_label = |it: &usize| matches!(code.before(*it), "(" | ",") && code.text(it + 1) == ":";
    let labels: Vec<usize> = code.later(open + 1).filter(is_label).collect();
    let fix = labels.iter().map(|it| remove(*it..it + 2)).reduce(Fix::and);
    let repair = labels.first().map(|it| {
        Repair::guess()
            .cause(*it..it + 2, "arguments have no names")
            .fixes(fix)
    });
    Vec::from_iter(repair)
}

/// `while c do a; b end`, whose `end` closes the `let` around it too soon.
pub fn loop_end(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let repair = |start: usize| {
        require(error.is_syntax && code.text(at) == "end" && code.text(start) == "while")?;
        let body = code.find(start, "do")? + 1;
        let end = Some(code.scope_end(body)).filter(|it| code.text(*it) == "end")?;
        let title = "only `let` is closed by `end`, and a loop's steps go in parentheses";
        let fix = splice(body..end + 1, "(%0)", &[&code[body..end]]);
        Some(Repair::guess().cause(end..end + 1, title).fix(fix))
    };
    (0..at).filter_map(repair).take(3).collect()
}

/// Steps that are indented as the body of a loop, a branch or a variable, which the first `;` has ended.
pub fn loose_steps(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let semicolon = match error.clue() {
        Clue::Expected(_) if code.before(range.start) == ";" => range.start - 1,
        Clue::Types { .. } if code.text(range.end) == ";" => range.end,
        _ => return Vec::new(),
    };
    let repair = |opener: usize| {
        let what = match code.text(opener) {
            "do" => "loop",
            "else" => "`else`",
            "=>" => "arm",
            "=" if function_steps(code, semicolon + 1).is_some() => "function",
            "=" => "declaration",
            _ => return None,
        };
        let steps = code.aligned_steps(opener + 1)?;
        require(code.expression_end(steps.start) == semicolon)?;
        let title = format!("this `;` ends the {what}, whose steps need parentheses around them");
        let repair = match error.is_syntax {
            true => Repair::evident(),
            false => Repair::guess(),
        };
        let repair = repair.cause(semicolon..semicolon + 1, title);
        Some(repair.fix(splice(steps.clone(), "(%0)", &[&code[steps]])))
    };
    Vec::from_iter(code.earlier(semicolon).find_map(repair))
}

/// The `;` before `at` has ended a `fun`.
fn function_steps(code: &Code, at: usize) -> Option<Repair> {
    let mut earlier = code.earlier(at);
    let keyword = earlier.find(|it| starts_declaration(code.text(*it)))?;
    require(code.before(at) == ";" && code.text(keyword) == "fun")?;
    let is_end = |it: &usize| is_declaration(&code[*it..code.end()]) || code.text(*it) == "in";
    let end = code.later(at).find(is_end).unwrap_or(code.scope_end(at));
    let body = code.find(keyword, "=")? + 1..end - usize::from(code.before(end) == ";");
    let title = "this `;` ends the function, whose steps need parentheses around them";
    Some(Repair::certain(at - 1..at, title).fix(splice(body.clone(), "(%0)", &[&code[body]])))
}

fn missing_else(code: &Code, then: usize, at: usize) -> Repair {
    let later = code
        .later(at)
        .find(|it| matches!(code.text(*it), "else" | "if" | "in"));
    if let Some(end) = later.filter(|it| code.text(*it) == "else" && code.text(at) == ";") {
        let repair = Repair::certain(at..at + 1, "several steps in one branch need parentheses");
        return repair.fix(code.wrap(then + 1..end, "$0"));
    }
    // A branch that does nothing is there for its value.
    let is_value =
        code.is_capitalized(then + 1) && !code.text(then + 1).contains('.') || at == then + 2;
    if is_value && code.text(at) == ";" {
        let rest = at + 1..code.scope_end(at);
        let title = "this `if` has no `else`, and cannot leave early with its value";
        let repair = Repair::certain(at..at + 1, title).advice("what follows goes in the `else`");
        return repair.fix(match code.expression_end(rest.start) == rest.end {
            true => respell(at, "else"),
            false => respell(at, "else (").and(insert(rest.end, ")")),
        });
    }
    let discarding = splice(then + 1..at, "ignore $0 else ()", &[&code[then + 1..at]]);
    let repair =
        Repair::evident().advice("`if` always has an `else`, with a value of the same type");
    repair
        .fix(insert(at, "else ()"))
        .fixes((code.text(at) == ";").then_some(discarding))
}

/// The word belongs between two atoms, which were read as a function and its argument.
fn missing_between(code: &Code, start: usize, at: usize, word: &str) -> Repair {
    let gaps = code.later(start + 1).take_while(|it| *it <= at);
    let gaps = gaps.filter(|it| code.follows_atom(*it) && !code.is_glued(*it) && *it < at);
    let gaps: Vec<usize> = gaps.collect();
    let replaced =
        matches!(code.text(at), ":" | "," | "=>" | "do" | "in").then(|| respell(at, word));
    let fixes = gaps.into_iter().take(8).map(|gap| insert(gap, word));
    Repair::likely()
        .fixes(replaced)
        .fixes(fixes)
        .fix(insert(at, word))
}

fn missing_in(code: &Code, start: usize, at: usize) -> Repair {
    if code.before(at) == ";" && code.find(at, "in").is_some() {
        if let Some(repair) = function_steps(code, at) {
            return repair;
        }
        let title = "an expression among declarations needs `do` before it";
        return Repair::certain(at..code.expression_end(at), title).fix(insert(at, "do"));
    } else if code.find(at, "in").is_some() {
        return Repair::guess();
    }
    let repair = Repair::certain(start..start + 1, "this `let` has no `in` before its result");
    let repair = repair.advice(
        "declarations go between `let` and `in`, and what uses them between `in` and `end`",
    );
    if code.before(at) == ";" {
        return repair.fix(respell(at - 1, "in"));
    }
    let last = code
        .earlier(at)
        .find(|it| starts_declaration(code.text(*it)));
    let body = code.find(last.unwrap_or(start + 1), "=").unwrap_or(at);
    let gaps = code.later(body).take_while(|it| *it < at);
    let mut gaps: Vec<usize> = gaps
        .filter(|it| {
            code.follows_atom(*it)
                && (code.starts_atom(*it) || matches!(code.text(*it), "from" | "if" | "case"))
        })
        .collect();
    gaps.sort_by_key(|it| !code.starts_line(*it));
    let fixes: Vec<_> = gaps
        .into_iter()
        .take(8)
        .map(|gap| insert(gap, "in"))
        .collect();
    if fixes.is_empty() {
        Repair::guess()
    } else {
        repair.fixes(fixes)
    }
}

/// Two things side by side were read as a call.
pub fn missing_separator(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let gap = match error.clue() {
        Clue::NotAFunction(_) => code
            .application(range.start)
            .first()
            .map_or(range.end, |head| head.end),
        Clue::ExtraArgument => range.start,
        _ => return Vec::new(),
    };
    // `f (x)` at the end of a line has been parsed without its parentheses.
    let gap = if code.text(gap) == ")" { gap + 1 } else { gap };
    let open = code.enclosing(gap).map(|open| code.text(open));
    let title = |sign: &str| {
        format!("without a `{sign}` before it, this is read as an argument of what it follows")
    };
    let mut repairs = Vec::new();
    let underline = gap..code.atom_end(gap).max(gap + 1);
    let keyword = code
        .earlier(gap)
        .find(|it| starts_declaration(code.text(*it)) || code.text(*it) == "in");
    if keyword.is_some_and(|it| code.text(it) != "in")
        && code.name(gap).is_some()
        && code.text(gap + 1) == "="
    {
        let repair = Repair::certain(
            gap..gap + 1,
            "each declaration starts with a word of its own, such as `val`",
        );
        repairs.push(repair.fix(insert(gap, "val")));
    }
    if code.starts_line(gap) || code.text(gap) == "from" {
        let is_declaration =
            |it: &usize| starts_declaration(code.text(*it)) || code.text(*it) == "in";
        let keyword = code
            .earlier(gap)
            .find(is_declaration)
            .map(|it| code.text(it));
        let sign = match (open, keyword) {
            (Some("[" | "{"), None) => ",",
            (_, None | Some("in")) => ";",
            _ => "do",
        };
        repairs.push(
            Repair::likely()
                .cause(underline.clone(), title(sign))
                .fix(insert(gap, sign)),
        );
    }
    if matches!(open, Some("[" | "(")) && matches!(error.clue(), Clue::NotAFunction(_)) {
        let atoms = code.application(gap);
        let commas = atoms.iter().skip(1).map(|atom| insert(atom.start, ","));
        let fix = commas.reduce(|all, one| all.and(one));
        repairs.push(Repair::guess().cause(underline, title(",")).fixes(fix));
    }
    repairs
}
