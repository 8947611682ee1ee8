//! Reaching a server: DNS, TCP, a proxy, TLS, and then a WebSocket or one HTTP request.

mod address;
mod check;
mod dial;
mod leave;
mod old_http;
mod post;
mod proxy;
mod reply_head;
mod socket;
mod stream;
mod target;
mod tcp;
mod tls;
mod trace;

pub use check::{check_endpoint, check_server};
pub use post::post;
pub use target::Target;
pub use tls::Authorities;

pub(crate) use dial::dial;
pub(crate) use leave::leave;
pub(crate) use socket::Socket;
pub(crate) use stream::Traffic;
pub(crate) use target::normalize;
pub(crate) use trace::Trace;
