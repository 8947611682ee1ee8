//! The console's sessions and login attempts. They are stored so that any node of a cluster can serve any request.

use super::engine::Sql;
use super::{Result, Store};
use crate::model::{AppId, Millis, SECOND, Token};

/// Past it, the oldest session ends.
const MAX_SESSIONS: i64 = 100;
const ATTEMPT_WINDOW: Millis = 15 * 60 * SECOND;
const MAX_ATTEMPTS_PER_ADDRESS: i64 = 10;
/// Bounds a guesser who has many addresses, and the table with it.
const MAX_ATTEMPTS_IN_ALL: i64 = 1000;
const EVERY_ADDRESS: &str = "*";

impl Store {
    /// Counts an attempt before its password is looked at, so that concurrent guesses cannot pass the limit.
    /// Past the limit, returns the time when the next may be made.
    pub async fn count_login_attempt(&self, address: String, now: Millis) -> Result<Option<Millis>> {
        self.run(async move |sql| {
            // The shared row comes first, and so puts all attempts in one order.
            let (in_all, reopens_at) = add_attempts(sql, EVERY_ADDRESS, 0, now).await?;
            if in_all >= MAX_ATTEMPTS_IN_ALL {
                return Ok(Some(reopens_at));
            }
            let (own, reopens_at) = add_attempts(sql, &address, 1, now).await?;
            if own > MAX_ATTEMPTS_PER_ADDRESS {
                return Ok(Some(reopens_at));
            }
            add_attempts(sql, EVERY_ADDRESS, 1, now).await.map(|_| None)
        })
        .await
    }

    /// Also forgets the attempts that `address` made.
    pub async fn open_console_session(&self, key: Vec<u8>, address: String, expires_at: Millis) -> Result<()> {
        self.run(async move |sql| {
            sql.execute("DELETE FROM login_attempts WHERE address = ?1", &[&address]).await?;
            sql.execute(
                "DELETE FROM console_sessions WHERE digest IN
                   (SELECT digest FROM console_sessions ORDER BY expires_at DESC LIMIT ?1 OFFSET ?1 - 1)",
                &[&MAX_SESSIONS],
            )
            .await?;
            sql.execute("INSERT INTO console_sessions VALUES (?1, ?2)", &[&key, &expires_at]).await.map(drop)
        })
        .await
    }

    pub async fn has_console_session(&self, key: Vec<u8>, now: Millis) -> Result<bool> {
        const FIND: &str = "SELECT EXISTS (SELECT 1 FROM console_sessions WHERE digest = ?1 AND expires_at > ?2)";
        self.run(async move |sql| sql.one(FIND, &[&key, &now]).await).await
    }

    pub async fn close_console_session(&self, key: Vec<u8>) -> Result<()> {
        self.run(async move |sql| {
            sql.execute("DELETE FROM console_sessions WHERE digest = ?1", &[&key]).await.map(drop)
        })
        .await
    }

    pub async fn close_console_sessions(&self) -> Result<()> {
        self.run(async |sql| sql.execute("DELETE FROM console_sessions", &[]).await.map(drop)).await
    }

    /// The app's newest registrations of the user `recipient`, or else the one with that token. A user id comes first,
    /// since one may look like a token.
    pub async fn test_tokens(&self, app: AppId, recipient: String, most: i64) -> Result<Vec<Token>> {
        const OF_USER: &str =
            "SELECT token FROM subscriptions WHERE app_id = ?1 AND user_id = ?2 ORDER BY id DESC LIMIT ?3";
        const ITSELF: &str = "SELECT token FROM subscriptions WHERE app_id = ?1 AND token = ?2";
        self.run(async move |sql| {
            let tokens = sql.all(OF_USER, &[&app, &recipient, &most]).await?;
            if tokens.is_empty() { sql.all(ITSELF, &[&app, &Token::parse(&recipient)]).await } else { Ok(tokens) }
        })
        .await
    }
}

/// Returns the attempts in the current window, and its end.
async fn add_attempts(sql: Sql<'_>, address: &str, attempts: i64, now: Millis) -> Result<(i64, Millis)> {
    sql.one(
        "INSERT INTO login_attempts VALUES (?1, ?2, ?4) ON CONFLICT (address) DO UPDATE SET
           attempts = CASE WHEN login_attempts.expires_at > ?3 THEN login_attempts.attempts + ?2 ELSE ?2 END,
           expires_at = CASE WHEN login_attempts.expires_at > ?3 THEN login_attempts.expires_at ELSE ?4 END
         RETURNING attempts, expires_at",
        &[&address, &attempts, &now, &(now + ATTEMPT_WINDOW)],
    )
    .await
}
