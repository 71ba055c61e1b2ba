//! The prelude's functions that are written in ML5. Each walks a list in constant stack.

/// Each name, with the clauses of a function that its own text calls `it`.
pub const FUNCTIONS: &[(&str, &str)] = &[
    ("ignore", "_ = ()"),
    ("null", "nil = true | it _ = false"),
    ("hd", "(x :: _) = x | it nil = raise Empty"),
    ("tl", "(_ :: xs) = xs | it nil = raise Empty"),
    ("foldl", "f acc nil = acc | it f acc (x :: xs) = it f (f (x, acc)) xs"),
    ("foldr", "f acc xs = foldl f acc (rev xs)"),
    ("app", "(f : 'a -> unit) nil = () | it f (x :: xs) = (f x; it f xs)"),
    ("map", "f xs = let fun go (nil, done) = rev done | go (x :: xs, done) = go (xs, f x :: done) in go (xs, nil) end"),
    ("filter", "keep xs = rev (foldl (fn (x, kept) => if keep x then x :: kept else kept) nil xs)"),
    ("List.mapPartial", "f xs = rev (foldl (fn (x, ys) => case f x of SOME y => y :: ys | NONE => ys) nil xs)"),
    ("List.partition", "p xs = foldr (fn (x, (yes, no)) => if p x then (x :: yes, no) else (yes, x :: no)) (nil, nil) xs"),
    ("List.find", "p nil = NONE | it p (x :: xs) = if p x then SOME x else it p xs"),
    ("List.exists", "p nil = false | it p (x :: xs) = p x orelse it p xs"),
    ("List.all", "p nil = true | it p (x :: xs) = p x andalso it p xs"),
    ("List.lookup", "key nil = NONE | it key ((k, v) :: rest) = if k = key then SOME v else it key rest"),
    ("List.last", "[x] = x | it (_ :: xs) = it xs | it nil = raise Empty"),
    ("List.nth", "(xs, n) = case List.drop (xs, n) of x :: _ => x | nil => raise Subscript"),
    ("List.drop", "(xs, 0) = xs | it (_ :: xs, n) = it (xs, n - 1) | it (nil, _) = raise Subscript"),
    (
        "List.take",
        "(xs, n) = let
           fun go (_, 0, taken) = rev taken
             | go (x :: xs, n, taken) = go (xs, n - 1, x :: taken)
             | go (nil, _, _) = raise Subscript
         in go (xs, n, nil) end",
    ),
    ("List.concat", "lists = foldr append nil lists"),
    (
        "List.tabulate",
        "(n, f) = let fun go (i, done) = if i >= n then rev done else go (i + 1, f i :: done) in go (0, nil) end",
    ),
    (
        "List.zip",
        "(xs, ys) = let
           fun go (x :: xs, y :: ys, pairs) = go (xs, ys, (x, y) :: pairs) | go (_, _, pairs) = rev pairs
         in go (xs, ys, nil) end",
    ),
    ("List.unzip", "pairs = foldr (fn ((x, y), (xs, ys)) => (x :: xs, y :: ys)) (nil, nil) pairs"),
    (
        "List.sort",
        "compare xs = let
           fun merge (x :: xs, y :: ys, done) =
                 if compare (x, y) = GREATER then merge (x :: xs, ys, y :: done) else merge (xs, y :: ys, x :: done)
             | merge (xs, ys, done) = rev done @ xs @ ys
           fun pass (a :: b :: runs, merged) = pass (runs, merge (a, b, nil) :: merged)
             | pass (runs, merged) = rev (runs @ merged)
           fun go nil = nil | go [run] = run | go runs = go (pass (runs, nil))
         in go (map (fn x => [x]) xs) end",
    ),
    ("Option.isSome", "(SOME _) = true | it NONE = false"),
    ("Option.getOpt", "(SOME x, _) = x | it (NONE, default) = default"),
    ("Option.map", "f (SOME x) = SOME (f x) | it f NONE = NONE"),
    ("Bool.toString", r#"b = if b then "true" else "false""#),
    ("Int.compare", "(a : int, b) = if a < b then LESS else if a > b then GREATER else EQUAL"),
    ("Real.compare", "(a : real, b) = if a < b then LESS else if a > b then GREATER else EQUAL"),
    ("Char.compare", "(a, b) = Int.compare (ord a, ord b)"),
    ("String.compare", "(a : string, b) = if a < b then LESS else if a > b then GREATER else EQUAL"),
];
