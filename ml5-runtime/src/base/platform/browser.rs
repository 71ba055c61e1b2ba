//! Tasks and time on a browser's event loop. It uses only what workers have too.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::ops::Add;
use std::rc::Rc;
use std::task::{Context as Task, Poll, Waker};
use std::time::Duration;

use send_wrapper::SendWrapper;
use wasm_bindgen::prelude::{Closure, JsCast, JsValue, wasm_bindgen};
use web_sys::MessageChannel;
use web_sys::js_sys::Function;

use crate::base::{BoxFuture, Error};

/// How long computations may keep the page from drawing and from hearing events.
const TIME_SLICE: Duration = Duration::from_millis(8);
/// `setTimeout` fires at once if given more than 2^31 ms.
const LONGEST_TIMER_MICROS: u64 = 24 * 60 * 60 * 1_000_000;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds_now() -> f64;
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: &Function, milliseconds: u32) -> JsValue;
    #[wasm_bindgen(js_name = clearTimeout)]
    fn clear_timeout(timer: &JsValue);

    type Exports;
    #[wasm_bindgen(method, getter, js_name = __wasm_call_ctors)]
    fn constructors(this: &Exports) -> JsValue;
    #[wasm_bindgen(method, js_name = __wasm_call_ctors)]
    fn construct(this: &Exports);
}

/// Microseconds since the page opened. `std`'s clock panics here.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(u64);

impl Instant {
    pub fn now() -> Instant {
        Instant((milliseconds_now() * 1000.0) as u64)
    }

    pub fn saturating_duration_since(self, earlier: Instant) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }

    pub fn elapsed(self) -> Duration {
        Instant::now().saturating_duration_since(self)
    }
}

impl Add<Duration> for Instant {
    type Output = Instant;

    fn add(self, duration: Duration) -> Instant {
        let seconds = duration.as_secs().min(u32::MAX.into());
        Instant(self.0 + seconds * 1_000_000 + u64::from(duration.subsec_micros()))
    }
}

#[derive(Clone)]
pub struct Executor;

impl Executor {
    pub fn current() -> Result<Executor, Error> {
        Ok(Executor)
    }

    pub fn has_ended(&self) -> bool {
        false
    }

    pub fn spawn(&self, task: BoxFuture<()>) {
        wasm_bindgen_futures::spawn_local(task);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        let end = Instant::now() + duration;
        Box::pin(async move {
            while let left @ 1.. = end
                .0
                .saturating_sub(Instant::now().0)
                .min(LONGEST_TIMER_MICROS)
            {
                let alarm = Alarm::new();
                let _timer = Timer(SendWrapper::new(set_timeout(
                    alarm.bell(),
                    left.div_ceil(1000) as u32,
                )));
                poll_fn(|task| alarm.poll(task)).await;
            }
        })
    }
}

struct Timer(SendWrapper<JsValue>);

impl Drop for Timer {
    fn drop(&mut self) {
        clear_timeout(&self.0);
    }
}

/// A function for the browser to call, and a way to wait until it has.
struct Alarm {
    bell: SendWrapper<Closure<dyn Fn()>>,
    ringing: SendWrapper<Rc<Ringing>>,
}

#[derive(Default)]
struct Ringing {
    has_rung: Cell<bool>,
    waiter: Cell<Option<Waker>>,
}

impl Alarm {
    fn new() -> Alarm {
        let ringing = Rc::<Ringing>::default();
        let shared = ringing.clone();
        let bell = Closure::new(move || {
            shared.has_rung.set(true);
            shared.waiter.take().into_iter().for_each(Waker::wake);
        });
        Alarm {
            bell: SendWrapper::new(bell),
            ringing: SendWrapper::new(ringing),
        }
    }

    fn bell(&self) -> &Function {
        self.bell.as_ref().unchecked_ref()
    }

    fn poll(&self, task: &mut Task) -> Poll<()> {
        self.ringing.waiter.set(Some(task.waker().clone()));
        if self.ringing.has_rung.get() {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }
}

/// A way to let the page draw and hear events. A task that just wakes itself runs again before any of
/// that, and a timer is slowed down in a hidden page. A message to oneself has neither fault.
struct Turns {
    channel: MessageChannel,
    _listener: Closure<dyn Fn()>,
}

thread_local! {
    static TURNS: Option<Turns> = MessageChannel::new().ok().map(|channel| {
        let listener = Closure::new(|| {
            SLICE_START.set(Instant::now());
            TURN.set(TURN.get() + 1);
            YIELDED.take().into_iter().for_each(Waker::wake);
        });
        channel.port1().set_onmessage(Some(listener.as_ref().unchecked_ref()));
        Turns { channel, _listener: listener }
    });
    static TURN: Cell<u64> = const { Cell::new(0) };
    static SLICE_START: Cell<Instant> = const { Cell::new(Instant(0)) };
    static YIELDED: RefCell<Vec<Waker>> = const { RefCell::new(Vec::new()) };
}

/// Gives the event loop a turn.
pub async fn yield_now() {
    let turn = TURN.get();
    let post = |turns: &Turns| turns.channel.port2().post_message(&JsValue::NULL).is_ok();
    if !YIELDED.with_borrow(Vec::is_empty) || TURNS.with(|turns| turns.as_ref().is_some_and(post)) {
        poll_fn(|task| {
            if TURN.get() != turn {
                return Poll::Ready(());
            }
            YIELDED.with_borrow_mut(|waiting| waiting.push(task.waker().clone()));
            Poll::Pending
        })
        .await;
    }
}

/// Gives the event loop a turn if it has not been given one lately.
pub async fn consume_budget() {
    if SLICE_START.get().elapsed() >= TIME_SLICE {
        yield_now().await;
    }
}

pub use consume_budget as yield_turn;

/// Sees that the program's code has been registered.
///
/// The linker runs static constructors at every entry from JavaScript, unless it is told to export them, and
/// then never does. Calling them through that export takes no `unsafe`.
pub fn run_constructors() {
    thread_local!(static HAVE_RUN: Cell<bool> = const { Cell::new(false) });
    let exports: Exports = wasm_bindgen::exports().unchecked_into();
    if !HAVE_RUN.replace(true) && exports.constructors().is_function() {
        exports.construct();
    }
}

pub fn log_error(text: &str) {
    web_sys::console::error_1(&text.into());
}
