use super::phone::{Call, Phone, assert_works, failure};
use crate::support::{Server, eventually, free_port, post, push};
use wakeline_core::{Cause, Power, ServerSettings, Status, Step};

async fn registered() -> (Server, Phone, String) {
    let server = Server::start(&[]).await;
    let mut phone = Phone::using(ServerSettings::new(&server.url));
    let endpoint = phone.endpoint().await;
    phone.flush().await;
    (server, phone, endpoint)
}

#[tokio::test]
async fn the_wake_lock_covers_every_hand_over_is_never_nested_and_is_released_in_the_end() {
    let (_server, mut phone, endpoint) = registered().await;
    push(&endpoint, "hello").await;
    phone.message().await;
    let calls = &phone.host.calls;
    eventually("the lock is released", async || calls.lock().unwrap().last() == Some(&Call::Release)).await;

    let (calls, mut held) = (calls.lock().unwrap(), false);
    for call in calls.iter() {
        match call {
            Call::Acquire | Call::Release => {
                assert_eq!(std::mem::replace(&mut held, *call == Call::Acquire), *call == Call::Release, "{calls:?}")
            }
            Call::Deliver => assert!(held, "{calls:?}"),
            Call::Alarm(_) => {}
        }
    }
}

#[tokio::test]
async fn a_fired_alarm_is_set_again_and_going_offline_cancels_it() {
    let (_server, phone, _) = registered().await;
    phone.host.calls.lock().unwrap().clear();
    phone.core.alarm_fired();
    phone.flush().await;
    phone.core.set_network(None);
    phone.flush().await;
    assert!(matches!(phone.host.calls.lock().unwrap()[..], [Call::Alarm(Some(_)), .., Call::Alarm(None)]));
}

#[tokio::test]
async fn a_host_that_throws_does_not_stop_the_core() {
    let (_server, phone, endpoint) = registered().await;
    push(&endpoint, "throw").await;
    assert_eq!(phone.test_push().await.failure, None);
}

#[tokio::test]
async fn a_data_folder_has_one_user_until_it_shuts_down() {
    let (_server, first, endpoint) = registered().await;
    let second = Phone::in_folder(first.folder.clone());
    assert_eq!(second.down().await.0.cause, Cause::DataInUse);

    first.shutdown().await;
    first.flush().await;
    assert!(first.test_push().await.failure.is_some(), "a stopped core still answers");
    push(&endpoint, "while away").await;
    assert_eq!(Phone::in_folder(first.folder.clone()).message().await, "while away");
}

#[tokio::test]
async fn a_restarted_server_is_found_again() {
    let (mut server, mut phone, endpoint) = registered().await;
    server.restart().await;
    push(&endpoint, "again").await;
    assert_eq!(phone.message().await, "again");
}

#[tokio::test]
async fn changing_server_moves_the_app_and_ends_the_old_endpoint() {
    let (_old_server, mut phone, old) = registered().await;
    let server = Server::start(&[]).await;
    phone.core.set_server(ServerSettings::new(&server.url)).unwrap();
    let new = phone.endpoint().await;

    assert!(new.starts_with(&server.url));
    eventually("the old endpoint is gone", async || push(&old, "late").await == 410).await;
    let log = phone.core.log_text();
    assert!(log.contains("connected") && [old, new].iter().all(|url| !log.contains(url.rsplit('/').next().unwrap())));
}

#[tokio::test]
async fn what_is_not_urgent_waits_for_the_charger() {
    let (server, mut phone, endpoint) = registered().await;
    phone.core.set_power(Power { charging: false, battery_low: true });
    // Frames are taken in order, so after this round trip the server knows.
    assert_eq!(phone.test_push().await.failure, None);
    // Any frame would release what is deferred, and the test push ends with one.
    eventually("its channel is closed", async || server.rows("subscriptions") == 1).await;
    assert_eq!(crate::support::get(&server.at("/health")).await.status(), 200);
    for urgency in ["low", "high"] {
        post(&endpoint, &[("ttl", "600"), ("urgency", urgency)], urgency).await;
    }
    assert_eq!(phone.message().await, "high");
    phone.core.set_power(Power { charging: true, battery_low: false });
    assert_eq!(phone.message().await, "low");
}

#[tokio::test]
async fn the_largest_message_that_a_server_may_accept_arrives() {
    let server = Server::start(&["--max-message-bytes", "65536"]).await;
    let mut phone = Phone::using(ServerSettings::new(&server.url));
    let body = "x".repeat(65_536);
    assert_eq!(push(&phone.endpoint().await, &body).await, 201);
    assert_eq!(phone.message().await, body);
}

#[tokio::test]
async fn checking_a_server_walks_every_step_and_saves_nothing() {
    let (server, phone) = (Server::start(&[]).await, Phone::new());
    let report = phone.check(ServerSettings::new(&server.url)).await;
    let steps: Vec<_> = report.passed.iter().map(|passed| passed.step).collect();
    assert_eq!(steps, [Step::Dns, Step::Tcp, Step::Upgrade, Step::Hello, Step::Register, Step::Post, Step::Receive]);
    assert!(report.upa && report.round_trip_ms.is_some());
    assert_eq!(phone.core.snapshot().unwrap().status, Status::NoServer);
}

#[tokio::test]
async fn a_wrong_name_port_or_path_is_named() {
    let server = Server::start(&[]).await;
    // A label this long fails in the resolver itself, so no query leaves the machine.
    let no_name = format!("http://{}.invalid", "a".repeat(64));
    for (url, expected) in [
        (no_name, (Step::Dns, Cause::Dns)),
        (format!("127.0.0.1:{}", free_port()), (Step::Tcp, Cause::Unreachable)),
        (server.at("/wrong"), (Step::Upgrade, Cause::UpgradeRefused)),
    ] {
        assert_eq!(failure(ServerSettings::new(url)).await, expected);
    }
}

#[tokio::test]
async fn an_access_key_is_sent_and_its_lack_is_named() {
    let server = Server::start(&["--access-key", "a-long-enough-access-key"]).await;
    let with_key = |key: &str| ServerSettings { access_key: Some(key.into()), ..ServerSettings::new(&server.url) };
    assert_works(with_key("a-long-enough-access-key")).await;
    for key in ["", "wrong"] {
        assert_eq!(failure(with_key(key)).await, (Step::Upgrade, Cause::Unauthorized));
    }
}
