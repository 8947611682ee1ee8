//! Equal nodes on one PostgreSQL, with or without NATS.

mod database;
mod faults;
mod handoffs;

use crate::support::*;
use futures_util::future::join_all;
use serde_json::{Value, json};

const PUBLIC_URL: &str = "https://push.example";

/// They start together, so they also race to create the schema.
async fn start_nodes<const COUNT: usize>(flags: &[String]) -> [Server; COUNT] {
    let flags: Vec<&str> = flags.iter().map(String::as_str).chain(["--public-url", PUBLIC_URL]).collect();
    join_all((0..COUNT).map(|_| Server::start(&flags))).await.try_into().ok().unwrap()
}

fn through(node: &Server, endpoint: &str) -> String {
    endpoint.replace(PUBLIC_URL, &node.url)
}

#[tokio::test]
async fn with_no_bus_a_message_still_crosses_nodes_and_a_new_connection_ends_the_old() {
    let postgres = Postgres::start().await;
    let [first, second] = start_nodes(&postgres.flags()).await;
    let (mut old, endpoint) = Device::subscribed(&first).await;
    assert_eq!(post(&through(&second, &endpoint), &[("ttl", "0")], "fleeting").await.status(), 201);
    assert_eq!(push(&through(&first, &endpoint), "later").await, 201);
    assert_eq!([old.take_text().await, old.take_text().await], ["fleeting", "later"]);
    let channel = json!({"channelID": uuid::Uuid::new_v4()});
    let brief = through(&second, text(&old.call("register", channel.clone()).await["pushEndpoint"]));
    assert_eq!(push(&brief, "now the other node has it cached").await, 201);
    old.call("unregister", channel).await;
    assert_eq!((get(&brief).await.status().as_u16(), push(&brief, "gone").await), (404, 410));
    let _new = Device::resume(&second, &old.uaid).await;
    assert_eq!(old.close_code().await, 4001);
}

#[tokio::test]
async fn the_bus_carries_word_of_a_message_with_tls_or_without() {
    let postgres = Postgres::start().await;
    for (name, authority) in [("secured", Some(Authority::new())), ("plain", None)] {
        let nats = Nats::start(authority).await;
        let [first, second] = start_nodes(&[&postgres.flags()[..], &nats.flags()].concat()).await;
        eventually("both have subscribed", async || nats.process.log().matches("[SUB wakeline.wake.").count() == 2)
            .await;
        let (app, mut device) = (first.add_app(name), Device::new(&first).await);
        let token = device.register_upa(&app, json!({})).await["token"].clone();
        crate::upa::send_example(&second, &crate::upa::access_token(&first, &app).await, json!([token])).await;
        assert_eq!(device.take().await["upa"]["title"], "通知栏消息");
        eventually("NATS passed it on", async || nats.process.log().contains("->> [MSG wakeline.wake.")).await;
    }
}

#[tokio::test]
async fn a_bus_with_an_authority_is_never_used_without_tls() {
    let (postgres, nats, authority) = (Postgres::start().await, Nats::start(None).await, Authority::new());
    let [node] =
        start_nodes(&[&postgres.flags()[..], &nats.flags(), &[format!("--bus-ca={}", authority.root())]].concat())
            .await;
    eventually("the refusal is logged", async || node.process.log().contains("TLS")).await;
    assert!(!nats.process.log().contains("CONNECT") && !node.process.log().contains("s%40me"));
}

#[tokio::test]
async fn a_database_that_is_not_trusted_or_not_there_is_named() {
    let (mut postgres, stranger) = (Postgres::start().await, Authority::new());
    let url = postgres.url();
    let list = |authority: &str| run(&mut wakeline(&["app", "list", "--database", &url, "--database-ca", authority]));
    assert!(list(&stranger.root()).unwrap_err().contains("certificate"));
    postgres.crash().await;
    assert!(list(&postgres.authority.root()).unwrap_err().contains("cannot reach PostgreSQL"));
}

#[tokio::test]
async fn migrating_keeps_every_endpoint_message_and_app() {
    let (postgres, mut single) = tokio::join!(Postgres::start(), Server::start(&["--public-url", PUBLIC_URL]));
    let (app, (mut device, endpoint)) = (single.add_app("news"), Device::subscribed(&single).await);
    let token = device.register_upa(&app, json!({})).await["token"].clone();
    let (uaid, access) = (device.leave().await, crate::upa::access_token(&single, &app).await);
    push(&through(&single, &endpoint), "before").await;
    crate::upa::send_example(&single, &access, json!([token])).await;

    let [database, authority] = postgres.flags();
    let migrate = ["migrate", &database, &authority];
    assert!(single.command(&migrate).unwrap_err().contains("in use"));
    single.process.kill();
    assert!(single.command(&migrate).unwrap().contains(" 2 messages"));
    assert!(single.command(&migrate).unwrap_err().contains("already holds"));

    let [node] = start_nodes(&postgres.flags()).await;
    assert_eq!(push(&through(&node, &endpoint), "after").await, 201);
    let mut device = Device::resume(&node, &uaid).await;
    assert_eq!(device.take_text().await, "before");
    assert_eq!(device.take().await["upa"]["title"], "通知栏消息");
    assert_eq!(device.take_text().await, "after");
    assert_eq!(crate::upa::stats(&node, &access, "app").await.1["accepted"], 1);
    // New rows must not collide with the copied ones.
    node.add_app("second");
    Device::subscribed(&node).await;
}

#[tokio::test]
async fn devices_that_count_the_same_sends_in_different_orders_do_not_deadlock() {
    let postgres = Postgres::start().await;
    let [node] = start_nodes(&postgres.flags()).await;
    let (app, mut away) = (node.add_app("news"), Vec::new());
    for _ in 0..12 {
        let mut device = Device::new(&node).await;
        away.push((device.register_upa(&app, json!({})).await["token"].clone(), device.leave().await));
    }
    let access = crate::upa::access_token(&node, &app).await;
    for (token, _) in away.iter().cycle().take(7 * away.len()) {
        crate::upa::send_example(&node, &access, json!([token])).await;
    }
    let come_back = async |(_, uaid): &(Value, String)| {
        let mut device = Device::resume(&node, uaid).await;
        for _ in 0..7 {
            device.take().await;
        }
        device.leave().await
    };
    join_all(away.iter().map(come_back)).await;
    assert_eq!(crate::upa::stats(&node, &access, "app").await.1["received"], 7 * away.len());
    assert!(!postgres.log().contains("deadlock"));
}
