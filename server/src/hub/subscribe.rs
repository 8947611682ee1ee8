//! A connected device opens and closes subscriptions.

use super::mailbox::Mailbox;
use super::{CloseReason, Hub, Session};
use crate::model::{App, Audience, DeviceId, Token, VapidKey, now, same_secret};
use crate::store::{StoreError, SubscribeRefusal, Subscribed};
use std::sync::Arc;
use wakeline_protocol::codes::*;
use wakeline_protocol::{ChannelId, Secret, ServerFrame, UpaRegistration};

/// Android reports one for each signer and each key rotation.
pub const MAX_CERTIFICATES: usize = 64;

enum Failure {
    /// A status and a reason, for the reply.
    Refused(u16, String),
    Store(StoreError),
    DeviceGone,
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<SubscribeRefusal> for Failure {
    fn from(refusal: SubscribeRefusal) -> Self {
        match refusal {
            SubscribeRefusal::DeviceGone => Self::DeviceGone,
            SubscribeRefusal::TooMany => {
                refused(STATUS_TOO_MANY, "the device has as many subscriptions as the server allows")
            }
        }
    }
}

fn refused(status: u16, reason: &str) -> Failure {
    Failure::Refused(status, reason.into())
}

impl Session {
    pub(super) async fn register(
        &mut self,
        channel: ChannelId,
        key: Option<String>,
    ) -> Result<ServerFrame, CloseReason> {
        let (status, text) = match self.open_endpoint(channel, key).await {
            Ok(endpoint) => (STATUS_OK, endpoint),
            Err(failure) => self.explain(failure)?,
        };
        log::debug!("{self} asked for an endpoint: {status} {}", if status == STATUS_OK { "granted" } else { &text });
        Ok(ServerFrame::Register { channel, status, endpoint: text.into() })
    }

    async fn open_endpoint(&mut self, channel: ChannelId, key: Option<String>) -> Result<String, Failure> {
        let key = key.map(|text| VapidKey::parse(&text).ok_or_else(|| refused(STATUS_BAD_REQUEST, VapidKey::EXPECTED)));
        let key = key.transpose()?;
        let device = self.saved().await?.connection.device;
        Ok(self.hub.subscribe(device, channel, key).await??)
    }

    pub(super) async fn register_upa(&mut self, registration: UpaRegistration) -> Result<ServerFrame, CloseReason> {
        let channel = registration.channel;
        let (status, token, reason) = match self.open_registration(registration).await {
            Ok(token) => (STATUS_OK, Some(token.expose().into()), None),
            Err(failure) => self.explain(failure).map(|(status, reason)| (status, None, Some(reason)))?,
        };
        log::debug!("{self} asked for a UPA token: {status} {}", reason.as_deref().unwrap_or("granted"));
        Ok(ServerFrame::UpaRegister { channel, status, token, reason })
    }

    async fn open_registration(&mut self, registration: UpaRegistration) -> Result<Token, Failure> {
        if registration.certificates.len() > MAX_CERTIFICATES {
            return Err(refused(STATUS_BAD_REQUEST, &format!("certificates has more than {MAX_CERTIFICATES} entries")));
        }
        let hub = self.hub.clone();
        let app = hub.store.app_by_public_id(&registration.app_id).await?;
        let app = app.ok_or_else(|| refused(STATUS_UNKNOWN_APP, "the server has no app with this appid"))?;
        let UpaRegistration { package, certificates, app_key, .. } = &registration;
        check_identity(&app, Identity { package, certificates, app_key: app_key.as_ref() })
            .map_err(|reason| refused(STATUS_FORBIDDEN, reason))?;
        if let Some(user_id) = &registration.user_id {
            Audience::check_name("userId", user_id).map_err(|reason| Failure::Refused(STATUS_BAD_REQUEST, reason))?;
        }
        let mailbox = self.saved().await?;
        let (device, most) = (mailbox.connection.device, hub.config.limits.max_subscriptions.into());
        let subscribed =
            hub.store.subscribe_to_app(device, registration.channel, (app.id, registration.user_id), most, now());
        let token = hub.adopt(subscribed.await??);
        mailbox.add_app(app.id);
        hub.push_waiting_campaigns(device).await?;
        Ok(token)
    }

    pub(super) async fn unregister(&self, channel: ChannelId) -> ServerFrame {
        let mut status = STATUS_OK;
        if let Some(mailbox) = &self.mailbox
            && self.hub.attempt(self.hub.unsubscribe(mailbox.connection.device, channel).await).is_none()
        {
            status = STATUS_SERVER_ERROR;
        }
        log::debug!("{self} ended a subscription: {status}");
        ServerFrame::Unregister { channel, status }
    }

    /// Makes sure of room for a subscription, and stores the device if it is new.
    async fn saved(&mut self) -> Result<Arc<Mailbox>, Failure> {
        // The status that asks for a later try.
        let later = |what| refused(STATUS_SERVER_ERROR, &format!("too many {what} from this address; try again later"));
        self.hub.capacity.check_for_record()?;
        self.hub.charge_subscription(self.caller).map_err(|_| later("stored bytes"))?;
        if let Some(mailbox) = &self.mailbox {
            return Ok(mailbox.clone());
        }
        self.hub.rates.new_devices.check_address(self.caller).map_err(|_| later("new devices"))?;
        let connection =
            self.hub.store.create_device_with_key(self.uaid, None, self.hub.node, self.access.key, now()).await?;
        Ok(self.attach(Mailbox::new(connection, Vec::new(), false)))
    }

    fn explain(&self, failure: Failure) -> Result<(u16, String), CloseReason> {
        match failure {
            Failure::Refused(status, reason) => Ok((status, reason)),
            Failure::DeviceGone => Err(CloseReason::Superseded),
            Failure::Store(error) => {
                self.hub.note_failure(&error);
                Ok((STATUS_SERVER_ERROR, "the server cannot store it now".into()))
            }
        }
    }
}

/// What a registration says of its app.
pub(super) struct Identity<'a> {
    pub package: &'a str,
    pub certificates: &'a [String],
    pub app_key: Option<&'a Secret>,
}

/// The error is the reason.
pub(super) fn check_identity(app: &App, identity: Identity<'_>) -> Result<(), &'static str> {
    let signed_with =
        |certificate: &String| identity.certificates.iter().any(|own| own.eq_ignore_ascii_case(certificate));
    let reason = if identity.package != app.package {
        "this appid belongs to another package"
    } else if !app.certificate.as_ref().is_none_or(signed_with) {
        "the package is not signed with the certificate that this appid is bound to"
    } else if identity.app_key.is_some_and(|key| !same_secret(key.expose(), &app.app_key)) {
        "the appKey does not match this appid"
    } else {
        return Ok(());
    };
    Err(reason)
}

impl Hub {
    /// Returns the endpoint.
    pub async fn subscribe(
        &self,
        device: DeviceId,
        channel: ChannelId,
        key: Option<VapidKey>,
    ) -> Result<Result<String, SubscribeRefusal>, StoreError> {
        self.capacity.check_for_record()?;
        let (restricted, most) = (key.is_some(), self.config.limits.max_subscriptions.into());
        let subscribed = self.store.subscribe(device, channel, key, most, now()).await?;
        Ok(subscribed.map(|subscribed| self.public_url.endpoint(self.adopt(subscribed), restricted)))
    }

    /// Returns whether the subscription existed.
    pub async fn unsubscribe(&self, device: DeviceId, channel: ChannelId) -> Result<bool, StoreError> {
        Ok(self.store.unsubscribe(device, channel).await?.map(|token| self.endpoints.remove(token)).is_some())
    }

    fn adopt(&self, Subscribed { token, replaced }: Subscribed) -> Token {
        if let Some(replaced) = replaced {
            self.endpoints.remove(replaced);
        }
        token
    }
}
