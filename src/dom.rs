//! Just enough of the page to drive it from ML5. For the rest, write `#[world(client, local)]`
//! functions over [`Element::raw`] and `web-sys`.
//!
//! Text given to these functions is never read as markup. Outside a page, [`find`] and [`create`] raise
//! `Fail`.

// A build for another world leaves out the bodies that use these.
#![allow(dead_code, unused_imports)]

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use web_sys::js_sys::{self, Reflect};
use web_sys::wasm_bindgen;
use web_sys::wasm_bindgen::prelude::{Closure, JsCast, JsValue, wasm_bindgen};

use crate::{Callback, Client, Error, Here, world};

/// An element of the page.
#[world(client, local)]
#[derive(Clone, Debug)]
pub struct Element(web_sys::Element);

/// What a handler is told.
#[world(client, local)]
#[derive(Clone, Debug)]
pub struct Event(web_sys::Event);

/// The first element that matches a CSS selector. Raises `Fail` if there is none.
#[world(client, local)]
pub fn find(selector: &str) -> Result<Element, Error> {
    let found = document()?.query_selector(selector).map_err(thrown)?;
    found
        .map(Element)
        .ok_or_else(|| Error::fail(format!("no element matches `{selector}`")))
}

/// Makes an element with that tag and class, as the last child of `parent`.
#[world(client, local)]
pub fn create(parent: &Element, tag: &str, class: &str) -> Result<Element, Error> {
    let child = document()?.create_element(tag).map_err(thrown)?;
    child.set_class_name(class);
    parent.0.append_child(&child).map_err(thrown)?;
    Ok(Element(child))
}

/// Takes an element out of the page.
#[world(client, local)]
pub fn remove(element: &Element) {
    element.0.remove();
}

/// Replaces an element's children with text.
#[world(client, local)]
pub fn set_text(element: &Element, text: &str) {
    element.0.set_text_content(Some(text));
}

/// Sets an attribute. The browser runs some, such as `href` and `onclick`, so keep users' text out of those.
#[world(client, local)]
pub fn set_attribute(element: &Element, name: &str, text: &str) -> Result<(), Error> {
    element.0.set_attribute(name, text).map_err(thrown)
}

/// What a form field holds. Raises `Fail` for any other element. For a checkbox, see [`checked`].
#[world(client, local)]
pub fn value(field: &Element) -> Result<String, Error> {
    let text = Reflect::get(&field.0, &"value".into())
        .map_err(thrown)?
        .as_string();
    text.ok_or_else(|| Error::fail(format!("a `{}` is not a form field", field.0.local_name())))
}

/// Changes what a form field holds.
#[world(client, local)]
pub fn set_value(field: &Element, text: &str) -> Result<(), Error> {
    Reflect::set(&field.0, &"value".into(), &text.into())
        .map(drop)
        .map_err(thrown)
}

/// Whether a checkbox or radio button is ticked. Raises `Fail` for any other element.
#[world(client, local)]
pub fn checked(field: &Element) -> Result<bool, Error> {
    let ticked = Reflect::get(tickable(&field.0)?, &"checked".into()).map_err(thrown)?;
    Ok(ticked.is_truthy())
}

/// Ticks or clears a checkbox or radio button. Raises `Fail` for any other element.
#[world(client, local)]
pub fn set_checked(field: &Element, ticked: bool) -> Result<(), Error> {
    Reflect::set(tickable(&field.0)?, &"checked".into(), &ticked.into())
        .map(drop)
        .map_err(thrown)
}

/// Calls `handler` at each event of that kind, such as `"click"`.
///
/// The handler starts during the event and goes on in the background from its first wait, so runs may
/// overlap. An exception that escapes it goes to the browser's console.
#[world(client, local)]
pub fn on(
    here: Here<Client>,
    element: &Element,
    kind: &str,
    handler: Callback<Client, Arc<Event>>,
) -> Result<(), Error> {
    let listener = Closure::<dyn Fn(web_sys::Event)>::new(move |event| {
        run_handler(here.run(handler.call(Arc::new(Event(event)))));
    });
    element
        .0
        .add_event_listener_with_callback(kind, listener.into_js_value().unchecked_ref())
        .map_err(thrown)
}

/// Calls `handler` each time that Back or Forward brings this page back without loading it again.
///
/// The browser closed the page's connections when the user left, so every handle from before is dead.
/// The node connects again by itself, and `handler` can ask for new ones.
#[world(client, local)]
pub fn on_restore(here: Here<Client>, handler: Callback<Client, ()>) -> Result<(), Error> {
    let page = window()?;
    let restored =
        Closure::<dyn Fn()>::new(move || run_handler(here.run(handler.call(())))).into_js_value();
    let listener = Closure::<dyn Fn(JsValue)>::new(move |event| {
        if Reflect::get(&event, &"persisted".into()).is_ok_and(|kept| kept.is_truthy()) {
            // The sockets say that they have closed only after this event.
            let _ = page.set_timeout_with_callback(restored.unchecked_ref());
        }
    });
    window()?
        .add_event_listener_with_callback("pageshow", listener.into_js_value().unchecked_ref())
        .map_err(thrown)
}

/// Keeps the browser from acting on an event, as by submitting a form. Call it before the handler waits.
#[world(client, local)]
pub fn prevent_default(event: &Event) {
    event.0.prevent_default();
}

#[world(client)]
const _: () = {
    impl Element {
        /// The element as `web-sys` has it.
        pub fn raw(&self) -> &web_sys::Element {
            &self.0
        }
    }

    impl From<web_sys::Element> for Element {
        fn from(element: web_sys::Element) -> Element {
            Element(element)
        }
    }

    impl Event {
        /// The event as `web-sys` has it.
        pub fn raw(&self) -> &web_sys::Event {
            &self.0
        }
    }
};

/// On any other target, a call into JavaScript panics.
const IN_BROWSER: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

// Going by way of `web_sys::window` would add a kilobyte to a page.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = document)]
    static DOCUMENT: Option<web_sys::Document>;
}

fn window() -> Result<web_sys::Window, Error> {
    IN_BROWSER
        .then(web_sys::window)
        .flatten()
        .ok_or_else(not_in_a_page)
}

fn document() -> Result<web_sys::Document, Error> {
    IN_BROWSER
        .then(|| DOCUMENT.with(Option::clone))
        .flatten()
        .ok_or_else(not_in_a_page)
}

fn not_in_a_page() -> Error {
    Error::fail("this node is not in a page")
}

fn tickable(field: &web_sys::Element) -> Result<&web_sys::Element, Error> {
    let is_tickable = field
        .matches("input[type=checkbox], input[type=radio]")
        .map_err(thrown)?;
    is_tickable.then_some(field).ok_or_else(|| {
        Error::fail(format!(
            "this `{}` is not a checkbox or radio button",
            field.local_name()
        ))
    })
}

/// Starts a handler now, and leaves the rest to a task if it has to wait.
fn run_handler(outcome: impl Future<Output = Result<(), Error>> + 'static) {
    let mut run = Box::pin(async move {
        if let Err(error) = outcome.await {
            web_sys::console::error_1(&format!("ml5: an event handler failed: {error}").into());
        }
    });
    // No wake-up is lost to the idle waker, since the task polls again.
    if run.as_mut().poll(&mut Context::from_waker(Waker::noop())) == Poll::Pending {
        wasm_bindgen_futures::spawn_local(run);
    }
}

fn thrown(exception: JsValue) -> Error {
    Error::fail(exception.unchecked_into::<js_sys::Error>().message())
}
