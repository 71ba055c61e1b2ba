//! The server's side of the conversation: who is in which room, and telling them what happens.

use ml5::{Mobile, ml5, world};

use crate::history::{Message, messages_after, record};

/// Brings a page up to date.
#[derive(Mobile)]
pub struct Update {
    pub room: String,
    /// Whether `messages` replace what the page shows, rather than follow it.
    pub is_fresh: bool,
    pub messages: Vec<Message>,
    /// Everyone's name and room.
    pub people: Vec<(String, String)>,
}

ml5! {
    use Update;

    /// A function on some node. Which node is known only by unpacking it.
    pub type member = dia (Update -> unit)

    /// `shown` is the room and last message that the member has, and `due` counts the changes since.
    pub datatype seat = Seat of
      { name : string, member : member, room : string ref, shown : (string * int) ref, due : int ref }

    /// What a member can do. The functions stay at the server, and know who their member is.
    pub type session = { enter : string -> unit, say : string -> unit }

    pub val rooms = ["lobby", "rust", "modal-logic", "random"]
}

/// Rust keeps this `seat list ref` for ML5, and cannot look into a seat.
#[cfg(not(target_family = "wasm"))]
type SeatList = ml5::Ref<ml5::Server, Vec<ml5::Opaque>>;

/// The node's one list of seats.
#[world(server)]
#[derive(Default)]
pub struct Seats(std::sync::OnceLock<SeatList>);

#[world(server)]
fn node_seats(state: ml5::State<Seats>) -> std::sync::Arc<Seats> {
    state.0
}

#[cfg(not(target_family = "wasm"))]
fn list_or(seats: std::sync::Arc<Seats>, initial: SeatList) -> SeatList {
    seats.0.get_or_init(|| initial).clone()
}

ml5! {
    use {Message, Seats, Update, member, messages_after, node_seats, record, rooms, seat, session};

    extern val list_or : Seats * seat list ref -> seat list ref @ server
    fun seats () = list_or (node_seats (), ref nil)

    fun tell (member : member) (update : Update) =
      let unpack <w> hear = member in from w get unat hear (shift update) end

    fun catchUp (Seat { member, room, shown, ... }) =
      let
        val (here, (before, last)) = (!room, !shown)
        val since = if here = before then last else 0
        val messages = messages_after (here, since)
        val people = rev (map (fn Seat { name, room, ... } => (name, !room)) (!(seats ())))
      in
        tell member { room = here, is_fresh = here <> before, messages = messages, people = people };
        shown := (here, foldl (fn (message : Message, _) => #id message) since messages)
      end

    // Each member has at most one update on its way, in a task of its own. So updates arrive in order, and
    // a slow member holds up no one and has no queue: its next update covers all that it missed.
    fun notify seat =
      let
        val Seat { due, ... } = seat
        fun deliver covered =
          ((catchUp seat handle NotRun _ => () | MayHaveRun _ => () | Fail _ => ());
           case Ref.update due (fn n => n - covered) of 0 => () | more => deliver more)
      in
        if Ref.update due (fn n => n + 1) = 1 then Task.spawn (fn () => deliver 1) else ()
      end

    fun notifyAll () = app notify (!(seats ()))
    fun notifyRoom name = app notify (filter (fn Seat { room, ... } => !room = name) (!(seats ())))

    // A page can send any values, so they are checked here.
    fun checked (what, longest) text =
      let val text = String.trim text in
        if text <> "" andalso size text <= longest then text
        else raise Fail (what ^ " must have between 1 and " ^ itos longest ^ " characters.")
      end

    fun existing room =
      if List.exists (fn known => known = room) rooms then room else raise Fail "There is no such room."

    /// Seats a member until its node has gone.
    pub fun join (name, first, member : member) : session =
      let
        val (name, room, due) = (checked ("A name", 24) name, ref (existing first), ref 0)
        val seat = Seat { name = name, member = member, room = room, shown = ref ("", 0), due = due }
        fun change edit = (ignore (Ref.update (seats ()) edit); notifyAll ())
        fun stay () =
          let unpack <w> _ = member in
            change (fn others => seat :: others);
            Node.awaitGone w;
            change (filter (fn Seat other => #due other <> due))
          end
      in
        Task.spawn stay;
        { enter = fn next => (room := existing next; notifyAll ()),
          say = fn text => let val here = !room in
                  record (here, name, checked ("A message", 2000) text); notifyRoom here
                end }
      end
}
