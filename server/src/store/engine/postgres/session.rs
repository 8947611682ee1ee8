//! One connection, with its prepared statements and a deadline on every answer.

use super::errors::ends_connection;
use crate::store::engine::values::{Bound, Param, Value};
use crate::store::engine::{PATIENCE, dialect};
use crate::store::error::{Result, StoreError};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio::sync::OnceCell;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Row, Statement};
use tokio_util::task::AbortOnDropHandle;

/// A plan that suited a table when it was small is not kept for longer.
const REPLAN_EVERY: Duration = Duration::from_secs(5);
/// The database's own time-out comes first, and leaves the connection usable.
const ANSWER_MARGIN: Duration = Duration::from_secs(1);

pub struct Session {
    pub(super) client: Client,
    /// Which of the URL's hosts it is with.
    pub(super) host: usize,
    statements: Mutex<HashMap<String, Arc<OnceCell<Statement>>>>,
    planned_at: Instant,
    patience: Option<Duration>,
    broken: AtomicBool,
    _socket: AbortOnDropHandle<()>,
}

impl Session {
    pub(super) fn new(client: Client, host: usize, socket: AbortOnDropHandle<()>) -> Self {
        let (statements, broken) = Default::default();
        Self { client, host, statements, planned_at: Instant::now(), patience: Some(PATIENCE), broken, _socket: socket }
    }

    /// Gives the script that begins the next transaction.
    pub(super) fn prepare_for(&mut self, patience: Option<Duration>) -> String {
        self.patience = patience;
        let mut script = "BEGIN".to_owned();
        if patience != Some(PATIENCE) {
            script += &format!("; SET LOCAL statement_timeout = {}", patience.unwrap_or_default().as_millis());
        }
        if self.planned_at.elapsed() > REPLAN_EVERY {
            self.planned_at = Instant::now();
            script += "; DISCARD PLANS";
        }
        script
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken.load(Relaxed) || self.client.is_closed()
    }

    /// A commit that waits for a standby, or a machine that has frozen, is beyond any time-out of the database's own.
    async fn answer<T>(&self, request: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T> {
        let answer = match self.patience {
            Some(patience) => tokio::time::timeout(patience + ANSWER_MARGIN, request).await.map_err(|_| {
                self.broken.store(true, Relaxed);
                StoreError::no_answer(patience)
            })?,
            None => request.await,
        };
        Ok(answer.inspect_err(|error| _ = self.broken.fetch_or(ends_connection(error), Relaxed))?)
    }

    async fn prepared(&self, statement: &str, params: &[Bound<'_>]) -> Result<Statement> {
        let known = self.statements.lock().get(statement).cloned();
        let cell = known.unwrap_or_else(|| self.statements.lock().entry(statement.into()).or_default().clone());
        let prepare = async || {
            let types: Vec<_> = params.iter().map(|param| typed(param).1).collect();
            self.answer(self.client.prepare_typed(&dialect::postgres(statement), &types)).await
        };
        cell.get_or_try_init(prepare).await.cloned()
    }

    pub async fn execute(&self, statement: &str, params: &[&dyn Param]) -> Result<u64> {
        let bound: Vec<_> = params.iter().map(|param| param.bind()).collect();
        let (statement, values) = (self.prepared(statement, &bound).await?, bound.iter().map(|param| typed(param).0));
        self.answer(self.client.execute(&statement, &values.collect::<Vec<_>>())).await
    }

    pub async fn query(&self, statement: &str, params: &[&dyn Param]) -> Result<Vec<Vec<Value>>> {
        self.query_bound(statement, &params.iter().map(|param| param.bind()).collect::<Vec<_>>()).await
    }

    async fn query_bound(&self, statement: &str, bound: &[Bound<'_>]) -> Result<Vec<Vec<Value>>> {
        let (statement, values) = (self.prepared(statement, bound).await?, bound.iter().map(|param| typed(param).0));
        let rows = self.answer(self.client.query(&statement, &values.collect::<Vec<_>>())).await?;
        rows.iter().map(|row| (0..row.len()).map(|column| to_value(row, column)).collect()).collect()
    }

    pub async fn query_each(&self, statement: &str, bound: &[Bound<'_>], rows: usize) -> Result<Vec<Vec<Vec<Value>>>> {
        let arrays: Vec<_> = (1..).zip(bound).filter_map(|(number, it)| it.array_length().and(Some(number))).collect();
        let mut results = vec![Vec::new(); rows];
        for mut cells in self.query_bound(&dialect::postgres_for_each(statement, &arrays), bound).await? {
            let Some(Value::Int(place)) = cells.pop() else { unreachable!("the last column is the row's number") };
            results[place as usize - 1].push(cells);
        }
        Ok(results)
    }

    pub async fn script(&self, script: &str) -> Result<()> {
        self.answer(self.client.batch_execute(script)).await
    }
}

fn typed<'a>(bound: &'a Bound<'_>) -> (&'a (dyn ToSql + Sync), Type) {
    match bound {
        Bound::Int(number) => (number, Type::INT8),
        Bound::Text(text) => (text, Type::TEXT),
        Bound::Blob(bytes) => (bytes, Type::BYTEA),
        Bound::Ints(numbers) => (numbers, Type::INT8_ARRAY),
        Bound::Texts(texts) => (texts, Type::TEXT_ARRAY),
        Bound::Blobs(blobs) => (blobs, Type::BYTEA_ARRAY),
    }
}

fn to_value(row: &Row, column: usize) -> Result<Value> {
    let value = match *row.columns()[column].type_() {
        Type::INT8 => row.try_get::<_, Option<i64>>(column)?.map(Value::Int),
        Type::BOOL => row.try_get::<_, Option<bool>>(column)?.map(|flag| Value::Int(flag.into())),
        Type::BYTEA => row.try_get::<_, Option<Vec<u8>>>(column)?.map(Value::Blob),
        _ => row.try_get::<_, Option<String>>(column)?.map(Value::Text),
    };
    Ok(value.unwrap_or(Value::Null))
}
