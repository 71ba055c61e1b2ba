//! `#[world]` types and their methods.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use ml5::{Client, ErrorKind, Handle, Mobile, Node, Server, ml5, world};

use crate::{nodes, ok};

mod storage {
    use std::sync::{Arc, Mutex};

    use ml5::{Error, world};

    #[world(server)]
    #[derive(Debug)]
    pub struct Log {
        lines: Mutex<Vec<String>>,
    }

    #[world(server)]
    impl Log {
        pub fn open(first: &str) -> Self {
            Log {
                lines: Mutex::new(vec![first.into()]),
            }
        }

        pub async fn append(&self, line: String) -> usize {
            tokio::task::yield_now().await;
            let mut lines = self.lines.lock().unwrap();
            lines.push(line);
            lines.len()
        }

        pub async fn append_twice(self: &Arc<Self>, line: String) -> Result<usize, Error> {
            self.append(line.clone()).await?;
            self.append(line).await
        }

        pub fn text(&self) -> String {
            self.lines.lock().unwrap().join(" ")
        }
    }
}

mod api {
    pub use super::storage::Log as Journal;
}

use storage::Log;

#[tokio::test]
async fn methods_follow_their_type_through_re_exports() {
    let io = ml5! { @client
        use api::Journal::{open, append, append_twice, text as show};
        let put log = from server get hold (open "a")
        in from server get append (unat log, "b");
           from server get (append_twice (unat log, "c"), show (unat log)) end
    };
    assert_eq!(ok(io).await, (4, "a b c c".into()));
}

#[derive(Mobile)]
struct Session {
    log: Handle<Log>,
}

#[world(server)]
async fn finish(session: Session) -> Result<String, ml5::Error> {
    session.log.open().await?.text().await
}

#[tokio::test]
async fn a_handle_works_at_home_and_nowhere_else() {
    let nodes = nodes().await;
    let made = ml5! { @client use Log::open; from server get hold (open "a") };
    let log: Handle<Log> = nodes.client.run(made).await.unwrap();
    let session = Session { log: log.clone() };
    let finished = ml5! { @client use finish; from server get finish (shift session) };
    assert_eq!(nodes.client.run(finished).await.unwrap(), "a");
    let other = Node::<Server>::builder().start().await.unwrap();
    assert_eq!(
        other.run(log.open()).await.unwrap_err().kind(),
        ErrorKind::BadHandle
    );
}

#[tokio::test]
async fn rust_at_its_world_holds_a_resource_in_an_arc() {
    let nodes = nodes().await;
    let log: Arc<Log> = nodes
        .server
        .run(ml5! { @server use Log::open; open "a" })
        .await
        .unwrap();
    nodes.server.run(log.append("b".into())).await.unwrap();
    assert_eq!(
        nodes
            .server
            .run(ml5! { @server use Log::text; text log })
            .await
            .unwrap(),
        "a b"
    );
}

#[world(client, local)]
struct Widget(Rc<Cell<i64>>);

#[world(client, local)]
impl Widget {
    fn new() -> Widget {
        Widget(Rc::default())
    }

    async fn click(&self) -> i64 {
        let held = self.0.clone();
        tokio::task::yield_now().await;
        held.set(held.get() + 1);
        held.get()
    }
}

#[world(client, local)]
async fn click_a_new_one() -> Result<i64, ml5::Error> {
    let widget = Rc::new(Widget::new().await?);
    Widget::click(&Rc::into_inner(widget).unwrap().into()).await
}

#[tokio::test]
async fn local_items_need_not_be_send() {
    let io = ml5! { @client
        use Widget::{new, click};
        let val widget = new ()
        in click widget; from server get from client get click widget end
    };
    assert_eq!(ok(io).await, 2);
    assert_eq!(ok(click_a_new_one()).await, 1);
}

#[tokio::test]
async fn a_local_resource_on_another_thread_is_an_error() {
    let client = Node::<Client>::builder().start().await.unwrap();
    let widget = client
        .run(ml5! { @client use Widget::new; hold (new ()) })
        .await
        .unwrap();
    let click =
        ml5! { @client use {Widget, Widget::click}; click (unat (widget : Widget at client)) };
    let elsewhere = move || {
        tokio::runtime::Builder::new_current_thread()
            .build()
            .unwrap()
            .block_on(client.run(click))
    };
    assert_eq!(
        std::thread::spawn(elsewhere)
            .join()
            .unwrap()
            .unwrap_err()
            .kind(),
        ErrorKind::Internal
    );
}
