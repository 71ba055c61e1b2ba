//! A function of the block that cannot run elsewhere, only because of data that it uses.

use std::ops::Range;

use crate::diagnostic::quoted_list;
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, respell, splice};
use crate::repair::scan::starts_declaration;

/// How many functions are looked into, and how many variables are tried one by one.
const MOST: usize = 8;

/// A variable from outside a function, and what makes it valid.
struct Anchor<'a> {
    name: &'a str,
    /// The `val` that declares it alone.
    declaration: Option<usize>,
}

/// The function that is named at `at` lives at `home`.
pub fn anchored(code: &Code, at: usize, home: &str) -> Vec<Repair> {
    let mut functions = Vec::from_iter(code.binder(at).and_then(|it| function(code, it)));
    let mut anchors: Vec<Anchor> = Vec::new();
    let mut index = 0;
    while let Some(whole) = functions.get(index).cloned().filter(|_| index < MOST) {
        for used in whole.clone().filter(|it| code.is_variable_use(*it)) {
            let (name, binder) = (code.text(used), code.binder(used));
            let is_outer = binder.map_or(code.is_free(used), |it| it < whole.start);
            if let Some(other) = binder.and_then(|it| function(code, it)) {
                functions.extend((is_outer && !functions.contains(&other)).then_some(other));
            } else if is_outer && anchors.iter().all(|it| it.name != name) {
                let declaration = binder.filter(|it| code.before(*it) == "val");
                let declaration = declaration.map(|it| it - 1);
                anchors.push(Anchor { name, declaration });
            }
        }
        index += 1;
    }
    let Some(first) = functions.iter().map(|it| it.start).min() else {
        return Vec::new();
    };
    let repair = |anchors: &[Anchor]| {
        let names: Vec<&str> = anchors.iter().map(|it| it.name).collect();
        let title = format!(
            "`{}` can only run at `{home}`, because it uses {} from there",
            code.text(at),
            quoted_list(&names)
        );
        let (mut fix, mut copies) = (Fix::default(), String::new());
        for Anchor { name, declaration } in anchors {
            match declaration {
                Some(keyword) => fix = fix.and(respell(*keyword, "put")),
                None => copies += &format!("put {name} = {name} "),
            }
        }
        if !copies.is_empty() {
            // Quoting the function's name tells the user where.
            let heading = first..first + 2;
            fix = fix.and(splice(heading.clone(), &(copies + "%0"), &[&code[heading]]));
        }
        let advice =
            "`put` makes data valid at every world, and then so is a function that uses it";
        let repair = Repair::likely().cause(at..at + 1, title);
        // A Rust local of which only fields are used has no type for `put` to bind.
        let uses = functions.iter().flat_map(Range::clone);
        let uses = uses.filter(|it| code.is_variable_use(*it) && names.contains(&code.text(*it)));
        let shifted = uses
            .map(|it| code.wrap(it..it + 1, "shift $0"))
            .reduce(Fix::and);
        let copying = "`shift` copies data to wherever the function runs";
        [
            repair.clone().advice(advice).fix(fix),
            repair.advice(copying).fixes(shifted),
        ]
    };
    let all = (anchors.len() > 1).then_some(&anchors[..]);
    anchors
        .chunks(1)
        .take(MOST)
        .chain(all)
        .flat_map(repair)
        .collect()
}

/// The declaration of the function whose name is bound at `name`.
fn function(code: &Code, name: usize) -> Option<Range<usize>> {
    let is_function =
        code.before(name) == "fun" || code.before(name) == "val" && code.reads(name + 1, "= fn");
    let is_next = |it: &usize| starts_declaration(code.text(*it)) || code.text(*it) == "in";
    let end = code.later(name).find(is_next)?;
    is_function.then(|| name - 1..end)
}
