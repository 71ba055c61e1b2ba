//! The prelude's functions on streams.

use super::*;

#[tokio::test]
async fn a_filter_runs_before_sending() {
    let (client, _server, _) = metered().await;
    let rare = ml5! { @client use numbers;
        from server get Stream.filter (fn n => n mod 5000 = 0) (numbers 20000)
    };
    let rare = all(client.run(rare).await.unwrap()).await;
    assert_eq!(rare, [0, 5000, 10_000, 15_000]);
    assert!(client.counters().bytes_received < 500);
}

#[tokio::test]
async fn they_are_made_changed_and_read_in_ml5() {
    let (client, _server, meter) = metered().await;
    let read = ml5! { @client use numbers; use total;
        let
          val squares : int stream = from server get Stream.map (fn n => n * n) (numbers 1000000000)
          val first = Stream.next squares
          val more = Stream.toList (Stream.take (squares, 3))
          put halves = Stream.unfold (fn 0 => NONE | n => SOME (n, n div 2)) 8
          val words = Stream.append (Stream.fromList ["a"], from server get Stream.fromList ["b", "c"])
        in
          (first, more, from server get total halves, Stream.foldl (fn (w, all) => all ^ w) "" words)
        end
    };
    assert_eq!(
        client.run(read).await.unwrap(),
        (Some(0), vec![1, 4, 9], 15, "abc".to_string())
    );
    until("the producer has gone", || meter.alive() == 0).await;
}

#[tokio::test]
async fn an_exception_ends_it_and_is_raised_at_every_later_read() {
    let (client, _server) = pair(Node::builder()).await;
    let read = ml5! { @client
        let
          exception Odd of int
          val s = from server get Stream.map (fn n => if n = 3 then raise Odd n else n) (Stream.fromList [2, 3, 4])
          fun next () = (case Stream.next s of SOME n => n | NONE => 0) handle Odd n => ~n
        in
          [next (), next (), next ()]
        end
    };
    assert_eq!(client.run(read).await.unwrap(), [2, -3, -3]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn tasks_that_share_one_get_each_item_once() {
    let (client, _server, _) = metered().await;
    let shared = ml5! { @client use numbers;
        let val s = Stream.map (fn n => n) (from server get numbers 5000)
        in Task.map (fn _ => Stream.toList s) [1, 2, 3] end
    };
    let mut items = client.run(shared).await.unwrap().concat();
    items.sort();
    assert!(items.into_iter().eq(0..5000));
}

#[tokio::test]
async fn a_copy_of_one_that_was_read_elsewhere_does_not_look_empty() {
    let (client, _server) = pair(Node::builder()).await;
    let twice = ml5! { @client use total;
        let put s = Stream.fromList [1, 2] in (from server get total s) + (from server get total s) end
    };
    let outcome = client.run(twice).await;
    assert_fails(
        outcome,
        ml5::ErrorKind::BadHandle,
        MAY_HAVE_RUN,
        "another reader",
    );
}

#[tokio::test]
async fn a_chain_too_long_to_read_raises_and_is_dropped() {
    let (client, _server) = pair(Node::builder()).await;
    let chain = |links: i64| {
        ml5! { @client
            let fun go (0, s) = s | go (n, s) = go (n - 1, Stream.map (fn x => x + 1) s)
            in hd (Stream.toList (go (links, Stream.fromList [0]))) handle StackOverflow => ~1 end
        }
    };
    assert_eq!(client.run(chain(150)).await.unwrap(), 150);
    assert_eq!(client.run(chain(50_000)).await.unwrap(), -1);
}

ml5! {
    pub fun drain_at_server (s : 'a stream) = let put s = s in from server get Stream.toList s end
}

#[tokio::test]
async fn polymorphic_code_reads_one() {
    let (client, _server) = pair(Node::builder()).await;
    let words = Stream::new(stream::iter(["a", "b"].map(String::from)));
    assert_eq!(
        client.run(drain_at_server(words)).await.unwrap(),
        ["a", "b"]
    );
}
