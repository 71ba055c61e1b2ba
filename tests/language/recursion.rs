//! Depth costs heap, never the native stack.

cases! {
    self_tail_calls => 3_000_000, { let fun loop (0, n) = n | loop (i, n) = loop (i - 1, n + 1) in loop (3000000, 0) end }
    mutual_tail_calls => false, {
        let fun even 0 = true | even n = odd (n - 1) and odd 0 = false | odd n = even (n - 1) in even 3000001 end
    }
    tail_calls_through_closures => 0, {
        let val next = ref (fn n => n) in next := (fn 0 => 0 | n => !next (n - 1)); !next 3000000 end
    }
    tail_calls_from_a_handler => 0, { let fun retry 0 = 0 | retry n = (raise Div) handle Div => retry (n - 1) in retry 200000 end }
    tail_calls_around_a_get => 2000, {
        let fun loop (0, n) = n | loop (i, n) = loop (i - 1, from server get on_server (shift n + 1)) in loop (2000, 0) end
    }
    deep_recursion => 125_000_250_000, { let fun sum 0 = 0 | sum n = n + sum (n - 1) in sum 500000 end }
    deep_recursion_waits_at_the_bottom => 100_001, {
        let fun count 0 = from server get on_server 1 | count n = 1 + count (n - 1) in count 100000 end
    }
    exception_unwinds_deep_recursion => 7, {
        let fun dive 0 = raise Fail "" | dive n = 1 + (dive (n - 1) handle Div => 0) in dive 100000 handle Fail _ => 7 end
    }
    endless_recursion_raises => "StackOverflow", { let fun dive n = 1 + dive n in itos (dive 0) handle e => exnName e end }
    long_lists => (300_000, true), {
        let fun upto (0, acc) = acc | upto (n, acc) = upto (n - 1, n :: acc) val far = from server get upto (300000, nil)
        in (length (map (fn x => x) far), far = upto (300000, nil)) end
    }
    deep_trees => true, {
        let
          datatype tree = Leaf | Node of tree * tree
          fun grow (0, t) = t | grow (n, t) = grow (n - 1, Node (t, Leaf))
        in (from server get grow (100000, Leaf)) = grow (100000, Leaf) end
    }
    long_chains_of_closures_and_references => 200_000, {
        let fun wrap (0, f) = f | wrap (n, f) = let val r = ref f in wrap (n - 1, fn () => 1 + !r ()) end
        in wrap (200000, fn () => 0) () end
    }
}
