use super::units::Unit;
use clap::Args;
use std::num::NonZeroU32;

const MIB: u32 = 1024 * 1024;

/// What one device, one address and everyone together may use. [`Limits`](super::Limits) bounds single objects.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Quotas {
    /// Bytes of waiting Web Push messages for one device
    #[arg(long, value_name = "SIZE", default_value_t = 64 * MIB, value_parser = Unit::Bytes.within::<u32>(1024..))]
    pub max_backlog_bytes: u32,

    /// Size of the whole store
    #[arg(long, value_name = "SIZE", default_value_t = 32 << 30, value_parser = Unit::Bytes.within::<i64>(u64::from(MIB)..))]
    pub max_store_bytes: i64,

    /// Bytes of all the HTTP requests under way; one address may have an eighth
    #[arg(long, value_name = "SIZE", default_value_t = 128 * MIB, value_parser = Unit::Bytes.within::<u32>(u64::from(MIB)..))]
    pub max_inflight_bytes: u32,

    /// Devices connected at once from one address, and as many HTTP connections
    #[arg(long, value_name = "N", default_value_t = 5000, value_parser = Unit::Count.within::<u32>(1..))]
    pub max_address_connections: u32,

    /// Bytes a minute that one address may have stored or send in large bodies, all at once if it likes
    #[arg(long, value_name = "SIZE", default_value_t = 64 * MIB, value_parser = Unit::Bytes.within::<u32>(128 * 1024..))]
    pub address_byte_rate: u32,

    /// Frames a minute from one device, acknowledgements aside; a hello counts as ten
    #[arg(long, value_name = "N", default_value = "600", value_parser = Unit::PerMinute.nonzero())]
    pub device_frame_rate: NonZeroU32,

    /// Frames a minute from all the devices at one address, acknowledgements aside
    #[arg(long, value_name = "N", default_value = "30000", value_parser = Unit::PerMinute.nonzero())]
    pub address_frame_rate: NonZeroU32,
}

impl Default for Quotas {
    fn default() -> Self {
        super::defaults()
    }
}
