//! A certificate from files, followed as they change.

use super::tls::Certificates;
use crate::key_files::IdentityFiles;
use rustls::sign::CertifiedKey;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use wakeline_protocol::Secret;

/// Reading the files, rather than watching them, also follows the symbolic links that certbot and Kubernetes swap.
const CHECK_EVERY: Duration = Duration::from_secs(2);

pub struct TlsFiles {
    paths: Vec<PathBuf>,
    password: Option<Secret>,
    /// Opening an encrypted file is slow on purpose, so it is done only when this changes.
    last_read: Result<IdentityFiles, String>,
    certificates: Arc<Certificates>,
}

impl TlsFiles {
    pub fn load(
        paths: Vec<PathBuf>,
        password: Option<Secret>,
        certificates: Arc<Certificates>,
    ) -> Result<Self, String> {
        let files = Self { last_read: IdentityFiles::read(&paths), paths, password, certificates };
        files.certificates.show(files.open()?);
        Ok(files)
    }

    fn open(&self) -> Result<CertifiedKey, String> {
        self.last_read.as_ref()?.open(self.password.as_ref().map(Secret::expose), "--cert-password")
    }

    /// Files that are half written, or do not belong together, leave the old certificate in use.
    pub async fn follow(mut self) {
        loop {
            tokio::time::sleep(CHECK_EVERY).await;
            let before = std::mem::replace(&mut self.last_read, IdentityFiles::read(&self.paths));
            if before == self.last_read {
                continue;
            }
            match self.open().map(|new| self.certificates.show(new)) {
                Ok(true) => log::info!("loaded a new certificate"),
                Ok(false) => {}
                Err(problem) => log::warn!("keeping the old certificate: {problem}"),
            }
        }
    }
}
