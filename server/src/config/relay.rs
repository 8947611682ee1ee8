use super::units::Unit;
use clap::Args;
use ipnet::IpNet;
use std::num::NonZeroU32;
use std::path::PathBuf;

/// Where, and how fast, the server may push to other push services.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct RelayConfig {
    /// Private address or network that the relay may push to, over plain HTTP too; repeat it for more
    #[arg(long, value_name = "CIDR", value_parser = super::network, value_delimiter = ',')]
    pub relay_allow: Vec<IpNet>,

    /// File of authorities to trust for push services, besides the system's
    #[arg(long, value_name = "FILE")]
    pub relay_ca: Option<PathBuf>,

    /// Pushes under way at once; one push service may have an eighth
    #[arg(long, value_name = "N", default_value_t = 2048, value_parser = Unit::Count.within::<u32>(8..=65_536))]
    pub max_relay_pushes: u32,

    /// Pushes a minute to one push service
    #[arg(long, value_name = "N", default_value = "600000", value_parser = Unit::PerMinute.nonzero())]
    pub relay_service_rate: NonZeroU32,

    /// Challenges a minute to one push service; all of them together may get ten times as many
    #[arg(long, value_name = "N", default_value = "6000", value_parser = Unit::PerMinute.nonzero())]
    pub relay_challenge_rate: NonZeroU32,
}
