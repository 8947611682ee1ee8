//! Posting a Web Push message, as an app's backend would.

use super::address::{host_and_port, is_secure};
use super::dial::{AGENT, open};
use super::reply_head::{Head, read_head};
use super::target::Target;
use super::tls::Authorities;
use super::trace::Trace;
use crate::{Cause, FailedStep, Problem, Step};
use tokio::io::AsyncWriteExt;
use url::{Position, Url};

/// Posts to one of `server`'s endpoints, as an app's backend would. Gives the endpoint's origin, which is no secret.
pub async fn post(server: &Target, authorities: &Authorities, endpoint: &str, body: &[u8]) -> Result<String, Problem> {
    let url = Url::parse(endpoint).map_err(|_| Problem::new(Cause::Protocol, "the endpoint is not a URL"))?;
    let origin = url.origin().ascii_serialization();
    match push(&server.for_endpoint(url), authorities, &mut Trace::new(), body, delivered).await {
        Ok(()) => Ok(origin),
        Err(FailedStep { problem, .. }) => {
            Err(Problem::new(problem.cause, format!("endpoints are at {origin}, where {}", problem.detail)))
        }
    }
}

/// Sends a Web Push message to the URL of `endpoint`.
pub(super) async fn push(
    endpoint: &Target,
    authorities: &Authorities,
    trace: &mut Trace,
    body: &[u8],
    judge: fn(&Url, &Head) -> Result<String, Problem>,
) -> Result<(), FailedStep> {
    let (mut stream, identity_problem) = open(endpoint, authorities, trace).await?;
    // autopush refuses a body with no encoding, but does not look inside.
    let head = format!(
        "POST {} HTTP/1.1\r\nHost: {}\r\nUser-Agent: {AGENT}\r\nTTL: 60\r\nUrgency: high\r\n\
         Content-Encoding: aes128gcm\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        &endpoint.url[Position::BeforePath..Position::AfterQuery],
        &endpoint.url[Position::BeforeHost..Position::AfterPort],
        body.len(),
    );
    let exchange = async {
        stream.write_all(&[head.as_bytes(), body].concat()).await?;
        stream.flush().await?;
        read_head(&mut stream).await
    };
    let judged = async {
        let broke = |error| Problem::new(Cause::ConnectionLost, format!("the POST got no answer: {error}"));
        let head = exchange.await.map_err(|error| identity_problem.unwrap_or_else(|| broke(error)))?;
        Ok(((), judge(&endpoint.url, &head)?))
    };
    trace.step(Step::Post, judged).await
}

/// An endpoint that is restricted to its app's key is right to refuse anyone else.
pub(super) fn healthy(endpoint: &Url, head: &Head) -> Result<String, Problem> {
    let wants_vapid = match head.header("www-authenticate") {
        Some(challenge) => challenge.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("vapid")),
        // autopush names no scheme, but marks such an endpoint.
        None => endpoint.path().contains("/wpush/v2/"),
    };
    if head.status == 401 && wants_vapid {
        return Ok("HTTP 401: the endpoint is there, and takes only messages signed with its app's VAPID key".into());
    }
    let located = head.header("location").and_then(|location| Url::parse(location).ok());
    let moved =
        located.filter(|new| (host_and_port(new), is_secure(new)) != (host_and_port(endpoint), is_secure(endpoint)));
    let remark = moved.map(|new| format!("; the server's endpoints are now at {}", new.origin().ascii_serialization()));
    Ok(delivered(endpoint, head)? + &remark.unwrap_or_default())
}

fn delivered(_: &Url, &Head { status, .. }: &Head) -> Result<String, Problem> {
    let (cause, meaning) = match status {
        200..=299 => return Ok(format!("HTTP {status}: the message was accepted")),
        401 | 403 => (Cause::Unauthorized, "it needs its app's VAPID signature, or a proxy wants credentials"),
        404 | 410 => (Cause::Protocol, "no such endpoint is known"),
        429 | 500..=599 => (Cause::ServerBusy, "the server is overloaded or failing"),
        _ => (Cause::Protocol, "the message was refused"),
    };
    Err(Problem::new(cause, format!("the POST got HTTP {status}: {meaning}")))
}
