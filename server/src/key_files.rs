//! Certificate and key files, in any form that `wakeline_certificates` reads, as rustls wants them.

use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};
use rustls::sign::CertifiedKey;
use std::io::Read;
use std::path::{Path, PathBuf};
use wakeline_certificates::{Certificate, Error, Fault, Identity, MAX_FILE_BYTES};

#[allow(deprecated, reason = "only because ring has no post-quantum key exchange; the binary shares it with the core")]
pub fn provider() -> rustls::crypto::CryptoProvider {
    use rustls::crypto::ring::{default_provider, kx_group};
    // The default offers P-384 first, which costs both ends many times as much.
    let kx_groups = vec![kx_group::X25519, kx_group::SECP256R1, kx_group::SECP384R1];
    rustls::crypto::CryptoProvider { kx_groups, ..default_provider() }
}

/// Stops one byte past the limit, for the reader to refuse.
pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(bytes)
}

pub fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let certificates = wakeline_certificates::read_certificates(&read(path)?, None);
    Ok(to_rustls(&certificates.map_err(|error| format!("{}: {error}", path.display()))?))
}

/// A certificate chain and its key, as they stood in one file or two.
#[derive(PartialEq, Eq)]
pub struct IdentityFiles(Vec<(PathBuf, Vec<u8>)>);

impl IdentityFiles {
    pub fn read(paths: &[PathBuf]) -> Result<Self, String> {
        paths.iter().map(|path| Ok((path.clone(), read(path)?))).collect::<Result<_, _>>().map(Self)
    }

    /// `password_setting` says where a missing password goes.
    pub fn open(&self, password: Option<&str>, password_setting: &str) -> Result<CertifiedKey, String> {
        let explain = |error: Error| {
            let at_fault = error.file.map_or(&self.0[..], |index| &self.0[index..=index]);
            let names: Vec<_> = at_fault.iter().map(|(path, _)| path.display().to_string()).collect();
            let advice = (error.fault == Fault::PasswordNeeded).then(|| format!("; give it with {password_setting}"));
            format!("{}: {error}{}", names.join(" and "), advice.unwrap_or_default())
        };
        let files: Vec<_> = self.0.iter().map(|(_, bytes)| bytes.as_slice()).collect();
        certified_key(&wakeline_certificates::read_identity(&files, password).map_err(explain)?)
    }
}

pub fn certified_key(identity: &Identity) -> Result<CertifiedKey, String> {
    let key = PrivatePkcs8KeyDer::from(identity.key().to_vec()).into();
    let key = provider().key_provider.load_private_key(key).map_err(|error| error.to_string())?;
    // The reader has paired them. rustls's own check refuses version 1, and an ACME challenge.
    Ok(CertifiedKey::new(to_rustls(identity.chain()), key))
}

fn to_rustls(certificates: &[Certificate]) -> Vec<CertificateDer<'static>> {
    certificates.iter().map(|certificate| certificate.der().to_vec().into()).collect()
}
