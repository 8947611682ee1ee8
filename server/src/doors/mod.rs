//! Front doors: one module for each outside protocol. They parse, authenticate and translate, and the hub decides.

mod access;
mod body;
mod caller;
mod charset;
mod console;
mod health;
mod matrix;
mod openapi;
mod qr;
mod registration;
mod relay;
mod request_log;
mod socket;
mod stpush;
mod upa;
mod webpush;
mod welcome;

pub use caller::Hop;
pub use health::metrics_router;

use crate::hub::StoreError;
use crate::hub::{Caller, Hub, Overload};
use axum::Router;
use axum::http::header::{AsHeaderName, RETRY_AFTER};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use std::borrow::Cow;
use std::sync::Arc;

/// What a sender is told to wait while the store is failing.
const STORE_RETRY_SECS: u64 = 30;
/// The device has to come back before a full backlog has room, so there is no point in hurrying.
const BACKLOG_RETRY_SECS: u64 = 300;
/// Requests and HTTP connections come and go quickly.
const OVERLOAD_RETRY_SECS: u64 = 5;

pub fn router(hub: Arc<Hub>) -> Router {
    let router = Router::new()
        .merge(socket::routes())
        .merge(webpush::routes(&hub))
        .merge(matrix::routes())
        .merge(registration::routes())
        .merge(upa::routes())
        .merge(relay::routes())
        .merge(stpush::routes())
        .merge(console::routes(&hub))
        .merge(health::routes())
        .merge(openapi::routes())
        .fallback(async || webpush::Error::not_found())
        .with_state(hub);
    if log::log_enabled!(log::Level::Debug) {
        router.layer(axum::middleware::from_fn(request_log::around))
    } else {
        router
    }
}

/// The answer to a request that is refused before any door sees it.
pub fn overload_reply(overload: Overload, what: &str, uri: &Uri, caller: Caller) -> Response {
    log::debug!("a request from {} was refused: too many {what} ({overload:?})", caller.address);
    if uri.path().starts_with("/v1/relay/") {
        return relay::Error::overload(overload, what, OVERLOAD_RETRY_SECS).into_response();
    }
    webpush::Error::overload(overload, what, OVERLOAD_RETRY_SECS).into_response()
}

/// As much of a store's failure as a stranger may know.
fn store_trouble(error: &StoreError) -> &'static str {
    if *error == StoreError::Full { "the server's store is full" } else { "the server cannot use its store now" }
}

/// A header's text without the spaces around it. Bytes that are not text read as U+FFFD, which no header allows.
fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().map_or("\u{fffd}", str::trim))
}

/// Browsers list their languages best first.
fn preferred_language(accept_language: &str) -> &'static str {
    let primary = accept_language.split(',').filter_map(|range| range.trim().split(['-', ';']).next());
    let mut known = primary.filter_map(|tag| ["en", "zh"].into_iter().find(|known| known.eq_ignore_ascii_case(tag)));
    known.next().unwrap_or("en")
}

fn query_value<'a>(uri: &'a Uri, name: &str) -> Option<Cow<'a, str>> {
    let mut pairs = form_urlencoded::parse(uri.query()?.as_bytes());
    pairs.find(|(given, _)| given == name).map(|(_, value)| value)
}

fn last_segment(uri: &Uri) -> &str {
    uri.path().rsplit('/').next().unwrap_or_default()
}

/// The credentials after `scheme`, whose case does not matter.
fn credentials<'a>(authorization: &'a str, scheme: &str) -> Option<&'a str> {
    let (given, rest) = authorization.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

/// A failure in any door's JSON, with `Retry-After` when waiting will help.
fn failure(status: StatusCode, retry_after_secs: Option<u64>, reason: &str, body: serde_json::Value) -> Response {
    let reason = axum::Extension(request_log::Reason(reason.into()));
    (status, retry_after_secs.map(|secs| [(RETRY_AFTER, secs)]), reason, axum::Json(body)).into_response()
}
