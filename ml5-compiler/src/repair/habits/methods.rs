//! Method calls, and `.await`.

use std::ops::Range;

use super::mutation::as_reference;
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, splice};
use crate::repair::scan::{inside, items, position, split_once};
use crate::repair::template::{fill, print, quote};
use crate::syntax::Word;

pub const RULES: &[Rule] = &[awaiting, changing, known_method, after_call];

/// In `f(x)?` and `f(x).name`, ML5 takes the end to belong to `(x)`.
fn after_call(code: &Code, at: usize) -> Option<Repair> {
    let is_field = code.text(at) == "."
        && code.text(at + 1) != "await"
        && !matches!(code.text(at + 2), "(" | "::");
    require((is_field || code.text(at) == "?") && code.before(at) == ")")?;
    let open = code
        .enclosing(at - 1)
        .filter(|open| code.is_glued(*open) && code.name(open - 1).is_some())?;
    let start = code.operand_start(at).filter(|start| start + 1 == open)?;
    let end = at + 1 + usize::from(is_field);
    let title = format!(
        "`{}` binds tighter than a call, so it applies to `{}`",
        print(&code[at..end]),
        quote(&code[open..at])
    );
    let fix = |start: usize| splice(start..end, "(%0) %1", &[&code[start..at], &code[at..end]]);
    let get = code
        .get_around(at)
        .filter(|(_, get)| !is_field && get + 1 == start && code.expression_end(start) == end);
    Some(Repair::certain(start..end, title).fix(fix(get.map_or(start, |(from, _)| from))))
}

pub const UNWRAP_OPTION: &str = "case $0 of SOME value => value | NONE => raise Fail \"no value\"";
pub const UNWRAP_RESULT: &str = "case $0 of Ok value => value | Err _ => raise Fail \"it failed\"";

const LIST: &str = "for a list";
const STRING: &str = "for a string";
const INT: &str = "for an `int`";
const REAL: &str = "for a `real`";
const OPTION: &str = "for an `option`";
const RESULT: &str = "for a `result`";
const MAP: &str = "for a `map`";
const STREAM: &str = "for a stream";
const ANY: &str = "";

/// What does a method's work, and for which receiver. `$0` is the receiver, and the arguments follow.
pub fn equivalents(method: &str, arguments: usize) -> &'static [(&'static str, &'static str)] {
    match (method, arguments) {
        ("len" | "length" | "size" | "count", 0) => &[
            ("length $0", LIST),
            ("size $0", STRING),
            ("Bytes.size $0", "for bytes"),
            ("Array.length $0", "for an array"),
            ("Map.size $0", MAP),
            ("length (Stream.toList $0)", STREAM),
        ],
        ("is_empty", 0) => &[
            ("null $0", LIST),
            ("$0 = \"\"", STRING),
            ("Map.isEmpty $0", ANY),
        ],
        ("keys" | "into_keys", 0) => &[("map # 1 $0", ANY), ("Map.keys $0", ANY)],
        ("values" | "into_values", 0) => &[("map # 2 $0", ANY), ("Map.values $0", ANY)],
        ("contains_key", 1) => &[
            ("Option.isSome (List.lookup $1 $0)", ANY),
            ("Map.contains ($0, $1)", ANY),
        ],
        ("try_next", 0) => &[("Stream.next $0", ANY)],
        ("try_collect", 0) => &[("Stream.toList $0", ANY)],
        ("unwrap_or_default", 0) => &[
            ("Option.getOpt ($0, 0)", INT),
            ("Option.getOpt ($0, \"\")", STRING),
            ("Option.getOpt ($0, [])", LIST),
            ("Option.getOpt ($0, 0.0)", REAL),
            ("Option.getOpt ($0, false)", "for a `bool`"),
        ],
        ("map_or", 2) => &[("Option.getOpt (Option.map $2 $0, $1)", ANY)],
        ("is_some_and", 1) => &[("Option.getOpt (Option.map $1 $0, false)", ANY)],
        ("ok_or_else", 1) => &[(
            "case $0 of SOME value => Ok value | NONE => Err ($1 ())",
            ANY,
        )],
        ("sort_by_key", 1) => &[
            (
                "let val key = $1 in List.sort (fn (a, b) => Int.compare (key a, key b)) $0 end",
                ANY,
            ),
            (
                "let val key = $1 in List.sort (fn (a, b) => String.compare (key a, key b)) $0 end",
                ANY,
            ),
        ],
        ("position", 1) => &[(
            "let val all = $0 in Option.map # 1 (List.find (fn (_, item) => $1 item) (List.zip (List.tabulate (length all, fn i => i), all))) end",
            ANY,
        )],
        ("max_by_key", 1) => &[(
            "let val key = $1 in case $0 of first :: rest => SOME (foldl (fn (a, b) => if key a >= key b then a else b) first rest) | nil => NONE end",
            ANY,
        )],
        ("min_by_key", 1) => &[(
            "let val key = $1 in case $0 of first :: rest => SOME (foldl (fn (a, b) => if key a < key b then a else b) first rest) | nil => NONE end",
            ANY,
        )],
        ("partition", 1) => &[("List.partition $1 $0", ANY)],
        ("unzip", 0) => &[("List.unzip $0", ANY)],
        ("lines", 0) => &[("String.split \"\n\" $0", ANY)],
        ("split_whitespace", 0) => &[("String.tokens Char.isSpace $0", ANY)],
        ("to_string" | "toString", 0) => &[
            ("itos $0", INT),
            ("$0", STRING),
            ("Real.toString $0", REAL),
            ("Bool.toString $0", "for a `bool`"),
            ("Char.toString $0", "for a `char`"),
            ("exnMessage $0", "for an exception"),
        ],
        (
            "clone" | "to_owned" | "into" | "iter" | "into_iter" | "cloned" | "copied" | "to_vec"
            | "as_str" | "as_ref" | "as_slice",
            0,
        ) => &[("$0", ANY)],
        ("collect::<String>", 0) => &[("implode $0", ANY), ("concat $0", ANY)],
        ("parse::<f64>" | "parse::<f32>", 0) => &[("Real.fromString $0", ANY)],
        ("collect", 0) => &[("$0", ANY), ("implode $0", ANY), ("concat $0", ANY)],
        ("unwrap", 0) => &[(UNWRAP_OPTION, OPTION), (UNWRAP_RESULT, RESULT)],
        ("expect", 1) => &[
            (
                "case $0 of SOME value => value | NONE => raise Fail $1",
                OPTION,
            ),
            (
                "case $0 of Ok value => value | Err _ => raise Fail $1",
                RESULT,
            ),
        ],
        ("unwrap_or", 1) => &[
            ("Option.getOpt ($0, $1)", OPTION),
            ("case $0 of Ok value => value | Err _ => $1", RESULT),
        ],
        ("unwrap_or_else", 1) => &[
            ("case $0 of SOME value => value | NONE => $1 ()", OPTION),
            ("case $0 of Ok value => value | Err why => $1 why", RESULT),
        ],
        ("is_some", 0) => &[("Option.isSome $0", ANY)],
        ("is_none", 0) => &[("not (Option.isSome $0)", ANY)],
        ("is_ok", 0) => &[("case $0 of Ok _ => true | Err _ => false", ANY)],
        ("is_err", 0) => &[("case $0 of Ok _ => false | Err _ => true", ANY)],
        ("ok", 0) => &[("Result.toOption $0", ANY), ("$0", ANY)],
        ("ok_or", 1) => &[("Result.fromOption $1 $0", ANY)],
        ("map", 1) => &[
            ("map $1 $0", LIST),
            ("Option.map $1 $0", OPTION),
            ("Result.map $1 $0", RESULT),
            ("Stream.map $1 $0", STREAM),
        ],
        ("map_err", 1) => &[("Result.mapErr $1 $0", ANY)],
        ("and_then", 1) => &[
            ("Option.mapPartial $1 $0", OPTION),
            (
                "case $0 of Ok value => $1 value | Err why => Err why",
                RESULT,
            ),
        ],
        ("filter", 1) => &[("filter $1 $0", ANY), ("Stream.filter $1 $0", ANY)],
        ("filter_map", 1) => &[("List.mapPartial $1 $0", ANY)],
        ("flat_map", 1) => &[("List.concat (map $1 $0)", ANY)],
        ("flatten" | "concat", 0) => &[
            ("List.concat $0", "for lists"),
            ("concat $0", "for strings"),
        ],
        ("for_each", 1) => &[("app $1 $0", ANY), ("Stream.app $1 $0", ANY)],
        ("fold", 2) => &[("foldl $2 $1 $0", ANY), ("Stream.foldl $2 $1 $0", ANY)],
        ("sum", 0) => &[
            ("foldl (op +) 0 $0", "for `int`s"),
            ("foldl (op +) 0.0 $0", "for `real`s"),
        ],
        ("product", 0) => &[
            ("foldl (op * ) 1 $0", "for `int`s"),
            ("foldl (op * ) 1.0 $0", "for `real`s"),
        ],
        ("any", 1) => &[("List.exists $1 $0", ANY)],
        ("all", 1) => &[("List.all $1 $0", ANY)],
        ("find", 1) => &[("List.find $1 $0", ANY)],
        ("contains", 1) => &[
            ("List.exists (fn item => item = $1) $0", LIST),
            ("String.isSubstring $1 $0", STRING),
            (
                "List.exists (fn item => item = $1) (explode $0)",
                "for a `char` in a string",
            ),
        ],
        ("rev" | "reverse", 0) => &[("rev $0", ANY)],
        ("sort" | "sorted", 0) => &[
            ("List.sort Int.compare $0", "for `int`s"),
            ("List.sort String.compare $0", "for strings"),
        ],
        ("first" | "next", 0) => &[
            ("case $0 of first :: _ => SOME first | nil => NONE", ANY),
            ("hd $0", ANY),
            ("Stream.next $0", ANY),
        ],
        ("last", 0) => &[
            ("case rev $0 of last :: _ => SOME last | nil => NONE", ANY),
            ("List.last $0", ANY),
        ],
        ("get" | "nth", 1) => &[
            ("List.lookup $1 $0", "for a Rust map"),
            ("SOME (List.nth ($0, $1)) handle Subscript => NONE", LIST),
            ("List.nth ($0, $1)", LIST),
            ("Map.find ($0, $1)", ANY),
        ],
        ("get" | "borrow" | "lock" | "read", 0) => &[("! $0", ANY)],
        ("set", 1) => &[("$0 := $1", ANY)],
        ("take", 1) => &[("List.take ($0, $1)", ANY), ("Stream.take ($0, $1)", ANY)],
        ("skip", 1) => &[("List.drop ($0, $1)", ANY)],
        ("zip", 1) => &[("List.zip ($0, $1)", ANY)],
        ("chain", 1) => &[("$0 @ $1", ANY)],
        ("enumerate", 0) => &[("List.zip (List.tabulate (length $0, fn i => i), $0)", ANY)],
        ("join", 1) => &[("String.concatWith $1 $0", ANY)],
        ("split", 1) => &[("String.split $1 $0", ANY)],
        ("replace", 2) => &[("String.concatWith $2 (String.split $1 $0)", ANY)],
        ("repeat", 1) => &[("concat (List.tabulate ($1, fn _ => $0))", ANY)],
        ("trim", 0) => &[("String.trim $0", ANY)],
        ("to_uppercase" | "to_ascii_uppercase", 0) => &[("String.toUpper $0", ANY)],
        ("to_lowercase" | "to_ascii_lowercase", 0) => &[("String.toLower $0", ANY)],
        ("starts_with", 1) => &[("String.isPrefix $1 $0", ANY)],
        ("ends_with", 1) => &[("String.isSuffix $1 $0", ANY)],
        ("chars", 0) => &[("explode $0", ANY)],
        ("as_bytes" | "into_bytes", 0) => &[("Bytes.fromString $0", ANY)],
        ("parse", 0) => &[("Int.fromString $0", INT), ("Real.fromString $0", REAL)],
        ("is_ascii_digit" | "is_numeric", 0) => &[("Char.isDigit $0", ANY)],
        ("is_alphabetic", 0) => &[("Char.isAlpha $0", ANY)],
        ("is_whitespace", 0) => &[("Char.isSpace $0", ANY)],
        ("abs", 0) => &[("abs $0", ANY)],
        ("min", 1) => &[("Int.min ($0, $1)", INT), ("Real.min ($0, $1)", REAL)],
        ("max", 1) => &[("Int.max ($0, $1)", INT), ("Real.max ($0, $1)", REAL)],
        ("min", 0) => &[(
            "case $0 of first :: rest => SOME (foldl Int.min first rest) | nil => NONE",
            ANY,
        )],
        ("max", 0) => &[(
            "case $0 of first :: rest => SOME (foldl Int.max first rest) | nil => NONE",
            ANY,
        )],
        ("cmp", 1) => &[
            ("Int.compare ($0, $1)", INT),
            ("String.compare ($0, $1)", STRING),
        ],
        ("pow", 1) => &[("foldl (op * ) 1 (List.tabulate ($1, fn _ => $0))", ANY)],
        ("powf", 1) => &[("Math.pow ($0, $1)", ANY)],
        ("powi", 1) => &[("Math.pow ($0, real $1)", ANY)],
        ("sqrt", 0) => &[("Math.sqrt $0", ANY)],
        ("round", 0) => &[("Real.realRound $0", ANY), ("round $0", ANY)],
        ("floor", 0) => &[("Real.realFloor $0", ANY), ("floor $0", ANY)],
        ("ceil", 0) => &[("Real.realCeil $0", ANY), ("ceil $0", ANY)],
        _ => &[],
    }
}

impl Code {
    /// A fix from each template, which comes with the type of `operand` that it is for.
    pub(super) fn for_each_type(
        &self,
        operand: &[Word],
        templates: &[(&str, &'static str)],
        fix: impl Fn(&str) -> Fix,
    ) -> Vec<Fix> {
        let mut templates = templates.to_vec();
        // The user has to choose for a Rust local, and the checker chooses for anything else.
        let is_local = self.is_local(operand);
        if !is_local {
            // Leaving it as it is would pass the checker at any type.
            templates.sort_by_key(|(template, when)| *template == "$0" && *when != ANY);
        }
        let fixes = templates
            .into_iter()
            .map(|(template, when)| match is_local && when != ANY {
                true => fix(template).when(when),
                false => fix(template),
            });
        fixes.collect()
    }
}

/// `receiver.name::<T>(arguments)`
pub struct MethodCall<'a> {
    pub whole: Range<usize>,
    pub receiver: &'a [Word],
    pub name: &'a str,
    /// `None` if there are no parentheses.
    pub arguments: Option<Vec<&'a [Word]>>,
    dot: usize,
}

impl<'a> MethodCall<'a> {
    pub fn at(code: &'a Code, dot: usize) -> Option<MethodCall<'a>> {
        require(code.text(dot) == ".")?;
        let (start, name) = (code.operand_start(dot)?, code.name(dot + 1)?);
        let open = match code.text(dot + 2) {
            "::" => code.find(dot + 2, "(")?,
            _ => dot + 2,
        };
        let arguments = (code.text(open) == "(").then(|| items(code.contents(open)));
        Some(MethodCall {
            whole: start..if arguments.is_some() {
                code.skip(open)
            } else {
                open
            },
            receiver: &code[start..dot],
            name,
            arguments,
            dot,
        })
    }

    /// The repair, with this call as its cause.
    pub fn blamed(&self, repair: Repair) -> Repair {
        let title = format!("ML5 has no methods, so `.{}` cannot be called", self.name);
        repair
            .cause(self.dot..self.dot + 2, title)
            .advice("a function comes before its argument")
    }

    pub fn rewritten(&self, code: &Code, template: &str) -> Fix {
        let arguments = self.arguments.iter().flatten().copied();
        let parts: Vec<&[Word]> = [self.receiver].into_iter().chain(arguments).collect();
        code.rewrite(self.whole.clone(), template, &parts)
    }
}

fn awaiting(code: &Code, at: usize) -> Option<Repair> {
    require(code.reads(at, ". await"))?;
    let repair = Repair::certain(at..at + 2, "ML5 has no `.await`");
    Some(
        repair
            .advice("a call or a `get` waits for its result by itself")
            .fix(remove(at..at + 2)),
    )
}

/// What a method that changes its receiver becomes, once that is a reference.
fn updates(method: &str, arguments: usize) -> &'static [&'static str] {
    match (method, arguments) {
        ("push", 1) => &["$0 := ! $0 @ [$1]", "$0 := ! $0 ^ Char.toString $1"],
        ("push_str", 1) => &["$0 := ! $0 ^ $1"],
        ("extend" | "extend_from_slice", 1) => &["$0 := ! $0 @ $1"],
        ("retain", 1) => &["$0 := filter $1 (! $0)"],
        ("reverse", 0) => &["$0 := rev (! $0)"],
        ("truncate", 1) => &["$0 := List.take (! $0, Int.min ($1, length (! $0)))"],
        ("clear", 0) => &["$0 := []", "$0 := \"\"", "$0 := Map.empty"],
        ("insert", 2) => &["$0 := Map.insert (! $0, $1, $2)"],
        ("remove", 1) => &["$0 := Map.remove (! $0, $1)"],
        ("sort" | "sort_unstable", 0) => &[
            "$0 := List.sort Int.compare (! $0)",
            "$0 := List.sort String.compare (! $0)",
        ],
        ("sort_by_key", 1) => &[
            "$0 := let val key = $1 in List.sort (fn (a, b) => Int.compare (key a, key b)) (! $0) end",
            "$0 := let val key = $1 in List.sort (fn (a, b) => String.compare (key a, key b)) (! $0) end",
        ],
        _ => &[],
    }
}

impl<'a> MethodCall<'a> {
    /// The call at `dot`, if it is there to change its receiver and not for its result.
    pub(super) fn changing(code: &'a Code, dot: usize) -> Option<MethodCall<'a>> {
        let call = MethodCall::at(code, dot)?;
        let is_statement = code.text(call.whole.end) == ";" || code.text(call.whole.end) == "}";
        let is_known = !updates(call.name, call.arguments.as_ref()?.len()).is_empty();
        let has_no_result =
            is_statement || equivalents(call.name, 0).is_empty() && call.name != "sort_by_key";
        (is_known && has_no_result && !code.declares(call.name)).then_some(call)
    }
}

/// The methods that change their receiver, which must then be a reference.
fn changing(code: &Code, at: usize) -> Option<Repair> {
    let call = MethodCall::changing(code, at)?;
    let title = format!(
        "ML5 has no `.{}`, as lists, maps and strings never change",
        call.name
    );
    let repair =
        Repair::certain(at..at + 2, title).advice("make a new one, and keep it in a reference");
    if position(call.receiver, ".").is_some() {
        let advice =
            "a field never changes either; build a new record, with `xs @ [x]` for a longer list";
        return Some(repair.advice(advice).reaching(call.whole));
    }
    let read = inside(call.receiver, "(").and_then(<[_]>::split_first);
    let reference = read
        .filter(|(first, _)| first.text() == "!")
        .map(|(_, rest)| rest);
    let arguments = call.arguments.as_deref()?;
    let parts = [&[reference.unwrap_or(call.receiver)], arguments].concat();
    let templates = updates(call.name, arguments.len());
    let fixes = templates
        .iter()
        .map(|it| code.rewrite(call.whole.clone(), it, &parts));
    let name = print(call.receiver);
    let declared = (0..at)
        .rev()
        .find(|it| code.before(*it) == "val" && code.text(*it) == name);
    let declared = declared.filter(|it| code.text(it + 2) != "ref");
    let mut declared = declared
        .and_then(|it| as_reference(code, it))
        .unwrap_or_default();
    declared
        .edits
        .retain(|edit| !call.whole.contains(&edit.range.start));
    Some(repair.fixes(fixes.map(|fix| fix.and(declared.clone()))))
}

fn known_method(code: &Code, at: usize) -> Option<Repair> {
    let call = MethodCall::at(code, at)?;
    let (flipped, typed);
    let mut call = call;
    let count = call.arguments.as_ref().map_or(0, Vec::len);
    let equivalents = match equivalents(&print(&code[at + 1..at + 4]), count) {
        [] => equivalents(call.name, count),
        for_this_type => for_this_type,
    };
    require(!equivalents.is_empty())?;
    if let ("fold", Some([_, step])) = (call.name, call.arguments.as_deref_mut()) {
        flipped = flip(step);
        *step = &flipped;
    }
    // Without parentheses it may be a misspelt field.
    let repair = if call.arguments.is_some() {
        Repair::evident()
    } else {
        Repair::guess()
    };
    let mut fixes = code.for_each_type(call.receiver, equivalents, |it| call.rewritten(code, it));
    let is_local = code.is_local(call.receiver);
    // A number is made text to be joined to some, and elsewhere this mostly turns a `&str` into a `String`.
    let mut beside = [code.before(call.whole.start), code.text(call.whole.end)].into_iter();
    if is_local
        && call.name == "to_string"
        && fixes.len() > 1
        && !beside.any(|it| matches!(it, "^" | "+"))
    {
        fixes.swap(0, 1);
    }
    // Nothing else would tell the block what a Rust local's list holds.
    if let (true, Some((template, LIST))) = (is_local, equivalents.first()) {
        typed = fill("(%0 : int list)", &[call.receiver]);
        call.receiver = &typed;
        fixes.insert(
            1,
            call.rewritten(code, template)
                .when("for a list of integers"),
        );
    }
    Some(call.blamed(repair).fixes(fixes))
}

/// `foldl` passes the item first, and Rust's `fold` the total.
fn flip(step: &[Word]) -> Vec<Word> {
    let parts = split_once(step, "=>").and_then(|(head, body)| {
        match items(inside(head.get(1..)?, "(")?)[..] {
            [total, item] => Some([item, total, body]),
            _ => None,
        }
    });
    match parts {
        Some(parts) => fill("fn (%0, %1) => %2", &parts),
        None => fill("fn (item, total) => $0 (total, item)", &[step]),
    }
}
