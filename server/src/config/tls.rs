use clap::Args;
use wakeline_protocol::Secret;

/// More about the server's certificate than [`Config`](super::Config) holds.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct TlsConfig {
    /// Password of the files that --tls-cert and --tls-key name
    #[arg(long, value_name = "PASSWORD", allow_hyphen_values = true)]
    pub cert_password: Option<Secret>,
}
