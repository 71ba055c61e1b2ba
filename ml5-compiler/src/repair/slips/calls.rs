//! Calls whose arguments are not the ones that the user sees.

use std::ops::Range;

use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, remove, splice};
use crate::repair::habits::{MethodCall, require};
use crate::repair::scan::{inside, items, position};
use crate::repair::template::{fill, join, print, quote};
use crate::syntax::{Token, Word, precedence};

/// How many tokens from its error a call may be.
const REACH: usize = 16;

pub fn is_about_types(error: &Error) -> bool {
    matches!(
        error.clue(),
        Clue::Types { .. }
            | Clue::Operand(_)
            | Clue::NotAFunction(_)
            | Clue::ExtraArgument
            | Clue::NoField(_)
            | Clue::CallStyle
            | Clue::Positional { .. }
    )
}

/// The calls around the error, nearest first, each as its function and arguments.
fn calls_near(code: &Code, error: &Error) -> Vec<Vec<Range<usize>>> {
    let range = error.range();
    let starts = range.start.saturating_sub(4 * REACH)..range.end.min(range.start + REACH) + REACH;
    let starts = starts.filter(|at| code.starts_atom(*at) && !code.follows_atom(*at));
    let starts = starts.filter(|at| {
        !matches!(code.before(*at), "!" | "~" | "#" | "." | ":") && !code.is_in_pattern(*at)
    });
    let mut calls: Vec<_> = starts
        .map(|at| code.atoms_from(at))
        .filter(|atoms| (2..8).contains(&atoms.len()))
        .collect();
    let distance = |atoms: &Vec<Range<usize>>| {
        let (start, end) = (atoms[0].start, atoms[atoms.len() - 1].end);
        (
            start.saturating_sub(range.end) + range.start.saturating_sub(end),
            end - start,
        )
    };
    calls.retain(|atoms| distance(atoms).0 < REACH);
    calls.sort_by_key(distance);
    calls.truncate(4);
    calls
}

/// A method that is in no table may be a function of the block's, or a method of a resource.
pub fn method(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let calls =
        (range.start.saturating_sub(2)..=range.end).filter_map(|dot| MethodCall::at(code, dot));
    let Some(call) = calls.into_iter().find(|call| call.arguments.is_some()) else {
        return Vec::new();
    };
    let name = call.name;
    let holes: Vec<String> = (0..=call.arguments.iter().flatten().count())
        .map(|at| format!("${at}"))
        .collect();
    let tuple = if holes.len() == 1 {
        "$0".into()
    } else {
        format!("({})", holes.join(", "))
    };
    let import = match error.clue() {
        Clue::Resource(owner) => {
            let fix = call.rewritten(code, &format!("{name} {tuple}"));
            Some(fix.importing(format!("{owner}::{name}"), vec![name.into()]))
        }
        _ => None,
    };
    let receiver_last = format!("{name} {} $0", holes[1..].join(" "));
    let templates = [
        format!("{name} {tuple}"),
        format!("{name} {}", holes.join(" ")),
        receiver_last,
    ];
    let fixes = templates.map(|it| call.rewritten(code, &it));
    // An unknown name must not be completed by importing it.
    let repair = if code.declares(name) {
        Repair::likely()
    } else {
        Repair::guess()
    };
    let mut repairs = vec![call.blamed(repair).fixes(fixes).fixes(import)];
    let is_of_a_local = call
        .receiver
        .iter()
        .any(|word| code.is_local(std::slice::from_ref(word)));
    if is_of_a_local || matches!(error.clue(), Clue::NoField(sort) if *sort != Sort::Record) {
        let mut advice = "do this in Rust, in a `#[world]` function or before the block, or call a function of the prelude as `f x`".to_string();
        if is_of_a_local {
            let opened = if position(call.receiver, "(").is_some() {
                "$0"
            } else {
                "unat $0"
            };
            let parts: Vec<&[Word]> = [call.receiver]
                .into_iter()
                .chain(call.arguments.iter().flatten().copied())
                .collect();
            let call = print(&fill(
                &format!(
                    "{name} ({})",
                    [&[opened.into()], &holes[1..]].concat().join(", ")
                ),
                &parts,
            ));
            advice = format!(
                "a method of a resource is imported with `use Type::{name};`, and called at its world as `{call}`; or {advice}"
            );
        }
        repairs.push(call.blamed(Repair::last_resort()).advice(advice));
    }
    repairs
}

/// `xs[0]` calls `xs` with a list. If `xs` is a parameter, the error is wherever it is passed.
pub fn index(code: &Code, error: &Error) -> Vec<Repair> {
    let repair = |open: usize| {
        require(
            code.text(open) == "[" && code.is_glued(open) && items(code.contents(open)).len() == 1,
        )?;
        let (start, end) = (code.operand_start(open)?, code.skip(open));
        let parts = [&code[start..open], code.contents(open)];
        let is_assigned = code.starts_statement(start)
            && (code.text(end) == ":=" || code.text(end) == "=" && !code.words[end].is_new);
        let value = end + 1..code.expression_end(end + 1);
        let is_statement = is_assigned && code.text(value.end) == ";";
        let update = is_assigned.then(|| {
            code.rewrite(
                start..value.end,
                "Array.update ($0, $1, $2)",
                &[parts[0], parts[1], &code[value]],
            )
        });
        let readers = [
            ("List.nth", "for a list"),
            ("String.sub", "for a string"),
            ("Array.sub", "for an array"),
            ("Bytes.sub", "for bytes"),
        ];
        let fixes = readers.map(|(reader, when)| {
            code.rewrite(start..end, &format!("{reader} ($0, $1)"), &parts)
                .when(when)
        });
        let lookups = [
            ("$0 . %1", "for a tuple"),
            ("Option.valOf (List.lookup $1 $0)", "for a Rust map"),
            ("Option.valOf (Map.find ($0, $1))", "for a `map`"),
        ];
        let is_numbered = matches!(code.token(open + 1), Token::Int(_));
        let lookups = lookups
            .into_iter()
            .skip(usize::from(!is_numbered))
            .map(|(it, when)| code.rewrite(start..end, it, &parts).when(when));
        let title = format!(
            "ML5 has no indexing, so `{}` is read as a call with a list",
            quote(&code[start..end])
        );
        Some(
            Repair::likely()
                .cause(start..end, title)
                .fixes(update)
                .fixes(fixes.into_iter().chain(lookups).filter(|_| !is_statement)),
        )
    };
    if !is_about_types(error)
        && !matches!(
            error.clue(),
            Clue::UnknownName { .. } | Clue::Immobile(Sort::Function)
        )
    {
        return Vec::new();
    }
    let mut opens: Vec<usize> = (0..code.end()).filter(|at| code.text(*at) == "[").collect();
    opens.sort_by_key(|at| at.abs_diff(error.range().start));
    opens.into_iter().filter_map(repair).take(3).collect()
}

/// In `f(x)?` and `f(x).name`, the end belongs to `(x)`.
pub fn postfix(code: &Code, error: &Error) -> Vec<Repair> {
    let repair = |atoms: Vec<Range<usize>>| {
        let argument = atoms
            .iter()
            .skip(1)
            .find(|it| matches!(code.text(code.skip(it.start)), "." | "?"))?;
        let (start, at) = (atoms[0].start, code.skip(argument.start));
        let (postfix, operand) = (
            quote(&code[at..argument.end]),
            quote(&code[argument.start..at]),
        );
        let title = format!("`{postfix}` binds tighter than a call, so it applies to `{operand}`");
        let fix = splice(
            start..argument.end,
            "(%0) %1",
            &[&code[start..at], &code[at..argument.end]],
        );
        // After a `?`, the function's other results may need an `Ok`.
        let is_its_error = code.text(at) == "?" && error.range().end == at + 1;
        let repair = if is_its_error {
            Repair::likely()
        } else {
            Repair::guess()
        };
        Some(repair.cause(start..argument.end, title).fix(fix))
    };
    // To the parser, `!r.name` is a call too.
    let read = code
        .operand_start(error.range().end)
        .filter(|it| code.before(*it) == "!");
    let read = read.map(|it| vec![it - 1..it, it..code.atom_end(it)]);
    calls_near(code, error)
        .into_iter()
        .chain(read)
        .filter_map(repair)
        .collect()
}

pub fn question_mark(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().end - 1;
    let Some(call) = code
        .earlier(at)
        .next()
        .filter(|_| code.text(at) == "?")
        .and_then(|it| code.application_range(it))
    else {
        return Vec::new();
    };
    let mut repairs = Vec::new();
    if let Some((from, get)) = code
        .get_around(at)
        .filter(|(_, get)| get + 1 == call.start && code.expression_end(get + 1) == at + 1)
    {
        let fix = splice(
            from..at + 1,
            "(%0 $1)?",
            &[&code[from..get + 1], &code[get + 1..at]],
        );
        let advice = "`from` takes in everything to its right, so this `?` is inside the `get`";
        repairs.push(Repair::likely().advice(advice).fix(fix));
    }
    if error.diagnostic.title().starts_with("`?` needs") {
        repairs.push(
            Repair::guess()
                .advice("exceptions pass on by themselves")
                .fix(remove(at..at + 1)),
        );
    }
    let converted = [
        "(Result.toOption $0)?",
        "(Result.fromOption \"no value\" $0)?",
        "(Result.mapErr itos $0)?",
    ];
    let operand = code.operand_start(at).unwrap_or(call.start)..at;
    let fixes = converted.map(|it| splice(operand.start..at + 1, it, &[&code[operand.clone()]]));
    repairs.push(
        Repair::guess()
            .advice("its failure must have the type of what it ends")
            .fixes(fixes),
    );
    // The value of the function, `get` or block that the `?` ends, from the inside out.
    let is_body =
        |it: &usize| matches!(code.before(*it), "=" | "=>" | "in" | "get" | ";") || *it == 0;
    let bodies = (0..code.end())
        .filter(is_body)
        .map(|it| it..code.expression_end(it));
    let mut bodies: Vec<_> = bodies
        .filter(|it| it.end > at && code.text(it.start) != "let")
        .collect();
    bodies.sort_by_key(|it| (it.start.abs_diff(at), it.len()));
    let fixes = bodies
        .iter()
        .take(6)
        .flat_map(|it| ["Ok $0", "SOME $0"].map(|wrapper| code.wrap(it.clone(), wrapper)));
    // It may complete a fix that moved the `?`, but only once.
    let is_wrapped = code
        .words
        .iter()
        .any(|it| it.is_new && matches!(it.text(), "Ok" | "SOME"));
    let repair = match code[at - 1..at].iter().any(|it| it.is_new) && !is_wrapped {
        true => Repair::likely(),
        false => Repair::guess(),
    };
    repairs.push(repair.fixes(fixes));
    repairs
}

/// `Task.spawn (work ())` for `Task.spawn (fn () => work ())`.
pub fn undelayed(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let work = match error.clue() {
        Clue::Immobile(Sort::Function) if code.text(range.start) == "from" => {
            range.start..code.expression_end(range.start)
        }
        Clue::Types {
            expected: Sort::Function,
            found,
        } if *found != Sort::Function => range,
        _ => return Vec::new(),
    };
    let repair = Repair::guess().cause(
        work.clone(),
        "this runs at once, where a function that runs it later is needed",
    );
    vec![repair.fix(code.wrap(work, "fn () => $0"))]
}

/// `now` for `now ()`, and the reverse.
pub fn unit_argument(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let end = match error.clue() {
        Clue::NotAFunction(_) if code.reads(range.end, "( )") => {
            return vec![Repair::guess().fix(remove(range.end..range.end + 2))];
        }
        Clue::Types {
            found: Sort::Function,
            ..
        } => range.end,
        Clue::Immobile(Sort::Function) if code.text(range.start) == "from" => {
            code.expression_end(range.start)
        }
        Clue::Operand(Sort::Function) => range.start,
        _ => return Vec::new(),
    };
    let Some(name) = end
        .checked_sub(1)
        .filter(|name| code.name(*name).is_some() && code.text(end) != "(")
    else {
        return Vec::new();
    };
    let title = format!("`{}` is a function, and it is not called", code.text(name));
    let repair = Repair::likely()
        .cause(name..end, title)
        .advice("a function of nothing is called with `()`");
    vec![repair.fix(code.wrap(name..end, "$0 ()"))]
}

/// Application binds tighter than any operator, and to the left.
pub fn grouping(code: &Code, error: &Error) -> Vec<Repair> {
    let mut repairs = Vec::new();
    let is_wrapped = matches!(
        error.clue(),
        Clue::Operand(Sort::Option | Sort::Result)
            | Clue::Types {
                found: Sort::Option | Sort::Result,
                ..
            }
    );
    for atoms in calls_near(code, error)
        .iter()
        .filter(|_| is_about_types(error))
    {
        let (function, last) = (quote(&code[atoms[0].clone()]), &atoms[atoms.len() - 1]);
        for (index, atom) in atoms.iter().enumerate().skip(1) {
            let written = quote(&code[atom.clone()]);
            if matches!(code.text(atom.start), "!" | "~") && atom.len() > 1 {
                let sign = code.text(atom.start);
                let title = format!(
                    "`{written}` is one argument of `{function}`, because `{sign}` takes what follows it"
                );
                let fix = splice(atom.start..atom.start + 1, "(%0)", &[code.one(atom.start)]);
                repairs.push(Repair::guess().cause(atom.clone(), title).fix(fix));
            }
            let can_be_called =
                code.name(atom.start).is_some() || matches!(code.text(atom.start), "#" | "!");
            for later in atoms[index + 1..].iter().filter(|_| can_be_called) {
                let (range, next) = (atom.start..later.end, &atoms[index + 1]);
                let title = format!(
                    "`{written}` and `{}` are read as two arguments of `{function}`",
                    quote(&code[next.clone()])
                );
                let repair = if code.is_glued(next.start) {
                    Repair::likely()
                } else {
                    Repair::guess()
                };
                let repair = repair
                    .cause(range.clone(), title)
                    .advice("a call needs parentheses around it to be an argument");
                let nested = atoms[index..]
                    .iter()
                    .rev()
                    .map(|it| code[it.clone()].to_vec());
                let nested = nested.reduce(|inner, outer| fill("$0 $1", &[&outer, &inner]));
                let nested = nested.filter(|_| later == last && index + 2 < atoms.len());
                let nested = nested.map(|it| splice(range.clone(), "(%0)", &[&it]));
                repairs.push(
                    repair
                        .fix(splice(range.clone(), "(%0)", &[&code[range]]))
                        .fixes(nested),
                );
            }
        }
        let operator = code.text(last.end);
        let is_constructor = code.is_capitalized(atoms[0].start) && !function.contains('.');
        if precedence(operator).is_some_and(|(level, _)| level > 4)
            && (!is_wrapped || is_constructor)
        {
            let ends = [
                code.application_range(last.end + 1).map(|it| it.end),
                Some(code.operators_end(last.end + 1, &["andalso", "orelse", "handle"])),
            ];
            let fixes = ends
                .into_iter()
                .flatten()
                .map(|end| splice(last.start..end, "(%0)", &[&code[last.start..end]]));
            let call = quote(&code[atoms[0].start..last.end]);
            let title = format!(
                "`{operator}` is applied to the result of `{call}`, because a call binds tighter"
            );
            repairs.push(
                Repair::guess()
                    .cause(last.end..last.end + 1, title)
                    .fixes(fixes),
            );
        }
    }
    repairs
}

/// Arguments in the wrong style, or in the wrong order.
pub fn arguments(code: &Code, error: &Error) -> Vec<Repair> {
    let mut repairs = Vec::new();
    for atoms in calls_near(code, error)
        .iter()
        .filter(|_| is_about_types(error))
    {
        let range = atoms[1].start..atoms[atoms.len() - 1].end;
        let (head, function) = (&code[atoms[0].clone()], quote(&code[atoms[0].clone()]));
        let tuple = inside(&code[range.clone()], "(")
            .map(items)
            .filter(|items| items.len() > 1);
        let is_tuple = tuple.is_some();
        let given =
            tuple.unwrap_or_else(|| atoms[1..].iter().map(|it| &code[it.clone()]).collect());
        let call = |parts: &[&[Word]], as_tuple: bool| {
            let arguments = match as_tuple {
                true => fill("(%0)", &[&join(parts, '$', ",")]),
                false => parts
                    .iter()
                    .flat_map(|it| fill("f $0", &[it]).split_off(1))
                    .collect(),
            };
            splice(atoms[0].start..range.end, "%0 %1", &[head, &arguments])
        };
        if given.len() < 2 {
            continue;
        }
        let title = match is_tuple {
            true => format!("`{function}` takes its arguments one after another, not as a tuple"),
            false => format!("`{function}` takes its arguments as one tuple"),
        };
        let repair = match error.clue() {
            Clue::CallStyle => Repair::likely(),
            _ => Repair::guess().cause(range.clone(), title),
        };
        repairs.push(repair.fix(call(&given, !is_tuple)));
        let (mut left, mut right, mut ends) = (given.clone(), given.clone(), given.clone());
        left.rotate_left(1);
        right.rotate_right(1);
        ends.reverse();
        let (mut first, mut last) = (given.clone(), given.clone());
        first.swap(0, 1);
        last.swap(given.len() - 2, given.len() - 1);
        let orders = [left, right, ends, first, last]
            .into_iter()
            .take(if given.len() == 2 { 1 } else { 5 });
        let fixes = orders.flat_map(|order| [call(&order, is_tuple), call(&order, !is_tuple)]);
        let title = format!("`{function}` takes its arguments in another order");
        repairs.push(Repair::guess().cause(range.clone(), title).fixes(fixes));
    }
    repairs
}

/// A function that is an argument.
pub fn function_argument(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let mut repairs = Vec::new();
    if !is_about_types(error) {
        return repairs;
    }
    if let Some(start) = code
        .earlier(at)
        .find(|it| code.text(*it) == "fn" && code.follows_atom(*it))
    {
        let end = code.expression_end(start);
        let gaps = code
            .earlier(end)
            .take_while(|it| *it > start + 3)
            .filter(|it| code.follows_atom(*it) && code.starts_atom(*it));
        let fixes = gaps
            .take(3)
            .map(|gap| splice(start..gap, "(%0)", &[&code[start..gap]]));
        let title = "this `fn` takes in the arguments after it, so it needs parentheses";
        repairs.push(Repair::guess().cause(start..start + 1, title).fixes(fixes));
    }
    repairs
}
