//! The sockets that the server listens on, from addresses as people type them.

use socket2::SockRef;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use tokio::net::{TcpListener, TcpSocket};

/// After a restart every device dials at once. The kernel lowers it to `net.core.somaxconn`.
const ACCEPT_BACKLOG: u32 = 16_384;

pub enum Listener {
    Tcp(TcpListener, SocketAddr),
    #[cfg(unix)]
    Unix(super::unix::UnixSocket),
}

#[derive(Debug, PartialEq, Eq)]
enum Address<'a> {
    /// Every interface, in both families.
    Port(u16),
    Host(&'a str, u16),
    Unix(&'a str),
}

impl Listener {
    /// `others` is everything that the same server listens on.
    pub async fn bind(text: &str, others: &[String]) -> io::Result<Self> {
        let address = Address::parse(text).map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        let bound = match address {
            Address::Port(port) => match bind_tcp((Ipv6Addr::UNSPECIFIED, port).into(), Some(false)) {
                Err(error) if error.kind() == io::ErrorKind::AddrInUse => Err(error),
                // The machine may have no IPv6.
                both => both.or_else(|_| bind_tcp((Ipv4Addr::UNSPECIFIED, port).into(), None)),
            },
            Address::Host(host, port) => {
                let resolved = tokio::net::lookup_host((host, port)).await?.min_by_key(SocketAddr::is_ipv6);
                let address = resolved.ok_or_else(|| io::Error::other("the name has no address"))?;
                // Otherwise `[::]` would take the port for IPv4 as well.
                let shares_port = others.iter().any(|other| {
                    let is_ipv6 = |host: &str| host.parse::<IpAddr>().is_ok_and(|address| address.is_ipv6());
                    matches!(Address::parse(other), Ok(Address::Host(host, same)) if same == port && !is_ipv6(host))
                });
                bind_tcp(address, (address.is_ipv6() && shares_port).then_some(true))
            }
            #[cfg(unix)]
            Address::Unix(path) => return super::unix::UnixSocket::bind(path.as_ref()).map(Self::Unix),
            #[cfg(not(unix))]
            Address::Unix(_) => return Err(io::Error::other("this system has no Unix sockets")),
        };
        bound.map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => {
                io::Error::new(error.kind(), "a port below 1024 needs root, or CAP_NET_BIND_SERVICE")
            }
            _ => error,
        })
    }

    pub fn tcp_address(&self) -> Option<SocketAddr> {
        match self {
            Self::Tcp(_, address) => Some(*address),
            #[cfg(unix)]
            Self::Unix(_) => None,
        }
    }

    pub fn describe(&self, scheme: &str) -> String {
        match self {
            Self::Tcp(_, address) => format!("{scheme}://{address}"),
            #[cfg(unix)]
            Self::Unix(socket) => format!("unix:{}", socket.path.display()),
        }
    }
}

fn bind_tcp(address: SocketAddr, only_ipv6: Option<bool>) -> io::Result<Listener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    only_ipv6.map(|only| SockRef::from(&socket).set_only_v6(only)).transpose()?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    let address = socket.local_addr()?;
    Ok(Listener::Tcp(socket.listen(ACCEPT_BACKLOG)?, address))
}

impl<'a> Address<'a> {
    fn parse(text: &'a str) -> Result<Self, &'static str> {
        let text = text.trim();
        // The last is Caddy's spelling.
        if let Some(path) = ["unix://", "unix:", "unix/"].iter().find_map(|prefix| text.strip_prefix(prefix)) {
            return if path.is_empty() { Err("it names no path") } else { Ok(Self::Unix(path)) };
        }
        if text.starts_with('/') || text.starts_with("./") {
            return Ok(Self::Unix(text));
        }
        if text.starts_with("https://") {
            return Err("it takes no scheme; --acme or --tls-cert turns TLS on");
        }
        let text = ["http://", "tcp://"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
        let text = text.trim_end_matches('/');
        let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
        if text.ends_with(']')
            || host.ends_with(':') && !host.ends_with("::")
            || !port.bytes().all(|byte| byte.is_ascii_digit())
        {
            return Err(
                "it names no port; expected such as 127.0.0.1:8080, [::1]:8080, :8080 or unix:/run/wakeline/http",
            );
        }
        let port = port.parse().map_err(|_| "the port must be a number up to 65535")?;
        Ok(if matches!(host, "" | "*") { Self::Port(port) } else { Self::Host(host.trim_matches(['[', ']']), port) })
    }
}

#[cfg(test)]
mod tests {
    use super::Address::{self, *};

    #[test]
    fn an_address_is_taken_as_people_type_it() {
        for (spellings, expected) in [
            (&[":8080", "8080", "*:8080", "http://:8080/"][..], Port(8080)),
            (&["localhost:80", " http://localhost:80/"], Host("localhost", 80)),
            (&["[::]:80", ":::80"], Host("::", 80)),
            (&["unix:/run/w", "unix:///run/w", "unix//run/w", "/run/w"], Unix("/run/w")),
        ] {
            spellings.iter().for_each(|text| assert_eq!(Address::parse(text).as_ref(), Ok(&expected), "{text}"));
        }
        for (text, cause) in [
            ("0.0.0.0", "no port"),
            ("::1", "no port"),
            ("[::1]", "no port"),
            (":80800", "65535"),
            ("https://a:443", "TLS"),
        ] {
            assert!(Address::parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
