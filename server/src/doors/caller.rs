//! Who a request comes from, seen through the proxies that the operator has named.

use crate::hub::{Caller, Hub};
use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use ipnet::IpNet;
use std::convert::Infallible;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, Once};

const FORWARDED_FOR: &str = "x-forwarded-for";

/// The listener adds it to each request.
impl FromRequestParts<Arc<Hub>> for Caller {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &Arc<Hub>) -> Result<Self, Infallible> {
        Ok(parts.extensions.get().copied().unwrap_or(Self { address: Ipv4Addr::UNSPECIFIED.into(), exempt: false }))
    }
}

/// The other end of a connection.
#[derive(Clone, Copy)]
pub struct Hop {
    pub address: IpAddr,
    is_proxy: bool,
}

impl Hop {
    /// Only a proxy has a use for a Unix socket, and it has no address by which to name it.
    #[cfg(unix)]
    pub const UNIX: Self = Self { address: IpAddr::V4(Ipv4Addr::LOCALHOST), is_proxy: true };

    pub fn tcp(hub: &Hub, address: IpAddr) -> Self {
        Self { address, is_proxy: is_proxy(address, &hub.config.trusted_proxy) }
    }

    /// A proxy is exempt, since its clients are counted one by one.
    pub fn itself(self, hub: &Hub) -> Caller {
        Caller { address: self.address, exempt: self.is_proxy || is_local(hub, self.address) }
    }

    pub fn caller(self, hub: &Hub, headers: &HeaderMap) -> Caller {
        let peer = self.address;
        if self.is_proxy && headers.contains_key(FORWARDED_FOR) {
            return Caller { address: forwarded_client(peer, headers, &hub.config.trusted_proxy), exempt: false };
        }
        let exempt = is_local(hub, peer);
        if exempt && [FORWARDED_FOR, "forwarded", "x-real-ip"].iter().any(|name| headers.contains_key(*name)) {
            static WARNING: Once = Once::new();
            WARNING.call_once(|| {
                log::warn!(
                    "{peer} looks like a proxy, so no rate limit applies to its clients; \
                     have it set X-Forwarded-For and pass --trusted-proxy {peer}"
                );
            });
        }
        Caller { address: peer, exempt }
    }
}

fn is_local(hub: &Hub, address: IpAddr) -> bool {
    address.is_loopback() && !hub.config.limits.limit_loopback
}

fn is_proxy(address: IpAddr, proxies: &[IpNet]) -> bool {
    proxies.iter().any(|network| network.contains(&address))
}

/// Each proxy appends the address it saw, so the list is true from the right up to the first that is not ours.
fn forwarded_client(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let lines = headers.get_all(FORWARDED_FOR).iter().rev();
    let mut client = peer;
    for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
        let hop = str::from_utf8(hop).unwrap_or_default().trim();
        let Ok(address) = hop.parse().or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip())) else {
            break;
        };
        client = IpAddr::to_canonical(&address);
        if !is_proxy(client, proxies) {
            break;
        }
    }
    client
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn nothing_a_client_puts_first_is_believed(forged in "[ -~]*", port in "(:443)?") {
            let mut headers = HeaderMap::new();
            headers.insert(FORWARDED_FOR, format!("{forged}, 203.0.113.9{port}, 127.0.0.2").parse().unwrap());
            let client = forwarded_client([127, 0, 0, 1].into(), &headers, &["127.0.0.0/8".parse().unwrap()]);
            prop_assert_eq!(client, IpAddr::from([203, 0, 113, 9]));
        }
    }
}
