//! Between a stream of `Bytes` and tokio's readers.

use std::io;
use std::pin::{Pin, pin};
use std::task::{Context as Task, Poll, ready};

use bytes::{Buf, Bytes, BytesMut};
use futures_core::Stream as _;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, ReadBuf};

use super::Stream;
use crate::base::Error;

const CHUNK_BYTES: usize = 64 * 1024;

impl Stream<Bytes> {
    /// The contents of a file, a socket or any other reader, in chunks of up to 64 KiB. If reading fails,
    /// the stream ends with `Fail` and the error's text.
    pub fn from_reader(reader: impl AsyncRead + Send + 'static) -> Self {
        Stream::try_new(Chunks {
            reader: Box::pin(reader),
            buffer: BytesMut::new(),
        })
    }
}

impl<T: Into<Bytes> + Send + 'static> Stream<T> {
    /// The stream's bytes as a reader. If the stream fails, so does every read from then on, with an
    /// [`io::Error`] that holds the [`Error`].
    pub fn into_reader(self) -> impl AsyncBufRead + Send + Sync + Unpin + 'static {
        Joined {
            stream: self,
            chunk: Ok(Bytes::new()),
        }
    }
}

struct Chunks<R> {
    reader: Pin<Box<R>>,
    buffer: BytesMut,
}

impl<R: AsyncRead> futures_core::Stream for Chunks<R> {
    type Item = Result<Bytes, Error>;

    fn poll_next(self: Pin<&mut Self>, task: &mut Task) -> Poll<Option<Self::Item>> {
        let Chunks { reader, buffer } = self.get_mut();
        if buffer.capacity() < CHUNK_BYTES / 16 {
            *buffer = BytesMut::with_capacity(CHUNK_BYTES);
        }
        Poll::Ready(match ready!(pin!(reader.read_buf(buffer)).poll(task)) {
            Ok(0) => None,
            Ok(_) => Some(Ok(buffer.split().freeze())),
            Err(error) => Some(Err(Error::fail(error.to_string()))),
        })
    }
}

struct Joined<T> {
    stream: Stream<T>,
    chunk: Result<Bytes, Error>,
}

impl<T: Into<Bytes>> AsyncBufRead for Joined<T> {
    fn poll_fill_buf(self: Pin<&mut Self>, task: &mut Task) -> Poll<io::Result<&[u8]>> {
        let Joined { stream, chunk } = self.get_mut();
        while chunk.as_ref().is_ok_and(Bytes::is_empty)
            && let Some(next) = ready!(Pin::new(&mut *stream).poll_next(task))
        {
            *chunk = next.map(T::into);
        }
        Poll::Ready(
            chunk
                .as_deref()
                .map_err(|error| io::Error::other(error.clone())),
        )
    }

    fn consume(mut self: Pin<&mut Self>, length: usize) {
        if let Ok(chunk) = &mut self.chunk {
            chunk.advance(length.min(chunk.len()));
        }
    }
}

impl<T: Into<Bytes>> AsyncRead for Joined<T> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        task: &mut Task,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let chunk = ready!(self.as_mut().poll_fill_buf(task))?;
        let length = chunk.len().min(buffer.remaining());
        buffer.put_slice(&chunk[..length]);
        self.consume(length);
        Poll::Ready(Ok(()))
    }
}
