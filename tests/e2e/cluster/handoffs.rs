//! Messages that cross nodes over NATS, with no fetch.

use super::*;
use std::time::Duration;

async fn two_nodes() -> (Postgres, Nats, [Server; 2]) {
    let (postgres, nats) =
        tokio::join!(Postgres::start_with(&["--ssl=on", "--fsync=off", "--log_statement=all"]), Nats::start(None));
    let nodes = start_nodes(&[&postgres.flags()[..], &nats.flags(), &["--max-backlog=5".into()]].concat()).await;
    eventually("both have subscribed", async || nats.process.log().matches("[SUB wakeline.wake.").count() == 2).await;
    (postgres, nats, nodes)
}

#[tokio::test]
async fn a_message_is_not_read_back_and_arrives_with_its_headers_and_terms() {
    const MESSAGES: usize = 40;
    let (postgres, _nats, [first, second]) = two_nodes().await;
    let mut device = Device::with_hello(&first, json!({"minUrgency": "very-low"})).await;
    let endpoint = through(&second, &device.subscribe().await);
    for number in 0..MESSAGES {
        let headers = [("ttl", "600"), ("topic", "t"), ("content-encoding", "aes128gcm")];
        assert_eq!(post(&endpoint, &headers, number.to_string()).await.status(), 201);
        let frame = device.take().await;
        assert_eq!((body_text(&frame), &frame["headers"]["encoding"]), (number.to_string(), &json!("aes128gcm")));
        assert!(frame["terms"]["topic"] == "t" && frame["terms"]["leftMs"].as_u64() > Some(500_000), "{frame}");
    }
    // The note in the store can overtake NATS now and then.
    assert!(postgres.log().matches("SELECT queued").count() < MESSAGES / 2);
    assert!(postgres.log().contains("INSERT INTO messages"), "statements are being logged");
}

#[tokio::test]
async fn a_message_that_nats_lost_is_fetched_before_the_next() {
    let (_postgres, nats, [first, second]) = two_nodes().await;
    let (mut device, endpoint) = Device::subscribed(&first).await;
    nats.process.signal("STOP");
    assert_eq!(
        [push(&through(&second, &endpoint), "late").await, push(&through(&first, &endpoint), "next").await],
        [201, 201]
    );
    assert_eq!([device.take_text().await, device.take_text().await], ["late", "next"]);
    nats.process.signal("CONT");
    assert!(tokio::time::timeout(Duration::from_millis(300), device.frame()).await.is_err(), "it came again");
}

#[tokio::test]
async fn pushes_that_share_transactions_on_two_nodes_keep_each_cap_and_count() {
    let (postgres, _nats, nodes) = two_nodes().await;
    let devices = join_all((0..8).map(|_| Device::offline(&nodes[0]))).await;
    let urls: Vec<_> = (0..160).map(|number| through(&nodes[number / 8 % 2], &devices[number % 8].1)).collect();
    let statuses = join_all(urls.iter().map(|url| push(url, "four"))).await;
    assert_eq!([201, 429].map(|wanted| statuses.iter().filter(|status| **status == wanted).count()), [40, 120]);
    let counts = "SELECT (SELECT SUM(backlog) FROM subscriptions), (SELECT SUM(backlog_bytes) FROM devices), COUNT(*) FROM messages";
    assert_eq!(postgres.run_sql(counts), "40|10400|40");
    let empty = async |(uaid, _): &(String, String)| {
        let mut device = Device::resume(&nodes[1], uaid).await;
        for _ in 0..5 {
            device.take().await;
        }
        device.leave().await;
    };
    join_all(devices.iter().map(empty)).await;
    assert_eq!(postgres.run_sql(counts), "0|0|0");
    assert!(!postgres.log().contains("deadlock"));
}
