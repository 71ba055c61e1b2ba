//! Programs that once went wrong.

cases! {
    the_result_of_a_match_whose_arms_all_raise_can_be_used => 7, {
        let fun pair n = ((case n of 0 => raise Div | _ => raise Empty), n)
            fun half () = 0.5 + ((raise Div) handle Div => raise Fail "no")
            fun call () = (if true then raise Div else raise Empty) ()
        in ((pair 1; 0) handle Empty => 1) + (floor (half ()) handle Fail _ => 2) + (call () handle Div => 4) end
    }
}

/// The blocks here do not import a function of the db, so they must ask Rust what `db` is.
mod a_declared_world_as_a_value {
    use ml5::ml5;

    #[allow(unused_imports)]
    use crate::Db;

    ml5! { pub val places = (db, server) }

    #[tokio::test]
    async fn is_an_address_and_not_a_rust_local() {
        let exported = ml5! { @client use places; let val (a, _) = places in from a get 1 end };
        let unused = ml5! { @client let val pair = (db, 2) in #2 pair end };
        let before_its_get = ml5! { @client (if db = db then 1 else 0) + (from db get 2) };
        for (program, expected) in [(exported, 1), (unused, 2), (before_its_get, 3)] {
            assert_eq!(ml5::local(program).await.unwrap(), expected);
        }
    }

    #[tokio::test]
    async fn leaves_a_local_of_another_type_alone() {
        let db = 4;
        assert_eq!(ml5::local(ml5! { @client db + 1 }).await.unwrap(), 5);
    }
}

cases! {
    quantifier_inside_a_copy_of_itself => 1, {
        let
          type 'a somewhere = exists w. 'a at w
          val nested : int somewhere somewhere = pack <server> (hold (pack <client> (hold 1)))
          unpack <outer> a = nested
          unpack <inner> b = unat a
        in from inner get unat b end
    }
}

#[tokio::test]
async fn world_that_seems_a_misplaced_local() {
    #[allow(unused_imports)]
    use crate::Db;
    let program = ml5::ml5! { @client ignore (if true then hold db else hold <server> db) };
    assert_eq!(ml5::local(program).await.ok(), Some(()));
}

/// Blocks that are written alike share an identifier, so one copy runs for all of them.
mod copies_of_a_block_that_calls_home {
    use ml5::ml5;

    #[tokio::test]
    async fn open_one_anothers_captures() {
        let one = ml5! { @client let val r = ref 1 fun read () = !r in from server get from client get read () end };
        let two = ml5! { @client let val r = ref 2 fun read () = !r in from server get from client get read () end };
        assert_eq!(
            (
                ml5::local(one).await.unwrap(),
                ml5::local(two).await.unwrap()
            ),
            (1, 2)
        );
    }
}

cases! {
    twin_functions_called_from_away => (1, 2), {
        let val (r, s) = (ref 1, ref 2) fun f () = !r fun g () = !s
        in (from server get from client get f (), from server get from client get g ()) end
    }
    twin_functions_whose_captures_differ_in_type => (1, 2), {
        let val (r, s) = (ref [1], ref ["a", "b"]) fun f () = length (!r) fun g () = length (!s)
        in (from server get from client get f (), from server get from client get g ()) end
    }
    twin_functions_in_different_groups => (1, 2), {
        let val (r, s, t) = (ref 1, ref 2, ref "t")
            fun f () = !r and _f2 () = !s + 1
            fun g () = !s and _g2 () = !t
        in (from server get from client get f (), from server get from client get g ()) end
    }
    twin_functions_that_call_others_from_away => (1, 2), {
        let val (r, s) = (ref [1], ref ["a", "b"])
            fun inner_f () = !r
            fun inner_g () = !s
            fun f () = on_client (from server get from client get length (inner_f ()))
            fun g () = on_client (from server get from client get length (inner_g ()))
        in (from server get from client get f (), from server get from client get g ()) end
    }
    twin_functions_that_each_call_two_from_away => (3, 8), {
        let val (r, s, t) = (ref 1, ref 2, ref 4)
            fun f () = !r fun g () = !s fun h () = !t fun i () = !t
            fun both () = on_client (from server get from client get f () + g ())
            fun others () = on_client (from server get from client get h () + i ())
        in (from server get from client get both (), from server get from client get others ()) end
    }
    twin_blocks_that_make_and_receive_seals => (11, 22), {
        let val (r, s) = (ref 1, ref 2) fun f () = !r fun g () = !s
        in (from server get from client get
              let val t = ref (10 * f ()) fun h () = !t in from server get from client get f () + h () end,
            from server get from client get
              let val t = ref (10 * g ()) fun h () = !t in from server get from client get g () + h () end)
        end
    }
    twin_functions_that_call_themselves_from_away => (1, 2), {
        let val (r, s) = (ref 1, ref 2)
            fun f 0 = !r | f n = let put m = n - 1 in from server get from client get f m end
            fun g 0 = !s | g n = let put m = n - 1 in from server get from client get g m end
        in (f 2, g 2) end
    }
}

mod an_exported_exception_that_is_shadowed {
    use ml5::ml5;

    ml5! {
        exception E
        pub fun earlier () : int = raise E
        pub exception E
        pub fun exported () : int = raise E
        exception E
        pub fun later () : int = raise E
    }

    #[tokio::test]
    async fn is_the_one_that_importers_handle() {
        let program = ml5! { @client
            use {E, earlier, exported, later};
            map (fn f => f () handle E => 1 | _ => 0) [earlier, exported, later]
        };
        assert_eq!(ml5::local(program).await.unwrap(), [0, 1, 0]);
    }
}

cases! {
    a_record_pattern_without_fields => 10, {
        let fun one { ... } = 1
        in one { a = 1 } + one { b = "b" } + (case { a = 1 } of { a = 0 } => 0 | { ... } => 2)
            + (case (1, 2) of { ... } => 3) + (case () of { ... } => 3) end
    }
}

mod a_constructor_in_an_exported_pattern {
    use ml5::ml5;

    #[derive(ml5::Mobile)]
    enum Only {
        One,
    }

    ml5! { datatype t = A  pub val (A, x) = (A, 1) }
    // With an import, the names are exported before the block is checked.
    ml5! { use Only; datatype t = A  pub val (A, Only.One, y) = (A, One, 2) }

    #[tokio::test]
    async fn is_not_exported() {
        assert_eq!(
            ml5::local(ml5! { @client use {x, y}; (x, y) })
                .await
                .unwrap(),
            (1, 2)
        );
    }
}
