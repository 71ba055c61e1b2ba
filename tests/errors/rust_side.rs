//! The fixes that depend on Rust items, which `fixes` can only imitate, built by rustc and run.

use std::sync::atomic::{AtomicI64, Ordering};

use ml5::{Callback, Client, Handle, Io, Mobile, local, ml5, world};

mod store {
    #[ml5::world(server)]
    pub fn count() -> i64 {
        3
    }
}

#[derive(Mobile)]
enum Role {
    Admin,
}

#[world(server)]
struct Tally(AtomicI64);

#[world(server)]
impl Tally {
    fn open(start: i64) -> Result<Self, String> {
        Ok(Tally(AtomicI64::new(start)))
    }

    fn bump(&self, step: i64) -> i64 {
        self.0.fetch_add(step, Ordering::SeqCst) + step
    }
}

#[tokio::test]
async fn an_import_stands_for_a_path() {
    let program = ml5! { @client
        use store::count;
        use Role;
        case Admin of Admin => from server get count ()
    };
    assert_eq!(local(program).await.unwrap(), 3);
}

#[tokio::test]
async fn a_callback_with_its_type_is_called_from_either_world() {
    let double = Callback::<Client, i64, i64>::new(|n| Io::pure(2 * n));
    let program = ml5! { @client
        (double : int -> int) 1 + (from server get from client get (double : int -> int) 2)
    };
    assert_eq!(local(program).await.unwrap(), 6);
}

#[world(client)]
async fn bump_a_handle() -> i64 {
    let opened: Result<Handle<Tally>, String> = ml5! {
        use Tally::open;
        from server get case open 4 of Ok value => Ok (hold value) | Err why => Err why
    }
    .await
    .unwrap();
    let tally = opened.unwrap();
    ml5! { use Tally::bump; from server get bump (unat tally, 1) }
        .await
        .unwrap()
}

#[tokio::test]
async fn a_resource_is_held_inside_its_result_and_opened_with_unat() {
    assert_eq!(local(bump_a_handle()).await.unwrap(), 5);
}
