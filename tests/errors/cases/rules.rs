//! One rejected program for each rule of the paper.
#![allow(unused)]

use ml5::{ml5, world};

#[world(server)]
fn on_server(n: i64) -> i64 { n }
#[world(client)]
fn on_client(n: i64) -> i64 { n }

fn variable() {
    let _ = ml5! { @client use on_client; use on_server;
        let val n = on_client 1 in
          from server get on_server n
        end
    };
}

fn valid_variable() {
    let _ = ml5! { @client let put n = 1 in from server get n ^ "s" end };
}

fn lam() {
    let _ = ml5! { @client let val r = ref 0 in hold <server> fn () => !r end };
}

fn pair() {
    let _ = ml5! { @client let val a = ref 1 leta b = from server get hold (ref 2) val both = (a, b) in 0 end };
}

fn mt() {
    let _ = ml5! { @client () + 1 };
}

fn inl_and_inr() {
    let _ = ml5! { @client ((inl "a" : int + string), (inr 1 : int + string)) };
}

fn hold() {
    let _ = ml5! { @client hold <server> (ref 0) };
}

fn wlam() {
    let _ = ml5! { @client let val b = fn <w> => ref 0 in 0 end };
}

fn wpair() {
    let _ = ml5! { @client (pack <server> (hold (ref 0)) : dia (int ref)) };
}

fn sham() {
    let _ = ml5! { @client let val r = ref 0 val s = sham (fn () => !r) in 0 end };
}

fn lete() {
    let _ = ml5! { @client use on_server;
        let val n = on_server 1 in 0 end
    };
}

fn letv() {
    let _ = ml5! { @client
        let leta r = from server get hold (ref 0) val alias = r in
          alias := 1
        end
    };
}

fn get5() {
    let _ = ml5! { @client from server get ref 0 };
}

fn put() {
    let _ = ml5! { @client let put p = (1, ref 2) in 0 end };
}

fn app() {
    let _ = ml5! { @client use on_server;
        let leta f = hold (fn n => on_server n) in f 1 end
    };
}

fn wapp() {
    let _ = ml5! { @client (1 + 1) <server> };
}

fn case() {
    let _ = ml5! { @client
        let leta s = from server get hold (ref (inl 1 : int + unit)) in
          case !s of inl _ => 1 | inr _ => 0
        end
    };
}

fn casev() {
    let _ = ml5! { @client
        let leta s = hold <server> (inl 1 : int + unit) in
          case s of inl n => n | inr _ => 0
        end
    };
}

fn splitv() {
    let _ = ml5! { @client let leta p = hold <server> (1, 2) val (a, _) = p in a end };
}

fn abort() {
    let _ = ml5! { @client abort 1 : int };
}

fn wunpack() {
    let _ = ml5! { @client let unpack <w> x = 1 + 1 in 0 end };
}

fn wunpackv() {
    let _ = ml5! { @client
        let val d = (pack <client> (hold (ref 1)) : dia (int ref)) in
          let unpack <w> x = d in x end
        end
    };
}

fn leta() {
    let _ = ml5! { @client let leta n = 1 in 0 end };
}

fn lets() {
    let _ = ml5! { @client let letsham n = 1 in 0 end };
}

fn vshift() {
    let _ = ml5! { @client let val r = ref 0 in from server get !(shift r) end };
}

fn wappv() {
    let _ = ml5! { @client let fun at_server b = b <server> in 0 end };
}

fn unatv() {
    let _ = ml5! { @client let val r = from server get hold (ref 0) in !(unat r) end };
}

fn mobile_sum() {
    let _ = ml5! { @client from server get (inl 1 : int + (unit -> unit)) };
}

fn mobile_forall() {
    let _ = ml5! { @client from server get fn <w> => fn () => 1 };
}

fn mobile_exists() {
    let _ = ml5! { @client from server get (pack <server> (ref 1) : exists w. int ref) };
}

fn main() {}
