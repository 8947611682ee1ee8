//! Making the connection, and following the network.

use super::lateness::Lateness;
use super::session::Session;
use super::watchdog::Watchdog;
use super::{Link, News, Phase};
use crate::machine::context::Context;
use crate::machine::io::{DialError, Output};
use crate::machine::replies::parse_greeting;
use crate::store::Result;
use crate::{Cause, Network, Problem, ServerSettings, Step};
use std::time::Duration;
use wakeline_protocol::{Annex, ClientFrame, Feature, Offer, Urgency};

/// A wrong `Retry-After` must not silence the phone for days.
const MAX_RETRY_AFTER: Duration = Duration::from_secs(3600);
/// Outlasts a server's restart, which apps need not hear of.
const OUTAGE: Duration = Duration::from_secs(300);

impl Link {
    /// `wanted` is the server to be connected to, if any.
    pub fn dial_or_hang_up(&mut self, cx: &mut Context, wanted: Option<&ServerSettings>) {
        match wanted {
            None if !self.is_closed() => {
                cx.log("closing the connection: no app needs it");
                self.hang_up(cx, true);
                self.retry.start_afresh(cx.now);
            }
            Some(server)
                if self.is_closed() && self.deadline() <= cx.now.uptime && self.device.obstacle().is_none() =>
            {
                self.phase = Phase::Dialling;
                self.retry.dial(cx.now);
                cx.emit(Output::Dial(server.clone()));
            }
            _ => {}
        }
    }

    pub(super) fn greet(&mut self, cx: &mut Context) -> Result<()> {
        self.phase = Phase::Greeting;
        // The uaid is the whole credential, so no other server may see it.
        let uaid = if cx.store.is_moving()? { None } else { cx.store.identity()?.map(|(_, uaid)| uaid) };
        // The radio is awake now, so everything may come. The field also asks for each message's terms.
        let min_urgency = Some(Urgency::VeryLow);
        cx.send(ClientFrame::Hello { uaid, use_webpush: Some(true), broadcasts: None, min_urgency });
        Ok(())
    }

    pub(super) fn greeted(&mut self, cx: &mut Context, text: &str) -> Result<()> {
        let (uaid, features) = match parse_greeting(text) {
            Ok(greeting) => greeting,
            Err(problem) => {
                self.attempt_failed(cx, problem.at(Step::Hello).into());
                return Ok(());
            }
        };
        cx.log("connected");
        if cx.store.is_moving()? {
            // An idle time-out may belong to a proxy in front of the server as well as to the network.
            self.ladder.forget();
            cx.store.forget_networks()?;
        }
        self.ladder.confirm_suspicion(cx.now.unix_ms);
        self.lateness.confirm_suspicion();
        self.save_ladder(cx)?;
        let interval = self.ladder.interval(cx.now.unix_ms, self.device.charging());
        let (server_pings, upa) = (features.contains(&Feature::Heartbeat), features.contains(&Feature::Upa));
        if server_pings {
            cx.send(ClientFrame::Heartbeat { interval: interval.as_secs() as u32 });
        }
        self.retry.succeed();
        let Annex { offers, endpoint_prefix, .. } = Annex::parse(text);
        self.phase = Phase::Open(Box::new(Session {
            opened: cx.now,
            watchdog: Watchdog::new(cx.now.uptime, interval, server_pings),
            upa,
            deferring: offers.contains(&Offer::Defer).then_some(Urgency::VeryLow),
            brought_message: false,
        }));
        self.news.push(News::Greeted { uaid, upa, endpoint_prefix });
        Ok(())
    }

    pub(super) fn attempt_failed(&mut self, cx: &mut Context, error: DialError) {
        let DialError { mut failure, retry_after } = error;
        if retry_after.is_none() && self.retry.excuse_sleep(cx.now) {
            cx.log("the phone slept through a handshake");
            return self.hang_up(cx, false);
        }
        if self.device.behind_portal() {
            failure.problem = Problem::new(Cause::CaptivePortal, "the network wants you to sign in");
        }
        // The server or the network is at fault.
        self.drop_suspicion();
        self.fail(cx, failure);
        if let Some(delay) = retry_after {
            self.retry.hold(cx.now, delay.min(MAX_RETRY_AFTER));
        }
        if self.device.reaches_internet() {
            let since = *self.retry.outage_since.get_or_insert(cx.now.uptime);
            if cx.now.uptime >= since + OUTAGE {
                self.news.push(News::Outage);
            }
        }
    }

    pub fn set_network(&mut self, cx: &mut Context, network: Option<Network>) -> Result<()> {
        let (old_route, had_internet) = (self.device.route(), self.device.reaches_internet());
        (self.device.network, self.device.network_known) = (network, true);
        let route = self.device.route();
        if route != old_route {
            self.hang_up(cx, false);
            if let Some(problem) = self.device.obstacle() {
                cx.log(format!("offline: {}", problem.detail));
                self.retry.network_lost(problem);
            } else if let Some((_, transport)) = route {
                cx.log(format!("new network: {transport:?}"));
                self.retry.network_arrived(cx.now);
            }
        } else if self.device.reaches_internet() != had_internet {
            self.check(cx);
            if !had_internet && self.retry.failures > 0 && self.session().is_none() {
                self.hang_up(cx, false);
                self.retry.network_arrived(cx.now);
            }
        }
        match self.device.network_key() {
            Some(key) if key != self.ladder.network() => {
                self.ladder.switch(cx.store.network(&key)?, key);
                self.lateness = Lateness::default();
            }
            _ => {}
        }
        Ok(())
    }

    pub fn server_changed(&mut self, cx: &mut Context) {
        self.hang_up(cx, true);
        self.retry.start_afresh(cx.now);
        self.retry.outage_since = None;
        self.lateness = Lateness::default();
    }

    /// Someone is waiting: bring the next attempt forward.
    pub fn hurry(&mut self, cx: &Context) {
        if self.is_closed() {
            self.retry.hurry(cx.now);
        }
    }

    /// Checks an open connection, and otherwise dials now. An attempt that is under way goes on.
    pub fn prove(&mut self, cx: &mut Context) {
        self.check(cx);
        if self.is_closed() {
            self.retry.start_afresh(cx.now);
        }
    }

    pub fn reconnect(&mut self, cx: &mut Context) {
        if self.session().is_none() {
            self.hang_up(cx, false);
        }
        self.prove(cx);
    }
}
