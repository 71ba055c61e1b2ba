//! Rust's operators and literals.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Repair, remove, respell, splice};
use crate::repair::scan::starts_declaration;
use crate::syntax::{Token, ml_operator, precedence};

pub const RULES: &[Rule] = &[
    binary,
    doubled,
    prefix,
    cast,
    range,
    section,
    suffix,
    selector,
    bare_shift,
    ternary,
    chain,
    late_selector,
];

fn selector(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "#" && *code.token(at + 1) == Token::Int(0))?;
    Some(Repair::evident().fix(splice(at..at + 2, "# 1", &[])))
}

fn bare_shift(code: &Code, at: usize) -> Option<Repair> {
    require(matches!(code.text(at), "shift" | "unat") && code.follows_atom(at))?;
    let range = at..code.atom_end(at + 1);
    let repair = Repair::evident().advice("it binds like a function");
    Some(repair.fix(splice(range.clone(), "(%0)", &[&code[range]])))
}

fn binary(code: &Code, at: usize) -> Option<Repair> {
    let written = code.text(at);
    let is_condition = || {
        let start = code.earlier(at).find(|it| {
            starts_declaration(code.text(*it)) || matches!(code.text(*it), "if" | "in" | "then")
        });
        start.is_none_or(|it| matches!(code.text(it), "if" | "in"))
    };
    let meant = match written {
        "and" if is_condition() => "andalso",
        "or" if code.is_free(at) => "orelse",
        _ => ml_operator(written)?,
    };
    require(code.follows_atom(at))?;
    let repair = Repair::certain(at..at + 1, format!("ML5 has no operator `{written}`"));
    Some(repair.fix(respell(at, meant)))
}

/// Operators that Rust's lexer splits in two.
fn doubled(code: &Code, at: usize) -> Option<Repair> {
    require(code.follows_atom(at) && code.is_glued(at + 1) && !code.is_in_pattern(at))?;
    let written = [code.text(at), code.text(at + 1)].concat();
    let respelt = |meant: &str| splice(at..at + 2, meant, &[]);
    let operands = |template: &str| {
        let (start, end) = (
            code.application_range(code.earlier(at).next()?)?.start,
            code.application_range(at + 2)?.end,
        );
        Some(code.rewrite(
            start..end,
            template,
            &[&code[start..at], &code[at + 2..end]],
        ))
    };
    let (advice, fixes) = match &*written {
        "<-" if is_assignment(code, at) => {
            ("a reference is changed with `:=`", vec![respelt(":=")])
        }
        "++" if code.text(at + 2) == "+" => return None,
        "++" if !code.starts_atom(at + 2) => {
            ("a reference is changed with `:=`", vec![respelt("+= 1")])
        }
        "++" => (
            "`^` joins strings, and `@` lists",
            vec![respelt("^"), respelt("@")],
        ),
        "===" => ("`=` compares", vec![respelt("=")]),
        "|>" => (
            "a function comes before its argument",
            operands("$1 $0").into_iter().collect(),
        ),
        "**" => {
            let powers = ["Math.pow ($0, $1)", "round (Math.pow (real $0, real $1))"];
            (
                "`Math.pow` raises a `real` to a power",
                powers.into_iter().filter_map(operands).collect(),
            )
        }
        "<<" | ">>" => (
            "multiply or divide by a power of two, or do it in a `#[world]` function",
            Vec::new(),
        ),
        _ => return None,
    };
    require(written != ">>" || code.starts_atom(at + 2))?;
    let repair = Repair::certain(at..at + 2, format!("ML5 has no operator `{written}`"));
    Some(repair.advice(advice).fixes(fixes))
}

/// `r <- e`, as a statement.
fn is_assignment(code: &Code, at: usize) -> bool {
    let is_statement = code
        .operand_start(at)
        .is_some_and(|start| code.starts_statement(start));
    code.reads(at, "< -") && is_statement && !code.is_glued(at + 2)
}

/// `c ? a : b`
fn ternary(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "?" && !code.is_glued(at))?;
    let colon = code.find(at, ":")?;
    let is_part =
        |it: &usize| !code.starts_statement(it + 1) && !matches!(code.text(*it), "," | "=");
    let (start, end) = (
        code.earlier(at).take_while(is_part).last()?,
        code.expression_end(colon + 1),
    );
    let parts = [
        &code[start..at],
        &code[at + 1..colon],
        &code[colon + 1..end],
    ];
    let fix = code.rewrite(start..end, "if $0 then $1 else $2", &parts);
    Some(Repair::certain(at..at + 1, "ML5 has no `? :`").fix(fix))
}

/// `a < b < c`
fn chain(code: &Code, at: usize) -> Option<Repair> {
    let compares = |at: usize| matches!(code.text(at), "<" | "<=" | ">" | ">=");
    require(compares(at) && code.follows_atom(at) && code.starts_atom(at + 1))?;
    let middle = code
        .application_range(at + 1)
        .filter(|it| compares(it.end))?;
    let fix = splice(middle.clone(), "%0 andalso %0", &[&code[middle.clone()]]);
    Some(
        Repair::guess()
            .cause(at..middle.end + 1, "comparisons do not chain")
            .fix(fix),
    )
}

/// `user#name`
fn late_selector(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "#" && code.is_glued(at) && code.follows_atom(at))?;
    Some(
        Repair::guess()
            .cause(
                at..at + 2,
                "a field is selected as `record.name` or `#name record`",
            )
            .fix(respell(at, ".")),
    )
}

fn prefix(code: &Code, at: usize) -> Option<Repair> {
    let written = code.text(at);
    require(at == 0 || !(code.reads(at - 1, "* *") || is_assignment(code, at - 1)))?;
    require(matches!(written, "-" | "*" | "&") && code.before(at) != "op")?;
    let start = at + 1 + usize::from(code.reads(at, "& mut"));
    require(code.starts_atom(start))?;
    let (end, is_binary) = (code.operand_end(start), code.follows_atom(at));
    let is_spaced_as_prefix = code.is_glued(at + 1) && !code.is_glued(at);
    let is_changed = matches!(code.text(end), "+=" | "-=")
        || code.text(end + 1) == "=" && matches!(code.text(end), "*" | "/");
    require((!is_binary || is_spaced_as_prefix) && !is_changed)?;
    let repair = if is_binary && written != "&" {
        Repair::likely()
    } else {
        Repair::evident()
    };
    let operand = [&code[start..end]];
    Some(match written {
        "-" => repair
            .cause(at..at + 1, "negation is written `~`")
            .fix(splice(at..end, "~ $0", &operand)),
        "&" => repair
            .cause(at..start, "ML5 has no borrows")
            .advice("pass the value itself")
            .fix(remove(at..start)),
        _ if code.text(end) == "=" && code.starts_statement(at) && !code.words[end].is_new => {
            repair
                .cause(at..end + 1, "a reference is changed with `:=`")
                .fix(splice(at..end + 1, "%0 :=", &operand))
        }
        _ => repair
            .cause(
                at..at + 1,
                "a reference is read with `!`, and nothing else needs `*`",
            )
            .fix(splice(at..end, "! $0", &operand))
            .fix(remove(at..at + 1)),
    })
}

fn cast(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "as" && !code.is_in_pattern(at))?;
    let start = code.application_range(code.earlier(at).next()?)?.start;
    let templates: &[(&str, &str)] = match code.name(at + 1)? {
        "f32" | "f64" | "real" => &[("real $0", "for an `int`"), ("$0", "for a `real`")],
        "char" => &[("chr $0", "for an `int`")],
        "string" | "String" => &[
            ("itos $0", "for an `int`"),
            ("Real.toString $0", "for a `real`"),
        ],
        _ => &[
            ("$0", "for an integer"),
            ("trunc $0", "for a `real`"),
            ("ord $0", "for a `char`"),
            ("if $0 then 1 else 0", "for a `bool`"),
        ],
    };
    let fixes = code.for_each_type(&code[start..at], templates, |it| {
        code.rewrite(start..at + 2, it, &[&code[start..at]])
    });
    let repair = Repair::certain(at..at + 2, "ML5 has no casts");
    Some(
        repair
            .advice("functions convert: `real`, `trunc`, `ord`, `chr`; every integer type is `int`")
            .fixes(fixes),
    )
}

fn range(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == ".." && !code.is_in_pattern(at))?;
    let from = at + 1 + usize::from(code.text(at + 1) == "=");
    let is_part =
        |it: &usize| code.starts_atom(*it) || matches!(code.text(*it), "+" | "-" | "*" | ".");
    let start = code.earlier(at).take_while(is_part).last().unwrap_or(at);
    let end = code.operators_end(from, &["{"]);
    let (low, high) = (&code[start..at], &code[from..end]);
    let is_zero = low.is_empty() || matches!(low, [only] if only.token == Token::Int(0));
    let count = match (is_zero, from > at + 1) {
        (true, false) => "$1",
        (true, true) => "$1 + 1",
        (false, false) => "$1 - $0",
        (false, true) if matches!(low, [only] if only.token == Token::Int(1)) => "$1",
        (false, true) => "$1 - $0 + 1",
    };
    let repair = Repair::certain(start..end, "ML5 has no ranges");
    let is_bracketed = code.before(start) == "[" && code.text(end) == "]";
    if is_bracketed
        && code.is_glued(start - 1)
        && let Some(whole) = code.operand_start(start - 1)
    {
        let first = if is_zero { "0" } else { "$0" };
        let rest = if is_zero { "$2" } else { "List.drop ($2, $0)" };
        let templates = match high.is_empty() {
            true => [
                rest.into(),
                format!("String.substring ($2, {first}, size $2 - {first})"),
            ],
            false => [
                format!("List.take ({rest}, {count})"),
                format!("String.substring ($2, {first}, {count})"),
            ],
        };
        let parts = [low, high, &code[whole..start - 1]];
        let fixes = templates.into_iter().zip(["for a list", "for a string"]);
        return Some(
            repair.fixes(
                fixes.map(|(it, when)| code.rewrite(whole..end + 1, &it, &parts).when(when)),
            ),
        );
    }
    require(!low.is_empty() && !high.is_empty())?;
    let name = code.unused_name("i");
    let item = if is_zero {
        name.clone()
    } else {
        format!("$0 + {name}")
    };
    let range = if is_bracketed {
        start - 1..end + 1
    } else {
        start..end
    };
    let fix = code.rewrite(
        range,
        &format!("List.tabulate ({count}, fn {name} => {item})"),
        &[low, high],
    );
    Some(
        repair
            .advice("`List.tabulate` makes a list of a given length")
            .fix(fix),
    )
}

/// `(+)`
fn section(code: &Code, at: usize) -> Option<Repair> {
    precedence(code.text(at)).filter(|_| code.before(at) == "(" && code.text(at + 1) == ")")?;
    let repair = Repair::certain(at..at + 1, "an operator needs `op` before it to be a value");
    Some(repair.fix(splice(at..at + 1, "op %0", &[code.one(at)])))
}

fn suffix(code: &Code, at: usize) -> Option<Repair> {
    require(matches!(code.token(at), Token::Invalid(_)))?;
    let literal = code.words[at].spelling.replace('_', "");
    let (number, suffix) = literal.split_at(literal.find(['i', 'u', 'f'])?);
    number.parse::<f64>().ok()?;
    let point = if suffix.starts_with('f') && !number.contains('.') {
        ".0"
    } else {
        ""
    };
    let repair = Repair::certain(at..at + 1, "ML5 literals take no suffix");
    Some(repair.fix(respell(at, &format!("{number}{point}"))))
}
