//! Checks for a server that shows the very certificate that the user trusts. No chain can be built for that of
//! `openssl req -x509`: it calls itself an authority, and often names its host only as the common name.

use crate::Certificate;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error};
use std::net::IpAddr;

pub fn verify_dates(der: &CertificateDer<'_>, now: UnixTime) -> Result<(), Error> {
    let certificate = parse(der)?;
    let is_valid = i64::try_from(now.as_secs()).is_ok_and(|now| certificate.validity().contains(&now));
    if is_valid { Ok(()) } else { Err(CertificateError::Expired.into()) }
}

pub fn verify_name(der: &CertificateDer<'_>, name: &ServerName<'_>) -> Result<(), Error> {
    match parse(der)?.sole_name() {
        Some(sole) if names_host(&sole, &name.to_str()) => Ok(()),
        Some(_) => Err(CertificateError::NotValidForName.into()),
        None => rustls::client::verify_server_name(&ParsedCertificate::try_from(der)?, name),
    }
}

/// As rustls's own, which cannot parse version 1. That gets this far only if it is pinned or trusted directly.
pub fn verify_tls13_signature(
    message: &[u8],
    der: &CertificateDer<'_>,
    signature: &DigitallySignedStruct,
    algorithms: &WebPkiSupportedAlgorithms,
) -> Result<HandshakeSignatureValid, Error> {
    if ParsedCertificate::try_from(der).is_err()
        && let Ok(old) = parse(der)
    {
        let key = old.public_key_info().into();
        return crypto::verify_tls13_signature_with_raw_key(message, &key, signature, algorithms);
    }
    crypto::verify_tls13_signature(message, der, signature, algorithms)
}

fn parse(der: &CertificateDer<'_>) -> Result<Certificate, CertificateError> {
    Certificate::from_der(der).map_err(|_| CertificateError::BadEncoding)
}

fn names_host(pattern: &str, host: &str) -> bool {
    match (pattern.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, rest))) => host.parse::<IpAddr>().is_err() && domain.eq_ignore_ascii_case(rest),
        _ => pattern.eq_ignore_ascii_case(host),
    }
}
