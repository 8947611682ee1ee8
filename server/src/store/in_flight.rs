//! Looking after a lone server's journal. Only the process that holds the data folder's lock may.

use super::backlog::ROWS_PER_STEP;
use super::bulk::move_from_journal;
use super::{Result, Store};
use std::time::Duration;

impl Store {
    /// It writes nothing, so a server can start on a full disk.
    pub(crate) async fn recover_journal(&self) -> Result<()> {
        let Some(journal) = self.engine.journal() else { return Ok(()) };
        journal.recover(self.run(async |sql| sql.all("SELECT id, record FROM journal ORDER BY id", &[]).await).await?)
    }

    /// Writes the acknowledgements that are only in memory.
    pub(crate) async fn flush_journal(&self) -> Result<()> {
        if self.engine.journal().is_some_and(|journal| journal.has_unwritten()) {
            self.run(async |sql| Ok(sql.journal().map(|journal| journal.flush()))).await?;
        }
        Ok(())
    }

    /// Moves the messages that have waited for `age` to their queues.
    pub(crate) async fn move_stragglers(&self, age: Duration) -> Result<()> {
        while let Some(journal) = self.engine.journal()
            && let devices = journal.stragglers(age, ROWS_PER_STEP as usize)
            && !devices.is_empty()
        {
            self.run(async move |sql| {
                for device in &devices {
                    move_from_journal(sql, *device).await?;
                }
                Ok(())
            })
            .await?;
        }
        self.flush_journal().await
    }

    pub(crate) async fn empty_journal(&self) -> Result<()> {
        self.move_stragglers(Duration::ZERO).await
    }
}
