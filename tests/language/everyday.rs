//! `e.label`, `e?`, `local`, `and`, `ref` patterns and `let` as a value.

use ml5::{Client, Io, Mobile, ml5, world};

#[derive(Mobile)]
struct User {
    name: String,
    home: (Meters, Point),
}

#[derive(Mobile)]
struct Meters(f64);

#[derive(Mobile)]
struct Point(i64, i64);

#[world(server)]
fn parse(text: String) -> Result<Vec<u32>, Vec<String>> {
    let numbers = text.split(' ').map(str::parse).collect::<Result<_, _>>();
    numbers.map_err(|_| vec![text])
}

mod library {
    ml5::ml5! {
        use ml5::basis::{Bind, Chr, Match, Option, Size, o, print};

        local
            fun double n = 2 * n
        in
            pub fun quadruple n = double (double n)
            pub val one = 1 and two = 2
        end

        pub fun twice f = f o f
        pub fun kind Size = 1 | kind Option = 2 | kind Chr = 3 | kind Match = 4 | kind Bind = 5 | kind _ = (print ""; 0)

        pub exception Low and High of int
        pub val pair = let fun same x = x in fn x => (same x, same 1) end
    }
}

cases! {
    dots_chain_and_count_from_zero => (3, "b".to_string(), -2), {
        let val t = ((1, ref 2), { inner = ("a", "b") }) in (t.0.0 + !t.0.1, t.1.inner.1, ~(!t.0.1)) end
    }
    a_question_mark_ends_its_function => vec![Ok(3), Err("a".to_string()), Err("b".to_string())], {
        let fun add (a, b) = Ok (a? + b?) in map add [(Ok 1, Ok 2), (Err "a", Err "b"), (Ok 1, Err "b")] end
    }
    a_question_mark_ends_its_block => None::<i64>, { (Int.fromString "x")?; raise Div; SOME 1 }
    a_question_mark_ends_its_get_wherever_that_runs => (None::<i64>, None::<i64>, Some(2), Some(3)), {
        let fun tail n = from client get SOME ((shift n)? + 1) in
          (from server get SOME (NONE? + 1), from client get SOME (NONE? + 1), from client get SOME ((SOME 1)? + 1), tail (SOME 2))
        end
    }
    a_question_mark_passes_loops_and_handlers => (Err::<i64, _>(3), 3, Some(2)), {
        let val n = ref 0
            fun check k = if k < 3 then Ok k else Err k
            fun count () = ((while true do while true do (n := !n + 1; (check (!n))?; ())) handle _ => (); Ok 0)
            fun finish () = let val k = ref 0 in while (SOME (!k < 2))? do k := !k + 1; SOME (!k) end
        in (count (), !n, finish ()) end
    }
    a_question_mark_leaves_tail_calls_alone => Some(0), {
        let fun down 0 = SOME 0 | down n = up ((SOME n)? - 1) and up n = down (SOME n)? in down 100000 end
    }
    a_question_mark_changes_the_type_of_a_result_from_rust => vec![Ok("2".to_string()), Err(vec!["x".to_string()])], {
        use self::parse;
        map (fn text => from server get Ok (itos (length (parse (shift text))?))) ["1 2", "x"]
    }
    groups_export_their_members => (8, 3, ("a".to_string(), 1), 5), {
        use library::{High, Low, one, pair, quadruple, two};
        (quadruple 2, one + two, from server get pair "a", (raise High 5) handle Low => 0 | High n => n)
    }
    a_declaration_block_imports_from_the_basis => (16, vec![1, 2, 3, 4, 5, 0]), {
        use library::{kind, quadruple, twice};
        (twice quadruple 1, map kind (from server get [Size, Option, Chr, Match, Bind, Div]))
    }
    ref_patterns_nest => vec![0.0, 1.5, 2.0, 3.0], {
        let fun f (NONE, _) = 0.0
              | f (SOME (ref (SOME (ref x))), _) = x
              | f (SOME (ref NONE), { a = ref true }) = 2.0
              | f (SOME (ref NONE), { a = ref false }) = 3.0
        in map f [(NONE, { a = ref true }), (SOME (ref (SOME (ref 1.5))), { a = ref true }), (SOME (ref NONE), { a = ref true }), (SOME (ref NONE), { a = ref false })] end
    }
    a_ref_pattern_reads_when_it_is_matched => (1, 2), {
        let val r = ref 1 val ref old = r fun read (ref n) () = n val later = read r in r := 2; (old, later ()) end
    }
    a_let_of_values_travels => (2, 3, 4), {
        let letsham f = sham (let val x = 1 fun add y = x + y in add end)
            leta g = hold <db> (let fun logged n = on_db n in logged end)
            val h = fn <w> => let val there = w in fn () => from there get 4 end
        in (from server get f 1, from db get g 3, h <server> ()) end
    }
    basis_operators_bind_as_in_standard_ml => (3, 0, 1, 4), {
        use ml5::basis::{before as then_, o};
        let val r = ref 0 val succ = fn n => n + 1
        in ((succ o size o itos) 10, !r then_ r := !r + 1 then_ (), !r, foldl (op o) succ [succ, succ] 1) end
    }
}

#[tokio::test]
async fn dots_select_from_rust_locals() {
    struct Settings {
        limits: (u8, u8),
        r#type: String,
        kept: std::rc::Rc<()>,
    }
    let user = User {
        name: "Ada".into(),
        home: (Meters(1.5), Point(2, 3)),
    };
    let settings = Settings {
        limits: (1, 20),
        r#type: "!".into(),
        kept: Default::default(),
    };
    let program: Io<Client, (String, f64, i64)> = ml5! { @client
        use User;
        (user.name ^ settings.type, user.home.0.0, from server get (shift user).home.1.1 + (shift settings).limits.1)
    };
    assert_eq!(ml5::local(program).await.unwrap(), ("Ada!".into(), 1.5, 23));
    drop(settings.kept);
}

/// If each arm read the reference anew, the writer could make both fail.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_match_reads_each_reference_once() {
    let program = ml5! { @client
        let val r = ref NONE val reading = ref true
            fun read (0, wrong) = (reading := false; wrong)
              | read (n, wrong) = read (n - 1, case r of ref NONE => wrong | ref (SOME k) => if k = 7 then wrong else wrong + 1)
        in (Task.both (fn () => read (200000, 0), fn () => while !reading do (r := SOME 7; r := NONE))).0 end
    };
    assert_eq!(ml5::local(program).await.unwrap(), 0);
}
