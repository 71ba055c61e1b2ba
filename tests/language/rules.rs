//! One accepted program for each rule of the paper. `tests/errors/rules.rs` has a rejected one.

cases! {
    variable => 1, { let val x = on_client 1 in x end }
    valid_variable => 4, { let put x = on_client 2 in x + (from server get on_server x) end }
    lam => 3, { (fn x => on_client x + 1) 2 }
    lam_formed_for_another_world => 9, { let val f = fn x => on_server x + 1 in from server get f 8 end }
    pair_and_mt => (1, ()), { (on_client 1, ()) }
    inl_and_inr => (1, 2), {
        let fun read (inl n) = n | read (inr s) = size s in (read (inl 1), read (inr "ab")) end
    }
    hold_a_value_of_another_world => 7, { let leta n = hold <server> 7 in from server get on_server n end }
    hold_an_expression_of_this_world => 3, {
        let leta r = from server get hold (ref 1) in (from server get r := !r + 2); from server get !r end
    }
    wlam_and_wappv => (3, 3), {
        let val b : box int = fn <w> => hold 3 in (unat (b <client>), from server get unat (b <server>)) end
    }
    wlam_gives_an_address => (1, 1), {
        let val ask = fn <w> => fn () => from w get 1 in (ask <server> (), ask <client> ()) end
    }
    wapp_of_an_expression => 5, {
        unat ((from server get (fn <w> => hold <w> 5)) <client>)
    }
    wpair_and_wunpackv => 30, {
        let
          fun read (d : dia (int ref)) = let unpack <w> r = d in from w get !(unat r) end
        in
          read (pack <client> (hold (ref 10))) + read (from server get pack <server> (hold (ref 20)))
        end
    }
    wunpack_of_an_expression => 2, {
        let unpack <w> r = from db get (pack <db> (hold (ref 2)) : dia (int ref)) in from w get !(unat r) end
    }
    wunpackv_is_untethered => 6, {
        let
          leta d = from server get hold (pack <db> (hold <db> 6) : dia int)
          unpack <w> n = d
        in shift (unat n) end
    }
    sham_and_lets => 10, {
        let letsham twice = sham (fn x => x + x) in twice (on_client 2) + (from server get twice (on_server 3)) end
    }
    sham_is_mobile => 12, {
        let letsham add = from server get let put k = on_server 10 in sham (fn x => x + k) end in add 2 end
    }
    lete_and_letv => 3, { let val a = on_client 1 val b = (a, 2) in #1 b + #2 b end }
    get5 => 21, { from server get on_server (from db get on_db (from client get on_client 20)) + 1 }
    put => 42, { let put (a, b) = (on_client 40, 2) in from server get on_server (a + b) end }
    app => 2, { (if on_client 1 = 1 then fn x => x + 1 else fn x => x) 1 }
    case_is_tethered_for_an_expression => 4, { case (from server get inl 4) of inl n => on_client n | inr () => 0 }
    casev_is_untethered => 6, {
        let leta s = from server get hold (inl (ref 6) : int ref + unit)
        in case s of inl r => (from server get !r) | inr _ => 0 end
    }
    splitv_is_untethered => 3, {
        let leta p = from server get hold (ref 1, 2) val (r, n) = p in (from server get !r) + shift n end
    }
    abort_and_abortv => 1, {
        let
          leta s = hold <server> (inl 1 : int + void)
          fun absurd (f : unit -> void) : int = abort (f ())
        in case s of inl n => shift n | inr nothing => abort nothing + absurd (fn () => shift nothing) end
    }
    vshift => 42, { let val n = on_client 41 in from server get on_server (shift n + 1) end }
    unatv => 5, { let val r = from server get hold (ref 5) in from server get !(unat r) end }
    mobile_quantifiers => 8, {
        let
          put pair : forall w. int at w * int = fn <w> => (hold 3, 5)
          put hidden = (pack <db> db : exists w. w addr)
        in
          from server get
            let val (a, b) = pair <server> unpack <w> there = hidden in unat a + b + (from there get 0) end
        end
    }
    update => 2, {
        let
          val hits = ref 0
          leta slot = from server get hold (ref (fn () => ()))
          fun update l work = let leta cell = l in from server get cell := (fn () => from client get work ()) end
        in
          update (hold slot) (fn () => hits := on_client (!hits + 1));
          (from server get (!slot) ());
          (from db get from server get (!slot) ());
          !hits
        end
    }
    update_in_both_worlds => 1, {
        let
          val update = fn <w1> => fn <w2> => hold <w1>
            fn (l : (unit -> unit) ref at w2) => fn (work : unit -> unit) =>
              from w2 get (unat l) := (fn () => from w1 get work ())
          val hits = ref 0
          val slot = from db get hold (ref (fn () => ()))
        in
          (unat (update <client> <db>)) slot (fn () => hits := on_client (!hits + 1));
          (from db get (!(unat slot)) ());
          !hits
        end
    }
    annotated_worlds => 3, { let val (n : int @ server) = 3 in (shift n : int @ client) end }
}
