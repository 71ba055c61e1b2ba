//! The page's side of the conversation: joining, speaking, and joining again when the server is lost.

use ml5::dom::{find, on, prevent_default, set_value, value};
use ml5::{Client, Io, ml5};

use crate::rooms::{join, member, rooms, session};
use crate::view::{add_rooms, complain, show, show_state};

pub fn page() -> Io<Client, ()> {
    ml5! { @client
        use {add_rooms, complain, find, join, member, on, prevent_default, rooms, session, set_value};
        use {show, show_state, value};
        let
          val room = ref (hd rooms)
          val current = ref (NONE : (session at server) option)
          val me = (pack <client> (hold show) : member)

          // The server's handles end with its connection, so each connection has a session of its own.
          fun visit name =
            let val (node, joined) = let put first = !room in
                  from server get (server, hold (join (shift name, first, shift me)))
                end
            in
              current := SOME joined;
              show_state "online";
              Node.awaitGone node
            end

          fun attend name =
            ((visit name handle NotRun (Version, _) => raise Fail "The server has changed. Reload the page."
                              | NotRun _ => ()
                              | MayHaveRun _ => ());
             current := NONE;
             show_state "reconnecting";
             Task.sleep 1000;
             attend name)

          fun enter next =
            (room := next;
             case !current of
               SOME joined => (from server get #enter (unat joined) (shift next))
             | NONE => ())

          // Nothing is sent twice behind the user's back: a message that may be lost returns to its field.
          fun send field =
            case (!current, value field) of
              (_, "") => ()
            | (NONE, _) => complain "Not connected yet."
            | (SOME joined, text) =>
                let fun giveBack why = (set_value (field, text); complain why) in
                  set_value (field, "");
                  (from server get #say (unat joined) (shift text))
                    handle Fail why => giveBack why
                         | NotRun _ => giveBack "That was not sent."
                         | MayHaveRun _ => giveBack "That may not have been sent."
                end

          fun onSubmit form handler =
            on (find form, "submit", fn event => (prevent_default event; complain ""; handler ()))
        in
          add_rooms (fn next => enter next handle NotRun _ => () | MayHaveRun _ => ());
          onSubmit "#compose" (fn () => send (find "#text"));
          onSubmit "#join" (fn () =>
            (show_state "connecting"; attend (value (find "#name")))
              handle Fail why => (show_state "outside"; complain why));
          show_state "outside"
        end
    }
}
