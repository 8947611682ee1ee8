use super::units::Unit;
use clap::Args;
use std::num::NonZeroU32;
use wakeline_protocol::limits::{MAX_CLIENT_FRAME_BYTES, MAX_MESSAGE_BYTES};

#[derive(Args, Clone, Debug)]
pub struct Limits {
    /// Largest Web Push body
    #[arg(long, value_name = "SIZE", default_value_t = 4096, value_parser = Unit::Bytes.within::<u32>(1..=MAX_MESSAGE_BYTES as u64))]
    pub max_message_bytes: u32,

    /// Largest body of any other request
    #[arg(long, value_name = "SIZE", default_value_t = 256 * 1024, value_parser = Unit::Bytes.within::<u32>(1024..))]
    pub max_request_bytes: u32,

    /// Largest frame from a device
    #[arg(long, value_name = "SIZE", default_value_t = MAX_CLIENT_FRAME_BYTES as u32, value_parser = Unit::Bytes.within::<u32>(1024..))]
    pub max_frame_bytes: u32,

    /// Largest request line and headers together
    #[arg(long, value_name = "SIZE", default_value_t = 16 * 1024, value_parser = Unit::Bytes.within::<u32>(8192..))]
    pub max_header_bytes: u32,

    /// Longest TTL granted to a Web Push message
    #[arg(long, value_name = "SECS", default_value_t = 30 * 86_400, value_parser = Unit::Secs.within::<u32>(1..))]
    pub max_ttl: u32,

    /// Time for a new WebSocket to say hello
    #[arg(long, value_name = "SECS", default_value_t = 10, value_parser = Unit::Secs.within::<u32>(1..))]
    pub hello_timeout: u32,

    /// Time for a TLS handshake, for a request's headers, for its body, and for an idle HTTP connection
    #[arg(long, value_name = "SECS", default_value_t = 30, value_parser = Unit::Secs.within::<u32>(1..))]
    pub header_timeout: u32,

    /// Time for a device to answer a ping, or to show any progress while its frames are backed up
    #[arg(long, value_name = "SECS", default_value_t = 60, value_parser = Unit::Secs.within::<u32>(1..))]
    pub device_timeout: u32,

    /// How long a push waits for a quick device's acknowledgement before it is written to disk
    #[arg(long, value_name = "MS", default_value_t = 20, value_parser = Unit::Millis.within::<u32>(..=1000))]
    pub ack_grace_ms: u32,

    /// Devices connected at once
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = Unit::Count.within::<u32>(..))]
    pub max_connections: u32,

    /// Subscriptions for one device
    #[arg(long, value_name = "N", default_value_t = 5000, value_parser = Unit::Count.within::<u32>(1..))]
    pub max_subscriptions: u32,

    /// Waiting messages for one subscription
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = Unit::Count.within::<u32>(1..))]
    pub max_backlog: u32,

    /// Campaigns of one app that have not expired
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = Unit::Count.within::<u32>(..))]
    pub max_campaigns: u32,

    /// Days before a device that has not been seen is removed
    #[arg(long, value_name = "DAYS", default_value_t = 60, value_parser = Unit::Days.within::<u32>(2..))]
    pub keep_devices: u32,

    /// Life of a UPA access token
    #[arg(long, value_name = "SECS", default_value_t = 86_400, value_parser = Unit::Secs.within::<u32>(1..))]
    pub access_token_life: u32,

    /// Pushes a minute to one endpoint
    #[arg(long, value_name = "N", default_value = "600", value_parser = Unit::PerMinute.nonzero())]
    pub endpoint_rate: NonZeroU32,

    /// New devices a minute from one address (for IPv6, one /64)
    #[arg(long, value_name = "N", default_value = "60", value_parser = Unit::PerMinute.nonzero())]
    pub new_device_rate: NonZeroU32,

    /// UPA and signed STPush calls a minute by one app
    #[arg(long, value_name = "N", default_value = "60000", value_parser = Unit::PerMinute.nonzero())]
    pub app_rate: NonZeroU32,

    /// UPA logins, STPush fetches, console pages, connections with a named key, and bridged and relayed devices' calls a minute from one address
    #[arg(long, value_name = "N", default_value = "6000", value_parser = Unit::PerMinute.nonzero())]
    pub address_rate: NonZeroU32,

    /// Burst that each rate allows
    #[arg(long, value_name = "N", default_value = "1000", value_parser = Unit::Count.nonzero())]
    pub rate_burst: NonZeroU32,

    /// Apply the rates to direct clients on this machine too
    #[arg(long)]
    pub limit_loopback: bool,
}
