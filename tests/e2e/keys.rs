//! A key for each phone.

use crate::support::*;
use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::Error;

async fn dial(server: &Server, key: &str) -> Result<Device, u16> {
    Device::dial(&server.url, &[("authorization", &format!("Bearer {key}"))]).await.map_err(|error| match error {
        Error::Http(reply) => reply.status().as_u16(),
        other => panic!("{other}"),
    })
}

fn list(server: &Server) -> Value {
    serde_json::from_str(&server.command(&["key", "list", "--json"]).unwrap()).unwrap()
}

#[tokio::test]
async fn removing_a_key_closes_its_connections_on_every_node_and_keeps_its_messages() {
    let postgres = Postgres::start().await;
    let [database, authority] = postgres.flags();
    let flags = [&database, &authority, "--require-key", "--public-url=https://push.example"];
    let (first, second) = tokio::join!(Server::start(&flags), Server::start(&flags));
    let (lost, kept) = (first.add_key("丢失的手机"), first.add_key("kept"));
    let mut phone = dial(&first, text(&lost["key"])).await.unwrap().greet(json!({})).await;
    let mut silent = dial(&second, text(&lost["key"])).await.unwrap();
    let mut other = dial(&second, text(&kept["key"])).await.unwrap().greet(json!({})).await;
    let endpoint = phone.subscribe().await.replace("https://push.example", &second.url);

    second.command(&["key", "remove", "丢失的手机"]).unwrap();
    assert_eq!((phone.close_code().await, silent.close_code().await), (4003, 4003));
    assert_eq!(dial(&first, text(&lost["key"])).await.err(), Some(401));
    other.subscribe().await;
    assert_eq!(push(&endpoint, "waited").await, 201);
    let mut back = dial(&first, text(&kept["key"])).await.unwrap().greet(json!({"uaid": phone.uaid})).await;
    assert_eq!(back.take_text().await, "waited");
    assert_eq!((&list(&first)[0]["phones"], &list(&first)[1]), (&json!(2), &Value::Null));
}

#[tokio::test]
async fn the_shared_key_works_beside_named_ones_and_the_list_tells_them_apart() {
    let server = Server::start(&["--access-key", "shared"]).await;
    let key = server.add_key("anna");
    assert!(server.command(&["key", "add", " anna "]).unwrap_err().contains("already a key"));
    assert!(server.command(&["key", "add", "a\nb"]).unwrap_err().contains("one line"));
    assert!(server.command(&["key", "remove", "ana"]).unwrap_err().contains("no key has the name"));
    assert_eq!(list(&server)[0]["last_seen"], Value::Null);
    for secret in ["shared", text(&key["key"])] {
        let mut device = dial(&server, secret).await.unwrap().greet(json!({})).await;
        let endpoint = [device.subscribe().await, device.subscribe().await];
        device.leave().await;
        push(&endpoint[0], "waiting").await;
    }
    assert_eq!(dial(&server, "wlk_guess").await.err(), Some(401));
    let anna = &list(&server)[0];
    assert_eq!([&anna["phones"], &anna["subscriptions"], &anna["backlog"]], [1, 2, 1]);
    assert!(text(&anna["last_seen"]) >= text(&anna["created"]) && !anna.to_string().contains(text(&key["key"])));
}

#[tokio::test]
async fn an_invitation_sets_one_phone_up_for_good() {
    let server = Server::start(&["--require-key"]).await;
    let outdated = server.add_key("phone");
    let invited: Value = serde_json::from_str(&server.command(&["key", "invite", "phone", "--json"]).unwrap()).unwrap();
    let link = text(&invited["invitation"]);
    assert!(run(&mut wakeline(&["doctor", link])).unwrap_err().contains("left for the phone"));
    assert_eq!(dial(&server, link.rsplit('=').next().unwrap()).await.err(), Some(401));

    let mut phone = Listener::start_at(link, &[]);
    let endpoint = phone.endpoint().await;
    for link in [link, text(&outdated["invitation"])] {
        let mut latecomer = Listener::start_at(link, &[]);
        let down = loop {
            match latecomer.event("status").await {
                status if status["status"] == "connecting" => {}
                status => break status,
            }
        };
        assert!(text(&down["detail"]).contains("invitation has been used"), "{down}");
    }
    phone.restart().await;
    assert_eq!(push(&endpoint, "still in").await, 201);
    assert_eq!(phone.message_text().await, "still in");
}

#[tokio::test]
async fn a_device_that_registered_over_http_goes_with_its_key() {
    let server = Server::start(&["--require-key"]).await;
    let bearer = format!("Bearer {}", text(&server.add_key("phone")["key"]));
    let registration = server.at("/v1/webpush/app/registration");
    assert_eq!(post(&registration, &[], "").await.status(), 401);
    let (_, device) = status_and_json(post(&registration, &[("authorization", &bearer)], "").await).await;
    assert_eq!(push(text(&device["endpoint"]), "a").await, 201);
    server.command(&["key", "remove", "phone"]).unwrap();
    assert_eq!(push(text(&device["endpoint"]), "a").await, 410);
}

#[tokio::test]
async fn a_browser_is_told_how_to_connect_a_phone() {
    for (flags, advice) in [(&[][..], "wakeline://server?url=http"), (&["--require-key"], "wakeline key add")] {
        let server = Server::start(flags).await;
        let page = http().get(&server.url).header("accept", "text/html,*/*").send().await.unwrap();
        assert!(page.status() == 200 && page.text().await.unwrap().contains(advice));
        assert_eq!(get(&server.url).await.status(), 426);
    }
}

#[tokio::test]
async fn debug_logs_tell_of_connections_pushes_and_refusals_with_no_secret() {
    let server = Server::start(&["--require-key", "--log-level=debug"]).await;
    let (key, app) = (server.add_key("phone"), server.add_app("news"));
    assert!(Device::dial(&server.at("/?access_key=sesame"), &[]).await.is_err());
    let mut device = dial(&server, text(&key["key"])).await.unwrap().greet(json!({})).await;
    let endpoint = device.subscribe().await;
    let accepted = post(&endpoint, &[("ttl", "60")], "sesame").await;
    device.take().await;
    post(&endpoint, &[("ttl", "soon")], "").await;
    get(&endpoint.replace("wpush", "typo")).await;
    post(&server.at("/v1/L1/auth"), &[], "\"sesame\"").await;
    let access = crate::upa::access_token(&server, &app).await;
    let uaid = device.leave().await;
    eventually("the end is logged", async || server.process.log().contains("disconnected: it closed")).await;
    let log = server.process.log();
    for line in [
        "GET / from 127.0.0.1: 401",
        "the access key is wrong",
        "device 1 at 127.0.0.1 with key 1 asked for an endpoint: 200",
        "a push for device 1, which is connected here: 6 bytes, TTL 60",
        "POST /wpush/v1/{token} from 127.0.0.1: 400",
        "GET an unknown path from 127.0.0.1: 404",
    ] {
        assert!(log.contains(line), "{line}: {log}");
    }
    let urls = [&endpoint, accepted.headers()["location"].to_str().unwrap()].map(|url| url.rsplit('/').next().unwrap());
    for secret in urls.into_iter().chain(["sesame", &uaid, &access, text(&key["key"]), text(&app["app_secret"])]) {
        assert!(!log.contains(secret), "{secret}: {log}");
    }
}
