//! Each node's connections and traffic, minute by minute, for the console's plots.

use super::engine::values::{Cells, FromRow};
use super::{Result, Store};
use crate::model::{DAY, Millis, NodeId, SECOND};

pub const SAMPLE_SPAN: Millis = 60 * SECOND;
pub(super) const KEEP_SAMPLES_FOR: Millis = 7 * DAY;

/// What happened in one span of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sample {
    /// The most that were open at once.
    pub connections: i64,
    pub accepted: i64,
    pub sent: i64,
    pub received: i64,
}

impl FromRow for Sample {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (connections, accepted, sent, received) = FromRow::from_cells(cells)?;
        Ok(Self { connections, accepted, sent, received })
    }
}

impl Store {
    /// Adds to what the node has already recorded in this minute.
    pub async fn add_sample(&self, node: NodeId, sample: Sample, now: Millis) -> Result<()> {
        const ADD: &str = "
            INSERT INTO samples VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (starts_at, node) DO UPDATE SET
              connections = CASE WHEN samples.connections > ?3 THEN samples.connections ELSE ?3 END,
              accepted = samples.accepted + ?4, sent = samples.sent + ?5, received = samples.received + ?6";
        let (starts_at, Sample { connections, accepted, sent, received }) = (now - now % SAMPLE_SPAN, sample);
        self.run(async move |sql| {
            sql.execute(ADD, &[&starts_at, &node, &connections, &accepted, &sent, &received]).await.map(drop)
        })
        .await
    }

    /// All nodes together, in `count` steps of whole minutes. A step in which no node recorded anything is None.
    pub async fn samples(&self, from: Millis, step: Millis, count: usize) -> Result<Vec<Option<Sample>>> {
        // PostgreSQL's sums are NUMERIC.
        const READ: &str = "
            SELECT step, CAST(MAX(connections) AS BIGINT),
                   CAST(SUM(accepted) AS BIGINT), CAST(SUM(sent) AS BIGINT), CAST(SUM(received) AS BIGINT)
            FROM (SELECT (starts_at - ?1) / ?2 AS step, SUM(connections) AS connections,
                         SUM(accepted) AS accepted, SUM(sent) AS sent, SUM(received) AS received
                  FROM samples WHERE starts_at >= ?1 GROUP BY starts_at) AS minutes
            GROUP BY step";
        let rows: Vec<(i64, Sample)> = self.run(async move |sql| sql.all(READ, &[&from, &step]).await).await?;
        let find = |wanted| rows.iter().find(|(step, _)| *step == wanted as i64).map(|(_, sample)| *sample);
        Ok((0..count).map(find).collect())
    }
}
