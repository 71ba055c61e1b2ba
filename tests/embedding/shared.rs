//! What the errors of `ui/shared.rs` say to write, and correct programs that resemble those mistakes.

use std::sync::{Arc, Mutex};

use ml5::{Client, Error, LocalNetwork, Mobile, State, world};

#[derive(Default)]
struct Todos {
    items: Vec<String>,
    count: u32,
}

#[tokio::test]
async fn the_whole_state_or_a_field_goes_in_a_mutex() -> Result<(), Error> {
    #[world(server, open(client))]
    fn locks_all(todos: State<std::sync::Mutex<Todos>>, title: String) -> (usize, u32) {
        let mut todos = todos.lock().unwrap();
        todos.items.push(title);
        todos.count += 1;
        (todos.items.len(), todos.count)
    }

    struct Log {
        items: Mutex<Vec<u8>>,
    }

    #[world(server, open(client))]
    fn locks_a_field(state: State<Log>, item: u8) -> usize {
        state.items.lock().unwrap().push(item);
        state.items.lock().unwrap().len()
    }

    let network = LocalNetwork::new()
        .state(std::sync::Mutex::new(Todos::default()))
        .state(Log {
            items: Mutex::default(),
        });
    for n in 1..=2 {
        let all = network.run::<Client, _>(locks_all::get("wash".into()));
        assert_eq!(all.await?, (n, n as u32));
        assert_eq!(network.run::<Client, _>(locks_a_field::get(7)).await?, n);
    }
    Ok(())
}

#[tokio::test]
async fn a_resource_locks_its_field_and_a_mobile_type_returns_itself() -> Result<(), Error> {
    #[world(server)]
    struct Game {
        score: std::sync::Mutex<i64>,
    }

    #[world(server)]
    impl Game {
        fn hit(&self, points: i64) -> i64 {
            *self.score.lock().unwrap() += points;
            *self.score.lock().unwrap()
        }
    }

    #[derive(Mobile)]
    struct Tally {
        score: i64,
    }

    #[world(server)]
    impl Tally {
        fn raised(mut self) -> Tally {
            self.score += 1;
            self
        }
    }

    let game = Arc::new(Game {
        score: Mutex::new(1),
    });
    assert_eq!(ml5::local(game.hit(2)).await?, 3);
    assert_eq!(ml5::local(Tally { score: 1 }.raised()).await?.score, 2);
    Ok(())
}

/// Like a `DashMap`, it changes through `&self`.
#[derive(Default)]
struct Bag(Mutex<Vec<i64>>);

impl Bag {
    fn insert(&self, item: i64) -> usize {
        let mut items = self.0.lock().unwrap();
        items.push(item);
        items.len()
    }
}

#[derive(Default)]
struct Store {
    bag: Bag,
    name: String,
    items: Vec<String>,
}

/// A `Vec` has a `reverse` that changes it, and a `String` none.
trait Reverse {
    fn reverse(&self) -> String;
}

impl Reverse for String {
    fn reverse(&self) -> String {
        self.chars().rev().collect()
    }
}

#[world(server)]
fn reads(store: State<Store>) -> (usize, String, bool) {
    let copy = &mut store.items.clone();
    copy.push(String::new());
    let is_named = match copy.len() {
        1 if store.name == "ab" => store.items.len() <= 1,
        _ => false,
    };
    (store.bag.insert(1), store.name.reverse(), is_named)
}

#[world(server)]
fn shadows(store: State<Store>) -> u32 {
    let length = store.name.len() as u32;
    let count = |store: &mut Todos| {
        store.items.push(String::new());
        store.count = length;
        store.count
    };
    count(&mut Todos::default())
}

#[world(server)]
fn leaves_out(store: State<Store>) -> usize {
    #[cfg(any())]
    store.missing.push(1);
    store.name.len()
}

#[world(server)]
fn replaces_its_own(mut store: State<Store>) -> usize {
    assert!(!store.name.is_empty());
    store.0 = Arc::default();
    store.name.len()
}

#[tokio::test]
async fn lookalikes_still_compile_and_mean_the_same() -> Result<(), Error> {
    let network = LocalNetwork::new().state(Store {
        name: "ab".into(),
        ..Store::default()
    });
    assert_eq!(network.run(reads()).await?, (1, "ba".into(), true));
    assert_eq!(network.run(shadows()).await?, 2);
    assert_eq!(network.run(leaves_out()).await?, 2);
    assert_eq!(network.run(replaces_its_own()).await?, 0);
    Ok(())
}
