//! The key that a device presents.

use super::webpush::Error;
use super::{credentials, header, query_value};
use crate::hub::{Access, AccessRefusal, Caller, Hub};
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, Uri};
use base64::Engine;

/// Browsers and other distributors can set only a URL, so the key may also be in the query, or a Basic password.
pub async fn check(hub: &Hub, caller: Caller, uri: &Uri, headers: &HeaderMap) -> Result<Access, Error> {
    let authorization = header(headers, AUTHORIZATION).unwrap_or_default();
    let password = credentials(authorization, "Basic").and_then(|encoded| {
        let pair = String::from_utf8(base64::engine::general_purpose::STANDARD.decode(encoded).ok()?).ok()?;
        Some(pair.split_once(':')?.1.to_owned())
    });
    let in_query = query_value(uri, "access_key");
    let given = [credentials(authorization, "Bearer"), password.as_deref(), in_query.as_deref()];
    let given: Vec<_> = given.into_iter().flatten().collect();
    hub.admit_secrets(caller, &given).await.map_err(|refusal| match refusal {
        AccessRefusal::NoKey if given.is_empty() => {
            Error::unauthorized("Bearer", "this server needs its access key, as Authorization: Bearer KEY")
        }
        AccessRefusal::NoKey => {
            Error::unauthorized("Bearer", "the access key is wrong or removed, or its invitation is used or expired")
        }
        AccessRefusal::Throttled(throttled) => throttled.into(),
        AccessRefusal::Store(error) => Error::store(hub, &error),
    })
}
