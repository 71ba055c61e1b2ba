//! Every function of the prelude.

cases! {
    numbers_as_text => vec!["-3", "-3", "1.0", "true"], { [itos ~3, Int.toString ~3, Real.toString 1.0, Bool.toString true] }
    numbers_from_text => (vec![Some(12), Some(-3), Some(-3), None], Some(2.5)), {
        (map Int.fromString [" 12 ", "~3", "-3", "1x"], Real.fromString "2.5")
    }
    ints => vec![1, 2, 3, -2, -1, 2, -1], { [Int.min (1, 2), Int.max (1, 2), abs ~3, floor ~1.5, ceil ~1.5, round 2.5, trunc ~1.5] }
    reals => vec![2.0, 1.0, 2.0, 3.0, 8.0, 1.0, 0.0, 0.0, 1.0], {
        [real 2, Real.min (1.0, 2.0), Real.max (1.0, 2.0), Math.sqrt 9.0, Math.pow (2.0, 3.0), Math.exp 0.0, Math.ln 1.0, Math.sin 0.0, Math.cos 0.0]
    }
    chars => (955, 'a', vec![true, true, true, false], "é".to_string()), {
        (ord 'λ', chr 97, [Char.isDigit '1', Char.isAlpha 'é', Char.isSpace ' ', Char.isDigit 'a'], Char.toString 'é')
    }
    positions_count_characters => (3, 'ü', "üb".to_string(), String::new()), {
        (size "aüb", String.sub ("aüb", 1), String.substring ("aüb", 1, 2), String.substring ("a", 1, 0))
    }
    building_strings => vec!["ab", "a, b", "cba", "a", "É", "é"], {
        [concat ["a", "b"], String.concatWith ", " ["a", "b"], implode (rev (explode "abc")), String.trim " a ", String.toUpper "é", String.toLower "É"]
    }
    splitting => vec![vec!["a", "", "b"], vec!["a", "b"]], { [String.split "," "a,,b", String.split "" "ab"] }
    searching => vec![true, false, true], { [String.isPrefix "a" "ab", String.isSuffix "a" "ab", String.isSubstring "b" "abc"] }
    bytes => (2, 98, b"bc".to_vec(), Some("ab".to_string()), None), {
        (Bytes.size (Bytes.fromString "é"), Bytes.sub (b"ab", 1), Bytes.slice (b"abc", 1, 2), Bytes.toString (Bytes.concat [b"a", b"b"]), Bytes.toString b"\xff")
    }
    lists => vec![vec![1, 2, 3], vec![1, 2], vec![2], vec![1], vec![2, 3], vec![1, 2], vec![0, 2], vec![2], vec![3, 2]], {
        [[1] @ append ([2], [3]), List.concat [[1], [], [2]], tl [1, 2], List.take ([1, 2], 1), List.drop ([1, 2, 3], 1),
         filter (fn n => n < 3) [1, 3, 2], List.tabulate (2, fn i => i * 2), List.mapPartial Int.fromString ["x", "2"], rev [2, 3]]
    }
    elements => (1, 2, 2, Some(2), Some("b".to_string()), true, false), {
        (hd [1, 2], List.last [1, 2], List.nth ([1, 2], 1), List.find (fn n => n > 1) [1, 2, 3], List.lookup 2 [(1, "a"), (2, "b")], null [], List.all (fn b => b) [true, false])
    }
    folds => ("ba".to_string(), "ab".to_string()), { (foldl (op ^) "" ["a", "b"], foldr (op ^) "" ["a", "b"]) }
    pairs => ((vec![1, 2], vec!['a', 'b']), (vec![2], vec![1, 3])), {
        (List.unzip (List.zip ([1, 2, 3], ['a', 'b'])), List.partition (fn n => n mod 2 = 0) [1, 2, 3])
    }
    sorting_is_stable => vec![(1, 'b'), (1, 'a'), (2, 'c'), (2, 'a'), (3, 'z')], {
        List.sort (fn ((a, _), (b, _)) => Int.compare (a, b)) [(2, 'c'), (1, 'b'), (3, 'z'), (2, 'a'), (1, 'a')]
    }
    comparisons => true, { [String.compare ("a", "b"), Char.compare ('b', 'b'), Real.compare (2.0, 1.0)] = [LESS, EQUAL, GREATER] }
    options => (true, 2, Some(2), ()), { (Option.isSome (SOME 1), Option.getOpt (NONE, 2), Option.map (fn n => n + 1) (SOME 1), ignore 1) }
    faults => vec!["Empty", "Empty", "Subscript", "Subscript", "Subscript", "Subscript", "Subscript", "Domain", "Domain", "Overflow", "Fail: x"], {
        map (fn f => (f (); "none") handle e => exnMessage e)
          [fn () => hd [], fn () => length (tl []), fn () => List.nth ([1], ~1), fn () => length (List.take ([1], 2)),
           fn () => size (String.substring ("a", 1, 1)), fn () => Bytes.sub (b"", 0), fn () => Bytes.size (Bytes.slice (b"a", 1, 9223372036854775807)),
           fn () => ord (chr 0xd800), fn () => floor (0.0 / 0.0), fn () => floor 1e19, fn () => raise Fail "x"]
    }
    positions_at_the_ends_of_int => vec!["Subscript"; 6], {
        let val least = Option.valOf Int.minInt val most = Option.valOf Int.maxInt in
          map (fn f => (f (); "none") handle e => exnName e)
            [fn () => List.nth ([1], least), fn () => length (List.take ([1], least)), fn () => size (String.extract ("a", least, NONE)),
             fn () => size (String.substring ("a", most, most)), fn () => ord (String.sub ("a", most)), fn () => Array.sub (Array.array (1, 0), least)]
        end
    }
    the_least_int => ("~8000000000000000".to_string(), 0, "Overflow".to_string(), Some(64)), {
        let val least = Option.valOf Int.minInt in
          (Int.fmt StringCvt.HEX least, Int.rem (least, ~1), itos (Int.quot (least, ~1)) handle e => exnName e, Int.precision)
        end
    }
    beyond_ascii => (vec!['É', 'ß', 'λ', '\u{e000}', '\u{d7ff}', char::MAX], vec![true, true, false], r"\233\u03BB\U0001F600".to_string()), {
        ([Char.toUpper 'é', Char.toUpper 'ß', Char.toLower 'Λ', Char.succ '\u{d7ff}', Char.pred '\u{e000}', Char.chr Char.maxOrd],
         [Char.isLower 'é', Char.isGraph 'λ', Char.isAscii 'é'], String.toString "éλ😀")
    }
    results => (Ok::<_, i64>(2), Err::<i64, _>("1".to_string()), None::<i64>, Err::<i64, _>('e')), {
        (Result.map (fn n => n + 1) (Ok 1 : (int, int) result), Result.mapErr itos (Err 1 : (int, int) result),
         Result.toOption (Err 1 : (int, int) result), Result.fromOption 'e' (NONE : int option))
    }
    users_names_do_not_capture_the_preludes => vec![1], { #![allow(unused_variables)] let fun rev _ = nil datatype t = SOME | NONE in List.mapPartial Int.fromString ["1"] end }
}

/// Long strings are indexed in strides, so these lengths lie around the ends of several.
#[tokio::test]
async fn positions_in_long_strings() {
    for letters in ["ab", "aé😀"] {
        for length in [0, 31, 32, 33, 63, 64, 65, 200] {
            let characters = Vec::from_iter(letters.chars().cycle().take(length));
            let text = String::from_iter(&characters);
            let suffixes =
                Vec::from_iter((0..=length).map(|start| String::from_iter(&characters[start..])));
            let program = ml5::ml5! { @client
                (List.tabulate (size text, fn i => String.sub (text, i)),
                 List.tabulate (size text + 1, fn i => String.extract (text, i, NONE)),
                 (String.sub (text, size text); false) handle Subscript => true,
                 (String.substring (text, size text + 1, 0); false) handle Subscript => true)
            };
            assert_eq!(
                ml5::local(program).await.unwrap(),
                (characters, suffixes, true, true)
            );
        }
    }
}

#[test]
fn the_reference_lists_every_name() {
    let reference = include_str!("../../docs/prelude.md");
    let missing: Vec<_> = ml5_compiler::prelude::names()
        .filter(|name| !reference.contains(&format!("`{name}")))
        .collect();
    assert_eq!(missing, Vec::<&str>::new());
}
