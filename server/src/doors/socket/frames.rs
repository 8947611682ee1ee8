//! What a WebSocket message means, and how a connection ends.

use crate::hub::End;
use axum::extract::ws::{Message, close_code};
use tokio_tungstenite::tungstenite;
use wakeline_protocol::{ClientFrame, OfferedFrame, codes};

pub type Received = Option<Result<Message, axum::Error>>;

pub enum Frame {
    Client(ClientFrame),
    Offered(OfferedFrame),
    /// A WebSocket ping or pong.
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
        Some(Ok(Message::Text(text))) => ClientFrame::parse(&text)
            .map(Frame::Client)
            .or_else(|_| OfferedFrame::parse(&text).map(Frame::Offered))
            .map_err(|_| Close::With(close_code::INVALID, "not JSON, an unknown messageType, or a bad field")),
        Some(Ok(Message::Ping(_) | Message::Pong(_))) => Ok(Frame::Control),
        Some(Ok(Message::Binary(_))) => Err(Close::With(close_code::UNSUPPORTED, "frames must be text")),
        Some(Err(error)) => match error.into_inner().downcast_ref() {
            Some(tungstenite::Error::Capacity(_)) => Err(Close::With(close_code::SIZE, "the frame is too large")),
            _ => Err(Close::Broken),
        },
        Some(Ok(Message::Close(_))) | None => Err(Close::ByDevice),
    }
}

pub fn explain(end: End) -> Close {
    match end {
        End::Superseded => Close::With(codes::CLOSE_REPLACED, "a newer connection has this uaid"),
        End::PingedTooSoon => Close::With(codes::CLOSE_BACK_OFF, "pings must be 45 s apart"),
        End::Unexpected(reason) => Close::With(close_code::PROTOCOL, reason),
        End::StoreFailed => Close::With(close_code::AGAIN, "the server's store is failing"),
    }
}
