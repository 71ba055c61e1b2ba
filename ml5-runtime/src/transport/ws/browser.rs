//! The browser's own WebSocket.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;

use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context as Task, Poll, Waker, ready};
use std::time::Duration;
use std::{fmt, io};

use bytes::Bytes;
use send_wrapper::SendWrapper;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use wasm_bindgen::prelude::{Closure, JsCast, JsValue, wasm_bindgen};
use web_sys::js_sys::{self, ArrayBuffer, Function, Uint8Array};
use web_sys::{BinaryType, MessageEvent, WebSocket};

use super::{MAX_MESSAGE_BYTES, text_message};
use crate::base::BoxFuture;
use crate::base::platform::Executor;
use crate::transport::address::without_secrets;
use crate::transport::{Connection, Connector, Transports, fault};

/// Past this, output stays with the node, where `max_queued_bytes` counts it.
const MAX_BUFFERED_BYTES: u32 = 1 << 20;
/// No event says that the browser's buffer has drained. A hidden tab slows this timer down, so the server
/// also wakes the writer, with empty messages.
const DRAIN_CHECK: Duration = Duration::from_millis(4);

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_namespace = location, js_name = origin)]
    static ORIGIN: String;
}

struct Address(String);

/// An address that starts with `/` is on the page's own server.
pub fn connector(_: &Transports, _: &str, address: &str) -> Result<Box<dyn Connector>, String> {
    if !address.starts_with('/') {
        return Ok(Box::new(Address(address.into())));
    }
    let url = ORIGIN.with(|origin| {
        origin
            .strip_prefix("http")
            .map(|rest| format!("ws{rest}{address}"))
    });
    Ok(Box::new(Address(url.ok_or(
        "this page did not come from a server; give a whole `ws://` address",
    )?)))
}

impl Connector for Address {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let socket = Socket::new(&self.0);
        Box::pin(async move {
            let socket = socket?;
            let parts = &socket.parts;
            poll_fn(|task| parts.poll_open(task)).await?;
            Ok(Connection::new(socket))
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_secrets(&self.0))
    }
}

#[derive(Default)]
struct Inbox {
    /// `None` stands for a text message.
    messages: VecDeque<Option<Bytes>>,
    reader: Option<Waker>,
}

struct Parts {
    socket: WebSocket,
    inbox: Rc<RefCell<Inbox>>,
    _listener: Closure<dyn Fn(JsValue)>,
}

struct Socket {
    parts: SendWrapper<Parts>,
    draining: Option<BoxFuture<()>>,
}

impl Socket {
    fn new(url: &str) -> io::Result<Socket> {
        let socket = WebSocket::new(url).map_err(thrown)?;
        socket.set_binary_type(BinaryType::Arraybuffer);
        let inbox = Rc::<RefCell<Inbox>>::default();
        let shared = inbox.clone();
        let listener = Closure::new(move |event: JsValue| {
            let mut inbox = shared.borrow_mut();
            // Only a message has data.
            let data = event.unchecked_into::<MessageEvent>().data();
            if !data.is_undefined() {
                let data = data.dyn_into::<ArrayBuffer>().ok();
                inbox
                    .messages
                    .push_back(data.map(|data| Uint8Array::new(&data).to_vec().into()));
            }
            inbox.reader.take().into_iter().for_each(Waker::wake);
        });
        listen(&socket, Some(listener.as_ref().unchecked_ref()));
        Ok(Socket {
            parts: SendWrapper::new(Parts {
                socket,
                inbox,
                _listener: listener,
            }),
            draining: None,
        })
    }
}

impl Parts {
    fn poll_open(&self, task: &mut Task) -> Poll<io::Result<()>> {
        self.inbox.borrow_mut().reader = Some(task.waker().clone());
        match self.socket.ready_state() {
            WebSocket::CONNECTING => Poll::Pending,
            WebSocket::OPEN => Poll::Ready(Ok(())),
            // A page is not told why, so that it cannot probe the network.
            _ => Poll::Ready(Err(fault(
                "it did not open; the browser's console says why",
            ))),
        }
    }
}

fn listen(socket: &WebSocket, listener: Option<&Function>) {
    socket.set_onopen(listener);
    socket.set_onmessage(listener);
    socket.set_onclose(listener);
}

/// The exception's message would repeat the address, with any token in it.
fn thrown(exception: JsValue) -> io::Error {
    let name: String = exception.unchecked_into::<js_sys::Error>().name().into();
    fault(match name.as_str() {
        "SyntaxError" => "the address is not valid".into(),
        "SecurityError" => "the browser forbids it; a page from `https://` needs `wss://`".into(),
        _ => name,
    })
}

impl Drop for Parts {
    fn drop(&mut self) {
        listen(&self.socket, None);
        // This throws only if it is given a bad code.
        let _ = self.socket.close();
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        task: &mut Task,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let mut inbox = self.parts.inbox.borrow_mut();
        while let Some(message) = inbox.messages.front_mut() {
            let bytes = message.as_mut().ok_or_else(text_message)?;
            if !bytes.is_empty() {
                buffer.put_slice(&bytes.split_to(bytes.len().min(buffer.remaining())));
                return Poll::Ready(Ok(()));
            }
            inbox.messages.pop_front();
        }
        inbox.reader = Some(task.waker().clone());
        if self.parts.socket.ready_state() == WebSocket::CLOSED {
            Poll::Ready(Ok(()))
        } else {
            Poll::Pending
        }
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        task: &mut Task,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let Socket { parts, draining } = &mut *self;
        if parts.socket.ready_state() != WebSocket::OPEN {
            // The reader learns of the end, after whatever the peer sent before it.
            return Poll::Pending;
        }
        while parts.socket.buffered_amount() > MAX_BUFFERED_BYTES {
            ready!(
                draining
                    .get_or_insert_with(|| Executor.sleep(DRAIN_CHECK))
                    .as_mut()
                    .poll(task)
            );
            *draining = None;
        }
        let message = &bytes[..bytes.len().min(MAX_MESSAGE_BYTES)];
        Poll::Ready(
            parts
                .socket
                .send_with_u8_array(message)
                .map(|()| message.len())
                .map_err(thrown),
        )
    }

    /// The browser sends what it has taken even if the socket is closed meanwhile.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Task) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Task) -> Poll<io::Result<()>> {
        Poll::Ready(self.parts.socket.close().map_err(thrown))
    }
}
