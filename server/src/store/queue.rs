//! Reading a device's queue. Each urgency is a lane with a cursor of its own.

use super::bulk::move_from_journal;
use super::engine::values::{Cells, Column, FromRow, Json};
use super::engine::{Batched, Sql};
use super::tally::Tally;
use super::{Result, Store, StoreError};
use crate::model::*;
use std::sync::LazyLock;
use wakeline_protocol::Urgency;

/// For each urgency, the last sequence number already read.
pub(crate) type Cursors = [i64; Urgency::ALL.len()];
/// The cursor of a lane that is not to be read.
pub(crate) const SHUT: i64 = i64::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Fetch {
    pub connection: Connection,
    /// The last sequence number already fetched.
    pub after: i64,
    pub min_urgency: Urgency,
    pub most: i64,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Page {
    pub messages: Vec<Waiting>,
    /// The next fetch's `after`. It passes held messages too, so that they are not read again for each new one.
    pub cursor: i64,
    pub more: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ReadRequest {
    /// The lanes whose messages are wanted.
    pub take: Cursors,
    /// The lanes of which only the deadlines are wanted.
    pub peek: Cursors,
    pub most: i64,
}

/// How far a read got in the lanes that it had open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub cursor: i64,
    pub more: bool,
}

#[derive(Default)]
pub(crate) struct ReadResult {
    pub messages: Vec<Delivery>,
    pub taken: Progress,
    pub peeked: Progress,
    /// When the first of the peeked messages runs out; 0 for TTL 0.
    pub first_expiry: Option<Millis>,
    /// The number of the last [`Handoff`] that the read covers.
    pub queued: i64,
}

fn for_each_lane(separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..Urgency::ALL.len()).map(part).collect::<Vec<_>>().join(separator)
}

static NEWEST: LazyLock<String> = LazyLock::new(|| {
    let lanes = for_each_lane(", ", |lane| {
        format!("COALESCE((SELECT MAX(sequence) FROM messages WHERE device_id = ?1 AND urgency = {lane}), 0)")
    });
    format!("SELECT queued, {lanes} FROM devices WHERE id = ?1 AND connection = ?2")
});

/// Ends a query of `messages m`: the first ?4 that are live at ?3 and lie after the cursors ?6 to ?9, up to ?5.
static NEXT: LazyLock<String> = LazyLock::new(|| {
    let lanes = for_each_lane(" UNION ALL ", |lane| {
        format!(
            "SELECT sequence FROM (
               SELECT q.sequence FROM messages q
               WHERE q.device_id = ?1 AND q.urgency = {lane} AND q.sequence > ?{cursor} AND q.sequence <= ?5
                 AND q.expires_at > ?3 AND (q.fleeting = 0 OR q.connection = ?2)
                 AND (SELECT id FROM subscriptions WHERE id = q.subscription_id) IS NOT NULL
               ORDER BY q.sequence LIMIT ?4) lane{lane}",
            cursor = 6 + lane
        )
    });
    format!("WHERE m.sequence IN ({lanes}) ORDER BY m.sequence LIMIT ?4")
});

/// A campaign's age counts from when it became valid.
static TAKE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT m.sequence, m.id, (SELECT channel FROM subscriptions WHERE id = m.subscription_id), m.urgency, m.headers,
                m.body, (SELECT payload FROM sends WHERE id = m.send_id), m.topic, m.expires_at, m.fleeting,
                (SELECT created_at FROM sends WHERE id = m.send_id),
                (SELECT valid_at FROM campaigns WHERE id = m.send_id), m.send_id, m.connection = ?2
         FROM messages m {}",
        *NEXT
    )
});

static PEEK: LazyLock<String> =
    LazyLock::new(|| format!("SELECT m.sequence, m.expires_at * (1 - m.fleeting) FROM messages m {}", *NEXT));

impl FromRow for Delivery {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (sequence, id, channel, urgency): (_, MessageId, _, _) = FromRow::from_cells(cells)?;
        let (headers, body, upa): (Option<Json<_>>, Vec<u8>, Option<Json<_>>) = FromRow::from_cells(cells)?;
        let (topic, expires_at, fleeting): (_, _, bool) = FromRow::from_cells(cells)?;
        let (created_at, valid_at): (Option<Millis>, _) = FromRow::from_cells(cells)?;
        Ok(Self {
            sequence,
            id,
            channel,
            urgency,
            headers: headers.map(|json| json.0),
            body: body.into(),
            upa: upa.map(|json| json.0),
            topic,
            accepted_at: created_at.max(valid_at).unwrap_or(id.made_at()),
            expires_at: (!fleeting).then_some(expires_at),
            deferred: false,
        })
    }
}

impl Store {
    /// The next messages in order, which this counts as sent. None if the connection has been superseded.
    pub async fn fetch(&self, fetch: Fetch, now: Millis) -> Result<Option<Page>> {
        let take = Urgency::ALL.map(|lane| if lane < fetch.min_urgency { SHUT } else { fetch.after });
        let request = ReadRequest { take, peek: [SHUT; _], most: fetch.most };
        let waiting = |Delivery { sequence, id, channel, headers, body, upa, .. }| Waiting {
            sequence,
            id,
            channel,
            headers,
            body: body.into(),
            upa,
        };
        Ok(self.read_queue(fetch.connection, request, now).await?.map(|ReadResult { messages, taken, .. }| Page {
            messages: messages.into_iter().map(waiting).collect(),
            cursor: taken.cursor.max(fetch.after),
            more: taken.more,
        }))
    }

    /// None if the connection has been superseded.
    pub(crate) async fn read_queue(
        &self,
        of: Connection,
        request: ReadRequest,
        now: Millis,
    ) -> Result<Option<ReadResult>> {
        let read = Read { connection: of, request, now };
        match self.run_batched(|batchers| &batchers.reads, read).await {
            Err(error) if !self.is_shared() => self.run(async move |sql| read.without_writing(sql, &error).await).await,
            outcome => outcome,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Read {
    connection: Connection,
    request: ReadRequest,
    now: Millis,
}

type Mark = (SendId, DeviceId, Stage);

impl Batched for Read {
    type Reply = Option<ReadResult>;
    const MOST: usize = 64;

    async fn run_all(sql: Sql<'_>, reads: &[Self]) -> Result<Vec<Self::Reply>> {
        for read in reads {
            move_from_journal(sql, read.connection.device).await?;
        }
        let mut results = read_all(sql, reads).await?;
        let marks: Vec<Mark> = results.iter().flatten().flat_map(|(_, marks)| marks).copied().collect();
        let mut tally = Tally::default();
        let mut is_recipient = tally.mark_all(sql, &marks).await?.into_iter();
        for (found, _) in results.iter_mut().flatten() {
            // Otherwise an edit of the campaign has just taken it back.
            found.messages.retain(|delivery| delivery.upa.is_none() || is_recipient.next() == Some(true));
        }
        tally.write(sql).await?;
        Ok(results.into_iter().map(|result| result.map(|(found, _)| found)).collect())
    }
}

impl Read {
    /// For a full disk, which must keep no message back. What is in the journal has to wait, and is newer than the rest.
    async fn without_writing(&self, sql: Sql<'_>, cause: &StoreError) -> Result<Option<ReadResult>> {
        let Some((mut found, _)) = read_all(sql, &[*self]).await?.pop().flatten() else { return Ok(None) };
        if sql.journal().is_some_and(|journal| journal.holds_for(self.connection.device)) {
            found.taken.more = true;
            return if found.messages.is_empty() { Err(cause.clone()) } else { Ok(Some(found)) };
        }
        Ok(Some(found))
    }
}

/// Also gives what each UPA message is to be counted as. None for a connection that has been superseded.
async fn read_all(sql: Sql<'_>, reads: &[Read]) -> Result<Vec<Option<(ReadResult, Vec<Mark>)>>> {
    let (devices, numbers) = (Column(reads, |it| it.connection.device), Column(reads, |it| it.connection.number));
    let heads = sql.all_for_each::<(i64, (_, _, _, _))>(&NEWEST, &[&devices, &numbers]).await?;
    let view = |(read, head): (&Read, &Vec<(_, (_, _, _, _))>)| {
        head.first().map(|&(queued, newest)| View { read: *read, queued, newest: newest.into() })
    };
    let views: Vec<_> = reads.iter().zip(&heads).filter_map(view).collect();
    let peeked = next(sql, &PEEK, &views, |request| request.peek, |(sequence, _): &(i64, Millis)| *sequence).await?;
    let taken = next(sql, &TAKE, &views, |request| request.take, |(delivery, ..): &Taken| delivery.sequence).await?;
    let mut found = views.iter().zip(peeked).zip(taken).map(|((view, peeked), taken)| view.found(peeked, taken));
    Ok(heads.iter().map(|head| head.first().and_then(|_| found.next())).collect())
}

/// A message, its send, and whether its device was connected when it came.
type Taken = (Delivery, Option<SendId>, bool);

/// A queue as it stood at one moment. What is added later comes with a wake of its own.
struct View {
    read: Read,
    queued: i64,
    newest: Cursors,
}

impl View {
    fn end(&self) -> i64 {
        self.newest.into_iter().max().unwrap_or(0)
    }

    fn found(
        &self,
        (deadlines, peeked): (Vec<(i64, Millis)>, Progress),
        (rows, taken): (Vec<Taken>, Progress),
    ) -> (ReadResult, Vec<Mark>) {
        let (mut messages, mut marks) = (Vec::with_capacity(rows.len()), Vec::new());
        for (mut delivery, send, was_online) in rows {
            if let (Some(send), Some(upa)) = (send, &mut delivery.upa) {
                upa.message_id = send.to_string();
                let stage = if was_online { Stage::SentOnline } else { Stage::SentOffline };
                marks.push((send, self.read.connection.device, stage));
            }
            messages.push(delivery);
        }
        let first_expiry = deadlines.into_iter().map(|(_, expires_at)| expires_at).min();
        (ReadResult { messages, taken, peeked, first_expiry, queued: self.queued }, marks)
    }
}

/// For each view, the rows that `query` finds past its `cursors`.
async fn next<Row: FromRow>(
    sql: Sql<'_>,
    query: &str,
    views: &[View],
    cursors: fn(&ReadRequest) -> Cursors,
    sequence: fn(&Row) -> i64,
) -> Result<Vec<(Vec<Row>, Progress)>> {
    let has_news = |view: &View| view.newest.into_iter().zip(cursors(&view.read.request)).any(|(new, old)| new > old);
    let asked: Vec<_> = views.iter().filter(|view| has_news(view)).map(|it| (it, cursors(&it.read.request))).collect();
    let answers = sql
        .all_for_each::<Row>(
            query,
            &[
                &Column(&asked, |(view, _)| view.read.connection.device),
                &Column(&asked, |(view, _)| view.read.connection.number),
                &Column(&asked, |(view, _)| view.read.now),
                &Column(&asked, |(view, _)| view.read.request.most),
                &Column(&asked, |(view, _)| view.end()),
                &Column(&asked, |(_, [very_low, ..])| *very_low),
                &Column(&asked, |(_, [_, low, ..])| *low),
                &Column(&asked, |(_, [.., normal, _])| *normal),
                &Column(&asked, |(_, [.., high])| *high),
            ],
        )
        .await?;
    let mut answers = answers.into_iter();
    let with_progress = |view: &View| {
        let rows = has_news(view).then(|| answers.next()).flatten().unwrap_or_default();
        let cut_at = rows.last().filter(|_| rows.len() as i64 == view.read.request.most).map(sequence);
        (rows, Progress { cursor: cut_at.unwrap_or(view.end()), more: cut_at.is_some() })
    };
    Ok(views.iter().map(with_progress).collect())
}
