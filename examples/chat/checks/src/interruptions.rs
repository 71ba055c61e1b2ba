//! Buttons whose work meets a dialog, a hidden tab, or the user's going away and back.

use ml5::dom::{find, on, on_restore, set_text};
use ml5::{Client, Io, ml5, world};

#[world(client, local)]
fn confirm() -> bool {
    web_sys::window().is_some_and(|window| window.confirm() == Ok(true))
}

#[world(client)]
fn megabytes(count: usize) -> Vec<u8> {
    vec![1; count << 20]
}

#[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
pub fn page() -> Io<Client, ()> {
    ml5! { @client
        use {confirm, find, megabytes, on, on_restore, set_text};
        let
          fun show work = set_text (find "output", work () handle failure => exnName failure)
          fun button id work = on (find id, "click", fn _ => show work)
        in
          button "#ask" (fn () => from server get (if from client get confirm () then "yes" else "no"));
          button "#upload" (fn () => let put data = megabytes 12 in from server get itos (Bytes.size data) end);
          on_restore (fn () => show (fn () => from server get "restored"));
          show (fn () => from server get "ready")
        end
    }
}
