//! Lists, streams, maps and arrays that are taken for each other, or for their items.

use crate::clue::{Clue, Sort};
use crate::prelude;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, insert, respell};
use crate::repair::template::quote;

/// The prefix of the prelude's functions on a collection, and how it differs from a list.
fn kind(sort: Sort) -> Option<(&'static str, &'static str)> {
    Some(match sort {
        Sort::Stream => (
            "Stream",
            "a stream is not a list, and has functions of its own",
        ),
        Sort::Array => (
            "Array",
            "an array is not a list, and has functions of its own",
        ),
        Sort::Map => (
            "Map",
            "a `map` is not a list; Rust's maps come and go as lists of pairs",
        ),
        _ => return None,
    })
}

pub fn other_collection(code: &Code, error: &Error) -> Vec<Repair> {
    let (&Clue::Types { expected, found }, range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    if let (Some((prefix, advice)), Sort::List) = (kind(expected), found) {
        // A function of lists may be what made this one, out of such a collection.
        let own = same_for(code, range.start, prefix).map(|name| respell(range.start, &name));
        let converted = code.wrap(range, &format!("{prefix}.fromList $0"));
        return vec![Repair::guess().advice(advice).fixes(own).fix(converted)];
    }
    let (Sort::List, Some((prefix, advice))) = (expected, kind(found)) else {
        return Vec::new();
    };
    let argument = code.with_parentheses(range.clone());
    let head = code
        .application_range(argument.start)
        .map(|call| call.start);
    let own = head.and_then(|at| Some(respell(at, &same_for(code, at, prefix)?)));
    let converted = code.wrap(range, &format!("{prefix}.toList $0"));
    vec![Repair::guess().advice(advice).fixes(own).fix(converted)]
}

/// The function of another collection that is named like the list's at `at`.
fn same_for(code: &Code, at: usize, prefix: &str) -> Option<String> {
    let name = format!("{prefix}.{}", code.name(at)?.trim_start_matches("List."));
    prelude::has(&name).then_some(name)
}

/// A list is given to a function of one item, or asked for an item's field.
pub fn whole_list(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let advice =
        "this is a whole list: `map` and `app` go over its items, and `hd` gives the first";
    let fixes = match error.clue() {
        Clue::NoField(Sort::List) if code.text(range.start) == "#" => {
            vec![insert(range.start, "map")]
        }
        Clue::NoField(Sort::List) if code.before(range.start) == "." => {
            let dot = range.start - 1;
            let each = code.operand_start(dot).map(|start| {
                let parts = [&code[start..dot], code.one(range.start)];
                code.rewrite(start..range.end, "map # %1 $0", &parts)
            });
            Vec::from_iter(each)
        }
        Clue::Types {
            expected,
            found: Sort::List,
        } if !matches!(expected, Sort::List | Sort::Bytes | Sort::Unit) => {
            let argument = code.with_parentheses(range);
            let [function, _] = &code.application(argument.start)[..] else {
                return Vec::new();
            };
            let name = quote(&code[function.clone()]);
            if function.end != argument.start || !code.declares(&name) {
                return Vec::new();
            }
            let call = function.start..argument.end;
            let each = ["app %0", "map %0"];
            Vec::from(each.map(|it| code.wrap(call.clone(), it)))
        }
        _ => return Vec::new(),
    };
    vec![Repair::guess().advice(advice).fixes(fixes)]
}

/// `List.sort numbers`
pub fn unordered(code: &Code, error: &Error) -> Vec<Repair> {
    let argument = code.with_parentheses(error.range());
    if code.before(argument.start) != "List.sort" || error.is_syntax {
        return Vec::new();
    }
    let orders = ["Int.compare", "String.compare", "Real.compare"];
    let repair = Repair::guess().advice("`List.sort` first takes the function that compares");
    vec![repair.fixes(orders.map(|order| insert(argument.start, order)))]
}

/// The function of a `map` or an `app` was checked first, so the error is on the items that it gets.
pub fn other_items(code: &Code, error: &Error) -> Vec<Repair> {
    let map = match *error.clue() {
        Clue::Types { expected, found } if expected != found => return Vec::new(),
        Clue::Types {
            found: Sort::List, ..
        } => "map",
        Clue::Types {
            found: Sort::Stream,
            ..
        } => "Stream.map",
        _ => return Vec::new(),
    };
    let each = |convert: &str| code.wrap(error.range(), &format!("{map} {convert} $0"));
    let converted = ["itos", "Real.toString", "real"].map(each);
    vec![
        Repair::guess().advice("the items are needed as another type, so convert each").fixes(converted),
        Repair::last_resort().advice("the items are needed as another type; `map` converts each, and `List.mapPartial` keeps what is in each `SOME`"),
    ]
}
