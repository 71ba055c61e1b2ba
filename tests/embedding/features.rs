//! A library whose Cargo features say which worlds' code it holds.

use aliasing_library::split::{self, ColdStore, Depot};
use ml5::testing::fake;
use ml5::{Client, ErrorKind, LocalNetwork, Node, ml5};

use crate::{failure, ok};

#[tokio::test]
async fn a_world_whose_feature_is_on_runs() {
    let [_, by_get] = split::by_get();
    assert_eq!(ok(split::opening_hour::get()).await, 8);
    assert_eq!(ok(split::closing_hour()).await, 17);
    assert_eq!((ok(by_get).await, ok(split::by_block(1)).await), (1, 2));
    assert_eq!(ok(split::in_a_function()).await, 8);
    Node::<Depot>::builder().start().await.unwrap();
}

#[tokio::test]
async fn one_whose_feature_is_off_is_refused() {
    let [by_get, _] = split::by_get();
    for io in [
        by_get,
        split::frozen(),
        split::count::get("peas").map(i64::from),
    ] {
        assert_eq!(failure(io).await.kind(), ErrorKind::Refused);
    }
    let error = Node::<ColdStore>::builder().start().await.unwrap_err();
    let reason =
        "`cold_store`, as `aliasing-library` was built without its Cargo feature `ml5-cold-store`";
    assert!(error.to_string().contains(reason), "{error}");
}

#[test]
fn its_text_is_not_in_the_program() {
    let program = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    let program = String::from_utf8_lossy(&program);
    assert!(program.contains(&"OPENING_HOUR".to_lowercase()));
    assert!(!program.contains(&"left out by a feature".to_uppercase()));
}

#[tokio::test]
async fn fakes_can_stand_in_for_it() {
    let network = LocalNetwork::new();
    let store =
        Node::<ColdStore>::builder().fake(fake!(split::count, |item| Ok(item.len() as u32)));
    let _store = store.join(&network).start().await.unwrap();
    assert_eq!(
        network
            .run::<Client, _>(split::count::get("peas"))
            .await
            .unwrap(),
        4
    );
    let io =
        ml5! { @client use {split::count, ColdStore}; from cold_store get count "a" + count "bc" };
    assert_eq!(network.run(io).await.unwrap(), 3);
}
