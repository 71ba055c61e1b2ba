//! A program of its own, since none of its nodes can start.

use ml5::{ErrorKind, Node, Server, world};

const FIRST: u32 = line!() + 1;
#[world(server, open(client))]
fn list() {}

mod orders {
    pub const SECOND: u32 = line!() + 1;
    #[ml5::world(server, open(client))]
    fn list(_page: u32) {}
}

#[tokio::test]
async fn two_open_functions_of_one_name_fail_at_start_with_both_places() {
    let error = Node::<Server>::builder().start().await.err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Version);
    let places = [FIRST, orders::SECOND].map(|line| format!("{}:{line}", file!()));
    for words in ["`twice_named::list`", &places[0], &places[1]] {
        assert!(error.to_string().contains(words), "{error}");
    }
}
