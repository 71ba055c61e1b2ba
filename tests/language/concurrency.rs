//! Tasks. Each case that needs two things to overlap would wait for ever if they did not.

cases! {
    both_overlap => (1, "b".to_string()), {
        let val flag = ref false in
          Task.both (fn () => (while not (!flag) do Task.sleep 1; 1), fn () => (flag := true; "b"))
        end
    }
    a_busy_task_lets_others_run => (), {
        let val flag = ref false in #1 (Task.both (fn () => while not (!flag) do (), fn () => flag := true)) end
    }
    map_fans_out_and_keeps_order => vec![20, 1, 10], {
        Task.map (fn (target : exists w. w addr * int) =>
                    let unpack <w> (a, n) = target in from a get (Task.sleep (shift n); shift n) end)
          [pack <server> (server, 20), pack <db> (db, 1), pack <client> (client, 10)]
    }
    map_of_nothing => 0, { length (Task.map (fn x => x + 1) []) }
    failure_cancels_the_other_task => "Div", {
        (Task.both (fn () => Task.sleep 100000000, fn () => 1 div 0); "none") handle e => exnName e
    }
    spawn_outlives_the_get_that_started_it => 1, {
        let val done = ref 0 in
          (from server get Task.spawn (fn () => (Task.sleep 5; from client get done := 1)));
          while !done = 0 do Task.sleep 1;
          !done
        end
    }
    timeout_passes_a_result => 1, { Task.timeout 100000000 (fn () => from server get 1) }
    timeout_ends_waiting_and_computing => vec!["Timeout"; 3], {
        let fun spin () = spin () in
          map (fn work => (Task.timeout 5 work; "none") handle e => exnName e)
            [fn () => Task.sleep 100000000, spin, fn () => from server get from db get Task.sleep 100000000]
        end
    }
    update_loses_nothing_though_it_waits => 20, {
        let val r = ref 0 in
          Task.map (fn _ => Ref.update r (fn n => from server get shift n + 1)) (List.tabulate (20, fn i => i)); !r
        end
    }
    nested_tasks_take_no_stack => 3000, {
        let fun nest 0 = 0 | nest n = 1 + Task.timeout 100000000 (fn () => nest (n - 1)) in nest 3000 end
    }
    a_single_node_is_its_worlds_only_replica => vec![1], { map (fn a => from a get on_server 1) (Node.replicas server) }
}
