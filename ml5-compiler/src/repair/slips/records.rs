//! Records and tuples that have the wrong parts.

use crate::clue::{Clue, Sort};
use crate::diagnostic::count;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, remove, respell, splice};
use crate::repair::habits::require;
use crate::repair::scan::{inside, items, split_once};
use crate::repair::template::{fill, join, print, quote};
use crate::syntax::Word;
use crate::types::Name;

/// What a field that was left out may mean. Any other value would be made up.
const EMPTY: [&str; 2] = ["NONE", "[]"];

pub fn fields(code: &Code, error: &Error) -> Vec<Repair> {
    let (Clue::Fields { missing, extra }, range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    if code.text(range.start) != "{" {
        // A function's pattern is at fault, and the error is wherever the function is used.
        let patterns =
            (0..code.end()).filter(|at| code.text(*at) == "{" && code.is_in_pattern(*at));
        let repairs = patterns.take(4).map(|open| {
            let (whole, fields) = (
                open..code.skip(open),
                join(&items(code.contents(open)), '%', ","),
            );
            Repair::guess()
                .cause(
                    whole.clone(),
                    "a record pattern names every field, or ends in `...`",
                )
                .fix(splice(whole, "{ %0, ... }", &[&fields]))
        });
        return repairs.collect();
    }
    let contents = code.contents(range.start);
    let repair = match (&missing[..], &extra[..]) {
        ([meant], [written]) => {
            let is_it =
                |at: &usize| code.text(*at) == &**written && matches!(code.before(*at), "{" | ",");
            let fix = code
                .later(range.start + 1)
                .find(is_it)
                .map(|at| match code.text(at + 1) {
                    "=" => respell(at, meant),
                    _ => splice(at..at + 1, &format!("{meant} = %0"), &[code.one(at)]),
                });
            Repair::guess().fixes(fix)
        }
        (_, []) if code.is_in_pattern(range.start) => Repair::guess().fix(splice(
            range,
            "{ %0, ... }",
            &[&join(&items(contents), '%', ",")],
        )),
        (_, []) => {
            let given = join(&items(contents), '%', ",");
            let with = |template: &str| splice(range.clone(), template, &[&given]);
            let empty = EMPTY.map(|it| with(&format!("{{ %0, {} = {it} }}", missing[0])));
            let sketch: Vec<String> = missing.iter().map(|it| format!("{it} = ...")).collect();
            let advice = "a record gives every field a value";
            return vec![
                Repair::guess()
                    .advice(format!("{advice}, even one that is left empty"))
                    .fixes(empty),
                Repair::last_resort().advice(format!("{advice}, so add `{}`", sketch.join(", "))),
            ];
        }
        ([], _) => {
            let mut kept = items(contents);
            kept.retain(|field| {
                !extra
                    .iter()
                    .any(|label| field.first().is_some_and(|it| it.text() == &**label))
            });
            Repair::guess()
                .advice("the type has no place for it, so drop it here or add it to the type")
                .fix(splice(range, "{ %0 }", &[&join(&kept, '%', ",")]))
        }
        _ => return Vec::new(),
    };
    vec![repair]
}

pub fn argument_count(code: &Code, error: &Error) -> Vec<Repair> {
    let &Clue::Types { expected, found } = error.clue() else {
        return Vec::new();
    };
    let (range, argument) = (error.range(), code.with_parentheses(error.range()));
    let [wanted, given] = [expected, found].map(|sort| match sort {
        Sort::Tuple(count) => count,
        Sort::Unit => 0,
        _ => 1,
    });
    // A variable that holds a tuple, or a call that gives `()`, is not a list of arguments.
    let is_written_out = given == 1 || inside(&code[range.clone()], "(").is_some();
    let is_first = |at: &usize| code.name(*at).is_some() && !code.follows_atom(*at);
    let function = argument.start.checked_sub(1).filter(is_first);
    let Some(function) =
        function.filter(|_| given != wanted && is_written_out && !code.is_in_pattern(range.start))
    else {
        return Vec::new();
    };
    let name = quote(code.one(function));
    let title = format!(
        "`{name}` takes {}, and is given {given}",
        count(wanted, "argument")
    );
    let advice = match wanted {
        0 => format!("it is called as `{name} ()`"),
        1 if given == 0 => "put its argument in place of the `()`".into(),
        1 if expected == Sort::String => "pass one string; `^` joins several".into(),
        1 => "pass one value of the expected type".into(),
        _ => format!(
            "they go in one tuple, as in `{name} ({})`",
            vec!["_"; wanted].join(", ")
        ),
    };
    vec![Repair::last_resort().cause(range, title).advice(advice)]
}

/// A tuple for a record, and the reverse.
pub fn positions(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    match error.clue() {
        Clue::Positional {
            labels,
            types_differ,
        } => {
            let values = inside(&code[range.clone()], "(").map_or(Vec::new(), items);
            let record = |order: &Vec<&Name>| {
                let fields = order.iter().zip(&values).map(|(label, value)| match value {
                    [only] if only.text() == &***label => value.to_vec(),
                    _ => fill(&format!("{label} = %0"), &[value]),
                });
                let fields: Vec<Vec<Word>> = fields.collect();
                splice(range.clone(), "{ %0 }", &[&join(&fields, '%', ",")])
            };
            // The order of the fields is not known, so their names or types must tell them apart.
            let by_name = values.iter().map(|value| {
                let is_it = |label: &&Name| print(value) == ***label;
                labels.iter().find(is_it)
            });
            let orders = match by_name.collect::<Option<Vec<&Name>>>() {
                _ if values.len() != labels.len() => Vec::new(),
                Some(order) => vec![order],
                None if *types_differ && labels.len() <= 4 => permutations(labels),
                None => Vec::new(),
            };
            let sketch: Vec<String> = labels.iter().map(|it| format!("{it} = _")).collect();
            let advice = format!("a record names its fields: `{{ {} }}`", sketch.join(", "));
            vec![
                Repair::likely()
                    .advice("a record names its fields")
                    .fixes(orders.iter().map(record)),
                Repair::last_resort().advice(advice),
            ]
        }
        Clue::Types {
            expected: Sort::Tuple(_),
            found: Sort::Record,
        } if code.text(range.start) == "{" => {
            let fields = items(code.contents(range.start)).into_iter();
            let values = fields.map(|field| split_once(field, "=").map_or(field, |it| it.1));
            let values = join(&values.collect::<Vec<_>>(), '%', ",");
            let repair = Repair::guess().advice("arguments go in a tuple, without names");
            vec![repair.fix(splice(range, "(%0)", &[&values]))]
        }
        Clue::Types {
            expected: Sort::Tuple(_),
            found: Sort::List,
        } if code.text(range.start) == "[" => {
            let repair = Repair::guess().advice("brackets make a list, and parentheses a tuple");
            vec![repair.fix(splice(range.clone(), "(%0)", &[code.contents(range.start)]))]
        }
        Clue::UnknownName { .. } if code.text(range.end) == "(" => {
            let mut structs = code.rust_types.iter().filter(|ty| !ty.fields.is_empty());
            let is_struct = structs.any(|ty| &*ty.name == code.text(range.start));
            let repair =
                Repair::likely().advice("a struct is written as a record, without its name");
            vec![repair.fixes(is_struct.then(|| remove(range)))]
        }
        _ => Vec::new(),
    }
}

/// `{ a = 1 b = 2 }`
pub fn missing_commas(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let open = Some(at)
        .filter(|it| code.text(*it) == "{")
        .or(code.enclosing(at));
    let Some(open) = open.filter(|it| code.text(*it) == "{") else {
        return Vec::new();
    };
    let is_label =
        |it: &usize| code.follows_atom(*it) && code.name(*it).is_some() && code.text(it + 1) == "=";
    let labels: Vec<usize> = code.later(open + 1).filter(is_label).collect();
    let fix = labels.iter().map(|it| insert(*it, ",")).reduce(Fix::and);
    let title = "a record's fields are separated by commas";
    Vec::from_iter(
        labels
            .first()
            .map(|it| Repair::guess().cause(*it..it + 1, title).fixes(fix)),
    )
}

fn permutations(labels: &[Name]) -> Vec<Vec<&Name>> {
    let mut orders: Vec<Vec<&Name>> = vec![Vec::new()];
    for _ in labels {
        let longer = orders.iter().flat_map(|order| {
            let unused = labels.iter().filter(|label| !order.contains(label));
            unused.map(|label| [&order[..], &[label]].concat())
        });
        orders = longer.collect();
    }
    orders
}

/// `user #name` calls `user`. If that is a parameter, the error is wherever it is passed.
pub fn selector_last(code: &Code, error: &Error) -> Vec<Repair> {
    let repair = |hash: usize| {
        require(code.text(hash) == "#" && !code.starts_atom(hash + 2))?;
        let start = code.operand_start(hash)?;
        let parts = [&code[start..hash], code.one(hash + 1)];
        let title = "a field is selected by `.name` after a value, or by `#name` before it";
        let fix = splice(start..hash + 2, "%0 . %1", &parts);
        code.name(hash + 1)
            .map(|_| Repair::guess().cause(hash..hash + 2, title).fix(fix))
    };
    let is_about_types = matches!(error.clue(), Clue::Types { .. } | Clue::NotAFunction(_));
    let repairs = (0..code.end())
        .filter(|_| is_about_types)
        .filter_map(repair);
    repairs.take(3).collect()
}
