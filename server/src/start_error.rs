use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: String, cause: std::io::Error },
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A setting, or a file that one names, cannot be used.
    #[error("{0}")]
    Setting(String),
}
