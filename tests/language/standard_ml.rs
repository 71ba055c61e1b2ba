//! Programs that are both ML5 and Standard ML, each with the result that SML/NJ 110.79 gives.
//!
//! To check those results against SML/NJ, install it (`smlnj` in Debian) and run
//! `cargo test --test language standard_ml -- --ignored`.

use std::io::Write;
use std::process::{Command, Stdio};

macro_rules! programs {
    ($($name:ident { $($block:tt)* } => $expected:literal;)*) => {
        cases! {$(
            $name => $expected, {
                use ml5::basis::{before, getOpt, isSome, o, str, substring, valOf};
                use show::{bool, fixed, int, ints, listed, opt, order, raised};
                String.concatWith " " ($($block)*)
            }
        )*}
    };
}

mod show {
    ml5::ml5! {
        // Shared with SML/NJ from here
        pub fun int n = Int.fmt StringCvt.DEC n
        pub fun fixed x = Real.fmt (StringCvt.FIX (SOME 4)) x
        pub fun bool b = if b then "T" else "F"
        pub fun listed show items = "[" ^ String.concatWith "," (map show items) ^ "]"
        pub fun ints items = listed int items
        pub fun opt show (SOME x) = "+" ^ show x | opt _ NONE = "-"
        pub fun order LESS = "<" | order EQUAL = "=" | order GREATER = ">"
        pub fun raised work = (ignore (work ()); "nothing") handle e => exnName e
        // to here.
    }
}

programs! {
    array_functions {
        let
          val a = Array.tabulate (5, fn i => i * i)
          val b = Array.array (7, ~1)
          val calls = ref []
          fun note n = calls := n :: !calls
          fun items array = ints (Array.foldr op:: [] array)
        in
          Array.copy {src = a, dst = b, di = 1};
          Array.modify (fn n => n + 1) a;
          Array.modifyi (fn (i, n) => i * n) b;
          Array.app note a; Array.appi (note o #1) a;
          ignore (Array.tabulate (3, note));
          [items a, items b, ints (!calls), int (Array.length b), ints (Array.foldl op:: [] a),
           int (Array.foldli (fn (i, n, sum) => 2 * sum + i * n) 0 a), int (Array.foldri (fn (i, n, sum) => 2 * sum + i * n) 0 a),
           opt int (Array.find (fn n => n > 4) a), opt (int o #1) (Array.findi (fn (_, n) => n > 99) a),
           bool (Array.exists (fn n => n = 5) a), bool (Array.all (fn n => n > 1) a), order (Array.collate Int.compare (a, b)),
           bool (a = a), bool (Array.fromList [1] = Array.fromList [1]), items (Array.tabulate (0, fn _ => raise Div)),
           raised (fn () => Array.sub (a, 5)), raised (fn () => Array.update (a, ~1, 0)), raised (fn () => Array.array (~1, 0)),
           raised (fn () => Array.tabulate (~1, note)), raised (fn () => Array.copy {src = a, dst = b, di = 3}), items b]
        end
    } => "[1,2,5,10,17] [0,0,2,12,36,80,~6] [2,1,0,4,3,2,1,0,17,10,5,2,1] 7 [17,10,5,2,1] 184 1372 +5 - T F > T F [] Subscript Subscript Size Size Subscript [0,0,2,12,36,80,~6]";
    list_functions {
        [raised (fn () => List.tabulate (~1, fn i => i)), raised (fn () => List.nth ([1], ~1)), raised (fn () => List.take ([1], ~1)),
         raised (fn () => List.drop ([1], 2)), (int (List.last []) handle List.Empty => "empty"), ints (List.revAppend ([2, 1], [3])),
         opt (ints o op::) (List.getItem [1, 2]), opt (ints o op::) (List.getItem []),
         listed (order o List.collate Int.compare) [([], []), ([1], [1, 0]), ([2], [1, 0]), ([1, 2], [1])],
         (ints (List.tabulate (~2, fn i => i)) handle Size => "size")]
    } => "Size Subscript Subscript Subscript empty [1,2,3] +[1,2] - [=,<,>,>] size";
    list_pair_functions {
        let
          val uneven = ([1, 2, 3], [10, 20])
          val even = ([1, 2], [10, 20])
          val calls = ref []
          fun note (a, b) = calls := a + b :: !calls
          fun step (a, b, rest) = a :: b :: rest
        in
          ListPair.app note uneven;
          [ints (ListPair.map op+ uneven), ints (#2 (ListPair.unzip (ListPair.zip uneven))), ints (ListPair.foldl step [] uneven),
           ints (ListPair.foldr step [] uneven), bool (ListPair.all op< uneven), bool (ListPair.exists op> uneven),
           bool (ListPair.allEq op< uneven), bool (ListPair.allEq op< even), ints (ListPair.mapEq op- even), int (length (ListPair.zipEq even)),
           ints (ListPair.foldlEq step [] even), ints (ListPair.foldrEq step [] even), raised (fn () => ListPair.zipEq uneven),
           raised (fn () => ListPair.appEq note uneven), raised (fn () => ListPair.mapEq note uneven),
           raised (fn () => ListPair.foldrEq (fn (a, b, ()) => note (a, b)) () uneven),
           (ints (ListPair.foldlEq step [] uneven) handle ListPair.UnequalLengths => "unequal"), ints (!calls)]
        end
    } => "[11,22] [10,20] [2,20,1,10] [1,10,2,20] T F F T [~9,~18] 2 [2,20,1,10] [1,10,2,20] UnequalLengths UnequalLengths UnequalLengths UnequalLengths unequal [22,11,22,11,22,11]";
    option_functions {
        let val positive = Option.filter (fn n => n > 0) val seen = ref 0 in
          Option.app (fn n => seen := n) (SOME 4); Option.app (fn n => seen := n) NONE;
          [int (valOf (SOME 1)), (int (valOf NONE) handle Option => "none"), (int (Option.valOf NONE) handle Option.Option => "none"),
           raised (fn () => valOf NONE + 1), bool (isSome (positive 0)), int (getOpt (NONE, 2)), int (!seen),
           listed (opt int o Option.join) [NONE, SOME NONE, SOME (SOME 1)], listed (opt int o Option.mapPartial positive) [NONE, SOME 0, SOME 1],
           listed (opt int o Option.compose (~, positive)) [0, 1], listed (opt int o Option.composePartial (positive o ~, SOME)) [~1, 1]]
        end
    } => "1 none none Option F 2 4 [-,-,+1] [-,-,+1] [-,+~1] [+1,-]";
    string_functions {
        let fun comma c = c = ',' fun quoted s = "<" ^ s ^ ">" in
          [listed (listed quoted o String.fields comma) ["", ",", "a,,b,"], listed (listed quoted o String.tokens comma) ["", ",", ",a,,bc,"],
           String.map Char.toUpper "a1b", String.translate (fn '-' => "" | c => str c ^ str c) "a-b", substring ("hello", 1, 3),
           listed quoted [String.extract ("abc", 1, NONE), String.extract ("abc", 3, NONE), String.extract ("abc", 1, SOME 1)],
           listed raised [fn () => String.extract ("abc", 4, NONE), fn () => String.extract ("abc", ~1, NONE), fn () => substring ("abc", 2, ~1)],
           order (String.collate (fn (a, b) => Char.compare (Char.toLower a, Char.toLower b)) ("Ab", "aB")),
           String.toString (implode (map chr [0, 7, 9, 10, 13, 27, 31, 32, 34, 39, 92, 126, 127, 200])),
           StringCvt.padLeft '0' 4 "12", StringCvt.padRight '.' 3 "a", StringCvt.padLeft '0' ~1 "12",
           listed (opt bool o Bool.fromString) ["true", " false!", "yes"]]
        end
    } => "[[<>],[<>,<>],[<a>,<>,<b>,<>]] [[],[],[<a>,<bc>]] A1B aabb ell [<bc>,<>,<b>] [Subscript,Subscript,Subscript] = \\^@\\a\\t\\n\\r\\^[\\^_ \\\"\'\\\\~\\127\\200 0012 a.. 12 [+T,+F,-]";
    character_classes {
        let
          val ascii = List.tabulate (128, Char.chr)
          fun runs test = ints (List.filter (fn n => test (chr n) <> (n > 0 andalso test (chr (n - 1)))) (map Char.ord ascii))
        in
          map runs [Char.isAlpha, Char.isAlphaNum, Char.isAscii, Char.isCntrl, Char.isDigit, Char.isGraph, Char.isHexDigit, Char.isLower,
                    Char.isPrint, Char.isPunct, Char.isSpace, Char.isUpper, Char.contains "az", Char.notContains "b",
                    fn c => Char.toUpper c <> c, fn c => Char.toLower c <> c]
          @ [implode [Char.succ 'a', Char.pred 'b'], raised (fn () => Char.pred Char.minChar), raised (fn () => Char.succ Char.maxChar),
             (str (Char.chr ~1) handle Chr => "chr")]
        end
    } => "[65,91,97,123] [48,58,65,91,97,123] [0] [0,32,127] [48,58] [33,127] [48,58,65,71,97,103] [97,123] [32,127] [33,48,58,65,91,97,123,127] [9,14,32,33] [65,91] [97,98,122,123] [0,98,99] [97,123] [65,91] ba Chr Chr chr";
    int_functions {
        let val pairs = [(7, 2), (~7, 2), (7, ~2), (~7, ~2), (0, 3)] in
          map (fn f => ints (map f pairs)) [Int.quot, Int.rem, Int.div, Int.mod, Int.sign o #1]
          @ [listed (bool o Int.sameSign) (List.take (pairs, 4)), raised (fn () => Int.quot (1, 0)), raised (fn () => Int.rem (1, 0)),
             raised (fn () => valOf Int.maxInt + 1), raised (fn () => valOf Int.minInt - 1)]
          @ map (fn radix => listed (Int.fmt radix) [0, 255, ~10]) [StringCvt.BIN, StringCvt.OCT, StringCvt.DEC, StringCvt.HEX]
        end
    } => "[3,~3,~3,3,0] [1,~1,1,~1,0] [3,~4,~4,3,0] [1,1,~1,~1,0] [1,~1,1,~1,0] [T,F,F,T] Div Div Overflow Overflow [0,11111111,~1010] [0,377,~12] [0,255,~10] [0,FF,~A]";
    real_functions {
        let val samples = [2.7, ~2.7, 2.5, 3.5] val nan = Real.posInf - Real.posInf in
          map (fn f => listed (fixed o f) samples) [Real.abs, Real.realFloor, Real.realCeil, Real.realTrunc, Real.realRound,
                                                   fn x => Real.rem (x, 2.0), fn x => Real.copySign (1.0, x)]
          @ map (fn f => listed (bool o f) [1.0, ~1.0, Real.negInf, Real.maxFinite, Real.minPos])
                [Real.isNan, Real.isFinite, Real.signBit, fn x => Real.sameSign (x, 1.0)]
          @ [ints (map Real.sign [2.7, ~2.7, 0.0]), bool (Real.isNan nan), bool (Real.isFinite nan), raised (fn () => Real.sign nan)]
          @ map (fn format => listed (Real.fmt format) [0.0, 1234.5678, ~0.00126, Real.negInf, nan])
                [StringCvt.FIX NONE, StringCvt.FIX (SOME 0), StringCvt.FIX (SOME 2), StringCvt.SCI NONE, StringCvt.SCI (SOME 0), StringCvt.SCI (SOME 1)]
          @ [raised (fn () => Real.fmt (StringCvt.FIX (SOME ~1)) 1.0)]
        end
    } => "[2.7000,2.7000,2.5000,3.5000] [2.0000,~3.0000,2.0000,3.0000] [3.0000,~2.0000,3.0000,4.0000] [2.0000,~2.0000,2.0000,3.0000] [3.0000,~3.0000,2.0000,4.0000] [0.7000,~0.7000,0.5000,1.5000] [1.0000,~1.0000,1.0000,1.0000] [F,F,F,F,F] [T,T,F,T,T] [F,T,T,F,F] [T,F,F,T,T] [1,~1,0] T F Domain [0.000000,1234.567800,~0.001260,~inf,nan] [0,1235,~0,~inf,nan] [0.00,1234.57,~0.00,~inf,nan] [0.000000E0,1.234568E3,~1.260000E~3,~inf,nan] [0E0,1E3,~1E~3,~inf,nan] [0.0E0,1.2E3,~1.3E~3,~inf,nan] Size";
    operators_as_functions {
        let fun each show operands fs = listed (fn f => listed (show o f) operands) fs in
          [each int [(7, 2)] [Int.+, Int.-, Int.*, Int.~ o #1], each fixed [(7.0, 2.0)] [Real.+, Real.-, Real.*, Real./, Real.~ o #1],
           each bool [(1, 2), (2, 2)] [Int.<, Int.<=, Int.>, Int.>=], each bool [('a', 'b'), ('b', 'b')] [Char.<, Char.<=, Char.>, Char.>=],
           each bool [(1.0, 2.0), (2.0, 2.0)] [Real.<, Real.<=, Real.>, Real.>=, Real.==, Real.!=],
           each bool [("a", "ab"), ("b", "b")] [String.<, String.<=, String.>, String.>=], String.^ ("a", "b")]
        end
    } => "[[9],[5],[14],[~7]] [[9.0000],[5.0000],[14.0000],[3.5000],[~7.0000]] [[T,F],[T,T],[F,F],[F,T]] [[T,F],[T,T],[F,F],[F,T]] [[T,F],[T,T],[F,F],[F,T],[F,T],[T,F]] [[T,F],[T,T],[F,F],[F,T]] ab";
    math_functions {
        map fixed [Math.pi, Math.e, Math.atan2 (1.0, ~2.0), Math.pow (2.0, 0.5)]
        @ map (fn f => fixed (f 0.6)) [Math.tan, Math.asin, Math.acos, Math.atan, Math.sinh, Math.cosh, Math.tanh, Math.log10]
        @ map fixed [Math.asin 2.0, Math.log10 0.0, Math.sqrt ~1.0]
    } => "3.1416 2.7183 2.6779 1.4142 0.6841 0.6435 0.9273 0.5404 0.6367 1.1855 0.5370 ~0.2218 nan ~inf nan";
    queens {
        let
          exception Conflict and Done of int list
          local
            fun attacks (row, column) (r, c) = c = column orelse abs (r - row) = abs (c - column)
          in
            fun safe queen placed = not (List.exists (attacks queen) placed)
          end
          fun place (8, _, placed) = raise Done (rev (map #2 placed))
            | place (_, 8, _) = raise Conflict
            | place (row, column, placed : (int * int) list) =
                (if safe (row, column) placed then place (row + 1, 0, (row, column) :: placed) else raise Conflict)
                handle Conflict => place (row, column + 1, placed)
        in
          [place (0, 0, []) handle Done columns => ints columns]
        end
    } => "[0,4,7,5,2,6,1,3]";
    edit_distance {
        let
          fun distance (s, t) =
            let
              val m = size s and n = size t
              val table : int Array.array array = Array.tabulate (m + 1, fn i => Array.tabulate (n + 1, fn j => i + j))
              fun cell (i, j) = Array.sub (Array.sub (table, i), j)
              val i = ref 1 and j = ref 1
            in
              while !i <= m do (
                j := 1;
                while !j <= n do (
                  Array.update (Array.sub (table, !i), !j,
                    foldl Int.min (cell (!i - 1, !j - 1) + (if String.sub (s, !i - 1) = String.sub (t, !j - 1) then 0 else 1))
                      [cell (!i - 1, !j) + 1, cell (!i, !j - 1) + 1]);
                  j := !j + 1);
                i := !i + 1);
              cell (m, n)
            end
        in
          map (int o distance) [("kitten", "sitting"), ("", "abc"), ("flaw", "lawn")]
        end
    } => "3 3 2";
    lazy_primes {
        let
          datatype 'a susp = Thunk of unit -> 'a | Memo of 'a
          datatype 'a seq = Cons of 'a * 'a seq susp ref
          fun force (ref (Memo x)) = x
            | force (cell as ref (Thunk f)) = let val x = f () in x before cell := Memo x end
          fun delay f = ref (Thunk f)
          fun count n = Cons (n, delay (fn () => count (n + 1)))
          fun keep p (Cons (x, rest)) = if p x then Cons (x, delay (fn () => keep p (force rest))) else keep p (force rest)
          fun sieve (Cons (p, rest)) = Cons (p, delay (fn () => (sieve o keep (fn n => n mod p <> 0) o force) rest))
          fun take (0, _) = [] | take (n, Cons (x, rest)) = x :: take (n - 1, force rest)
        in
          map int (take (10, sieve (count 2)))
        end
    } => "2 3 5 7 11 13 17 19 23 29";
    calculator {
        let
          type name = string and value = int
          datatype token = Number of value | Word of name | Symbol of char
          exception Syntax = Fail
          fun span p (all : char list as c :: cs) = if p c then let val (a, b) = span p cs in (c :: a, b) end else ([], all)
            | span _ [] = ([], [])
          fun lex [] = []
            | lex (all as c :: cs) =
                if Char.isSpace c then lex cs
                else if Char.isAlphaNum c then
                  let val (word, rest) = span Char.isAlphaNum all
                  in (if Char.isDigit c then (Number o valOf o Int.fromString) else Word) (implode word) :: lex rest end
                else Symbol c :: lex cs
          fun chain (operand, symbol, combine) tokens =
            let fun more (left, all as Symbol c :: rest) =
                      if c = symbol then let val (right, rest) = operand rest in more (combine (left, right), rest) end else (left, all)
                  | more finished = finished
            in more (operand tokens) end
          fun sum tokens = chain (chain (atom, '*', op * ), '-', op -) tokens
          and atom (Number n :: rest) = (n, rest)
            | atom (Word w :: rest) = (size w, rest)
            | atom (Symbol '(' :: rest) = (case sum rest of (n, Symbol ')' :: rest) => (n, rest) | _ => raise Match)
            | atom _ = raise Syntax "operand"
        in
          map (fn text => (int o #1 o sum o lex o explode) text handle Match => "bracket" | Fail what => what) ["10 - 2 * (abc - 1) - 1", "(1", "1 -"]
        end
    } => "5 bracket operand";
    caesar {
        let
          fun rotate n c =
            let fun within base = chr ((ord c - ord base + n) mod 26 + ord base)
            in if Char.isUpper c then within 'A' else if Char.isLower c then within 'a' else c end
          fun 'a twice (f : 'a -> 'a) = f o f
          val rec total : int list -> int = fn [] => 0 | op :: (n, rest) => n + total rest
          fun palindrome text = let val cs = (List.filter Char.isAlpha o map Char.toLower o explode) text in cs = rev cs end
        in
          [String.map (rotate 3) "Hello, World", twice (String.map (rotate 13)) "Same", bool (palindrome "Never odd or even"), int (total [1, 2])]
        end
    } => "Khoor, Zruog Same T 3";
}

/// ML5's `'a'` is Standard ML's `#"a"`.
fn respell_characters(code: &str) -> String {
    let mut characters: Vec<char> = code.chars().collect();
    for start in (0..characters.len()).rev() {
        if let ['\'', character, '\'', ..] = characters[start..] {
            characters.splice(start..start + 3, ['#', '"', character, '"']);
        }
    }
    characters.into_iter().collect()
}

#[test]
#[ignore = "it needs SML/NJ"]
fn the_results_are_those_of_smlnj() {
    let source = include_str!("standard_ml.rs");
    let between = |start: &str, end: &str| {
        source
            .split_once(start)
            .unwrap()
            .1
            .split_once(end)
            .unwrap()
            .0
    };
    let mut script = between("from here\n", "// to here").replace("pub ", "");
    let mut expected = Vec::new();
    for program in between("\nprograms! {\n", "\";\n}\n").split("\";\n") {
        let (name, rest) = program.trim().split_once(" {\n").unwrap();
        let (code, result) = rest.rsplit_once("} => \"").unwrap();
        let code = respell_characters(code);
        script += &format!(
            ";\nval _ = print (\"\\nRESULT {name}: \" ^ String.toCString (String.concatWith \" \" ({code})) ^ \"\\n\")"
        );
        expected.push(format!("RESULT {name}: {result}"));
    }
    let sml = Command::new("sml")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let mut sml = sml.expect("`sml` is installed");
    writeln!(sml.stdin.take().unwrap(), "{script};").unwrap();
    let output = String::from_utf8(sml.wait_with_output().unwrap().stdout).unwrap();
    let results = output.lines().filter(|line| line.starts_with("RESULT"));
    assert_eq!(Vec::from_iter(results), expected, "{output}");
}
