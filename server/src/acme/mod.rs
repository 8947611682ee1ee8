//! Keeps the server in certificates from an ACME authority (RFC 8555), proving its name on its own port (RFC 8737).
//!
//! One node orders. Every node follows the store, for the certificate and for the challenge, which may reach any.

mod authority;
mod failure;
mod http;

pub use authority::Authority;

use crate::key_files::certified_key;
use crate::model::{Millis, SECOND, now};
use crate::net::tls::Certificates;
use crate::store::{AcmeField, AcmeRecord, Store, StoreError};
use failure::Failure;
use rustls::sign::CertifiedKey;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{sleep, timeout};

const FOLLOW_EVERY: Duration = Duration::from_secs(1);
/// Lets every node of a cluster see a challenge before the authority asks for it.
const SPREAD: Duration = Duration::from_secs(3);
const ORDER_TIMEOUT: Duration = Duration::from_secs(100);
/// After which another node takes over an order.
const LEASE: Millis = 120 * SECOND;
/// For a clock that is so wrong that every new certificate looks due.
const PAUSE_IF_DUE_AT_ONCE: Millis = 3600 * SECOND;

pub struct Acme {
    authority: Authority,
    record: AcmeRecord,
    certificates: Arc<Certificates>,
    /// The stored certificate, and when it is valid.
    held: Option<(String, Range<Millis>)>,
    challenge: Option<String>,
    failures: u32,
}

impl Acme {
    /// Shows the stored certificate, if there is one. It contacts no authority.
    pub async fn load(authority: Authority, store: Store, certificates: Arc<Certificates>) -> Result<Self, StoreError> {
        let record = AcmeRecord::new(store, &authority.name, authority.directory.as_str());
        let mut acme = Self { authority, record, certificates, held: None, challenge: None, failures: 0 };
        acme.follow_store().await?;
        if acme.is_due() {
            // Who restarts the server has usually just mended what was wrong. Another node may be ordering, though.
            acme.record.shorten_pause(if acme.record.is_shared() { now() + LEASE } else { 0 }).await?;
        }
        Ok(acme)
    }

    pub async fn run(mut self) {
        let mut last_trouble = None;
        loop {
            let trouble = self.step().await.err();
            if let Some(error) = trouble.as_ref().filter(|_| trouble != last_trouble) {
                log::warn!("cannot look after the certificate: {error}");
            }
            last_trouble = trouble;
            sleep(FOLLOW_EVERY).await;
        }
    }

    async fn step(&mut self) -> Result<(), StoreError> {
        self.follow_store().await?;
        let seen = self.held.as_ref().map(|(pem, _)| pem.clone());
        if !self.is_due() || !self.record.take_lease(seen, now(), now() + LEASE).await? {
            return Ok(());
        }
        log::info!("ordering a certificate for {} from {}", self.authority.name, self.authority.directory);
        let pause = match timeout(ORDER_TIMEOUT, self.order()).await.unwrap_or(Err(Failure::TimedOut)) {
            Ok(pem) => self.keep(pem).await,
            Err(failure) => self.back_off(&failure).await?,
        };
        self.record.end_lease(now() + pause).await
    }

    /// With a third of its life left, as Let's Encrypt advises.
    fn is_due(&self) -> bool {
        self.held.as_ref().is_none_or(|(_, valid)| now() >= valid.end - (valid.end - valid.start) / 3)
    }

    async fn follow_store(&mut self) -> Result<(), StoreError> {
        let state = self.record.read().await?;
        if let Some(pem) = state.certificate.filter(|pem| self.held.as_ref().is_none_or(|(held, _)| held != pem)) {
            self.show(pem);
        }
        if state.challenge != self.challenge {
            self.show_challenge(state.challenge);
        }
        Ok(())
    }

    fn show(&mut self, pem: String) {
        let valid = match open(&pem) {
            Ok((key, valid)) => {
                self.certificates.show(key);
                log::info!("the certificate for {} is valid until {}", self.authority.name, date(valid.end));
                valid
            }
            Err(problem) => {
                log::warn!("the stored certificate cannot be used: {problem}");
                0..0
            }
        };
        self.held = Some((pem, valid));
    }

    fn show_challenge(&mut self, pem: Option<String>) {
        self.certificates.show_challenge(pem.as_deref().and_then(|pem| open(pem).ok()).map(|(key, _)| key));
        self.challenge = pem;
    }

    /// Gives the chain and its key, in PEM.
    async fn order(&mut self) -> Result<String, Failure> {
        let (account, new) = self.authority.account(self.record.read().await?.account).await?;
        if new.is_some() {
            self.record.set(AcmeField::Account, new).await?;
        }
        let (mut order, challenge) = self.authority.begin(&account).await?;
        if challenge.is_some() {
            self.record.set(AcmeField::Challenge, challenge.clone()).await?;
            self.show_challenge(challenge);
            if self.record.is_shared() {
                sleep(SPREAD).await;
            }
        }
        let pem = self.authority.finish(&mut order).await?;
        open(&pem).map(|_| pem).map_err(|problem| Failure::Other(format!("its certificate cannot be used: {problem}")))
    }

    /// Returns how long to pause. Authorities ration certificates, so one is never given up for a failing store.
    async fn keep(&mut self, pem: String) -> Millis {
        self.failures = 0;
        self.show(pem.clone());
        while self.record.set(AcmeField::Certificate, Some(pem.clone())).await.is_err() {
            sleep(FOLLOW_EVERY).await;
        }
        if self.is_due() { PAUSE_IF_DUE_AT_ONCE } else { 0 }
    }

    /// Returns how long to pause.
    async fn back_off(&mut self, failure: &Failure) -> Result<Millis, StoreError> {
        let pause = failure.pause(self.failures);
        self.failures += 1;
        let meanwhile = match &self.held {
            Some((_, valid)) => format!("keeping the old one, which is valid until {}", date(valid.end)),
            None => "HTTPS fails until there is one".into(),
        };
        let name = &self.authority.name;
        log::error!("no new certificate for {name}: {failure}; {meanwhile}; trying again in {} s", pause / SECOND);
        if failure.is_of_account() {
            self.record.set(AcmeField::Account, None).await?;
        }
        Ok(pause)
    }
}

fn open(pem: &str) -> Result<(CertifiedKey, Range<Millis>), String> {
    let identity = wakeline_certificates::read_identity(&[pem.as_bytes()], None).map_err(|error| error.detail)?;
    let valid = identity.chain()[0].validity();
    Ok((certified_key(&identity)?, valid.start() * SECOND..valid.end() * SECOND))
}

fn date(time: Millis) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(time).unwrap_or(jiff::Timestamp::MAX)
}
