use clap::Args;

/// More about who may connect than [`Config`](super::Config) holds.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct AccessConfig {
    /// Admit only devices with a key from `wakeline key add`, or with --access-key; senders need none
    #[arg(long)]
    pub require_key: bool,
}
