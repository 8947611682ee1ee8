//! HTTP CONNECT and SOCKS5. The proxy is given the server's name, which we never resolve, and is never bypassed.

use super::address::{basic_auth, credentials, host_and_port};
use super::reply_head::read_head;
use crate::{Cause, Problem, Setting, SettingsError};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio_socks::Error as SocksError;
use tokio_socks::tcp::Socks5Stream;
use url::Url;

const SOCKS_PORT: u16 = 1080;
const MAX_PROXY_BYTES: usize = 1000;

#[derive(Clone)]
pub(super) struct Proxy {
    pub host: String,
    pub port: u16,
    socks: bool,
    credentials: Option<(String, String)>,
}

impl Proxy {
    pub fn parse(text: &str) -> Result<Self, SettingsError> {
        let url = Url::parse(text).ok().filter(|url| {
            matches!(url.scheme(), "http" | "socks5" | "socks5h") && url.has_host() && text.len() <= MAX_PROXY_BYTES
        });
        let url =
            url.ok_or_else(|| Setting::Proxy.invalid("the proxy must be http://HOST:PORT or socks5://HOST:PORT"))?;
        Ok(Self {
            host: host_and_port(&url).0.to_owned(),
            port: url.port_or_known_default().unwrap_or(SOCKS_PORT),
            socks: url.scheme() != "http",
            credentials: credentials(&url),
        })
    }

    /// Turns a connection to the proxy into one to `server`.
    pub async fn tunnel(&self, stream: &mut TcpStream, server: &Url) -> Result<((), String), Problem> {
        if self.socks {
            self.socks5(stream, server).await.map(|()| ((), "SOCKS5".to_owned()))
        } else {
            self.http_connect(stream, server).await.map(|()| ((), "HTTP CONNECT".to_owned()))
        }
    }

    async fn socks5(&self, stream: &mut TcpStream, server: &Url) -> Result<(), Problem> {
        let server = host_and_port(server);
        let tunnel = match &self.credentials {
            Some((user, password)) => {
                Socks5Stream::connect_with_password_and_socket(stream, server, user, password).await
            }
            None => Socks5Stream::connect_with_socket(stream, server).await,
        };
        tunnel.map(drop).map_err(|error| {
            let cause = match error {
                SocksError::PasswordAuthFailure(_)
                | SocksError::AuthorizationRequired
                | SocksError::InvalidAuthValues(_)
                | SocksError::NoAcceptableAuthMethods => Cause::ProxyCredentials,
                _ => Cause::Proxy,
            };
            Problem::new(cause, format!("the SOCKS5 proxy gave no connection: {error}"))
        })
    }

    async fn http_connect(&self, stream: &mut TcpStream, server: &Url) -> Result<(), Problem> {
        let authority = format!("{}:{}", server.host_str().unwrap_or_default(), host_and_port(server).1);
        let mut request = format!("CONNECT {authority} HTTP/1.1\r\nHost: {authority}\r\n");
        if let Some((user, password)) = &self.credentials {
            request += &format!("Proxy-Authorization: {}\r\n", basic_auth(user, password));
        }
        request += "\r\n";
        let exchange = async {
            stream.write_all(request.as_bytes()).await?;
            read_head(stream).await.map(|head| head.status)
        };
        match exchange.await {
            Ok(200..=299) => Ok(()),
            Ok(407) => Err(Problem::new(Cause::ProxyCredentials, "the proxy wants another user name or password")),
            Ok(status) => Err(Problem::new(Cause::Proxy, format!("the proxy answered CONNECT with status {status}"))),
            Err(error) => Err(Problem::new(Cause::Proxy, format!("the proxy did not answer CONNECT: {error}"))),
        }
    }
}
