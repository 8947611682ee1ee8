//! autopush's error body and errnos.

use crate::bridges::BridgeError;
use crate::doors::body::BodyError;
use crate::doors::{BACKLOG_RETRY_SECS, STORE_RETRY_SECS, failure, store_trouble};
use crate::hub::StoreError;
use crate::hub::{Hub, Overload, PushRefusal, Throttled};
use axum::http::header::{CACHE_CONTROL, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use std::borrow::Cow;

/// autopush's numbers, but for ours in the 300s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errno {
    UnknownUrl = 102,
    UnknownDevice = 103,
    TooLarge = 104,
    Gone = 106,
    BadBridge = 108,
    Unauthorized = 109,
    BadEncryption = 110,
    BadTtl = 111,
    BadTopic = 113,
    NegativeTtl = 114,
    RetryLater = 201,
    BadUrgency = 301,
    TooFast = 302,
    BacklogFull = 303,
    BadField = 304,
    TooManySubscriptions = 305,
    BridgeUnauthorized = 901,
    BridgeUnreachable = 902,
    BridgeTimedOut = 903,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Error {
    pub status: StatusCode,
    pub errno: Option<Errno>,
    pub message: Cow<'static, str>,
    retry_after_secs: Option<u64>,
    challenge: Option<&'static str>,
}

impl Error {
    pub fn new(status: StatusCode, errno: Option<Errno>, message: impl Into<Cow<'static, str>>) -> Self {
        Self { status, errno, message: message.into(), retry_after_secs: None, challenge: None }
    }

    pub fn retry_after(self, secs: u64) -> Self {
        Self { retry_after_secs: Some(secs), ..self }
    }

    pub fn bad_request(errno: Option<Errno>, message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, errno, message)
    }

    pub fn unauthorized(scheme: &'static str, message: impl Into<Cow<'static, str>>) -> Self {
        Self { challenge: Some(scheme), ..Self::new(StatusCode::UNAUTHORIZED, Some(Errno::Unauthorized), message) }
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, Some(Errno::UnknownUrl), "there is no such endpoint or route")
    }

    pub fn gone() -> Self {
        Self::new(StatusCode::GONE, Some(Errno::Gone), "No such subscription")
    }

    pub fn wrong_method() -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, None, "this route does not take that method")
    }

    pub fn unavailable(message: impl Into<Cow<'static, str>>, retry_after_secs: u64) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, Some(Errno::RetryLater), message).retry_after(retry_after_secs)
    }

    pub fn overload(overload: Overload, what: &str, retry_after_secs: u64) -> Self {
        let message = match overload {
            Overload::Address => format!("this address has as many {what} as the server allows"),
            Overload::Server => format!("the server has as many {what} as it allows"),
            Overload::TooFast(throttled) => return throttled.into(),
        };
        Self::unavailable(message, retry_after_secs)
    }

    /// The details go to the log, not to the stranger who asked.
    pub fn store(hub: &Hub, error: &StoreError) -> Self {
        hub.note_failure(error);
        Self::unavailable(store_trouble(error), STORE_RETRY_SECS)
    }

    pub fn refused(hub: &Hub, refusal: PushRefusal) -> Self {
        match refusal {
            PushRefusal::Gone => Self::gone(),
            PushRefusal::Throttled(throttled) => throttled.into(),
            PushRefusal::Store(error) => Self::store(hub, &error),
            PushRefusal::Bridge(error) => error.into(),
            PushRefusal::BacklogFull => {
                let message = "the subscription or its device has as many waiting messages as the server keeps";
                Self::new(StatusCode::TOO_MANY_REQUESTS, Some(Errno::BacklogFull), message)
                    .retry_after(BACKLOG_RETRY_SECS)
            }
        }
    }
}

impl From<Throttled> for Error {
    fn from(Throttled { retry_after_secs }: Throttled) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, Some(Errno::TooFast), "too many requests")
            .retry_after(retry_after_secs)
    }
}

impl From<BridgeError> for Error {
    fn from(error: BridgeError) -> Self {
        let with = |status, errno| Self::new(status, errno, error.to_string());
        match error {
            BridgeError::Unregistered => Self::gone(),
            BridgeError::TooLarge { .. } => with(StatusCode::PAYLOAD_TOO_LARGE, Some(Errno::TooLarge)),
            BridgeError::Throttled { retry_after_secs } => {
                with(StatusCode::TOO_MANY_REQUESTS, Some(Errno::TooFast)).retry_after(retry_after_secs)
            }
            BridgeError::Unavailable { retry_after_secs, .. } => {
                with(StatusCode::SERVICE_UNAVAILABLE, Some(Errno::RetryLater)).retry_after(retry_after_secs)
            }
            BridgeError::Unauthorized(_) | BridgeError::UnknownApp => {
                with(StatusCode::BAD_GATEWAY, Some(Errno::BridgeUnauthorized))
            }
            BridgeError::Unreachable(_) => with(StatusCode::BAD_GATEWAY, Some(Errno::BridgeUnreachable)),
            BridgeError::TimedOut => with(StatusCode::BAD_GATEWAY, Some(Errno::BridgeTimedOut)),
            BridgeError::Refused(_) => with(StatusCode::BAD_GATEWAY, None),
        }
    }
}

impl From<BodyError> for Error {
    fn from(error: BodyError) -> Self {
        match error {
            BodyError::TooLarge(_) => {
                Self::new(StatusCode::PAYLOAD_TOO_LARGE, Some(Errno::TooLarge), error.to_string())
            }
            BodyError::Incomplete => Self::new(StatusCode::REQUEST_TIMEOUT, None, error.to_string()),
            _ => Self::bad_request(None, error.to_string()),
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let body = json!({
            "code": self.status.as_u16(),
            "errno": self.errno.map(|errno| errno as u16),
            "error": self.status.canonical_reason(),
            "message": self.message,
            "more_info": "https://www.rfc-editor.org/rfc/rfc8030",
        });
        let mut response = failure(self.status, self.retry_after_secs, &self.message, body);
        if let Some(scheme) = self.challenge {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static(scheme));
        }
        if self.status == StatusCode::GONE {
            response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("max-age=86400"));
        }
        response
    }
}
