//! The server's settings. Each field is a flag, and its comment is the flag's help.

mod access;
mod bridges;
mod limits;
mod public_url;
mod quotas;
mod relay;
mod tls;
mod units;

pub use access::AccessConfig;
pub use bridges::{ApnsApp, BridgeConfig, FcmApp};
pub use limits::Limits;
pub use public_url::PublicUrl;
pub use quotas::Quotas;
pub use relay::RelayConfig;
pub(crate) use tls::LETS_ENCRYPT;
pub use tls::TlsConfig;

use clap::{Args, Command};
use ipnet::IpNet;
use std::net::IpAddr;
use std::path::PathBuf;
use units::Unit;
use wakeline_protocol::Secret;

#[derive(Args, Clone, Debug)]
pub struct Config {
    /// Address for the WebSocket and every HTTP API: HOST:PORT, :PORT or unix:PATH; repeat it for more
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080", value_delimiter = ',')]
    pub listen: Vec<String>,

    /// The address that devices and senders use, with any sub-path [default: http://ADDR]
    #[arg(long, value_name = "URL")]
    pub public_url: Option<PublicUrl>,

    #[command(flatten)]
    pub store: StoreConfig,

    /// NATS server that hurries messages between the nodes of a cluster; repeat it for more
    #[arg(long, value_name = "URL", value_delimiter = ',')]
    pub bus: Vec<Secret>,

    /// File of the authorities to trust for NATS, which then requires TLS [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub bus_ca: Option<PathBuf>,

    /// Certificate chain in PEM, DER or PKCS#12; turns on TLS and HTTP/2, and is reloaded when it changes
    #[arg(long, value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,

    /// Private key for --tls-cert, unless that file holds it
    #[arg(long, value_name = "FILE")]
    pub tls_key: Option<PathBuf>,

    /// One key that all devices may share; it makes the server private, as --require-key does
    #[arg(long, value_name = "KEY", value_parser = filled_secret)]
    pub access_key: Option<Secret>,

    /// Password for the web console at /console; changing it ends every login [default: no console]
    #[arg(long, value_name = "PASSWORD", value_parser = filled_secret)]
    pub admin_password: Option<Secret>,

    /// Address or network of a proxy whose X-Forwarded-For is believed; repeat it for more
    #[arg(long, value_name = "CIDR", value_parser = network, value_delimiter = ',')]
    pub trusted_proxy: Vec<IpNet>,

    /// Address for Prometheus metrics at /metrics [default: none]
    #[arg(long, value_name = "ADDR")]
    pub metrics_listen: Option<String>,

    #[command(flatten, next_help_heading = "Bridges")]
    pub bridges: BridgeConfig,

    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

#[derive(Args, Clone, Debug)]
pub struct StoreConfig {
    /// Folder for the SQLite database
    #[arg(long, value_name = "DIR", default_value = "wakeline-data")]
    pub data: PathBuf,

    /// PostgreSQL URL, in place of SQLite; any number of servers may share it
    #[arg(long, value_name = "URL")]
    pub database: Option<Secret>,

    /// File of the authorities to trust for PostgreSQL [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub database_ca: Option<PathBuf>,

    /// Connections that this process opens to PostgreSQL
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = Unit::Count.within::<u16>(1..=512))]
    pub database_connections: u16,
}

impl Config {
    /// How it listens, which behind a proxy may differ from the public URL.
    pub fn scheme(&self) -> &'static str {
        if self.tls_cert.is_some() { "https" } else { "http" }
    }
}

impl Default for Config {
    fn default() -> Self {
        defaults()
    }
}

/// The rest of the settings. Unlike [`Config`], it can gain fields without breaking a program that builds one.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Options {
    #[command(flatten, next_help_heading = "A private server")]
    pub access: AccessConfig,

    #[command(flatten, next_help_heading = "HTTPS")]
    pub tls: TlsConfig,

    #[command(flatten, next_help_heading = "Limits")]
    pub quotas: Quotas,

    #[command(flatten, next_help_heading = "Relay")]
    pub relay: RelayConfig,
}

impl Default for Options {
    fn default() -> Self {
        defaults()
    }
}

fn defaults<Settings: Args>() -> Settings {
    let matches = Settings::augment_args(Command::new("serve")).get_matches_from(["serve"]);
    Settings::from_arg_matches(&matches).expect("every setting has a default")
}

/// An empty secret is usually an unset shell variable, and must not open a door.
pub(crate) fn filled_secret(text: &str) -> Result<Secret, &'static str> {
    if text.trim().is_empty() { Err("it is empty") } else { Ok(text.trim().into()) }
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = if text.trim() == "localhost" { "127.0.0.1" } else { text.trim() };
    let single = text.trim_matches(['[', ']']).parse::<IpAddr>().map(|address| address.to_canonical().into());
    single.or_else(|_| text.parse()).map_err(|_| "expected an address or a network, such as 127.0.0.1 or 10.0.0.0/8")
}
