//! From a [`Target`] to an open WebSocket.

use super::address::{host_and_port, is_secure};
use super::old_http::AnyVersion;
use super::socket::Socket;
use super::stream::{Counted, Stream};
use super::target::Target;
use super::tcp;
use super::tls::{Authorities, Handshake};
use super::trace::Trace;
use crate::machine::DialError;
use crate::{Cause, FailedStep, Problem, Step};
use std::time::{Duration, SystemTime};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Error;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::handshake::client::Response;
use tokio_tungstenite::tungstenite::http::header::{HeaderValue, RETRY_AFTER, USER_AGENT};

pub(super) const AGENT: &str = concat!("Wakeline/", env!("CARGO_PKG_VERSION"));

pub(crate) async fn dial(target: &Target, authorities: &Authorities, trace: &mut Trace) -> Result<Socket, DialError> {
    let mut refusal = None;
    let mut outcome = attempt(target, authorities, trace, &mut refusal).await;
    // A reverse proxy serves a sub-path only with its closing slash, which people leave off.
    let misplaced = refusal.as_ref().is_some_and(|reply| reply.status().is_redirection() || reply.status() == 404);
    if misplaced && !target.url.path().ends_with('/') {
        let mut target = target.clone();
        target.url.set_path(&format!("{}/", target.url.path()));
        trace.report.passed.clear();
        outcome = attempt(&target, authorities, trace, &mut refusal).await;
    }
    outcome.map_err(|failure| DialError { failure, retry_after: refusal.as_ref().and_then(retry_after) })
}

/// Leaves in `refusal` any HTTP response that was not an upgrade.
async fn attempt(
    target: &Target,
    authorities: &Authorities,
    trace: &mut Trace,
    refusal: &mut Option<Response>,
) -> Result<Socket, FailedStep> {
    let (stream, identity_problem) = open(target, authorities, trace).await?;
    let upgraded = async {
        upgrade(target, stream).await.map(|socket| (socket, "the WebSocket is open".to_owned())).map_err(|error| {
            match error {
                Error::Http(response) => {
                    let status = refusal.insert(*response).status().as_u16();
                    // nginx completes the handshake without a good client certificate, and then answers 400.
                    identity_problem.filter(|_| status == 400).unwrap_or_else(|| explain_status(status, target))
                }
                error => identity_problem.unwrap_or_else(|| explain_error(&error)),
            }
        })
    };
    trace.step(Step::Upgrade, upgraded).await
}

/// Gives a stream to the target's host, and what to blame should the server now break off over a client certificate.
pub(super) async fn open(
    target: &Target,
    authorities: &Authorities,
    trace: &mut Trace,
) -> Result<(Stream, Option<Problem>), FailedStep> {
    let (host, port) = host_and_port(&target.url);
    let stream = match &target.proxy {
        None => connect(host, port, trace).await?,
        Some(proxy) => {
            let mut stream = connect(&proxy.host, proxy.port, trace).await.map_err(|failure| {
                Problem::new(Cause::Proxy, format!("the proxy is out of reach: {}", failure.problem.detail))
                    .at(failure.step)
            })?;
            trace.step(Step::Proxy, proxy.tunnel(&mut stream, &target.url)).await?;
            stream
        }
    };
    let stream = Counted::new(stream, trace.traffic.clone());
    if !is_secure(&target.url) {
        return Ok((Box::new(stream), None));
    }
    let handshake = Handshake::new(target.tls.clone(), authorities.clone());
    let secured = trace.step(Step::Tls, handshake.run(stream, host)).await;
    trace.report.certificate_sha256 = handshake.certificate_sha256();
    Ok((secured?, handshake.identity_problem()))
}

async fn connect(host: &str, port: u16, trace: &mut Trace) -> Result<TcpStream, FailedStep> {
    let addresses = trace.step(Step::Dns, tcp::resolve(host, port)).await?;
    trace.step(Step::Tcp, tcp::connect(addresses)).await
}

/// Offers no subprotocol: no server needs one, and autopush does not echo it.
async fn upgrade(target: &Target, stream: Stream) -> Result<Socket, Error> {
    let mut request = target.url.as_str().into_client_request()?;
    request.headers_mut().insert(USER_AGENT, HeaderValue::from_static(AGENT));
    request.headers_mut().extend(target.headers.clone());
    let (socket, _) = tokio_tungstenite::client_async_with_config(
        request,
        Counted::new(AnyVersion::around(stream), Default::default()),
        Some(Socket::config()),
    )
    .await?;
    Ok(Socket::new(socket))
}

fn explain_status(status: u16, target: &Target) -> Problem {
    let (cause, meaning) = match status {
        401 if target.is_invited => {
            (Cause::Unauthorized, "the invitation has been used or has expired, or its key was removed")
        }
        401 | 403 => (Cause::Unauthorized, "the access key or other credentials are missing or wrong"),
        511 => (Cause::CaptivePortal, "the network wants you to sign in"),
        429 | 502..=504 => (Cause::ServerBusy, "the server is overloaded or down"),
        // autopush's answer to a plain GET.
        500 => (Cause::ServerBusy, "the server is failing, or a proxy drops the Upgrade header"),
        300..=399 => (Cause::UpgradeRefused, "the address has moved, perhaps to https"),
        404 => (Cause::UpgradeRefused, "there is no push server at this path"),
        _ => (Cause::UpgradeRefused, "this is not a push server, or a proxy drops the Upgrade header"),
    };
    Problem::new(cause, format!("HTTP {status}: {meaning}"))
}

fn explain_error(error: &Error) -> Problem {
    match error {
        Error::Io(error) => Problem::new(Cause::ConnectionLost, format!("the connection broke: {error}")),
        _ => Problem::new(Cause::UpgradeRefused, "no WebSocket answered; if the port speaks TLS, use https"),
    }
}

/// `Retry-After` is a number of seconds or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    value.parse().ok().map(Duration::from_secs).or_else(until_date)
}
