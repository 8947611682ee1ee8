//! A server's WebSocket (RFC 6455) that holds a buffer only while it has bytes in it.
//!
//! tungstenite reads and writes the frames' headers. Its own socket keeps the largest buffer that it has ever needed,
//! which for an idle phone would be most of the server's memory.

use bytes::{Buf, Bytes, BytesMut};
use std::io::{self, Cursor};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tungstenite::Utf8Bytes;
use tungstenite::protocol::frame::FrameHeader;
use tungstenite::protocol::frame::coding::{Control, Data, OpCode};

const READ_BYTES: usize = 4096;
/// With this much unsent, the socket must take it before more is queued.
const GATHERED_BYTES: usize = 2048;
/// A device that pings and never reads gets no more pongs past it.
const MAX_UNSENT_BYTES: usize = 2 * wakeline_protocol::limits::MAX_SERVER_FRAME_BYTES;
const MAX_CONTROL_BYTES: u64 = 125;

pub mod close_code {
    pub const NORMAL: u16 = 1000;
    pub const AWAY: u16 = 1001;
    pub const PROTOCOL: u16 = 1002;
    pub const UNSUPPORTED: u16 = 1003;
    pub const INVALID: u16 = 1007;
    pub const POLICY: u16 = 1008;
    pub const SIZE: u16 = 1009;
    pub const AGAIN: u16 = 1013;
}

#[derive(Debug, PartialEq, Eq)]
pub enum Incoming {
    Text(Utf8Bytes),
    /// A ping, which has been answered, a pong, or part of a message.
    Control,
    Close,
}

pub enum Outgoing {
    Text(String),
    Ping,
    Close(u16, &'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Broken,
    TooLarge,
    Binary,
    NotUtf8,
    Malformed,
}

pub struct WebSocket<Io> {
    io: Io,
    unread: BytesMut,
    /// The parts so far of a message that came in several frames.
    parts: Option<Box<BytesMut>>,
    unsent: BytesMut,
    max_message_bytes: u32,
    needs_flush: bool,
    has_closed: bool,
    /// Where the next frame starts is no longer known.
    is_lost: bool,
}

impl<Io: AsyncRead + AsyncWrite + Unpin> WebSocket<Io> {
    pub fn new(io: Io, max_message_bytes: u32) -> Self {
        let (unread, unsent) = Default::default();
        Self {
            io,
            unread,
            parts: None,
            unsent,
            max_message_bytes,
            needs_flush: false,
            has_closed: false,
            is_lost: false,
        }
    }

    pub async fn receive(&mut self) -> Result<Incoming, Fault> {
        std::future::poll_fn(|context| self.poll_receive(context)).await
    }

    pub fn poll_receive(&mut self, context: &mut Context<'_>) -> Poll<Result<Incoming, Fault>> {
        loop {
            if let Some(outcome) = self.next_frame().transpose() {
                if self.unread.is_empty() || self.is_lost {
                    self.unread = BytesMut::new();
                }
                return Poll::Ready(outcome);
            }
            let mut space = [MaybeUninit::uninit(); READ_BYTES];
            let mut read = ReadBuf::uninit(&mut space);
            if ready!(Pin::new(&mut self.io).poll_read(context, &mut read)).is_err() || read.filled().is_empty() {
                return Poll::Ready(Err(Fault::Broken));
            }
            if !self.is_lost {
                self.unread.extend_from_slice(read.filled());
            }
        }
    }

    /// None until a frame is whole.
    fn next_frame(&mut self) -> Result<Option<Incoming>, Fault> {
        let Some((header, payload)) = self.cut_frame().inspect_err(|_| self.is_lost = true)? else { return Ok(None) };
        let message = match (header.opcode, self.parts.take()) {
            (OpCode::Control(control), parts) => {
                self.parts = parts;
                if control == Control::Ping && self.unsent.len() < MAX_UNSENT_BYTES {
                    self.queue_frame(OpCode::Control(Control::Pong), &[&payload]);
                }
                return Ok(Some(if control == Control::Close { Incoming::Close } else { Incoming::Control }));
            }
            (OpCode::Data(Data::Text), None) => payload,
            (OpCode::Data(Data::Continue), Some(mut parts)) => {
                parts.extend_from_slice(&payload);
                *parts
            }
            (OpCode::Data(Data::Binary), None) => return Err(Fault::Binary),
            _ => return Err(Fault::Malformed),
        };
        if !header.is_final {
            self.parts = Some(Box::new(message));
            return Ok(Some(Incoming::Control));
        }
        Bytes::from(message).try_into().map(|text| Some(Incoming::Text(text))).map_err(|_| Fault::NotUtf8)
    }

    fn cut_frame(&mut self) -> Result<Option<(FrameHeader, BytesMut)>, Fault> {
        let mut cursor = Cursor::new(&self.unread[..]);
        let Some((header, length)) = FrameHeader::parse(&mut cursor).map_err(|_| Fault::Malformed)? else {
            return Ok(None);
        };
        let (start, is_control) = (cursor.position() as usize, matches!(header.opcode, OpCode::Control(_)));
        let is_plain = !(header.rsv1
            || header.rsv2
            || header.rsv3
            || is_control && (!header.is_final || length > MAX_CONTROL_BYTES));
        let mask = header.mask.filter(|_| is_plain).ok_or(Fault::Malformed)?;
        let so_far = self.parts.as_ref().filter(|_| !is_control).map_or(0, |parts| parts.len() as u64);
        if length > u64::from(self.max_message_bytes) - so_far {
            return Err(Fault::TooLarge);
        }
        if self.unread.len() < start + length as usize {
            return Ok(None);
        }
        self.unread.advance(start);
        let mut payload = self.unread.split_to(length as usize);
        payload.iter_mut().enumerate().for_each(|(place, byte)| *byte ^= mask[place % mask.len()]);
        Ok(Some((header, payload)))
    }

    pub fn queue(&mut self, message: Outgoing) {
        match message {
            Outgoing::Text(text) => self.queue_frame(OpCode::Data(Data::Text), &[text.as_bytes()]),
            Outgoing::Ping => self.queue_frame(OpCode::Control(Control::Ping), &[]),
            Outgoing::Close(code, reason) => {
                self.queue_frame(OpCode::Control(Control::Close), &[&code.to_be_bytes(), reason.as_bytes()]);
                self.has_closed = true;
            }
        }
    }

    fn queue_frame(&mut self, opcode: OpCode, payload: &[&[u8]]) {
        if self.has_closed {
            return;
        }
        let (header, length) =
            (FrameHeader { opcode, ..FrameHeader::default() }, payload.iter().map(|part| part.len()).sum::<usize>());
        self.unsent.reserve(header.len(length as u64) + length);
        header.format(length as u64, &mut bytes::BufMut::writer(&mut self.unsent)).expect("memory takes any write");
        payload.iter().for_each(|part| self.unsent.extend_from_slice(part));
    }

    /// Ready when another message may be queued.
    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.unsent.len() < GATHERED_BYTES { Poll::Ready(Ok(())) } else { self.poll_flush(context) }
    }

    pub fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.unsent.is_empty() {
            match ready!(Pin::new(&mut self.io).poll_write(context, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                all if all == self.unsent.len() => self.unsent = BytesMut::new(),
                some => self.unsent.advance(some),
            }
            self.needs_flush = true;
        }
        if self.needs_flush {
            ready!(Pin::new(&mut self.io).poll_flush(context))?;
            self.needs_flush = false;
        }
        Poll::Ready(Ok(()))
    }

    /// If the device's own close frame would not be recognized, it is shown the end of the stream at once.
    pub fn poll_last_flush(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_flush(context))?;
        if self.is_lost { Pin::new(&mut self.io).poll_shutdown(context) } else { Poll::Ready(Ok(())) }
    }

    /// Sends a close frame, unless that has been done, and ends the stream.
    pub async fn close(&mut self) -> io::Result<()> {
        self.queue(Outgoing::Close(close_code::NORMAL, ""));
        std::future::poll_fn(|context| self.poll_flush(context)).await?;
        tokio::io::AsyncWriteExt::shutdown(&mut self.io).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures_util::{FutureExt, SinkExt, StreamExt};
    use proptest::prelude::*;
    use tokio::io::{AsyncWriteExt, DuplexStream, duplex};
    use tokio_tungstenite::WebSocketStream;
    use tungstenite::Message;
    use tungstenite::protocol::Role;
    use tungstenite::protocol::frame::Frame;

    const MOST: u32 = 70_000;

    fn finish<T>(work: impl Future<Output = T>) -> T {
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(work)
    }

    fn holds_nothing(websocket: &WebSocket<DuplexStream>) -> bool {
        websocket.unread.capacity() + websocket.unsent.capacity() == 0 && websocket.parts.is_none()
    }

    /// The first thing in the bytes that is not a ping, a pong or a part.
    fn read(bytes: &[u8]) -> Option<Result<Incoming, Fault>> {
        let (ours, mut theirs) = duplex(1 << 20);
        theirs.write_all(bytes).now_or_never().unwrap().unwrap();
        let mut websocket = WebSocket::new(ours, MOST);
        std::iter::from_fn(|| websocket.receive().now_or_never()).find(|outcome| *outcome != Ok(Incoming::Control))
    }

    #[test]
    fn each_breach_of_the_protocol_is_named() {
        let longest_part = [&[0x01, 0xff][..], &u64::from(MOST).to_be_bytes(), &[0; 4 + MOST as usize]].concat();
        for (bytes, fault) in [
            (&b"\x81\x01a"[..], Fault::Malformed),
            (b"\xc1\x80\0\0\0\0", Fault::Malformed),
            (b"\x83\x80\0\0\0\0", Fault::Malformed),
            (b"\x80\x80\0\0\0\0", Fault::Malformed),
            (b"\x01\x80\0\0\0\0\x81\x80\0\0\0\0", Fault::Malformed),
            (b"\x09\x80\0\0\0\0", Fault::Malformed),
            (b"\x89\xfe\0\x7e\0\0\0\0", Fault::Malformed),
            (b"\x82\x80\0\0\0\0", Fault::Binary),
            (b"\x81\x81\0\0\0\0\xff", Fault::NotUtf8),
            (b"\x81\xff\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0", Fault::TooLarge),
            (&[&longest_part[..], b"\x80\x81\0\0\0\0a"].concat(), Fault::TooLarge),
        ] {
            assert_eq!(read(bytes), Some(Err(fault)), "{:x?}", &bytes[..bytes.len().min(16)]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, ..crate::seeded() })]

        #[test]
        fn no_bytes_make_it_panic(bytes: Vec<u8>) {
            prop_assert_ne!(read(&bytes), Some(Err(Fault::Broken)));
        }

        #[test]
        fn text_crosses_whole_in_any_parts_and_leaves_no_buffer(
            letters in prop::sample::select(vec![0, 1, 62, 63, 3000, 34_000]), cut: prop::sample::Index, pipe in 16usize..5000,
        ) {
            let (text, (ours, theirs)) = ("é".repeat(letters), duplex(pipe));
            let (first, second) = text.as_bytes().split_at(cut.index(text.len() + 1));
            let mut websocket = WebSocket::new(ours, MOST);
            let server = async {
                assert_eq!([websocket.receive().await, websocket.receive().await], [Ok(Incoming::Control), Ok(Incoming::Control)]);
                assert_eq!(websocket.receive().await, Ok(Incoming::Text(text.as_str().into())));
                websocket.queue(Outgoing::Text(text.clone()));
                std::future::poll_fn(|context| websocket.poll_flush(context)).await.unwrap();
            };
            let device = async {
                let mut socket = WebSocketStream::from_raw_socket(theirs, Role::Client, None).await;
                let part = |bytes: &[u8], kind, is_final| Message::Frame(Frame::message(bytes.to_vec(), OpCode::Data(kind), is_final));
                for message in [part(first, Data::Text, false), Message::Ping("p".into()), part(second, Data::Continue, true)] {
                    socket.send(message).await.unwrap();
                }
                [socket.next().await.unwrap().unwrap(), socket.next().await.unwrap().unwrap()]
            };
            let ((), replies) = finish(async { tokio::join!(server, device) });
            prop_assert_eq!(replies, [Message::Pong("p".into()), Message::text(text)]);
            prop_assert!(holds_nothing(&websocket));
        }
    }
}
