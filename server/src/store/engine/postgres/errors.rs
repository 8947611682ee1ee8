//! What PostgreSQL's errors mean to the store.

use crate::store::StoreError;
use tokio_postgres::Error;
use tokio_postgres::error::SqlState;

const CONFLICTS: [SqlState; 2] = [SqlState::T_R_DEADLOCK_DETECTED, SqlState::T_R_SERIALIZATION_FAILURE];
/// The last is what a former primary says after a failover.
const LOSSES: [SqlState; 4] = [
    SqlState::ADMIN_SHUTDOWN,
    SqlState::CRASH_SHUTDOWN,
    SqlState::IDLE_SESSION_TIMEOUT,
    SqlState::READ_ONLY_SQL_TRANSACTION,
];

/// Leaves out the server's detail line, which quotes the values of a row.
pub fn describe(error: &Error) -> String {
    match (error.as_db_error(), std::error::Error::source(error)) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

pub fn ends_connection(error: &Error) -> bool {
    let is_io = std::error::Error::source(error).is_some_and(|cause| cause.is::<std::io::Error>());
    error.code().map_or(error.is_closed() || is_io, |code| LOSSES.contains(code))
}

impl From<Error> for StoreError {
    fn from(error: Error) -> Self {
        match error.code() {
            Some(code) if *code == SqlState::DISK_FULL => Self::Full,
            Some(code) if CONFLICTS.contains(code) => Self::Interrupted(describe(&error)),
            _ if ends_connection(&error) => Self::Interrupted(describe(&error)),
            _ => Self::Failed(describe(&error)),
        }
    }
}
