//! Sending Web Push to other push services, at addresses that strangers choose.

mod encryption;
mod guard;
mod vapid;

pub use guard::parse_endpoint;
pub use vapid::public_key;

use crate::config::{PublicUrl, RelayConfig};
use crate::model::now;
use crate::model::relay::{Destination, SigningKey};
use crate::outgoing::{causes, retry_after_secs};
use guard::{Forbidden, Guard};
use reqwest::header::{AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE};
use reqwest::{Client, Response};
use rustls::pki_types::CertificateDer;
use std::sync::OnceLock;
use std::time::Duration;
use wakeline_protocol::{Urgency, base64url};

/// For all of one push: the name, the connection, the request and the reply.
pub const PUSH_TIMEOUT: Duration = Duration::from_secs(10);
const IDLE_CONNECTION_LIFE: Duration = Duration::from_secs(20);
/// A short body is read so that its connection can serve again. A longer one closes it.
const MAX_REPLY_BYTES: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PushFailure {
    #[error(transparent)]
    Forbidden(#[from] Forbidden),
    #[error("p256dh is not a point of P-256")]
    BadKey,
    #[error("the app's stored VAPID key is damaged")]
    CannotSign,
    #[error("the push service cannot be reached: {0}")]
    Unreachable(String),
    #[error("the push service answered {status}")]
    Refused { status: u16, retry_after_secs: Option<u64> },
}

pub struct Push<'a> {
    pub to: &'a Destination,
    pub key: &'a SigningKey,
    pub plaintext: Vec<u8>,
    pub ttl_secs: i64,
    pub urgency: Urgency,
}

pub struct PushClient {
    signer: vapid::Signer,
    authorities: Vec<CertificateDer<'static>>,
    /// For plain HTTP and for TLS. Each is made when first needed, since most servers relay nothing.
    schemes: [(Guard, OnceLock<Result<Client, String>>); 2],
}

impl PushClient {
    pub fn new(config: &RelayConfig, public_url: &PublicUrl) -> Result<Self, String> {
        let authorities = config.relay_ca.as_deref().map(crate::key_files::read_certificates).transpose()?;
        let scheme = |is_tls| (Guard { allowed: config.relay_allow.as_slice().into(), is_tls }, OnceLock::new());
        Ok(Self {
            signer: vapid::Signer::new(public_url),
            authorities: authorities.unwrap_or_default(),
            schemes: [scheme(false), scheme(true)],
        })
    }

    pub async fn send(&self, Push { to, key, plaintext, ttl_secs, urgency }: Push<'_>) -> Result<(), PushFailure> {
        let url = parse_endpoint(&to.endpoint)?;
        let (guard, client) = &self.schemes[usize::from(url.scheme() == "https")];
        guard.check_host(&url)?;
        let client = client.get_or_init(|| self.client(guard));
        let client = client.as_ref().map_err(|cause| PushFailure::Unreachable(cause.clone()))?;
        let [receiver, auth] = [&to.p256dh, &to.auth].map(|text| base64url::decode(text).unwrap_or_default());
        let body = encryption::encrypt(&receiver, &auth, plaintext).ok_or(PushFailure::BadKey)?;
        let authorization = self.signer.authorization(key, &url.origin().ascii_serialization(), now());
        let request = client
            .post(url)
            .header(AUTHORIZATION, authorization.ok_or(PushFailure::CannotSign)?)
            .header(CONTENT_ENCODING, "aes128gcm")
            .header(CONTENT_TYPE, "application/octet-stream")
            .header("ttl", ttl_secs)
            .header("urgency", urgency.name());
        read_reply(request.body(body).send().await.map_err(explain)?).await
    }

    fn client(&self, guard: &Guard) -> Result<Client, String> {
        let system = if guard.is_tls { rustls_native_certs::load_native_certs().certs } else { Vec::new() };
        let mut tls = crate::trust::Trust::new([system, self.authorities.clone()].concat()).client_config(None)?;
        tls.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        // A proxy or a redirect would dial an address that the guard has not seen.
        let builder = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let builder = builder
            .dns_resolver(guard.clone())
            .tls_backend_preconfigured(tls)
            .user_agent(concat!("wakeline/", env!("CARGO_PKG_VERSION")))
            .timeout(PUSH_TIMEOUT)
            .connect_timeout(PUSH_TIMEOUT)
            // Otherwise pushes would go on timing out on an HTTP/2 connection that a firewall has dropped.
            .http2_keep_alive_interval(PUSH_TIMEOUT / 2)
            .http2_keep_alive_timeout(PUSH_TIMEOUT / 2)
            .pool_idle_timeout(IDLE_CONNECTION_LIFE);
        builder.build().map_err(|error| error.to_string())
    }
}

async fn read_reply(mut response: Response) -> Result<(), PushFailure> {
    let (status, retry_after_secs, mut read) = (response.status(), retry_after_secs(response.headers()), 0);
    // The status alone says whether the push was accepted.
    while read <= MAX_REPLY_BYTES
        && let Ok(Some(chunk)) = response.chunk().await
    {
        read += chunk.len();
    }
    if status.is_success() { Ok(()) } else { Err(PushFailure::Refused { status: status.as_u16(), retry_after_secs }) }
}

/// Leaves out the URL, which is a secret.
fn explain(error: reqwest::Error) -> PushFailure {
    let error = error.without_url();
    match causes(&error).find_map(|cause| cause.downcast_ref::<Forbidden>()) {
        Some(forbidden) => (*forbidden).into(),
        None => PushFailure::Unreachable(causes(&error).last().map(ToString::to_string).unwrap_or_default()),
    }
}
