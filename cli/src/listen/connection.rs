//! The flags that say how to reach a server.

use anyhow::Context;
use std::io::Read;
use std::path::{Path, PathBuf};
use wakeline_certificates::{Certificate, Error, Fault, MAX_FILE_BYTES, read_certificates, read_identity};
use wakeline_core::ServerSettings;

#[derive(clap::Args)]
#[command(next_help_heading = "Reaching the server")]
pub struct ConnectionArgs {
    /// The server's device access key
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    access_key: Option<String>,
    /// A header for the upgrade request; may be repeated
    #[arg(long, value_name = "NAME: VALUE")]
    header: Vec<String>,
    /// http://[USER:PASSWORD@]HOST:PORT or socks5://[USER:PASSWORD@]HOST:PORT
    #[arg(long, value_name = "URL")]
    proxy: Option<String>,
    /// Certificate authorities to trust besides the system's, or the server's own certificate
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Trust only the certificate with this SHA-256
    #[arg(long, value_name = "SHA256")]
    pin: Option<String>,
    /// A client certificate in PEM, DER, PKCS#7 or PKCS#12, with its key unless --client-key is given
    #[arg(long, value_name = "FILE")]
    client_cert: Option<PathBuf>,
    /// The client certificate's private key
    #[arg(long, value_name = "FILE", requires = "client_cert")]
    client_key: Option<PathBuf>,
    /// The password of those files; WAKELINE_CERT_PASSWORD keeps it out of the process list
    #[arg(long, value_name = "PASSWORD", allow_hyphen_values = true)]
    cert_password: Option<String>,
}

impl ConnectionArgs {
    pub fn settings(self, url: &str) -> anyhow::Result<ServerSettings> {
        let password = self.cert_password.as_deref();
        let identity_files: Vec<_> = [self.client_cert, self.client_key].into_iter().flatten().collect();
        Ok(wakeline_core::validate_settings(ServerSettings {
            url: url.to_owned(),
            access_key: self.access_key,
            headers: self.header,
            proxy: self.proxy,
            ca_pem: self.ca.map(|path| authorities(path, password)).transpose()?,
            pinned_sha256: self.pin,
            client_identity_pem: (!identity_files.is_empty())
                .then(|| identity(&identity_files, password))
                .transpose()?,
        })?)
    }
}

fn authorities(path: PathBuf, password: Option<&str>) -> anyhow::Result<String> {
    let certificates = read_certificates(&read(&path)?, password).map_err(|error| explain(&error, &[path]))?;
    Ok(certificates.iter().map(Certificate::to_pem).collect())
}

fn identity(paths: &[PathBuf], password: Option<&str>) -> anyhow::Result<String> {
    let files = paths.iter().map(|path| read(path)).collect::<anyhow::Result<Vec<_>>>()?;
    let files: Vec<_> = files.iter().map(Vec::as_slice).collect();
    Ok(read_identity(&files, password).map_err(|error| explain(&error, paths))?.to_pem())
}

/// In DER. What cannot be read as a certificate is taken as it is, since only its digest is used.
pub fn signing_certificate(path: &Path) -> anyhow::Result<Vec<u8>> {
    let file = read(path)?;
    Ok(read_certificates(&file, None).map_or(file, |certificates| certificates[0].der().to_vec()))
}

/// Stops one byte past the limit, for the reader to refuse.
fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

fn explain(error: &Error, paths: &[PathBuf]) -> anyhow::Error {
    let at_fault = error.file.map_or(paths, |index| &paths[index..=index]);
    let names: Vec<_> = at_fault.iter().map(|path| path.display().to_string()).collect();
    let advice = match error.fault {
        Fault::PasswordNeeded => "; give it with --cert-password or WAKELINE_CERT_PASSWORD",
        Fault::NoKey if paths.len() == 1 => "; name its file with --client-key",
        _ => "",
    };
    anyhow::anyhow!("{}: {error}{advice}", names.join(" and "))
}

/// The system's certificate authorities, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
pub fn platform_authorities() -> Vec<Vec<u8>> {
    rustls_native_certs::load_native_certs().certs.iter().map(|certificate| certificate.to_vec()).collect()
}
