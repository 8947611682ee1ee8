//! Listening: TCP, TLS and HTTP, up to the router.

mod listener;
mod request_body;
mod request_memory;
pub mod tls;
pub mod tls_files;
#[cfg(unix)]
mod unix;

pub use listener::Listener;

use crate::doors::{Hop, overload_reply};
use crate::hub::{Hub, Overload};
use axum::Router;
use axum::http::header::CONNECTION;
use axum::http::{HeaderValue, Request, Uri, Version};
use axum::response::Response;
use hyper::body::Incoming;
use hyper::server::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use request_body::RequestBody;
use request_memory::RequestMemory;
use std::convert::Infallible;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Semaphore;
use tokio_rustls::TlsAcceptor;
use tower::Service;

/// After an error such as running out of file descriptors, which would otherwise spin.
const ACCEPT_PAUSE: Duration = Duration::from_secs(1);
const MAX_HTTP2_STREAMS: u32 = 256;
/// Connections past the limits that are being told so. Any more are closed with no answer.
const MAX_REFUSALS: usize = 16;
const REFUSAL_TIMEOUT: Duration = Duration::from_secs(2);
/// What the kernel takes ahead of the network. Its default is megabytes, which would hide a slow reader's progress
/// and keep an urgent message waiting.
#[cfg(any(target_os = "linux", target_os = "android"))]
const MAX_UNSENT_BYTES: u32 = 16 * 1024;

/// The files that they take belong to the process.
static REFUSALS: Semaphore = Semaphore::const_new(MAX_REFUSALS);

/// The other end of a connection.
#[derive(Clone, Copy)]
struct Peer {
    hop: Hop,
    /// Set if it is only to be told that there is no room for it.
    refused: Option<Overload>,
}

trait Stream: AsyncRead + AsyncWrite + Unpin + Send + 'static {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send + 'static> Stream for T {}

pub struct HttpServer {
    pub hub: Arc<Hub>,
    pub router: Router,
    pub tls: Option<TlsAcceptor>,
}

impl HttpServer {
    /// Runs until the server begins to drain.
    pub async fn serve(self: Arc<Self>, listener: Listener) {
        while let Some(accepted) = self.hub.stopping.run_until_cancelled(self.accept(&listener)).await {
            if let Some(error) = accepted.err().filter(|error| error.kind() != io::ErrorKind::ConnectionAborted) {
                log::error!("cannot accept a connection: {error}");
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }

    async fn accept(self: &Arc<Self>, listener: &Listener) -> io::Result<()> {
        match listener {
            Listener::Tcp(listener, _) => {
                let (stream, peer) = listener.accept().await?;
                // Without it a small frame can wait 40 ms for the previous one's ACK. Failing, the socket is already dead.
                let _ = stream.set_nodelay(true);
                #[cfg(any(target_os = "linux", target_os = "android"))]
                let _ = socket2::SockRef::from(&stream).set_tcp_notsent_lowat(MAX_UNSENT_BYTES);
                self.admit(stream, Hop::tcp(&self.hub, peer.ip().to_canonical()));
            }
            #[cfg(unix)]
            Listener::Unix(socket) => self.admit(socket.listener.accept().await?.0, Hop::UNIX),
        }
        Ok(())
    }

    fn admit(self: &Arc<Self>, stream: impl Stream, hop: Hop) {
        let (http, permit) = (self.clone(), self.hub.admit_http(hop.itself(&self.hub)));
        let peer = Peer { hop, refused: permit.as_ref().err().copied() };
        if let Ok(permit) = permit {
            self.hub.tasks.spawn(async move {
                http.serve_stream(stream, peer).await;
                drop(permit);
            });
        } else if let Ok(permit) = REFUSALS.try_acquire() {
            self.hub.tasks.spawn(async move {
                let _ = tokio::time::timeout(REFUSAL_TIMEOUT, http.serve_stream(stream, peer)).await;
                drop(permit);
            });
        }
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(self.hub.config.limits.header_timeout.into())
    }

    async fn serve_stream(self: Arc<Self>, stream: impl Stream, peer: Peer) {
        let Some(acceptor) = &self.tls else { return Box::pin(self.serve_http(stream, peer, false)).await };
        let handshake = Box::pin(tokio::time::timeout(self.patience(), acceptor.accept(stream))).await;
        let stream = match handshake.unwrap_or_else(|late| Err(late.into())) {
            Ok(stream) => Box::new(stream),
            Err(error) => return log::debug!("TLS with {} failed: {error}", peer.hop.address),
        };
        let protocol = stream.get_ref().1.alpn_protocol();
        // There, the handshake was the whole answer.
        if protocol != Some(tls::ACME_PROTOCOL) {
            let is_http2 = protocol == Some(b"h2");
            Box::pin(self.serve_http(stream, peer, is_http2)).await;
        }
    }

    async fn serve_http(self: &Arc<Self>, stream: impl Stream, peer: Peer, is_http2: bool) {
        let active = Arc::new(AtomicBool::new(false));
        let (http, noted) = (self.clone(), active.clone());
        let service = hyper::service::service_fn(move |request| {
            noted.store(true, Relaxed);
            http.clone().answer(peer, request)
        });
        let (stream, max_header_bytes) = (TokioIo::new(stream), self.hub.config.limits.max_header_bytes);
        if is_http2 {
            let connection = http2::Builder::new(TokioExecutor::new())
                .timer(TokioTimer::new())
                .max_concurrent_streams(MAX_HTTP2_STREAMS)
                .max_header_list_size(max_header_bytes)
                .serve_connection(stream, service);
            Box::pin(self.drive(connection, &active, |connection| connection.graceful_shutdown())).await;
        } else {
            let connection = http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(self.patience())
                .max_buf_size(max_header_bytes as usize)
                .serve_connection(stream, service)
                .with_upgrades();
            self.drive(connection, &active, |connection| connection.graceful_shutdown()).await;
        }
    }

    async fn answer(self: Arc<Self>, peer: Peer, mut request: Request<Incoming>) -> Result<Response, Infallible> {
        let caller = peer.hop.caller(&self.hub, request.headers());
        let memory = RequestMemory::claim(&self.hub, caller, &request);
        request.extensions_mut().insert(caller);
        if let Some(inner) = self.hub.own_urls().find_map(|url| below_sub_path(request.uri(), url.sub_path())) {
            *request.uri_mut() = inner;
        }
        let request = request.map(|body| RequestBody::new(body, self.patience(), memory.clone()));
        let uri = request.uri().clone();
        if let Some(overload) = peer.refused {
            let mut reply = overload_reply(overload, "connections", &uri, caller);
            let is_http1 = request.version() < Version::HTTP_2;
            reply.headers_mut().extend(is_http1.then_some((CONNECTION, HeaderValue::from_static("close"))));
            return Ok(reply);
        }
        let reply = match memory.refusal() {
            Some(overload) => Err(overload),
            None => Ok(self.router.clone().call(request).await?),
        };
        let reply = memory.refusal().map_or(reply, Err);
        Ok(reply.unwrap_or_else(|overload| overload_reply(overload, "bytes of requests under way", &uri, caller)))
    }

    /// Winds a connection down when the server drains, or when it makes no new request: hyper's own timer sees
    /// neither an idle HTTP/2 client nor one that does not read. Its errors are its client's, and are not logged.
    async fn drive<C: Future>(&self, connection: C, active: &AtomicBool, wind_down: impl FnOnce(Pin<&mut C>)) {
        let mut connection = pin!(connection);
        let idle = async {
            tokio::time::sleep(self.patience()).await;
            while active.swap(false, Relaxed) {
                tokio::time::sleep(self.patience()).await;
            }
        };
        tokio::select! {
            biased;
            _ = connection.as_mut() => return,
            _ = self.hub.stopping.run_until_cancelled(idle) => wind_down(connection.as_mut()),
        }
        let _ = tokio::time::timeout(self.patience(), connection).await;
    }
}

/// A proxy may strip the public URL's sub-path or pass it on; both work.
fn below_sub_path(uri: &Uri, sub_path: &str) -> Option<Uri> {
    let rest = uri.path_and_query().filter(|_| !sub_path.is_empty())?.as_str().strip_prefix(sub_path)?;
    match rest.chars().next() {
        Some('/') => rest.parse().ok(),
        Some('?') | None => format!("/{rest}").parse().ok(),
        Some(_) => None,
    }
}
