//! The certificate that the server shows, which may change while it runs.

use crate::key_files::provider;
use parking_lot::RwLock;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use std::sync::Arc;
use tokio_rustls::TlsAcceptor;

/// The protocol under which an ACME authority asks for its challenge.
pub const ACME_PROTOCOL: &[u8] = b"acme-tls/1";

#[derive(Debug, Default)]
pub struct Certificates {
    current: RwLock<Option<Arc<CertifiedKey>>>,
    challenge: RwLock<Option<Arc<CertifiedKey>>>,
}

impl Certificates {
    /// For new connections. Returns whether it differs from the one before.
    pub fn show(&self, new: CertifiedKey) -> bool {
        let new = Arc::new(new);
        self.current.write().replace(new.clone()).is_none_or(|old| old.cert != new.cert)
    }

    pub fn show_challenge(&self, challenge: Option<CertifiedKey>) {
        *self.challenge.write() = challenge.map(Arc::new);
    }

    pub fn acceptor(self: &Arc<Self>) -> Result<TlsAcceptor, String> {
        let builder = rustls::ServerConfig::builder_with_provider(Arc::new(provider()));
        let builder = builder.with_safe_default_protocol_versions().map_err(|error| error.to_string())?;
        let mut config = builder.with_no_client_auth().with_cert_resolver(self.clone());
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec(), ACME_PROTOCOL.to_vec()];
        Ok(Arc::new(config).into())
    }
}

impl ResolvesServerCert for Certificates {
    fn resolve(&self, hello: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        let is_challenge = hello.alpn().is_some_and(|protocols| protocols.eq([ACME_PROTOCOL]));
        if is_challenge { &self.challenge } else { &self.current }.read().clone()
    }
}
