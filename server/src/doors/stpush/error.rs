//! STPush's error body. The document names only 1001; the other codes are ours.

use crate::doors::body::BodyError;
use crate::doors::{STORE_RETRY_SECS, failure, store_trouble};
use crate::hub::StoreError;
use crate::hub::{CampaignError, Hub, Throttled};
use axum::http::StatusCode;
use axum::response::Response;
use serde_json::json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Unavailable = 1000,
    InvalidParams = 1001,
    UnknownApikey = 1002,
    WrongSignature = 1003,
    WrongMethod = 1004,
    UnknownMessage = 1005,
    Expired = 1006,
    TooMany = 1007,
    TooLarge = 1008,
}

impl Code {
    fn status(self) -> StatusCode {
        match self {
            Self::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            Self::InvalidParams => StatusCode::BAD_REQUEST,
            Self::UnknownApikey | Self::WrongSignature => StatusCode::UNAUTHORIZED,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::UnknownMessage => StatusCode::NOT_FOUND,
            Self::Expired => StatusCode::GONE,
            Self::TooMany => StatusCode::TOO_MANY_REQUESTS,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    Refused(Code, String),
    Throttled(Throttled),
    Store(StoreError),
}

impl Error {
    /// `problem` names the field.
    pub fn invalid(problem: String) -> Self {
        Self::Refused(Code::InvalidParams, format!("Request params not valid: {problem}"))
    }

    pub fn missing(field: &str) -> Self {
        Self::invalid(format!("{field} is required"))
    }

    pub fn into_response(self, hub: &Hub, request_id: i32) -> Response {
        let (code, message, retry_after_secs) = match self {
            Self::Refused(code, message) => (code, message, None),
            Self::Throttled(throttled) => (Code::TooMany, "too many requests".into(), Some(throttled.retry_after_secs)),
            Self::Store(error) => {
                hub.note_failure(&error);
                (Code::Unavailable, store_trouble(&error).into(), Some(STORE_RETRY_SECS))
            }
        };
        failure(
            code.status(),
            retry_after_secs,
            &message,
            json!({"request_id": request_id, "err_code": code as u16, "err_msg": message}),
        )
    }
}

impl From<Throttled> for Error {
    fn from(throttled: Throttled) -> Self {
        Self::Throttled(throttled)
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<BodyError> for Error {
    fn from(error: BodyError) -> Self {
        match error {
            BodyError::TooLarge(_) => Self::Refused(Code::TooLarge, error.to_string()),
            _ => Self::invalid(error.to_string()),
        }
    }
}

impl From<CampaignError> for Error {
    fn from(error: CampaignError) -> Self {
        let code = match error {
            CampaignError::Invalid(problem) => return Self::invalid(problem),
            CampaignError::Store(error) => return Self::Store(error),
            CampaignError::Unknown => Code::UnknownMessage,
            CampaignError::Expired => Code::Expired,
            CampaignError::TooMany => Code::TooMany,
        };
        Self::Refused(code, error.to_string())
    }
}
