mod address;
mod certificates;
mod device;
mod listener;
mod pebble;
mod process;
mod server;
mod services;

pub use address::Address;
pub use certificates::Authority;
pub use device::Device;
pub use listener::{Listener, body_text};
pub use pebble::Pebble;
pub use process::{Process, free_port, run, wakeline};
pub use server::Server;
pub use services::{Nats, Postgres};

use serde_json::Value;
use std::time::Duration;

/// Long enough for a busy machine. No passing test waits for it.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[allow(deprecated, reason = "the product uses ring too")]
pub fn tls_provider() -> rustls::crypto::CryptoProvider {
    use rustls::crypto::ring::{default_provider, kx_group};
    // What phones and browsers choose. The default, P-384, would make a benchmark measure little else.
    rustls::crypto::CryptoProvider { kx_groups: vec![kx_group::X25519], ..default_provider() }
}

pub fn http_builder() -> reqwest::ClientBuilder {
    let _ = tls_provider().install_default();
    reqwest::Client::builder().no_proxy().timeout(PATIENCE)
}

/// A client that trusts no authority, which also spares each test from loading the system's.
pub fn http() -> reqwest::Client {
    http_builder().tls_certs_only([]).build().unwrap()
}

/// Posts with a TTL, and returns the status.
pub async fn push(endpoint: &str, body: &str) -> u16 {
    post(endpoint, &[("ttl", "600")], body).await.status().as_u16()
}

pub async fn post(url: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> reqwest::Response {
    let request = headers.iter().fold(http().post(url), |request, (name, value)| request.header(*name, *value));
    request.body(body.as_ref().to_vec()).send().await.unwrap()
}

pub async fn get(url: &str) -> reqwest::Response {
    http().get(url).send().await.unwrap()
}

pub async fn status_and_json(response: reqwest::Response) -> (u16, Value) {
    (response.status().as_u16(), response.json().await.unwrap())
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

/// Waits until `holds` does.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    };
    tokio::time::timeout(PATIENCE, wait).await.unwrap_or_else(|_| panic!("never happened: {what}"));
}
