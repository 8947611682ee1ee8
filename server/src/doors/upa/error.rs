//! L1's result codes. Those above 100 are ours, as the standard allows.

use crate::doors::body::BodyError;
use crate::doors::{BACKLOG_RETRY_SECS, STORE_RETRY_SECS, failure, store_trouble};
use crate::hub::StoreError;
use crate::hub::{Hub, Throttled};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    UnknownApp = 1,
    WrongSecret = 2,
    BadBody = 101,
    MissingField = 102,
    BadField = 103,
    OverLimit = 104,
    NoValidToken = 105,
    BadAccessToken = 106,
    FlowControl = 107,
    UnknownMessage = 108,
    WrongMethod = 109,
}

impl Code {
    /// The standard answers 200 to whatever it has a `result` for, and 405, not 401, to a bad access token.
    fn status_and_name(self) -> (StatusCode, &'static str) {
        match self {
            Self::UnknownApp | Self::WrongSecret => (StatusCode::OK, "invalid_client"),
            Self::BadBody | Self::MissingField | Self::BadField | Self::OverLimit => {
                (StatusCode::OK, "invalid_request")
            }
            Self::NoValidToken => (StatusCode::OK, "no_valid_token"),
            Self::BadAccessToken => (StatusCode::METHOD_NOT_ALLOWED, "invalid_token"),
            Self::FlowControl => (StatusCode::SERVICE_UNAVAILABLE, "temporarily_unavailable"),
            Self::UnknownMessage => (StatusCode::NOT_FOUND, "unknown_message"),
            Self::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "invalid_request"),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Error {
    pub code: Code,
    pub description: String,
    retry_after_secs: Option<u64>,
    details: Value,
}

impl Error {
    pub fn new(code: Code, description: impl Into<String>) -> Self {
        Self { code, description: description.into(), retry_after_secs: None, details: Value::Null }
    }

    fn flow_control(description: &str, retry_after_secs: u64) -> Self {
        Self { retry_after_secs: Some(retry_after_secs), ..Self::new(Code::FlowControl, description) }
    }

    pub fn backlog_full() -> Self {
        Self::flow_control("each valid token has as many waiting messages as the server keeps", BACKLOG_RETRY_SECS)
    }

    pub fn store(hub: &Hub, error: &StoreError) -> Self {
        hub.note_failure(error);
        Self::flow_control(store_trouble(error), STORE_RETRY_SECS)
    }

    pub fn with_details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    pub fn with_result_as_text(self) -> Self {
        let result = (self.code as i32).to_string();
        self.with_details(json!({"result": result}))
    }
}

impl From<Throttled> for Error {
    fn from(throttled: Throttled) -> Self {
        Self::flow_control("too many requests", throttled.retry_after_secs)
    }
}

impl From<BodyError> for Error {
    fn from(error: BodyError) -> Self {
        Self::new(
            if matches!(error, BodyError::TooLarge(_) | BodyError::TooMany(..)) {
                Code::OverLimit
            } else {
                Code::BadBody
            },
            error.to_string(),
        )
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let ((status, name), description) = (self.code.status_and_name(), &self.description);
        let body =
            json!({"result": self.code as i32, "desc": description, "error": name, "error_description": description});
        failure(status, self.retry_after_secs, description, super::merge(body, self.details))
    }
}
