//! What a WebSocket message means, and how a connection ends.

use super::websocket::{Fault, Incoming, close_code};
use crate::hub::CloseReason;
use wakeline_protocol::{ClientFrame, OfferedFrame, codes};

pub type Received = Result<Incoming, Fault>;

pub enum Frame {
    Client(ClientFrame),
    Offered(OfferedFrame),
    /// A WebSocket ping or pong, or part of a message.
    Control,
}

#[derive(Clone, Copy)]
pub enum Close {
    ByDevice,
    /// Nothing more can be written.
    Broken,
    /// A close code and its reason.
    With(u16, &'static str),
}

impl std::fmt::Display for Close {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::ByDevice => formatter.write_str("it closed the connection"),
            Self::Broken => formatter.write_str("the connection broke"),
            Self::With(code, reason) => write!(formatter, "{reason} ({code})"),
        }
    }
}

pub fn parse(received: Received) -> Result<Frame, Close> {
    match received {
        Ok(Incoming::Text(text)) => ClientFrame::parse(&text)
            .map(Frame::Client)
            .or_else(|_| OfferedFrame::parse(&text).map(Frame::Offered))
            .map_err(|_| Close::With(close_code::INVALID, "not JSON, an unknown messageType, or a bad field")),
        Ok(Incoming::Control) => Ok(Frame::Control),
        Ok(Incoming::Close) => Err(Close::ByDevice),
        Err(Fault::Broken) => Err(Close::Broken),
        Err(Fault::Binary) => Err(Close::With(close_code::UNSUPPORTED, "frames must be text")),
        Err(Fault::TooLarge) => Err(Close::With(close_code::SIZE, "the frame is too large")),
        Err(Fault::NotUtf8) => Err(Close::With(close_code::INVALID, "text must be UTF-8")),
        Err(Fault::Malformed) => Err(Close::With(close_code::PROTOCOL, "the frame breaks RFC 6455")),
    }
}

pub fn explain(end: CloseReason) -> Close {
    match end {
        CloseReason::Superseded => Close::With(codes::CLOSE_REPLACED, "a newer connection has this uaid"),
        CloseReason::PingedTooSoon => Close::With(codes::CLOSE_BACK_OFF, "pings must be 45 s apart"),
        CloseReason::Unexpected(reason) => Close::With(close_code::PROTOCOL, reason),
        CloseReason::StoreFailed => Close::With(close_code::AGAIN, "the server's store is failing"),
    }
}
