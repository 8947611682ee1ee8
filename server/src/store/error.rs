#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    #[error("the disk is full, or the store has reached --max-store-bytes")]
    Full,
    #[error("the database has too much work waiting")]
    Busy,
    /// The transaction did not happen, and running it again may work: a deadlock or a dropped connection.
    #[error("the database interrupted the work: {0}")]
    Interrupted(String),
    #[error("the database failed: {0}")]
    Failed(String),
    #[error("the database is in format {found}, from a newer Wakeline; this one reads up to {known}")]
    TooNew { found: i64, known: i64 },
    /// It could not be opened or reached; the text says which one and why.
    #[error("{0}")]
    Unusable(String),
}

impl StoreError {
    /// The work may still happen.
    pub(super) fn no_answer(within: std::time::Duration) -> Self {
        Self::Unusable(format!("the database did not answer within {} s", within.as_secs()))
    }
}

pub type Result<T, E = StoreError> = std::result::Result<T, E>;
