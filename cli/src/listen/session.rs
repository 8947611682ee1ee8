//! Plays both the host and the one app for the core.

use super::event::{Event, describe};
use super::relay::{Progress, Relay};
use anyhow::{Context, bail, ensure};
use serde_json::json;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};
use wakeline_certificates::read_vapid_key;
use wakeline_core::{
    Caller, Completion, Config, Courier, Delivery, Distributor, FailureReason, HandOver, Host, Network, PackageInfo,
    RegisterRequest, ServerLink, ServerSettings, Snapshot, Status, UpaRequest, UpaResult,
};
use wakeline_server::config::PublicUrl;
use wakeline_server::model::hex;

const DEFAULT_PACKAGE: &str = "org.wakeline.listen";
/// No other app shares this distributor, so the token need be no secret.
const TOKEN: &str = "listen";
/// The core waits longer than this for a server, so a quicker failure is its own storage's.
const QUICK_FAILURE: Duration = Duration::from_secs(10);
/// As many as the inbox holds.
const REMEMBERED_IDS: usize = 10_000;

pub enum Registration {
    UnifiedPush {
        vapid: Option<String>,
    },
    Upa {
        app_id: String,
        app_key: Option<String>,
        user_id: Option<String>,
        certificate: Option<Vec<u8>>,
        server: Option<PublicUrl>,
    },
}

impl Registration {
    /// The core would ignore a bad key in silence, as UnifiedPush demands.
    pub fn unifiedpush(vapid: Option<&str>) -> anyhow::Result<Self> {
        let point = vapid.map(read_vapid_key).transpose().context("--vapid")?;
        Ok(Self::UnifiedPush { vapid: point.map(wakeline_protocol::base64url::encode) })
    }
}

enum News {
    HandOver(Box<HandOver>),
    Status(Status),
    Stopped,
}

/// A desktop has no alarms or wake locks: the core's own timer serves.
struct Desktop {
    news: Sender<News>,
    package: String,
    certificate: Option<Vec<u8>>,
}

impl Host for Desktop {
    /// The courier is there from the start.
    fn deliver(&self, _delivery: Delivery) {}

    fn state_changed(&self, snapshot: Snapshot) {
        self.news.send(News::Status(snapshot.status)).ok();
    }

    fn set_alarm(&self, _delay_ms: Option<u64>) {}

    fn acquire_wake_lock(&self, _timeout_ms: u64) {}

    fn release_wake_lock(&self) {}

    /// What an earlier run registered under another package counts as uninstalled.
    fn package_info(&self, package_name: String) -> Option<PackageInfo> {
        let certificates = self.certificate.iter().cloned().collect();
        (package_name == self.package).then(|| PackageInfo { certificates, ..PackageInfo::default() })
    }

    fn trusted_certificates(&self) -> Vec<Vec<u8>> {
        super::platform_authorities()
    }
}

impl Courier for Desktop {
    fn hand_over(&self, hand_over: HandOver) {
        self.news.send(News::HandOver(Box::new(hand_over))).ok();
    }

    fn could_use_another_distributor(&self, _package_name: String) -> bool {
        false
    }
}

impl Completion for Desktop {
    fn done(&self) {
        self.news.send(News::Stopped).ok();
    }
}

struct Flushed(Sender<()>);

impl Completion for Flushed {
    fn done(&self) {
        self.0.send(()).ok();
    }
}

fn saved_settings(core: &Distributor) -> Option<ServerSettings> {
    let (done, flushed) = channel();
    core.flush(Arc::new(Flushed(done)));
    flushed.recv().ok()?;
    core.snapshot()?.server
}

pub struct Session {
    core: Arc<Distributor>,
    desktop: Arc<Desktop>,
    news: Receiver<News>,
    caller: Caller,
    /// `None` for UPA, whose registration outlasts a failure, unless it is relayed.
    request: Option<RegisterRequest>,
    relay: Option<Relay>,
    asked_at: Instant,
    /// The latest of each that were shown.
    status: Option<Status>,
    address: Option<String>,
    message_ids: VecDeque<String>,
}

impl Session {
    pub fn start(
        data: &Path,
        mut settings: ServerSettings,
        invitation: Option<ServerLink>,
        package: Option<String>,
        registration: Registration,
    ) -> anyhow::Result<Self> {
        let package = package.unwrap_or_else(|| DEFAULT_PACKAGE.to_owned());
        ensure!(wakeline_core::machine::is_package_name(&package), "the package must be a name like com.example.app");
        let config = Config::new(data.to_str().context("the data folder's name must be UTF-8")?);
        let certificate = match &registration {
            Registration::Upa { certificate, .. } => certificate.clone(),
            Registration::UnifiedPush { .. } => None,
        };
        let (sender, news) = channel();
        let desktop = Arc::new(Desktop { news: sender, package: package.clone(), certificate });
        let (core, caller) =
            (Distributor::with_courier(config, desktop.clone(), desktop.clone()), Caller::verified(&package));
        if let Some(invitation) = invitation {
            settings.access_key = invitation.access_key(saved_settings(&core).as_ref());
        }
        core.set_network(Some(Network::assumed()));
        core.set_server(settings.clone())?;
        core.reconcile_packages();
        let (mut request, mut relay) = (None, None);
        match registration {
            Registration::UnifiedPush { vapid } => {
                let (caller, token) = (caller.clone(), Some(TOKEN.to_owned()));
                core.register(request.insert(RegisterRequest { caller, token, vapid, ..Default::default() }).clone());
            }
            Registration::Upa { app_id, app_key, user_id, certificate, server } => {
                let fingerprint = |der: &Vec<u8>| hex(ring::digest::digest(&ring::digest::SHA256, der).as_ref());
                let app = json!({
                    "app_id": app_id, "package": package, "app_key": app_key, "user_id": user_id,
                    "certificates": Vec::from_iter(certificate.iter().map(fingerprint)),
                });
                relay = server.map(|server| Relay::open(data, server, &settings, app)).transpose()?;
                core.upa_request(UpaRequest {
                    caller: caller.clone(),
                    command: Some("ups.register".to_owned()),
                    app_id: Some(app_id),
                    app_key,
                    user_id_text: user_id,
                    ..UpaRequest::default()
                });
            }
        }
        Ok(Self {
            core,
            desktop,
            news,
            caller,
            request,
            relay,
            asked_at: Instant::now(),
            status: None,
            address: None,
            message_ids: VecDeque::new(),
        })
    }

    /// Waits for an event and gives it to `show`. A message is acknowledged only if that succeeds.
    pub fn next(&mut self, show: impl Fn(&Event) -> std::io::Result<()>) -> anyhow::Result<Event> {
        loop {
            let (event, hand_over) = match self.wait()? {
                Some(News::HandOver(hand_over)) => (self.event_of(&hand_over)?, Some(*hand_over)),
                Some(News::Status(status)) => (self.status_event(status)?, None),
                Some(News::Stopped) => bail!("the distributor has stopped"),
                None => (self.tend_relay()?, None),
            };
            let event = event.filter(|event| !self.is_repeat(event));
            event.as_ref().map(&show).transpose().context("cannot write to standard output")?;
            if let Some(hand_over) = hand_over {
                if let (Some(relay), Some(event), Delivery::Message { .. }) =
                    (&mut self.relay, &event, &hand_over.delivery)
                {
                    relay.shown(event)?;
                }
                self.acknowledge(hand_over.delivery);
                self.core.handed_over(hand_over.ticket, true);
            }
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// None when the relay has a call to make. News comes first, so that reports go in batches.
    fn wait(&self) -> anyhow::Result<Option<News>> {
        let Some(due) = self.relay.as_ref().and_then(Relay::due) else { return Ok(Some(self.news.recv()?)) };
        match self.news.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Err(RecvTimeoutError::Timeout) => Ok(None),
            news => Ok(Some(news?)),
        }
    }

    fn tend_relay(&mut self) -> anyhow::Result<Option<Event>> {
        Ok(match self.relay.as_mut().map(Relay::tend).transpose()?.flatten() {
            Some(Progress::Key(vapid)) => {
                let (caller, token, vapid) = (self.caller.clone(), Some(TOKEN.to_owned()), Some(vapid));
                self.asked_at = Instant::now();
                self.core.register(
                    self.request.insert(RegisterRequest { caller, token, vapid, ..Default::default() }).clone(),
                );
                None
            }
            Some(Progress::Token(token)) => self.if_new(token).map(Event::Token),
            None => None,
        })
    }

    fn if_new(&mut self, address: String) -> Option<String> {
        (self.address.replace(address.clone()).as_ref() != Some(&address)).then_some(address)
    }

    fn status_event(&mut self, status: Status) -> anyhow::Result<Option<Event>> {
        if let Status::Failed { problem } = &status {
            bail!("{}", problem.detail);
        }
        let repeat = self.status.as_ref().is_some_and(|last| describe(last) == describe(&status));
        let starting = matches!(status, Status::NoServer | Status::Idle);
        if repeat || starting {
            return Ok(None);
        }
        self.status = Some(status.clone());
        Ok(Some(Event::Status(status)))
    }

    /// While a slow reader holds us up, the core sends the same messages again.
    fn is_repeat(&mut self, event: &Event) -> bool {
        let (Event::Message { id, .. } | Event::Notification { id, .. }) = event else { return false };
        let repeat = self.message_ids.contains(id);
        if !repeat {
            self.message_ids.truncate(REMEMBERED_IDS);
            self.message_ids.push_front(id.clone());
        }
        repeat
    }

    fn event_of(&mut self, hand_over: &HandOver) -> anyhow::Result<Option<Event>> {
        if let Some(relay) = &mut self.relay {
            const NOT_THE_APPS_SERVER: [i32; 2] = [UpaResult::Unsupported as i32, UpaResult::UnknownApp as i32];
            match &hand_over.delivery {
                Delivery::Message { bytes, .. } => return relay.receive(bytes.clone()),
                Delivery::NewEndpoint { endpoint, .. } => {
                    relay.set_endpoint(endpoint.clone());
                    return Ok(None);
                }
                Delivery::UpaResponse { result_code, .. } if NOT_THE_APPS_SERVER.contains(result_code) => {
                    relay.begin();
                    return Ok(None);
                }
                Delivery::UpaToken { .. } | Delivery::UpaResponse { token: Some(_), .. } => {
                    relay.end();
                    self.request = None;
                    self.core.unregister(self.caller.clone(), Some(TOKEN.to_owned()));
                }
                Delivery::Unregistered { .. } if self.request.is_none() => return Ok(None),
                _ => {}
            }
        }
        let kept = || self.core.snapshot().is_some_and(|snapshot| !snapshot.apps.is_empty());
        Ok(match hand_over.delivery.clone() {
            Delivery::NewEndpoint { endpoint, .. } => self.if_new(endpoint).map(Event::Endpoint),
            Delivery::UpaToken { token, .. } | Delivery::UpaResponse { token: Some(token), .. } => {
                self.if_new(token).map(Event::Token)
            }
            Delivery::Message { id, bytes, .. } => Some(Event::Message { id, bytes, aesgcm: hand_over.aesgcm.clone() }),
            Delivery::UpaMessage { id, message_id, option, .. } => {
                Some(Event::Notification { id, message_id, text: None, option: option.into_iter().collect() })
            }
            Delivery::UpaNotification { notification, .. } => Some(Event::Notification {
                id: notification.id,
                message_id: notification.message_id,
                text: Some((notification.title, notification.content)),
                option: notification.option.into_iter().collect(),
            }),
            Delivery::RegistrationFailed {
                reason: FailureReason::Network | FailureReason::InternalError,
                detail,
                ..
            } => {
                self.register_again(&detail)?;
                None
            }
            // These leave the registration in place, and the status has told why.
            Delivery::TempUnavailable { .. } => None,
            Delivery::UpaResponse { result_code, .. } if result_code == UpaResult::Network as i32 => None,
            // The server is failing, and the core will ask it again.
            Delivery::UpaResponse { result_code, .. } if result_code == UpaResult::Internal as i32 && kept() => None,
            Delivery::RegistrationFailed { detail, .. } => bail!("cannot register: {detail}"),
            Delivery::UpaResponse { reason, .. } => bail!("cannot register: {}", reason.unwrap_or_default()),
            Delivery::Unregistered { .. } => bail!("the registration has ended"),
        })
    }

    /// A failure ends the registration. One that took the core's whole patience is the server's, and may pass.
    fn register_again(&mut self, detail: &str) -> anyhow::Result<()> {
        let asked_at = std::mem::replace(&mut self.asked_at, Instant::now());
        ensure!(asked_at.elapsed() >= QUICK_FAILURE, "cannot register: {detail}");
        self.request.iter().for_each(|request| self.core.register(request.clone()));
        Ok(())
    }

    fn acknowledge(&self, delivery: Delivery) {
        let caller = self.caller.clone();
        match delivery {
            Delivery::NewEndpoint { token, id, .. } => self.core.acknowledge(caller, Some(token), id),
            Delivery::Message { token, id, .. } => self.core.acknowledge(caller, Some(token), Some(id)),
            Delivery::UpaMessage { id, .. } | Delivery::UpaToken { id, .. } => {
                self.core.upa_acknowledge(caller, Some(id))
            }
            Delivery::UpaNotification { notification, .. } => self.core.notification_posted(notification.id, true),
            _ => {}
        }
    }
}

impl Drop for Session {
    /// Waits until the last acknowledgements are on disk.
    fn drop(&mut self) {
        self.core.shutdown(self.desktop.clone());
        self.news.iter().find(|news| matches!(news, News::Stopped));
    }
}
