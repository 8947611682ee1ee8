//! Messages that a lone server has sent, and holds in its journal until they are acknowledged.

use crate::support::*;
use serde_json::json;

/// A connected device that has been sent these, and has acknowledged none.
async fn sent(server: &Server, bodies: &[&str]) -> (Device, String, Vec<String>) {
    let ((device, endpoint), mut locations) = (Device::subscribed(server).await, Vec::new());
    for body in bodies {
        let reply = post(&endpoint, &[("ttl", "600")], body).await;
        locations.push(reply.headers()["location"].to_str().unwrap().to_owned());
    }
    (device, endpoint, locations)
}

#[tokio::test]
async fn a_kill_loses_none_and_brings_back_none_that_has_ended() {
    let mut server = Server::start(&[]).await;
    let (mut first, ..) = sent(&server, &["acknowledged", "kept", "kept too"]).await;
    let (second, _, locations) = sent(&server, &["cancelled", "kept"]).await;
    first.take().await;
    first.subscribe().await;
    assert_eq!(http().delete(&locations[0]).send().await.unwrap().status(), 204);
    let (mut third, ..) = sent(&server, &["acknowledged just before leaving"]).await;
    third.take().await;
    let third = third.leave().await;
    server.restart().await;
    server.restart().await;
    for (uaid, expected) in [(&first.uaid, &["kept", "kept too"][..]), (&second.uaid, &["kept"]), (&third, &[])] {
        assert_eq!(Device::resume(&server, uaid).await.take_all().await, expected);
    }
}

#[tokio::test]
async fn they_stay_ahead_of_what_goes_straight_to_the_queue() {
    let mut server = Server::start(&[]).await;
    let (device, endpoint, _) = sent(&server, &["1", "2"]).await;
    post(&endpoint, &[("ttl", "600"), ("topic", "t")], "3").await;
    push(&endpoint, "4").await;
    server.restart().await;
    push(&endpoint, "5").await;
    assert_eq!(Device::resume(&server, &device.uaid).await.take_all().await, ["1", "2", "3", "4", "5"]);
}

#[tokio::test]
async fn a_straggler_moves_to_the_queue_and_is_not_sent_again() {
    let server = Server::start(&[]).await;
    let (mut device, ..) = sent(&server, &["slow"]).await;
    let (mut leaving, channel) = (Device::new(&server).await, json!({"channelID": uuid::Uuid::new_v4()}));
    push(text(&leaving.call("register", channel.clone()).await["pushEndpoint"]), "unwanted").await;
    leaving.call("unregister", channel).await;
    eventually("it has moved", async || [server.rows("journal"), server.rows("messages")] == [0, 1]).await;
    assert_eq!(device.take_all().await, ["slow"]);
    eventually("nothing is left", async || server.rows("journal") + server.rows("messages") == 0).await;
}

#[tokio::test]
async fn they_count_towards_both_caps() {
    for cap in ["--max-backlog=2", "--max-backlog-bytes=1200"] {
        let (server, body) = (Server::start(&[cap]).await, "x".repeat(300));
        let (_device, endpoint, _) = sent(&server, &[&body, &body]).await;
        assert_eq!(push(&endpoint, &body).await, 429, "{cap}");
    }
}

#[tokio::test]
async fn a_backup_and_a_move_to_postgres_take_them_along() {
    let (postgres, mut server, mut restored) = tokio::join!(Postgres::start(), Server::start(&[]), Server::start(&[]));
    let (device, ..) = sent(&server, &["in flight"]).await;
    server.process.kill();
    restored.wipe();
    server.command(&["backup", &format!("{}/server.db", restored.data())]).unwrap();
    restored.restart().await;
    let [database, authority] = postgres.flags();
    server.command(&["migrate", &database, &authority]).unwrap();
    for copy in [restored, Server::start(&[&database, &authority]).await] {
        assert_eq!(Device::resume(&copy, &device.uaid).await.take_all().await, ["in flight"]);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn on_a_full_disk_they_wait_for_room_and_are_not_lost() {
    let server = Server::start(&[]).await;
    let (device, ..) = sent(&server, &["in flight"]).await;
    server.process.limit(rlimit::Resource::FSIZE, 1);
    let mut device = Device::resume(&server, &device.uaid).await;
    eventually("a write has failed", async || server.process.log().contains("ERROR")).await;
    server.process.limit(rlimit::Resource::FSIZE, rlimit::INFINITY);
    assert_eq!(device.take_text().await, "in flight");
}

#[tokio::test]
async fn a_database_that_another_program_has_locked_gives_a_refusal_and_lets_the_server_end() {
    let mut server = Server::start(&[]).await;
    let (_, endpoint) = Device::offline(&server).await;
    let database = rusqlite::Connection::open(format!("{}/server.db", server.data())).unwrap();
    database.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(push(&endpoint, "a").await, 503);
    server.process.signal("TERM");
    assert!(server.process.exits_cleanly().await);
}
