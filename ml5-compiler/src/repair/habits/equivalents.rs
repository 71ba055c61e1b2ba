//! The ML5 that does the work of Rust's common methods.

pub const UNWRAP_OPTION: &str = "case $0 of SOME value => value | NONE => raise Fail \"no value\"";
pub const UNWRAP_RESULT: &str = "case $0 of Ok value => value | Err _ => raise Fail \"it failed\"";

pub const LIST: &str = "for a list";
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

/// What a method that changes its receiver becomes, once that is a reference.
pub fn updates(method: &str, arguments: usize) -> &'static [&'static str] {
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
