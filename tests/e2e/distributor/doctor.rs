//! Healthy things that look broken, and broken things that look like something else.

use crate::support::*;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

#[tokio::test]
async fn an_endpoint_that_wants_vapid_is_healthy_until_it_is_gone() {
    let server = Server::start(&[]).await;
    let (mut device, channel) = (Device::new(&server).await, uuid::Uuid::new_v4());
    let key = wakeline_protocol::base64url::encode([4; 65]);
    let reply = device.call("register", json!({"channelID": channel, "key": key})).await;
    let doctor = || run(&mut wakeline(&["doctor", text(&reply["pushEndpoint"])]));
    assert!(doctor().unwrap().contains("VAPID key"));
    device.call("unregister", json!({"channelID": channel})).await;
    assert!(doctor().unwrap_err().contains("no such endpoint"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reply_in_http_1_0_is_judged_by_its_status() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        let (mut stream, _) = listener.accept().await.unwrap();
        assert!(stream.read(&mut [0; 4096]).await.unwrap() > 0);
        stream.write_all(b"HTTP/1.0 503 Service Unavailable\r\nConnection: close\r\n\r\n").await.unwrap();
    });
    let error = run(&mut wakeline(&["doctor", &url])).unwrap_err();
    assert!(error.contains("HTTP 503: the server is overloaded or down"), "{error}");
}
