//! Refusals, in the SDK's own result codes.

use crate::doors::body::BodyError;
use crate::doors::{STORE_RETRY_SECS, failure, store_trouble};
use crate::hub::{Hub, Overload, RelayRefusal, Throttled};
use crate::relay::PushFailure;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::json;

#[derive(Clone, Copy)]
pub enum Code {
    Invalid = 101,
    UnknownSecret = 103,
    NotOptedIn = 106,
    UnknownApp = 107,
    Forbidden = 108,
    TooMany = 109,
    Failing = 110,
}

pub struct Error {
    status: StatusCode,
    code: Code,
    reason: String,
    retry_after_secs: Option<u64>,
}

impl Error {
    pub fn new(status: StatusCode, code: Code, reason: impl ToString) -> Self {
        Self { status, code, reason: reason.to_string(), retry_after_secs: None }
    }

    pub fn invalid(reason: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, Code::Invalid, reason)
    }

    fn retry_after(self, retry_after_secs: Option<u64>) -> Self {
        Self { retry_after_secs, ..self }
    }

    pub fn overload(overload: Overload, what: &str, retry_after_secs: u64) -> Self {
        if let Overload::TooFast(throttled) = overload {
            return throttled.into();
        }
        Self::new(StatusCode::SERVICE_UNAVAILABLE, Code::TooMany, format!("too many {what}"))
            .retry_after(Some(retry_after_secs))
    }

    pub fn of(hub: &Hub, refusal: RelayRefusal) -> Self {
        let missing = |code, reason| Self::new(StatusCode::NOT_FOUND, code, reason);
        let forbidden = |code, reason| Self::new(StatusCode::FORBIDDEN, code, reason);
        match refusal {
            RelayRefusal::UnknownApp => missing(Code::UnknownApp, "the server has no app with this app_id"),
            RelayRefusal::UnknownSecret => {
                missing(Code::UnknownSecret, "no registration has this secret; register again")
            }
            RelayRefusal::NotOptedIn => {
                forbidden(Code::NotOptedIn, "the app does not relay; on its server, run: wakeline app relay APP on")
            }
            RelayRefusal::NotTheApp(reason) => forbidden(Code::Forbidden, reason),
            RelayRefusal::WrongCode => forbidden(Code::Forbidden, "the code is not that of the latest challenge"),
            RelayRefusal::Throttled(throttled) => throttled.into(),
            RelayRefusal::Challenge(failure) => Self::of_challenge(&failure),
            RelayRefusal::Store(error) => {
                hub.note_failure(&error);
                Self::new(StatusCode::SERVICE_UNAVAILABLE, Code::Failing, store_trouble(&error))
                    .retry_after(Some(STORE_RETRY_SECS))
            }
        }
    }

    /// Only what may pass is worth the client's trying again.
    fn of_challenge(failure: &PushFailure) -> Self {
        let failing = |status| Self::new(status, Code::Failing, failure);
        match failure {
            PushFailure::CannotSign => failing(StatusCode::SERVICE_UNAVAILABLE),
            PushFailure::Unreachable(_) => failing(StatusCode::BAD_GATEWAY),
            PushFailure::Refused { status: 408 | 429 | 500.., retry_after_secs } => {
                failing(StatusCode::BAD_GATEWAY).retry_after(*retry_after_secs)
            }
            PushFailure::Refused { .. } | PushFailure::Forbidden(_) | PushFailure::BadKey => Self::invalid(failure),
        }
    }
}

impl From<Throttled> for Error {
    fn from(Throttled { retry_after_secs }: Throttled) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, Code::TooMany, "too many requests").retry_after(Some(retry_after_secs))
    }
}

impl From<BodyError> for Error {
    fn from(error: BodyError) -> Self {
        let is_large = matches!(error, BodyError::TooLarge(_));
        Self::new(if is_large { StatusCode::PAYLOAD_TOO_LARGE } else { StatusCode::BAD_REQUEST }, Code::Invalid, error)
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        failure(
            self.status,
            self.retry_after_secs,
            &self.reason,
            json!({"result": self.code as i32, "reason": self.reason}),
        )
    }
}
