//! Why a request was refused.

use crate::doors::body::BodyError;
use crate::hub::{StoreError, Throttled};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("no such page")]
    NotFound,
    #[error("the CSRF check failed")]
    Forged,
    #[error("the campaign has expired")]
    Expired,
    #[error("too many requests")]
    Throttled(Throttled),
    #[error(transparent)]
    Body(#[from] BodyError),
    #[error(transparent)]
    Store(#[from] StoreError),
}
