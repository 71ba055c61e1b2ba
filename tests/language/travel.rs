//! What crosses between worlds, and what stays at home.

cases! {
    polymorphic_get => ("x".to_string(), vec![(1, true)]), {
        let fun bounce x = let put y = x in from server get y end fun twice x = bounce (bounce x)
        in (twice "x", twice [(1, true)]) end
    }
    polymorphic_remote_reference => ("b".to_string(), 2), {
        let
          fun create x = from server get hold (ref (shift x))
          fun swap r x = from server get (unat r := shift x; !(unat r))
        in (swap (create "a") "b", swap (create 1) 2) end
    }
    immobile_type_variable_passes_through => 5, {
        let fun detour f x = from server get from client get f x in detour (fn r => !r) (ref 5) end
    }
    address_makes_a_function_world_polymorphic => 3, {
        let fun ask a = from a get 1 in ask server + ask client + (from server get ask db) end
    }
    inferred_world_reaches_a_shamrock => 4, {
        let
          letsham there = (fn <w> => hold <w> fn () => from w get 2)
          fun delayed () = hold there
          leta f = delayed ()
        in there () + (from server get f ()) end
    }
    closure_stays_home => 15, {
        let leta add = from server get let val k = ref 10 in hold (fn x => on_server (x + !k)) end
        in from db get from server get add 5 end
    }
    declared_function_is_called_again_after_leaving => (3, "a".to_string()), {
        let
          val count = ref 0
          val step = on_client 1
          fun bump x = (count := !count + step; x)
        in from server get (from client get (bump 1; bump (); bump 2; !count), from client get "a") end
    }
    functions_at_two_worlds_call_each_other => 5, {
        let
          val bounces = ref 0
          fun ping 0 = !bounces | ping n = (bounces := !bounces + 1; from server get pong (shift n))
          and pong n = let put m = on_server n - 1 in from client get ping m end
        in ping 5 end
    }
    free_variables_anywhere_are_shipped => 10, {
        let put (a, b, c, d) = (on_client 1, 2, 3, 4) fun late () = d in
          from server get (fn () => a) () + ((raise Div) handle Div => b) + (case [0] of [] => 0 | _ => c) + late ()
        end
    }
    partial_application_formed_for_another_world => 7, {
        let put base = on_client 4 fun add a b = base + a + b leta f = hold <db> add
        in from server get from db get f 1 2 end
    }
    value_holding_closures_is_valid => (2, "s".to_string()), {
        let val tools = { id = fn x => x, next = fn n => n + 1 } in (from server get #next tools 1, #id tools "s") end
    }
    empty_polymorphic_value_crosses => (0, 0), {
        let val none = nil in from server get (length (1 :: tl (2 :: none)) - 1, length (map size none)) end
    }
    exception_crosses_two_gets => "k7", {
        let exception Missing of { key : string, code : int } in
          (from server get from db get raise Missing { key = "k", code = on_db 7 }) handle Missing { key, code } => key ^ itos code
        end
    }
    exception_is_a_mobile_value => 1, { let exception E put e = E in from server get (raise e) handle E => 1 end }
    handler_survives_waiting => 12, {
        let val a = ref 2 val b = "0123456789" in
          ((from server get on_server 1); (from server get 1 div 0)) handle Div => !a + size b + (from db get 0)
        end
    }
    list_of_callbacks => vec![1, 2], {
        let
          val seen = ref nil
          leta members = from server get hold (ref (nil : dia (int -> unit) list))
          fun join f = from server get members := pack <client> (hold f) :: !members
          fun tell n (member : dia (int -> unit)) = let unpack <w> f = member in from w get unat f (shift n) end
        in
          join (fn n => seen := n :: !seen);
          join (fn n => seen := n + 1 :: !seen);
          (from server get app (tell 1) (!members));
          !seen
        end
    }
    handles_compare_by_identity => (true, false), {
        let fun fresh () = from server get hold (ref 0) val r = fresh () in (r = (from server get shift r), r = fresh ()) end
    }
}

/// Each `x` doubles the declarations.
macro_rules! sequential_gets {
    (x $($more:ident)*; $($decs:tt)*) => { sequential_gets!($($more)*; $($decs)* $($decs)*) };
    (; $($decs:tt)*) => { ml5::ml5! { @client let put total = abs 0 $($decs)* in total end } };
}

#[tokio::test]
async fn hundreds_of_sequential_gets_need_no_raised_limit() {
    let program = sequential_gets!(x x x x x x x x x; put total = from server get total + 1);
    assert_eq!(ml5::local(program).await.unwrap(), 512);
}
