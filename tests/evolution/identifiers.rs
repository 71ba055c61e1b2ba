//! Identifiers that deployed programs rely on. If one of these changes, a new release of ml5 cuts off every
//! client that was built with an older one. `identifiers.txt` may gain lines, but none may change.

// The blocks are here to be named, and never run.
#![allow(dead_code)]

use std::fmt::Write;

use ml5::{Client, Io, Mobile, Server, get, ml5, world};

#[derive(Mobile)]
struct Point {
    x: i64,
    y: i64,
}

#[derive(Mobile)]
enum Turn {
    Left,
    Right(u8),
    Towards { goal: Point },
}

#[world(server)]
fn distance(from: Point, to: Point) -> i64 {
    (from.x - to.x).abs() + (from.y - to.y).abs()
}

#[world(server)]
struct Counter;

#[world(server)]
impl Counter {
    fn new() -> Counter {
        Counter
    }

    fn add(&self, step: i64) -> i64 {
        step
    }
}

// = open function
#[world(server, open(client))]
fn lookup(_key: u64) {}

// = open function with a name
#[world(server, open(client), name = "shop.pay")]
fn pay(_amount: u64) {}

fn expressions(n: i64, word: String, point: Point, turn: Turn) {
    // = constants
    let _ = ml5! { @client from server get (1, ~2, 0.5, "é", 'c', b"ab", true, ()) };
    // = arithmetic on a capture
    let _ = ml5! { @client from server get shift n * 2 + 1 - 7 div 2 mod 3 };
    // = text and the prelude
    let _ =
        ml5! { @client from server get shift word ^ itos (length (map (fn x => x + 1) [1, 2])) };
    // = conditions
    let _ = ml5! { @client from server get if shift n < 0 orelse shift n = 3 andalso true then 1 else 2 };
    // = patterns
    let _ = ml5! { @client
        from server get case ([shift n], SOME "a") of (0 :: _, SOME "b") => 0 | ([x], _) => x | _ => 2
    };
    // = imports and records
    let _ = ml5! { @client use {distance, Point};
        let put p : Point = point in from server get distance (p, { x = #y p, y = 0 }) end
    };
    // = derived variants
    let _ = ml5! { @client use Turn;
        from server get case shift turn of Left => Right 1 | Right _ => Left | Towards { goal } => Right (#x goal)
    };
    // = datatypes and recursion
    let _ = ml5! { @client from server get
        let datatype tree = Leaf | Fork of tree * tree
            fun size Leaf = 1 | size (Fork (a, b)) = size a + size b
            fun even 0 = true | even k = odd (k - 1) and odd 0 = false | odd k = even (k - 1)
        in even (size (Fork (Leaf, Leaf))) end
    };
    // = references and loops
    let _ =
        ml5! { @client from server get let val r = ref 0 in (while !r < 3 do r := !r + 1); !r end };
    // = local exceptions
    let _ = ml5! { @client
        from server get let exception Odd of int in (raise Odd 1) handle Odd k => k | Fail _ => 0 end
    };
    // = nested gets
    let _ = ml5! { @client from server get 1 + (from client get 2 + (from server get 3)) };
    // = resources
    let _ = ml5! { @client use Counter::{new, add};
        let put counter = from server get hold (new ()) in from server get add (unat counter, 2) end
    };
    // = portable closures
    let _ = ml5! { @client
        let put k = n
            fun run f = from server get (unat f) 1
        in run (hold <server> (fn x => x + k)) end
    };
    // = seals
    let _ = ml5! { @client from server get
        let val secret = ref 7 fun check guess = guess = !secret
        in from client get (from server get check 1) end
    };
    // = worlds as values
    let _ = ml5! { @client
        let put far = (pack <client> (hold (ref 1)) : dia (int ref))
            put any = ((fn <w> => hold <w> (fn k => k + 1)) : box (int -> int))
        in from server get let unpack <w> r = far in unat (any <server>) (from w get !(unat r)) end end
    };
    // = tasks
    let _ = ml5! { @client from server get Task.timeout 5 (fn () => (Task.sleep 1; 1)) };
    // = extern val
    let _ =
        ml5! { @client let extern val abs ~ int -> int = i64::abs in from server get abs 1 end };
    // = named block
    let _ = ml5! { #![name = "shop.total"] @client from server get 1 + (from client get 2) };
    // = get!
    let _: Io<Client, i64> = get!(|n: i64| -> Io<Server, i64> { Io::pure(n + 1) });
}

ml5! {
    pub exception Sold of int

    // = polymorphism
    pub fun pair x = let put y = x in from server get (y, [y]) end

    // = declared exceptions
    pub fun sell () : int = from server get raise Sold 1
}

// = imported declarations
fn imported() -> Io<Client, i64> {
    ml5! { @client use {sell, Sold}; from server get (from client get sell ()) handle Sold k => k }
}

#[test]
fn identifiers_never_change() {
    let source: Vec<_> = include_str!("identifiers.rs").lines().collect();
    let mut found = String::new();
    for block in ml5::blocks().iter().filter(|block| block.file() == file!()) {
        let mut before = source[..block.line() as usize].iter().rev();
        let subject = before.find_map(|line| line.trim().strip_prefix("// = "));
        writeln!(found, "{:032x} {}", block.id(), subject.unwrap()).unwrap();
    }
    let expected = include_str!("identifiers.txt");
    assert!(found.lines().eq(expected.lines()), "they are now:\n{found}");
}
