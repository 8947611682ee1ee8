//! UPA for phones on other push services. Every endpoint here is a server of the test's own, on loopback.

mod client;
mod desktop;
mod guards;
mod outbox;
mod registration;
mod service;

use crate::support::*;
use crate::upa::{access_token, stats};
use client::*;
use serde_json::{Value, json};
use service::Service;

const ALLOW: &str = "--relay-allow=127.0.0.1";

/// An app that relays, on its own server.
struct Backend {
    server: Server,
    app: Value,
    access: String,
}

impl Backend {
    async fn start(flags: &[&str]) -> Self {
        let server = Server::start(&[&[ALLOW], flags].concat()).await;
        let app = server.add_relaying_app("news");
        Self { access: access_token(&server, &app).await, server, app }
    }

    async fn on_postgres(postgres: &Postgres) -> Self {
        Self::start(&postgres.flags().each_ref().map(String::as_str)).await
    }

    /// Returns the code.
    async fn challenge(&self, registration: &Value, service: &mut Service) -> Value {
        let challenge = async { service.next().await.head() };
        let (reply, head) = tokio::join!(call(&self.server, "register", registration), challenge);
        assert_eq!((reply, &head["kind"]), ((202, json!({})), &json!("challenge")));
        head["code"].clone()
    }

    /// Returns the token.
    async fn confirmed(&self, registration: &Value, service: &mut Service) -> String {
        let answer = json!({"secret": registration["secret"], "code": self.challenge(registration, service).await});
        text(&call(&self.server, "confirm", &answer).await.1["token"]).into()
    }

    /// Returns the secret and the token.
    async fn enrol(&self, service: &mut Service) -> (String, String) {
        let secret = new_secret();
        let token = self.confirmed(&registration(&self.app, &secret, &service.url), service).await;
        (secret, token)
    }

    async fn post(&self, body: Value) -> Value {
        let headers = [("authorization", self.access.as_str())];
        status_and_json(post(&self.server.at("/v1/L1/send"), &headers, body.to_string()).await).await.1
    }

    async fn send(&self, token: &str, text: &str) -> Value {
        self.post(pass_through(&[token], 600, text)).await
    }

    async fn counts(&self, stages: [&str; 3], expected: [i64; 3]) {
        eventually(&format!("{stages:?} reach {expected:?}"), async || {
            let counts = stats(&self.server, &self.access, "app").await.1;
            stages.map(|stage| counts[stage].as_i64().unwrap()) == expected
        })
        .await;
    }
}

/// The status and the result.
fn refusal((status, reply): (u16, Value)) -> (u16, i64) {
    assert!(reply["reason"].is_string(), "{reply}");
    (status, reply["result"].as_i64().unwrap())
}

/// Runs each case once on SQLite and once on PostgreSQL.
macro_rules! on_both_engines {
    ($($case:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[tokio::test]
            async fn $case() {
                let backend = super::Backend::start(&[]).await;
                let store = crate::store::open(None, Some(backend.server.data().as_ref())).await;
                super::$case(backend, store).await;
            })*
        }
        mod on_postgres {
            $(#[tokio::test]
            async fn $case() {
                crate::store::plans::run_with_checked_plans(async |postgres, store| {
                    super::$case(super::Backend::on_postgres(postgres).await, store).await;
                })
                .await;
            })*
        }
    };
}
use on_both_engines;
