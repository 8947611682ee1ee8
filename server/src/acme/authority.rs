//! The steps of an order.

use super::failure::Failure;
use super::http::Http;
use crate::config::{LETS_ENCRYPT, PublicUrl, TlsConfig};
use instant_acme::{
    Account, AuthorizationStatus, ChallengeType, Identifier, NewAccount, NewOrder, Order, OrderStatus, RetryPolicy,
};
use rcgen::{CertificateParams, CustomExtension, DistinguishedName, KeyPair, PKCS_ECDSA_P256_SHA256};
use std::time::Duration;
use url::Url;

const POLLING: RetryPolicy = RetryPolicy::new().backoff(1.5).timeout(Duration::from_secs(60));

pub struct Authority {
    /// What the certificate is for.
    pub(super) name: String,
    pub(super) directory: Url,
    contact: Option<String>,
    http: Http,
}

impl Authority {
    pub fn new(config: &TlsConfig, public_url: Option<&PublicUrl>) -> Result<Self, String> {
        let url = public_url.filter(|url| url.is_https()).map(PublicUrl::to_url);
        let url = url.ok_or("--acme needs a --public-url that starts with https://, which names the certificate")?;
        let is_public_name = url.domain().is_some_and(|name| name.trim_end_matches('.').contains('.'));
        if config.acme_directory.as_str() == LETS_ENCRYPT && !is_public_name {
            return Err("--acme needs a public DNS name in --public-url, such as https://push.example.org".into());
        }
        Ok(Self {
            name: url.host_str().unwrap_or_default().trim_matches(['[', ']', '.']).into(),
            directory: config.acme_directory.clone(),
            contact: config.acme_email.as_ref().map(|address| format!("mailto:{address}")),
            http: Http::new(config.acme_ca.as_deref())?,
        })
    }

    /// Opens the stored account, or makes one and also gives what to store.
    pub(super) async fn account(&self, stored: Option<String>) -> Result<(Account, Option<String>), Failure> {
        let builder = Account::builder_with_http(Box::new(self.http.clone()));
        let contact = Vec::from_iter(self.contact.as_deref());
        if let Some(credentials) = stored.and_then(|text| serde_json::from_str(&text).ok()) {
            let account = builder.from_credentials(credentials).await?;
            if !contact.is_empty()
                && let Err(error) = account.update_contacts(&contact).await
            {
                log::warn!("--acme-email was not taken: {}", Failure::from(error));
            }
            return Ok((account, None));
        }
        let new = NewAccount { contact: &contact, terms_of_service_agreed: true, only_return_existing: false };
        let (account, credentials) = builder.create(&new, self.directory.to_string(), None).await?;
        Ok((account, serde_json::to_string(&credentials).ok()))
    }

    /// Also gives the certificate that proves the name, unless the authority remembers an earlier proof.
    pub(super) async fn begin(&self, account: &Account) -> Result<(Order, Option<String>), Failure> {
        let identifier = self.name.parse().map_or_else(|_| Identifier::Dns(self.name.clone()), Identifier::Ip);
        let mut order = account.new_order(&NewOrder::new(&[identifier])).await?;
        let mut proof = None;
        if let Some(mut authorization) = order.authorizations().next().await.transpose()?
            && authorization.status == AuthorizationStatus::Pending
        {
            let challenge = authorization.challenge(ChallengeType::TlsAlpn01);
            let challenge =
                challenge.ok_or_else(|| Failure::Other("the authority offers no TLS-ALPN-01 challenge".into()))?;
            let (mut params, key) = self.params_and_key()?;
            params
                .custom_extensions
                .push(CustomExtension::new_acme_identifier(challenge.key_authorization().digest().as_ref()));
            proof = Some(params.self_signed(&key)?.pem() + &key.serialize_pem());
        }
        Ok((order, proof))
    }

    /// For when the proof is being shown. Gives the chain and its key, in PEM.
    pub(super) async fn finish(&self, order: &mut Order) -> Result<String, Failure> {
        if let Some(mut authorization) = order.authorizations().next().await.transpose()?
            && authorization.status == AuthorizationStatus::Pending
            && let Some(mut challenge) = authorization.challenge(ChallengeType::TlsAlpn01)
        {
            challenge.set_ready().await?;
        }
        let polled = order.poll_ready(&POLLING).await;
        if !matches!(polled, Ok(OrderStatus::Ready)) {
            let failure =
                polled.err().map(Failure::from).unwrap_or_else(|| Failure::Other("the order is invalid".into()));
            return Err(failed_challenge(order).await.unwrap_or(failure));
        }
        let (params, key) = self.params_and_key()?;
        order.finalize_csr(params.serialize_request(&key)?.der()).await?;
        Ok(format!("{}\n{}", order.poll_certificate(&POLLING).await?, key.serialize_pem()))
    }

    fn params_and_key(&self) -> Result<(CertificateParams, KeyPair), rcgen::Error> {
        let mut params = CertificateParams::new([self.name.clone()])?;
        params.distinguished_name = DistinguishedName::new();
        Ok((params, KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)?))
    }
}

/// The cause is in the challenge, not in the order.
async fn failed_challenge(order: &mut Order) -> Option<Failure> {
    let mut authorizations = order.authorizations();
    let mut authorization = authorizations.next().await?.ok()?;
    authorization
        .refresh()
        .await
        .ok()?
        .challenges
        .iter()
        .find_map(|challenge| challenge.error.clone())
        .map(Failure::from)
}
