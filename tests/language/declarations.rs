//! Declaration blocks, used from other blocks.

mod library {
    ml5::ml5! {
        use crate::on_server;

        pub datatype 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
        pub type pair = int * int
        pub exception Missing of string
        pub val origin : pair = (0, 1)
        pub val (identity, nothing) = (fn x => x, nil)

        fun helper n = on_server n + 1
        pub fun next n = from server get helper (shift n)
        pub fun bounce host x = from host get shift x
        pub fun toList Leaf = nil | toList (Node (left, x, right)) = toList left @ x :: toList right
        pub fun find key = raise Missing key
        pub fun even 0 = true | even n = odd (n - 1)
        and odd 0 = false | odd n = even (n - 1)
    }
}

cases! {
    schemes_carry_over => (2, vec![1], "a".to_string(), true), {
        use library::{bounce, next, odd, toList, tree};
        (next 1, toList (bounce db (Node (Leaf, 1, Leaf))), from server get bounce client "a", odd 3)
    }
    values_carry_over => (1, "s".to_string(), 0), {
        use library::{identity, nothing, origin, pair};
        (#2 (identity origin : pair), from server get identity "s", length nothing)
    }
    exceptions_carry_over => "k", {
        use library::{Missing as Absent, find};
        (from server get find "k") handle Absent key => key
    }
}
