//! A line at `debug` for each request. It names the route and not the path, which may be an endpoint.

use crate::hub::Caller;
use axum::extract::{MatchedPath, Request};
use axum::middleware::Next;
use axum::response::Response;
use std::time::Instant;

/// No token or key that the server makes is shorter.
const SECRET_LENGTH: usize = 20;

/// Why a request was refused, as its reply says.
#[derive(Clone)]
pub struct Reason(pub String);

pub async fn around(request: Request, next: Next) -> Response {
    let (method, started) = (request.method().clone(), Instant::now());
    let (route, caller) =
        (request.extensions().get::<MatchedPath>().cloned(), request.extensions().get::<Caller>().copied());
    let response = next.run(request).await;
    log::debug!(
        "{} {} from {}: {} in {} ms{}",
        without_secrets(method.as_str()),
        route.as_ref().map_or("an unknown path", MatchedPath::as_str),
        caller.map(|caller| caller.address.to_string()).unwrap_or_default(),
        response.status().as_u16(),
        started.elapsed().as_millis(),
        response.extensions().get().map(|Reason(reason)| format!(": {}", without_secrets(reason))).unwrap_or_default(),
    );
    response
}

/// A reason may quote the request.
fn without_secrets(text: &str) -> String {
    let unquoted = text.split(['"', '`']).next().unwrap_or_default().split(' ');
    unquoted.map(|word| if word.len() < SECRET_LENGTH { word } else { "…" }).collect::<Vec<_>>().join(" ")
}
