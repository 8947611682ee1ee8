//! The short-lived token that a vendor wants with each request.

use super::BridgeError;
use crate::jwt;
use crate::model::{Millis, SECOND};
use parking_lot::Mutex;
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, timeout};
use wakeline_protocol::Secret;

/// So that a failing token service is not asked again by every push.
const PAUSE_AFTER_FAILURE: Millis = 10 * SECOND;
const RENEWAL_TIMEOUT: Duration = Duration::from_secs(10);
/// How long the one push that starts a renewal waits for it, while the old token is still there to use.
const PATIENCE_WITH_OLD_TOKEN: Duration = Duration::from_millis(400);

pub struct Issued {
    pub token: Secret,
    pub renew_at: Millis,
}

#[derive(Clone)]
struct CachedToken {
    token: Result<Secret, BridgeError>,
    renew_at: Millis,
}

#[derive(Default)]
pub struct Credential {
    cached: Arc<Mutex<Option<CachedToken>>>,
    /// Locked while it is renewed, so that a burst of pushes asks for one token.
    renewing: Arc<tokio::sync::Mutex<()>>,
}

impl Credential {
    /// The token in use, or one from `issue` if that is old or is the one that the vendor has just `rejected`.
    /// While `issue` fails or hangs, an old token serves until it is rejected.
    pub async fn get<Issuing: Future<Output = Result<Issued, BridgeError>> + Send + 'static>(
        &self,
        now: Millis,
        rejected: Option<&Secret>,
        issue: impl FnOnce() -> Issuing,
    ) -> Result<Secret, BridgeError> {
        let old = match self.current(rejected) {
            Some(cached) if now < cached.renew_at => return cached.token,
            cached => cached.and_then(|cached| cached.token.ok()),
        };
        let guard = match (self.renewing.clone().try_lock_owned(), &old) {
            (Ok(guard), _) => guard,
            (Err(_), Some(old)) => return Ok(old.clone()),
            (Err(_), None) => self.renewing.clone().lock_owned().await,
        };
        if let Some(cached) = self.current(rejected).filter(|cached| now < cached.renew_at) {
            return cached.token;
        }
        // A task of its own, so that it ends, and its failure is remembered, whatever becomes of this push.
        let renewal = renew(self.cached.clone(), now, issue());
        let renewal = tokio::spawn(async move { (renewal.await, guard).0 });
        let renewed = async { renewal.await.unwrap_or(Err(BridgeError::TimedOut)) };
        match old {
            Some(old) => timeout(PATIENCE_WITH_OLD_TOKEN, renewed).await.unwrap_or(Ok(old)),
            None => renewed.await,
        }
    }

    fn current(&self, rejected: Option<&Secret>) -> Option<CachedToken> {
        let mut cached = self.cached.lock();
        cached.take_if(|cached| cached.token.as_ref().is_ok_and(|token| Some(token) == rejected));
        cached.clone()
    }
}

async fn renew(
    cached: Arc<Mutex<Option<CachedToken>>>,
    now: Millis,
    issuing: impl Future<Output = Result<Issued, BridgeError>>,
) -> Result<Secret, BridgeError> {
    let started = Instant::now();
    let issued = timeout(RENEWAL_TIMEOUT, issuing).await.unwrap_or(Err(BridgeError::TimedOut));
    let mut cached = cached.lock();
    let next = match issued {
        Ok(Issued { token, renew_at }) => CachedToken { token: Ok(token), renew_at },
        Err(error) => {
            let (old, waited) =
                (cached.take().and_then(|cached| cached.token.ok()), started.elapsed().as_secs() as Millis);
            CachedToken { token: old.ok_or(error), renew_at: now + waited * SECOND + PAUSE_AFTER_FAILURE }
        }
    };
    cached.insert(next).token.clone()
}

pub fn sign(key: &jwt::Key, key_id: Option<&str>, claims: &Value) -> Result<String, BridgeError> {
    key.sign(key_id, claims).ok_or_else(|| BridgeError::Unauthorized("the key cannot sign".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finish<T>(work: impl Future<Output = T>) -> T {
        tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(work)
    }

    #[test]
    fn a_token_is_kept_until_it_is_old_or_rejected() {
        let credential = Credential::default();
        let get = |now, rejected: Option<&str>, next: &str| {
            let issue = std::future::ready(Ok(Issued { token: next.into(), renew_at: now + 10 }));
            let token = finish(credential.get(now, rejected.map(Secret::from).as_ref(), || issue));
            token.unwrap().expose().to_owned()
        };
        assert_eq!([get(0, None, "a"), get(9, None, "b"), get(10, None, "c")], ["a", "a", "c"]);
        // Two requests in flight were both refused, and one new token serves both.
        assert_eq!([get(11, Some("c"), "d"), get(11, Some("c"), "e")], ["d", "d"]);
    }

    #[test]
    fn when_renewal_fails_the_old_token_serves_and_the_next_try_waits() {
        let credential = Credential::default();
        let get = |secs, rejected: Option<&str>, next: Option<&str>| {
            let issued = next.map(|token| Issued { token: token.into(), renew_at: (secs + 60) * SECOND });
            let issue = std::future::ready(issued.ok_or(BridgeError::TimedOut));
            finish(credential.get(secs * SECOND, rejected.map(Secret::from).as_ref(), || issue))
        };
        let (a, c) = (Ok("a".into()), Ok("c".into()));
        assert!([get(0, None, Some("a")), get(60, None, None), get(69, None, Some("b"))].iter().all(|got| *got == a));
        assert_eq!(get(69, Some("a"), None), Err(BridgeError::TimedOut));
        assert_eq!([get(78, None, Some("b")), get(79, None, Some("c"))], [Err(BridgeError::TimedOut), c]);
    }
}
