//! Whom to trust, what to show, and what a TLS failure means.

use super::stream::Stream;
use crate::text::sha256_hex;
use crate::{Cause, Problem, ServerSettings, Setting, SettingsError};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{ResolvesClientCert, verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature};
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use tokio::net::TcpStream;
use wakeline_certificates::{Certificate, direct, read_certificates, read_identity, read_pin};

/// Gives the platform's certificate authorities in DER. Reading them is slow on a phone, so it is called only for a
/// certificate that no other authority vouches for.
pub type Authorities = Arc<dyn Fn() -> Vec<Vec<u8>> + Send + Sync>;

#[derive(Clone, Default)]
pub(super) struct TlsOptions {
    authorities: Vec<CertificateDer<'static>>,
    pin: Option<String>,
    identity: Option<Arc<CertifiedKey>>,
}

impl TlsOptions {
    pub fn parse(settings: &ServerSettings) -> Result<Self, SettingsError> {
        Ok(Self {
            authorities: settings.ca_pem.as_deref().map(parse_authorities).transpose()?.unwrap_or_default(),
            pin: settings.pinned_sha256.as_deref().map(parse_pin).transpose()?,
            identity: settings.client_identity_pem.as_deref().map(parse_identity).transpose()?,
        })
    }

    pub fn is_default(&self) -> bool {
        self.authorities.is_empty() && self.pin.is_none() && self.identity.is_none()
    }

    pub fn for_another_host(&self) -> Self {
        Self { authorities: self.authorities.clone(), ..Self::default() }
    }
}

/// ring builds for Android with a C compiler alone. The price is that it has no post-quantum key exchange.
#[allow(deprecated)]
fn provider() -> CryptoProvider {
    use rustls::crypto::ring::{default_provider, kx_group};
    // The default puts P-384 first, for which ring has only slow generic code, and a server follows the client's order.
    let kx_groups = vec![kx_group::X25519, kx_group::SECP256R1, kx_group::SECP384R1];
    CryptoProvider { kx_groups, ..default_provider() }
}

fn to_rustls(certificates: &[Certificate]) -> Vec<CertificateDer<'static>> {
    certificates.iter().map(|certificate| certificate.der().to_vec().into()).collect()
}

fn parse_authorities(pem: &str) -> Result<Vec<CertificateDer<'static>>, SettingsError> {
    let invalid = |why: &str| Setting::CaPem.invalid(format!("the authority cannot be used: {why}"));
    let authorities = to_rustls(&read_certificates(pem.as_bytes(), None).map_err(|error| invalid(&error.detail))?);
    match RootCertStore::empty().add_parsable_certificates(authorities.clone()) {
        (0, _) => Err(invalid("its certificate breaks the rules of X.509")),
        _ => Ok(authorities),
    }
}

fn parse_pin(text: &str) -> Result<String, SettingsError> {
    read_pin(text).map_err(|error| Setting::PinnedSha256.invalid(error.detail))
}

fn parse_identity(pem: &str) -> Result<Arc<CertifiedKey>, SettingsError> {
    let invalid =
        |why: String| Setting::ClientIdentityPem.invalid(format!("the client certificate cannot be used: {why}"));
    let identity = read_identity(&[pem.as_bytes()], None).map_err(|error| invalid(error.detail))?;
    let key = PrivatePkcs8KeyDer::from(identity.key().to_vec()).into();
    let key = provider().key_provider.load_private_key(key).map_err(|error| invalid(error.to_string()))?;
    // The reader has paired them. rustls's own check refuses version 1, which `openssl x509 -req` makes.
    Ok(Arc::new(CertifiedKey::new(to_rustls(identity.chain()), key)))
}

/// One handshake's decisions, and what it saw.
pub(super) struct Handshake {
    options: TlsOptions,
    platform: Authorities,
    algorithms: WebPkiSupportedAlgorithms,
    certificate_sha256: OnceLock<String>,
    asked_for_identity: AtomicBool,
}

impl Handshake {
    pub fn new(options: TlsOptions, platform: Authorities) -> Arc<Self> {
        Arc::new(Self {
            options,
            platform,
            algorithms: provider().signature_verification_algorithms,
            certificate_sha256: OnceLock::new(),
            asked_for_identity: AtomicBool::new(false),
        })
    }

    pub fn certificate_sha256(&self) -> Option<String> {
        self.certificate_sha256.get().cloned()
    }

    /// What to blame if the server breaks off after it has asked for a client certificate. In TLS 1.3 that comes
    /// after the handshake, and its alert is often overtaken by a reset.
    pub fn identity_problem(&self) -> Option<Problem> {
        let detail = match self.options.identity {
            Some(_) => "the server refused the client certificate",
            None => "the server wants a client certificate",
        };
        self.asked_for_identity.load(Ordering::Relaxed).then(|| Problem::new(Cause::ClientCertificate, detail))
    }

    pub async fn run(
        self: &Arc<Self>,
        stream: super::stream::Counted<TcpStream>,
        host: &str,
    ) -> Result<(Stream, String), Problem> {
        let name = ServerName::try_from(host.to_owned())
            .map_err(|_| Problem::new(Cause::CertificateName, format!("no certificate can name {host}")))?;
        let config = ClientConfig::builder_with_provider(Arc::new(provider()))
            .with_safe_default_protocol_versions()
            .map_err(|error| Problem::new(Cause::Internal, error.to_string()))?
            .dangerous()
            .with_custom_certificate_verifier(self.clone())
            .with_client_cert_resolver(self.clone());
        let connector = tokio_rustls::TlsConnector::from(Arc::new(config));
        let stream = connector.connect(name, stream).await.map_err(|error| self.explain(&error))?;
        let trust = if self.options.pin.is_some() { "pinned" } else { "trusted" };
        Ok((Box::new(stream), format!("the certificate is {trust}")))
    }

    fn explain(&self, error: &std::io::Error) -> Problem {
        use CertificateError::*;
        let (cause, detail) = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(Error::InvalidCertificate(ApplicationVerificationFailure)) => {
                (Cause::CertificatePin, "the server's certificate is not the pinned one")
            }
            Some(Error::InvalidCertificate(
                Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. },
            )) => (Cause::CertificateExpired, "the server's certificate is not valid today, by this device's clock"),
            Some(Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. })) => {
                (Cause::CertificateName, "the server's certificate is for another name")
            }
            Some(Error::InvalidCertificate(_)) => {
                (Cause::CertificateUntrusted, "no trusted authority vouches for the server's certificate")
            }
            Some(Error::InvalidMessage(_)) => (Cause::Tls, "the port does not speak TLS"),
            _ => {
                let other = || Problem::new(Cause::Tls, format!("TLS failed: {error}"));
                return self.identity_problem().unwrap_or_else(other);
            }
        };
        Problem::new(cause, detail)
    }
}

impl std::fmt::Debug for Handshake {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Handshake")
    }
}

impl ServerCertVerifier for Handshake {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let sha256 = sha256_hex(end_entity);
        self.certificate_sha256.get_or_init(|| sha256.clone());
        if let Some(pin) = &self.options.pin {
            // The handshake's signature, checked below, still proves that the server holds the key.
            let pinned = (*pin == sha256).then(ServerCertVerified::assertion);
            return pinned.ok_or(CertificateError::ApplicationVerificationFailure.into());
        }
        let verify = |authorities: &[CertificateDer<'_>]| {
            if authorities.contains(end_entity) {
                return direct::verify_dates(end_entity, now).and_then(|()| direct::verify_name(end_entity, name));
            }
            let certificate = ParsedCertificate::try_from(end_entity)?;
            let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
            roots.add_parsable_certificates(authorities.iter().cloned());
            verify_server_cert_signed_by_trust_anchor(&certificate, &roots, intermediates, now, self.algorithms.all)?;
            verify_server_name(&certificate, name)
        };
        let own = &self.options.authorities;
        if verify(own).is_err() {
            let platform = (self.platform)().into_iter().map(CertificateDer::from);
            verify(&own.iter().cloned().chain(platform).collect::<Vec<_>>())?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        direct::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl ResolvesClientCert for Handshake {
    fn resolve(&self, _issuers: &[&[u8]], _schemes: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.asked_for_identity.store(true, Ordering::Relaxed);
        self.options.identity.clone()
    }

    fn has_certs(&self) -> bool {
        self.options.identity.is_some()
    }
}
