use clap::Args;
use std::path::PathBuf;
use url::Url;
use wakeline_protocol::Secret;

pub(crate) const LETS_ENCRYPT: &str = "https://acme-v02.api.letsencrypt.org/directory";

/// More about the server's certificate than [`Config`](super::Config) holds.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct TlsConfig {
    /// Get and renew a certificate for --public-url, agreeing to the authority's terms; --listen is then that URL's port
    #[arg(long)]
    pub acme: bool,

    /// The certificate authority's ACME directory
    #[arg(long, value_name = "URL", default_value = LETS_ENCRYPT, value_parser = directory)]
    pub acme_directory: Url,

    /// File of the authorities to trust for that directory [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub acme_ca: Option<PathBuf>,

    /// Where the certificate authority may write to you
    #[arg(long, value_name = "ADDRESS", value_parser = email)]
    pub acme_email: Option<String>,

    /// Password of the files that --tls-cert and --tls-key name
    #[arg(long, value_name = "PASSWORD", allow_hyphen_values = true)]
    pub cert_password: Option<Secret>,
}

fn directory(text: &str) -> Result<Url, String> {
    let text = text.trim();
    let url = if text.contains("://") { Url::parse(text) } else { Url::parse(&format!("https://{text}")) };
    url.ok()
        .filter(|url| url.scheme() == "https")
        .ok_or_else(|| format!("expected an https address, such as {LETS_ENCRYPT}"))
}

fn email(text: &str) -> Result<String, &'static str> {
    let address = text.trim().trim_start_matches("mailto:").trim_matches(['<', '>']);
    let is_plain =
        !address.contains([' ', ',', '?']) && address.split('@').filter(|part| !part.is_empty()).count() == 2;
    is_plain.then(|| address.to_owned()).ok_or("expected one address, such as admin@example.org")
}
