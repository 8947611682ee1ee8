//! A server whose public URL is corrected.

use crate::support::*;
use serde_json::json;

#[tokio::test]
async fn apps_get_new_endpoints_and_the_old_ones_stay_ours() {
    let mut server = Server::start(&["--public-url=https://typo.example/old"]).await;
    let mut phone = Listener::start(&server, &[]);
    let old = phone.endpoint().await;
    let old_way = old.replace("https://typo.example", &server.url);
    phone.process.kill();
    assert_eq!(push(&old_way, "waiting").await, 201);

    server.restart_with(&["--public-url=https://push.example"]).await;
    eventually("it is logged", async || server.process.log().contains("changed from https://typo.example/old")).await;
    assert_eq!(push(&old_way, "by the old path").await, 201);
    let event = json!({"notification": {"devices": [{"app_id": "chat", "pushkey": old}]}});
    let reply = post(&server.at("/_matrix/push/v1/notify"), &[], event.to_string()).await;
    assert_eq!(status_and_json(reply).await, (200, json!({"rejected": []})));

    phone.restart().await;
    let (new, mut endpoint, mut bodies) = (old.replace("typo.example/old", "push.example"), old.clone(), Vec::new());
    while endpoint != new || bodies.len() < 3 {
        let event: serde_json::Value = serde_json::from_str(&phone.process.line().await.unwrap()).unwrap();
        match text(&event["event"]) {
            "endpoint" => endpoint = text(&event["endpoint"]).into(),
            "message" => bodies.push(body_text(&event)),
            _ => {}
        }
    }
    assert_eq!(bodies[..2], ["waiting", "by the old path"]);
    assert!(run(&mut wakeline(&["doctor", &old_way])).unwrap().contains("endpoints are now at https://push.example"));
}

#[tokio::test]
async fn a_phone_that_is_connected_during_the_move_follows_it() {
    let mut server = Server::start(&[]).await;
    let mut phone = Listener::start(&server, &[]);
    let old = phone.endpoint().await;
    server.restart_with(&["--public-url", &server.at("/push")]).await;
    let new = phone.endpoint().await;
    assert_eq!(new, old.replace("/wpush", "/push/wpush"));
    assert_eq!([push(&old, "old").await, push(&new, "new").await], [201, 201]);
    assert_eq!([phone.message_text().await, phone.message_text().await], ["old", "new"]);
}
