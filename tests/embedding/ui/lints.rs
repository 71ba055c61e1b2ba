#![deny(deprecated, unused_must_use)]

use ml5::{ml5, world};

#[world(server, open(client))]
#[deprecated(since = "0.2.0", note = "use `total`")]
fn count() -> i64 {
    1
}

mod shop {
    #[deprecated = "use `sell`"]
    #[ml5::world(server)]
    pub fn vend(_till: &Till) {}

    #[ml5::world(server)]
    pub struct Till;

    #[ml5::world(server)]
    impl Till {
        #[deprecated]
        pub fn new() -> Till {
            Till
        }

        pub fn ring() {}
    }
}

ml5! {
    use count;
    pub fun twice () = from server get 2 * count ()
}

fn main() {
    let _ = ml5! { @server use shop::{vend, Till::new}; vend (new ()) };
    let _: ml5::Io<ml5::Client, _> = count::get();

    shop::Till::ring();
    ml5! { @client 1 };
}
