//! A relayed registration's life: it gets a token only once a challenge has come back through its endpoint.

use crate::hub::subscribe::{Identity, check_identity};
use crate::hub::{Caller, Hub, Throttled};
use crate::model::relay::{Destination, SigningKey};
use crate::model::{App, SECOND, SendId, Stage, Token, digest, now};
use crate::relay::{Push, PushFailure, parse_endpoint, public_key};
use crate::store::{Confirmation, Registered, RegistrationRequest, StoreError};
use wakeline_protocol::relay::Head;
use wakeline_protocol::{Secret, Urgency};

const CHALLENGE_LIFE_SECS: i64 = 3600;

pub enum RelayRefusal {
    UnknownApp,
    NotOptedIn,
    /// With the reason.
    NotTheApp(&'static str),
    UnknownSecret,
    WrongCode,
    Throttled(Throttled),
    Challenge(PushFailure),
    Store(StoreError),
}

impl From<StoreError> for RelayRefusal {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<Throttled> for RelayRefusal {
    fn from(throttled: Throttled) -> Self {
        Self::Throttled(throttled)
    }
}

pub struct RelayRequest {
    pub app_id: String,
    pub package: String,
    pub certificates: Vec<String>,
    pub app_key: Option<Secret>,
    pub user_id: Option<String>,
    pub secret: Secret,
    pub destination: Destination,
}

impl Hub {
    pub async fn relay_public_key(&self, app_id: &str) -> Result<String, RelayRefusal> {
        public_key(&self.relaying_app(app_id).await?.1).ok_or(RelayRefusal::Challenge(PushFailure::CannotSign))
    }

    async fn relaying_app(&self, app_id: &str) -> Result<(App, SigningKey), RelayRefusal> {
        let app = self.store.app_by_public_id(app_id).await?.ok_or(RelayRefusal::UnknownApp)?;
        let key = self.store.relay_key(app.id).await?.ok_or(RelayRefusal::NotOptedIn)?;
        Ok((app, key))
    }

    /// None if a challenge is on its way.
    pub async fn register_relayed(&self, request: RelayRequest, caller: Caller) -> Result<Option<Token>, RelayRefusal> {
        let RelayRequest { app_id, package, certificates, app_key, user_id, secret, destination } = request;
        let (app, key) = self.relaying_app(&app_id).await?;
        let identity = Identity { package: &package, certificates: &certificates, app_key: app_key.as_ref() };
        check_identity(&app, identity).map_err(RelayRefusal::NotTheApp)?;
        let url = parse_endpoint(&destination.endpoint).map_err(|error| RelayRefusal::Challenge(error.into()))?;
        let (secret_digest, origin) = (digest(secret.expose()), url.origin().ascii_serialization());
        let request = RegistrationRequest { app: app.id, secret_digest, destination, origin, user_id };
        if let Some(registered) = self.store.renew_relay(request.clone(), now()).await? {
            return self.welcome(registered).await.map(Some);
        }

        // The narrowest first, so that one caller's refused requests use up nobody else's rate.
        self.rates.new_devices.check_address(caller)?;
        self.relay.endpoint_challenges.check(caller, &digest(&url[..url::Position::AfterPath]))?;
        self.relay.service_challenges.check(caller, &request.origin)?;
        self.relay.all_challenges.check(caller, &())?;
        self.capacity.check_for_record()?;
        let code = self.store.challenge_relay(request.clone(), now() + CHALLENGE_LIFE_SECS * SECOND).await?;
        let plaintext = Head::Challenge { code: code.into() }.before(&[]);
        let to = &request.destination;
        let push = Push { to, key: &key, plaintext, ttl_secs: CHALLENGE_LIFE_SECS, urgency: Urgency::High };
        self.relay.client.send(push).await.map(|()| None).map_err(RelayRefusal::Challenge)
    }

    pub async fn confirm_relayed(&self, secret: &Secret, code: &Secret) -> Result<Token, RelayRefusal> {
        match self.store.confirm_relay(digest(secret.expose()), code.expose().into(), now()).await? {
            Confirmation::Registered(registered) => self.welcome(registered).await,
            Confirmation::UnknownSecret => Err(RelayRefusal::UnknownSecret),
            Confirmation::WrongCode => Err(RelayRefusal::WrongCode),
            Confirmation::NotOptedIn => Err(RelayRefusal::NotOptedIn),
        }
    }

    /// Its user may be new to a campaign's audience, and its endpoint new to waiting messages.
    async fn welcome(&self, Registered { device, token }: Registered) -> Result<Token, RelayRefusal> {
        self.relay.due.notify_one();
        self.push_waiting_campaigns(device).await?;
        Ok(token)
    }

    pub async fn report_relayed(&self, secret: &Secret, reports: Vec<(SendId, Stage)>) -> Result<(), RelayRefusal> {
        let is_known = self.store.report_relayed(digest(secret.expose()), reports, now()).await?;
        if is_known { Ok(()) } else { Err(RelayRefusal::UnknownSecret) }
    }

    pub async fn unregister_relayed(&self, secret: &Secret) -> Result<(), RelayRefusal> {
        Ok(self.store.unregister_relay(digest(secret.expose())).await?)
    }
}
