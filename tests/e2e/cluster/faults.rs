//! Three nodes under load, while everything fails in turn.

use super::*;
use futures_util::{SinkExt, StreamExt};
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::time::Duration;
use tokio_tungstenite::tungstenite::Message;
use wakeline_server::config::StoreConfig;
use wakeline_server::model::{CampaignDraft, now};
use wakeline_server::store::Store;

/// Stands in for a load balancer, and for the traffic that goes through it.
struct Load {
    urls: Vec<String>,
    turn: Cell<usize>,
    accepted: Cell<usize>,
    stopping: Cell<bool>,
}

impl Load {
    fn next_url(&self) -> &str {
        &self.urls[self.turn.replace(self.turn.get() + 1) % self.urls.len()]
    }

    /// Posts one at a time until told to stop, and returns what was accepted, ending with "last".
    async fn send(&self, endpoint: &str) -> Vec<String> {
        let (client, mut accepted) = (http(), Vec::new());
        for attempt in 0.. {
            let body = if self.stopping.get() { "last".into() } else { attempt.to_string() };
            let request =
                client.post(endpoint.replace(PUBLIC_URL, self.next_url())).header("ttl", 600).body(body.clone());
            let status = request.send().await.map(|reply| reply.status().as_u16()).ok();
            assert!(matches!(status, Some(201 | 503) | None), "{status:?}");
            if status == Some(201) {
                self.accepted.set(self.accepted.get() + 1);
                accepted.push(body);
            }
            if accepted.last().is_some_and(|body| body == "last") {
                break;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        accepted
    }

    /// Reconnects through the balancer and drops repeats, as a distributor does, until "last" comes.
    async fn receive(&self, uaid: &str) -> Vec<String> {
        let (mut seen, mut bodies) = (HashSet::new(), Vec::new());
        loop {
            tokio::time::sleep(Duration::from_millis(50)).await;
            let Ok(Device { mut socket, .. }) = Device::dial(self.next_url(), &[]).await else { continue };
            let _ = socket.send(Message::text(json!({"messageType": "hello", "uaid": uaid}).to_string())).await;
            while let Some(Ok(Message::Text(frame))) = socket.next().await {
                let frame: Value = serde_json::from_str(&frame).unwrap();
                if frame["messageType"] == "hello" {
                    assert_eq!(frame["uaid"], uaid);
                    continue;
                }
                bodies.extend(seen.insert(frame["version"].clone()).then(|| body_text(&frame)));
                if body_text(&frame) == "last" {
                    return bodies;
                }
                let _ = socket.send(Message::text(json!({"messageType": "ack", "updates": [frame]}).to_string())).await;
            }
        }
    }

    /// Fetches as ever new devices until told to stop, and notes each that is given a campaign.
    async fn fetch(&self, apikey: &str, winners: &RefCell<Vec<Value>>) {
        let client = http();
        while !self.stopping.get() {
            let url = format!("{}/v1/fetch?apikey={apikey}&device_id={}", self.next_url(), self.turn.get());
            if let Ok(reply) = client.get(url).send().await
                && let Ok(reply) = reply.json::<Value>().await
            {
                winners.borrow_mut().extend(reply.get("msg_id").cloned());
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    }

    async fn goes_on(&self) {
        let goal = self.accepted.get() + 150;
        eventually("pushes are accepted", async || self.accepted.get() >= goal).await;
    }
}

#[tokio::test]
async fn three_nodes_under_load_lose_nothing_when_a_node_and_nats_fail_and_postgres_crashes_stalls_and_fails_over() {
    const CAP: i64 = 25;
    let (mut postgres, mut nats) = tokio::join!(Postgres::start(), Nats::start(Some(Authority::new())));
    let standby = postgres.start_standby().await;
    let both = format!("postgres://wakeline@{},{}/postgres?sslmode=require", postgres.address(), standby.address());
    let flags = [format!("--database={both}"), postgres.flags()[1].clone()];
    let mut nodes: [Server; 3] = start_nodes(&[&flags[..], &nats.flags()].concat()).await;
    let devices = join_all((0..6).map(|index| Device::offline(&nodes[index % 3]))).await;
    let app = nodes[0].add_app("news");
    let (database, database_ca) = (Some(both.into()), Some(postgres.authority.root().into()));
    let store =
        Store::open(&StoreConfig { database, database_ca, ..wakeline_server::Config::default().store }).await.unwrap();
    let app_id = store.apps().await.unwrap()[0].id;
    let capped = CampaignDraft { receiver_num: Some(CAP), ..crate::store::draft(now()) };
    let publish = async || store.add_campaign(app_id, capped.clone(), 100, now()).await.unwrap().unwrap();

    let urls = nodes.iter().map(|node| node.url.clone()).collect();
    let (load, winners) =
        (Load { urls, turn: 0.into(), accepted: 0.into(), stopping: false.into() }, RefCell::<Vec<Value>>::default());
    let won = |id: i64| winners.borrow().iter().filter(|winner| text(winner) == id.to_string()).count() as i64;
    let faults = async {
        let calm = publish().await;
        eventually("the cap is reached", async || won(calm) >= CAP).await;
        let mut campaigns = vec![calm, publish().await];
        nodes[0].process.kill();
        load.goes_on().await;
        nodes[0].restart().await;
        nats.process.kill();
        load.goes_on().await;
        nats.restart().await;
        campaigns.push(publish().await);
        postgres.crash().await;
        eventually("health fails", async || get(&nodes[1].at("/health")).await.status() == 503).await;
        postgres.resume().await;
        load.goes_on().await;

        postgres.signal_all("STOP");
        assert_eq!(push(&through(&nodes[2], &devices[0].1), "while it stalls").await, 503);
        postgres.signal_all("CONT");
        load.goes_on().await;

        campaigns.push(publish().await);
        postgres.crash().await;
        standby.run_sql("SELECT pg_promote()");
        postgres.demote();
        postgres.resume().await;
        load.goes_on().await;
        for id in &campaigns {
            let receivers = async || store.campaign(app_id, *id).await.unwrap().unwrap().receivers;
            eventually("the cap is reached", async || receivers().await >= CAP).await;
            assert_eq!(receivers().await, CAP);
        }
        load.stopping.set(true);
        campaigns
    };
    let everything = async {
        tokio::join!(
            faults,
            join_all(devices.iter().map(|(_, endpoint)| load.send(endpoint))),
            join_all(devices.iter().map(|(uaid, _)| load.receive(uaid))),
            join_all((0..6).map(|_| load.fetch(text(&app["apikey"]), &winners))),
        )
    };
    let (campaigns, accepted, arrived, _) =
        tokio::time::timeout(6 * PATIENCE, everything).await.expect("a message was lost");

    for (accepted, mut arrived) in accepted.into_iter().zip(arrived) {
        arrived.retain(|body| accepted.contains(body));
        assert_eq!(arrived, accepted);
    }
    // A fetch whose reply a crash swallowed has used its place, so only the calm campaign must reach the cap exactly.
    assert_eq!(won(campaigns[0]), CAP);
    assert!(campaigns.into_iter().all(|id| won(id) <= CAP));
}
