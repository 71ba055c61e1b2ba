//! Drawing. Whatever people write goes through `set_text`, so it is never markup.

use ml5::dom::{Element, create, find, on, set_attribute, set_text};
use ml5::{ml5, world};

use crate::history::Message;
use crate::rooms::{Update, rooms};

/// As the user's own clock shows it.
#[world(client)]
fn clock_time(seconds: i64) -> String {
    let date = web_sys::js_sys::Date::new(&(seconds as f64 * 1000.0).into());
    format!("{:02}:{:02}", date.get_hours(), date.get_minutes())
}

#[world(client)]
fn keep_last(list: &Element, count: u32) {
    while let Some(first) = list
        .raw()
        .first_element_child()
        .filter(|_| list.raw().child_element_count() > count)
    {
        first.remove();
    }
}

#[world(client)]
fn focus(field: &Element) {
    if let Some(field) = web_sys::wasm_bindgen::JsCast::dyn_ref::<web_sys::HtmlElement>(field.raw())
    {
        let _ = field.focus();
    }
}

ml5! {
    use {Message, Update, clock_time, create, find, focus, keep_last, on, rooms, set_attribute, set_text};

    fun label (parent, tag, class) text = set_text (create (parent, tag, class), text)

    fun avatar parent name =
      let val colour = foldl (fn (letter, sum) => sum + ord letter) 0 (explode name) mod 6 in
        label (parent, "span", "avatar colour" ^ itos colour) (String.toUpper (String.substring (name, 0, 1)))
      end

    fun addMessage log ({ author, text, time, ... } : Message) =
      let val item = create (log, "li", "") in
        avatar item author;
        label (item, "b", "") author;
        label (item, "time", "") (clock_time time);
        label (item, "p", "") text
      end

    fun addPerson list name =
      let val item = create (list, "li", "") in avatar item name; label (item, "b", "") name end

    /// Makes a button for each room.
    pub fun add_rooms enter =
      app (fn room =>
        let val button = create (find "nav", "button", "") in
          set_attribute (button, "id", "room-" ^ room);
          label (button, "span", "") room;
          label (button, "i", "") "";
          on (button, "click", fn _ => enter room)
        end) rooms

    /// Draws what the server has sent.
    pub fun show ({ room, is_fresh, messages, people } : Update) =
      let
        val (log, list) = (find "#log", find "#people")
        fun inside wanted = List.mapPartial (fn (name, at_) => if at_ = wanted then SOME name else NONE) people
        fun mark each =
          (set_attribute (find ("#room-" ^ each), "aria-current", Bool.toString (each = room));
           set_text (find ("#room-" ^ each ^ " i"), case length (inside each) of 0 => "" | n => itos n))
      in
        if is_fresh then (set_text (log, ""); set_text (find "#title", room); focus (find "#text")) else ();
        app (addMessage log) messages;
        keep_last (log, 500);
        set_text (list, "");
        app (addPerson list) (inside room);
        app mark rooms
      end

    /// The style sheet shows and hides things by this state.
    pub fun show_state state =
      (set_attribute (find "body", "data-state", state);
       set_text (find "#state", state);
       if state = "outside" then focus (find "#name") else ())

    /// Shows a complaint, or takes it away if it is empty.
    pub fun complain text = set_text (find "#complaint", text)
}
