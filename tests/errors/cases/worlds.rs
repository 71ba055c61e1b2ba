//! Mistakes about where things are.
#![allow(unused)]

use ml5::{ml5, world};

#[world(server)]
fn on_server(n: i64) -> i64 { n }
#[world(client)]
fn on_client(n: i64) -> i64 { n }

fn function_tied_to_a_world() {
    let _ = ml5! { @client use on_server;
        let
          fun twice n = on_server n * 2
        in twice 1 end
    };
}

fn parameter_under_a_get() {
    let _ = ml5! { @client use on_server;
        let
          fun remote n =
            from server get on_server n
        in remote 1 end
    };
}

fn parameter_under_a_get_to_an_address() {
    let _ = ml5! { @client
        let fun ask a n = from a get n + 1 in
          ask server 1
        end
    };
}

fn one_missing_get_is_one_error() {
    let _ = ml5! { @client use on_server;
        let leta total = from server get hold (ref 0) in
          total := on_server (!total + 1)
        end
    };
}

fn rust_local_under_a_get() {
    let _ = ml5! { @client use on_server;
        from server get on_server amount
    };
}

fn immobile_variable() {
    let _ = ml5! { @client let val pair = (1, ref 2) in from server get #1 pair end };
}

fn unpacked_world_is_not_this_one() {
    let _ = ml5! { @client let fun read (d : dia int) = let unpack <w> n = d in unat n + 1 end in 0 end };
}

fn path_to_the_immobile_part() {
    let _ = ml5! { @client
        let
          datatype job = Done | Step of { name : string, run : unit -> job }
        in
          from server get
            (1, [Done])
        end
    };
}

fn polymorphic_get() {
    let _ = ml5! { @client let fun bounce x = let put y = x in from server get y end in bounce (ref 0); 0 end };
}

fn exception_payload() {
    let _ = ml5! { @client let exception Retry of unit -> unit in 0 end };
}

fn misspelt_world() {
    let _ = ml5! { @client from sevrer get 1 };
}

fn unbound_world_variable() {
    let _ = ml5! { @client let fun read (r : int ref at w) = 0 in 0 end };
}

fn variable_as_a_world() {
    let _ = ml5! { @client let fun place host = hold <host> 1 in 0 end };
}

fn address_of_the_wrong_type() {
    let _ = ml5! { @client let val host = "server" in from host get 1 end };
}

fn annotation_moves_nothing() {
    let _ = ml5! { @client use on_client;
        (on_client 1 : int @ server)
    };
}

fn pack_without_a_type() {
    let _ = ml5! { @client let val d = pack <client> (hold 1) in 0 end };
}

fn pack_at_another_type() {
    let _ = ml5! { @client 1 + pack <client> (hold 1) };
}

fn unpack_without_a_type() {
    let _ = ml5! { @client let fun read d = let unpack <w> x = d in 0 end in 0 end };
}

fn forall_is_not_guessed() {
    let _ = ml5! { @client let fun wrap x = (fn <w> => x) : forall w. int at w in 0 end };
}

fn datatype_of_a_bound_world() {
    let _ = ml5! { @client fn <w> => fn () => let datatype t = T of int ref at w in 0 end };
}

fn forgotten_unat() {
    let _ = ml5! { @client let val n = hold <server> 1 in itos n end };
}

fn forgotten_hold() {
    let _ = ml5! { @client let fun read (r : int at server) = 0 in read 1 end };
}

fn forgotten_unpack() {
    let _ = ml5! { @client let fun show (d : dia int) = itos d in 0 end };
}

fn forgotten_pack() {
    let _ = ml5! { @client (1 : dia int) };
}

fn forgotten_world_argument() {
    let _ = ml5! { @client let val b = sham 1 in itos b end };
}

fn forgotten_sham() {
    let _ = ml5! { @client (1 : box int) };
}

fn calling_a_held_function() {
    let _ = ml5! { @client let val f = hold <server> (fn x => x + 1) in f 1 end };
}

fn no_world() {
    let _ = ml5! { 1 + 1 };
}

fn misspelt_block_world() {
    let _ = ml5! { @cleint 1 + 1 };
}

fn main() {}
