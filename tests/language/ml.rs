//! The ML half of the language.

cases! {
    constants => (255, 1500.0, 'λ', "a\"\n".to_string(), vec![0_u8, 255], true, i64::MIN), {
        (0xff, 1.5e3, 'λ', "a\"\n", b"\0\xff", true, ~9223372036854775808)
    }
    precedence => (7, true, vec![3, 4]), { (1 + 2 * 3, 1 < 2 andalso 2 - 1 - 1 = 0 orelse false, 1 + 2 :: [4]) }
    comments => 3, { 1 (* one (* nested *) *) + /* two */ 2 }
    rust_keywords_are_names => 10, {
        let val (r#match, impl, self, struct) = (1, 2, 3, 4) fun loop (while, r#put) = while + r#put
        in loop (match, impl) + self + struct end
    }
    contextual_words_are_names => 6, { let fun get at = at val pub = 1 val use = 2 in get pub + use + (from server get get 3) end }
    unicode_names => 2, { let val größe = 1 datatype 色 = Красный | Синий in case Синий of Красный => 0 | Синий => größe + 1 end }
    real_arithmetic => (3.5, -1.0, true), { let fun half x = x / 2.0 in (half 7.0, ~ (abs 1.0), 1.0 < 1.5) end }
    overloading_follows_use => 4.0, { let fun double x = x + x in double 2.0 end }
    division_rounds_down => vec![-4, 1, -4, -1, 3, -1, 0], {
        [~7 div 2, ~7 mod 2, 7 div ~2, 7 mod ~2, ~7 div ~2, ~7 mod ~2, ~9223372036854775808 mod ~1]
    }
    arithmetic_faults => vec!["Overflow", "Overflow", "Overflow", "Overflow", "Div", "Div"], {
        let val least = ~9223372036854775808 in
          map (fn f => (f (); "none") handle e => exnName e)
            [fn () => least - 1, fn () => least * 2, fn () => ~ least, fn () => least div ~1, fn () => 1 div 0, fn () => 1 mod 0]
        end
    }
    equality => vec![true, false, true, false, true, false, true], {
        let val r = ref 1 fun member x = List.exists (fn y => x = y) in
          [[(1, "a")] = [(1, "a")], SOME 1 = NONE, r = r, r = ref 1, { a = 1 } <> { a = 2 }, 0.0 / 0.0 = 0.0 / 0.0, member 'b' ['a', 'b']]
        end
    }
    ordering => vec![true, false, true], { ["a" < "b", 'b' <= 'a', 2 >= 2] }
    effects_run_left_to_right => "abcdefg", {
        let val log = ref "" fun note s = log := !log ^ s in
          (note "a", from server get from client get note "b");
          { z = note "c", a = note "d" };
          (note "e"; fn () => fn () => ()) (note "f") (note "g");
          !log
        end
    }
    short_circuit => (false, true), { (false andalso raise Div, true orelse raise Div) }
    while_loop => 55, { let val (i, sum) = (ref 0, ref 0) in while !i < 10 do (i := !i + 1; sum := !sum + !i); !sum end }
    val_rec => 6, { let val rec fact = fn 0 => 1 | n => n * fact (n - 1) in fact 3 end }
    polymorphism => ("a".to_string(), 1, 2), {
        let
          fun swap (a, b) = (b, a)
          val (id, first) = (fn x => x, fn (a, _) => a)
        in (id (first (swap (1, "a"))), id (first (1, ())), from server get first (swap ("b", id 2))) end
    }
    written_type_variables => (1, "a".to_string()), { let fun id (x : 'a) : 'a = x in (id 1, id "a") end }
    currying => (6, vec![4, 5], 3), {
        let fun add3 a b c = a + b + c val add2 = add3 1 in (add2 2 3, map (add2 2) [1, 2], foldl (op +) 0 [1, 2]) end
    }
    constructors_and_selectors_are_functions => (vec![Some(1)], vec![2], vec![3]), {
        (map SOME [1], map #2 [(1, 2)], map #age [{ age = 3, name = "c" }])
    }
    records => "Ada36", {
        let
          fun describe { name, age } = name ^ itos age
          fun older ({ age, ... } : { name : string, age : int }) = age + 1
          val name = "Ada"
        in describe { age = older { name, age = 35 }, name = name } end
    }
    wide_tuples_and_records => 15, {
        let
          datatype wide = Wide of int * int * int * int * int
          fun sum (Wide (whole as (a, b, _, _, _))) = a + b + #3 whole + #4 whole + #5 whole
          val { e, from = f, ... } = from server get { a = 1, b = 2, c = 3, from = 4, e = 5 }
        in sum (from server get Wide (1, 2, 3, shift f, shift e)) end
    }
    nested_patterns => vec![0, 1, 2, 3, 4], {
        let
          fun classify [] = 0
            | classify [SOME (0, _)] = 1
            | classify (SOME (_, "a") :: NONE :: _) = 2
            | classify (all as [_, _]) = length all + 1
            | classify _ = 4
        in map classify [[], [SOME (0, "")], [SOME (1, "a"), NONE], [NONE, NONE], [NONE]] end
    }
    constant_patterns => (2, 1, 1, 1), {
        (case "b" of "a" => 1 | "b" => 2 | _ => 3, case 'x' of 'x' => 1 | _ => 0, case b"y" of b"y" => 1 | _ => 0, case ~1 of ~1 => 1 | _ => 0)
    }
    mutual_datatypes_and_functions => 6, {
        let
          datatype 'a tree = Node of 'a * 'a forest and 'a forest = Nil | Cons of 'a tree * 'a forest
          type ints = int tree
          fun sum (Node (n, rest) : ints) = n + total rest
          and total Nil = 0 | total (Cons (tree, rest)) = sum tree + total rest
        in sum (from server get Node (1, Cons (Node (2, Nil), Cons (Node (3, Nil), Nil)))) end
    }
    handlers_nest => vec![1, 2, 3], {
        let
          exception A
          exception B of int * string
          fun run f = (f () handle A => 1) handle B (n, "x") => n | _ => 3
        in map run [fn () => raise A, fn () => raise B (2, "x"), fn () => raise B (2, "y")] end
    }
    exceptions_are_generative => (1, 2), {
        let
          fun make () = let exception E in (fn () => raise E, fn f => f () handle E => 1) end
          val (throw, catch) = make ()
          val (other, _) = make ()
        in (catch throw, catch other handle _ => 2) end
    }
    shadowing => (2, 3), { let val x = 1 val x = x + 1 fun map y = y + x val server = 3 in (x, map 1 * server div 3) end }
}

#[tokio::test]
async fn angle_brackets_are_the_same_block() {
    assert_eq!(ml5::local(ml5::ml5!(< @client 1 + 1 >)).await.unwrap(), 2);
}

#[tokio::test]
async fn an_uncaught_exception_is_an_error() {
    let error = ml5::local(ml5::ml5! { @client (from server get raise Fail "boom") : int })
        .await
        .unwrap_err();
    assert_eq!(
        (error.exception_name(), error.to_string().as_str()),
        ("Fail", "uncaught exception Fail: boom")
    );
}
