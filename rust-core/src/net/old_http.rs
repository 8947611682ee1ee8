//! HAProxy's stock error pages, among others, say HTTP/1.0. tungstenite would drop their status for that.

use super::stream::Stream;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

const OLD_VERSION: &[u8] = b"HTTP/1.0";

/// Reads a reply that starts with HTTP/1.0 as HTTP/1.1.
pub(super) struct AnyVersion {
    inner: Stream,
    /// What is still to come if the reply is old; empty once that is settled.
    expected: &'static [u8],
}

impl AnyVersion {
    pub fn around(inner: Stream) -> Stream {
        Box::new(Self { inner, expected: OLD_VERSION })
    }
}

impl AsyncRead for AnyVersion {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.inner).poll_read(context, buffer))?;
        for byte in buffer.filled_mut()[before..].iter_mut().take(self.expected.len()) {
            let rest = self.expected.strip_prefix(&[*byte]);
            if rest.is_some_and(<[u8]>::is_empty) {
                *byte = b'1';
            }
            self.expected = rest.unwrap_or_default();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for AnyVersion {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.inner).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_shutdown(context)
    }
}
