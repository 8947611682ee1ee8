//! The ACME library's requests, over the HTTP client and the trust that the rest of the server has.

use crate::outgoing::causes;
use axum::http::{Request, Response};
use bytes::Bytes;
use futures_util::future::BoxFuture;
use http_body_util::{BodyExt, Full, Limited};
use instant_acme::{BodyWrapper, BytesResponse, Error, HttpClient};
use std::path::Path;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(30);
const MAX_REPLY_BYTES: usize = 1024 * 1024;

#[derive(Clone)]
pub struct Http(reqwest::Client);

impl Http {
    pub fn new(authorities: Option<&Path>) -> Result<Self, String> {
        let builder = reqwest::Client::builder().tls_backend_preconfigured(crate::trust::client_config(authorities)?);
        builder.https_only(true).timeout(TIMEOUT).build().map(Self).map_err(|error| error.to_string())
    }
}

impl HttpClient for Http {
    fn request(&self, request: Request<BodyWrapper<Bytes>>) -> BoxFuture<'static, Result<BytesResponse, Error>> {
        let client = self.0.clone();
        Box::pin(async move {
            let (head, body) = request.into_parts();
            let Ok(body) = body.collect().await;
            let request = client.request(head.method, head.uri.to_string()).headers(head.headers).body(body.to_bytes());
            let (head, body) = Response::from(request.send().await.map_err(explain)?).into_parts();
            let body = Limited::new(body, MAX_REPLY_BYTES).collect().await.map_err(Error::Other)?;
            Ok(Response::from_parts(head, Full::new(body.to_bytes())).into())
        })
    }
}

fn explain(error: reqwest::Error) -> Error {
    let cause = causes(&error).last().map(ToString::to_string).unwrap_or_default();
    let advice = if cause.contains("certificate") { "; --acme-ca names whom to trust for it" } else { "" };
    Error::Other(format!("{cause}{advice}").into())
}
