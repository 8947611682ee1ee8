//! Debian's Pebble, Let's Encrypt's test authority, on loopback. It really dials the port that it validates.

use super::{Authority, Process, eventually, free_port};
use serde_json::json;
use std::process::Command;
use tempfile::TempDir;

pub struct Pebble {
    pub process: Process,
    port: u16,
    /// Of its own HTTPS, not of what it issues.
    own: Authority,
    folder: TempDir,
}

impl Pebble {
    pub async fn start(validated_port: u16, certificate_life_secs: u32) -> Self {
        let (own, folder, port, management) = (Authority::new(), TempDir::new().unwrap(), free_port(), free_port());
        let config = json!({"pebble": {
            "listenAddress": format!("127.0.0.1:{port}"), "managementListenAddress": format!("127.0.0.1:{management}"),
            "certificate": own.certificate(), "privateKey": own.key(),
            "tlsPort": validated_port, "certificateValidityPeriod": certificate_life_secs,
        }});
        std::fs::write(folder.path().join("pebble.json"), config.to_string()).unwrap();
        // It logs to standard output. By default it also rejects some good nonces, which stays on.
        let mut command = Command::new("sh");
        command.args(["-c", "exec pebble -strict -config pebble.json >&2"]).current_dir(&folder);
        let process = Process::spawn(command.env("PEBBLE_VA_NOSLEEP", "1").env("PEBBLE_AUTHZREUSE", "0"));
        let answers = async |url: String| own.client().get(url).send().await.ok();
        eventually("Pebble listens", async || answers(format!("https://localhost:{port}/dir")).await.is_some()).await;
        let root = answers(format!("https://localhost:{management}/roots/0")).await.unwrap();
        std::fs::write(folder.path().join("root.pem"), root.text().await.unwrap()).unwrap();
        Self { process, port, own, folder }
    }

    pub fn flags(&self) -> [String; 3] {
        let directory = format!("--acme-directory=https://localhost:{}/dir", self.port);
        ["--acme".into(), directory, format!("--acme-ca={}", self.own.root())]
    }

    /// The file of the root that its certificates lead to.
    pub fn root(&self) -> String {
        format!("{}/root.pem", self.folder.path().display())
    }

    pub fn client(&self) -> reqwest::Client {
        let root = reqwest::Certificate::from_pem(&std::fs::read(self.root()).unwrap()).unwrap();
        super::http_builder().tls_certs_only([root]).tls_info(true).build().unwrap()
    }

    /// The certificate on a port, if it is one of Pebble's and valid.
    pub async fn certificate_on(&self, port: u16) -> Option<Vec<u8>> {
        let reply = self.client().get(format!("https://localhost:{port}/status")).send().await.ok()?;
        Some(reply.extensions().get::<reqwest::tls::TlsInfo>()?.peer_certificate()?.to_vec())
    }

    pub fn issued(&self) -> usize {
        self.process.log().matches("Issued certificate").count()
    }
}
