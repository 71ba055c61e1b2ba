//! Arrays, maps, channels, promises and `static fun`. `standard_ml.rs` has the Basis's `Array`.

use std::collections::BTreeMap;

use ml5::{Client, Io, LocalNetwork, Server, ml5};

mod tickets {
    ml5::ml5! {
        static fun issued () = (Task.sleep 1; ref 0)
        pub fun next () = from server get Ref.update (issued ()) (fn n => n + 1)
        pub fun here () = Ref.update (issued ()) (fn n => n + 1)

        static fun attempts () = ref 0
        pub static fun flaky () = if Ref.update (attempts ()) (fn n => n + 1) < 2 then raise Div else !(attempts ())

        pub fun table size : int array at server = from server get hold (Array.array (shift size, 7))
        pub datatype index = Index of (string, int) map
    }
}

/// Its code is the same as the other's.
mod twin {
    ml5::ml5! {
        static fun issued () = (Task.sleep 1; ref 0)
        pub fun next () = from server get Ref.update (issued ()) (fn n => n + 1)
    }
}

cases! {
    an_array_stays_at_home_behind_a_handle => (vec![7, 1], true, false), {
        use tickets::table;
        let leta a = table 2 leta b = from db get hold a in
          from server get (Array.update (b, 1, 1); (Array.toList a, a = b, a = Array.fromList [7, 1]))
        end
    }
    an_array_that_is_too_long_is_an_exception => vec!["Size"; 2], {
        map (fn n => (Array.array (n, 0); "made") handle e => exnName e) [Array.maxLen + 1, 9223372036854775807]
    }
    chains_of_containers_are_dropped_without_recursion => (), {
        let datatype link = End | InArray of link array | InChannel of link channel
            fun queued link = let val c = Channel.new () in Channel.send (c, link); InChannel c end
            fun chain (0, link) = link | chain (n, link) = chain (n - 1, queued (InArray (Array.array (1, link))))
        in ignore (chain (30000, End)) end
    }
    a_map_travels_and_leaves_its_older_self_alone => (vec![("a".to_string(), 1)], vec![3, 2], Some(2), false), {
        use tickets::index;
        let val old = Map.fromList [("a", 0), ("a", 1)]
            val Index new = from server get Index (Map.insert (Map.map (fn n => n * 3) (shift old), "b", 2))
        in (Map.toList old, Map.values new, Map.find (new, "b"), Map.contains (Map.filter (fn (_, n) => n > 2) new, "b")) end
    }
    keys_are_any_data_and_addresses => (vec![(1, None), (1, Some('a')), (2, None)], 2, "Domain".to_string(), true), {
        (Map.keys (Map.fromList [((2, NONE), ()), ((1, SOME 'a'), ()), ((1, NONE), ())]),
         Map.size (Map.fromList (map (fn a => (a, ())) (Node.replicas server @ Node.replicas server))) + 1,
         (Map.fromList [(ref 1, ()), (ref 2, ())]; "ordered") handle e => exnName e,
         Map.isEmpty Map.empty)
    }
    a_channel_keeps_order_and_drains_after_closing => (vec![Some(1), Some(2), Some(3), None], "WasClosed".to_string()), {
        let val c = Channel.new () fun send n = Channel.send (c, n) fun next _ = Channel.receive c
            val first = (send 1; send 2; next ())
        in send 3; Channel.close c; (first :: List.tabulate (3, next), (send 4; "sent") handle e => exnName e) end
    }
    a_bounded_channel_makes_its_sender_wait => ("Timeout".to_string(), vec![1, 3]), {
        let val c = Channel.bounded 1 fun next () = Option.valOf (Channel.receive c)
            val late = (Channel.send (c, 1); Task.timeout 2 (fn () => Channel.send (c, 2)); "sent") handle e => exnName e
        in (late, (Task.both (fn () => Channel.send (c, 3), fn () => [next (), next ()])).1) end
    }
    a_cancelled_receiver_takes_nothing => Some(1), {
        let val c = Channel.new () in
          (ignore (Task.timeout 2 (fn () => Channel.receive c)) handle Timeout => ());
          Task.sleep 5; Channel.send (c, 1); Channel.receive c
        end
    }
    a_promise_turns_a_callback_into_a_result => (None::<i64>, vec![5, 5], Some(5)), {
        let val p = Promise.new () val early = Promise.peek p in
          (from server get Task.spawn (fn () => (Task.sleep 2; from client get app (fn n => Promise.resolve (p, n)) [5, 6])));
          (early, Task.map Promise.await [p, p], Promise.peek p)
        end
    }
    a_static_is_made_once_for_each_node_and_declaration => (vec![1, 2, 3], 1, 4, 1), {
        use {tickets::{here, next}, twin::next as other};
        (List.sort Int.compare (Task.map next [(), (), ()]), here (), from server get here (), other ())
    }
    a_static_that_raised_is_tried_again => (0, 2, 2), { use tickets::flaky; (flaky () handle Div => 0, flaky (), flaky ()) }
}

#[tokio::test]
async fn a_static_outlives_its_computation() {
    let network = LocalNetwork::new();
    let client = network.node::<Client>().unwrap();
    for expected in 1..3 {
        assert_eq!(client.run(tickets::next()).await.unwrap(), expected);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_item_reaches_exactly_one_receiver() {
    let program: Io<Server, Vec<i64>> = ml5! { @server
        let val c = Channel.bounded 3
            fun produce first = app (fn n => Channel.send (c, n)) (List.tabulate (500, fn n => 4 * n + first))
            fun consume taken = case Channel.receive c of SOME n => consume (n :: taken) | NONE => taken
            val (_, taken) = Task.both (fn () => (Task.map produce [0, 1, 2, 3]; Channel.close c), fn () => Task.map consume [[], [], []])
        in List.sort Int.compare (List.concat taken) end
    };
    assert_eq!(ml5::local(program).await.unwrap(), Vec::from_iter(0..2000));
}

#[tokio::test]
async fn a_map_does_what_rusts_does() {
    let mut random = fastrand::Rng::with_seed(19);
    let edits =
        Vec::from_iter((0..3000).map(|step| (random.i64(0..300), random.bool().then_some(step))));
    let (mut model, mut seen) = (BTreeMap::new(), Vec::new());
    for &(key, value) in &edits {
        let old = match value {
            Some(value) => model.insert(key, value),
            None => model.remove(&key),
        };
        seen.push((old, model.len() as i64));
    }
    let program = ml5! { @client
        let val m : (int, int) map ref = ref Map.empty
            fun edit (key, value) =
              let val old = Map.find (!m, key) in
                m := (case value of SOME v => Map.insert (!m, key, v) | NONE => Map.remove (!m, key));
                (old, Map.size (!m))
              end
        in (map edit edits, Map.toList (!m)) end
    };
    assert_eq!(
        ml5::local(program).await.unwrap(),
        (seen, Vec::from_iter(model))
    );
}
