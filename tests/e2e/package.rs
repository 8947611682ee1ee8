//! The Debian package, unpacked outside the checkout, from a bare host to a phone on it.

use crate::support::*;
use serde_json::Value;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

fn unpack(into: &Path) {
    let mut build = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy/debian/build"));
    let package =
        run(build.arg(env!("CARGO_BIN_EXE_wakeline")).arg(into).env("DPKG_DEB_COMPRESSOR_TYPE", "none")).unwrap();
    run(Command::new("dpkg-deb").args(["--extract", package.trim()]).arg(into)).unwrap();
    assert!(run(Command::new("dpkg-deb").args(["--field", package.trim(), "Depends"])).unwrap().contains("libc6"));
}

async fn next_event(phone: &mut Process) -> Value {
    serde_json::from_str(&phone.line().await.expect("the listener exited")).unwrap()
}

#[tokio::test]
async fn its_binary_gets_a_certificate_takes_a_phone_renews_and_shuts_the_phone_out() {
    let (folder, port) = (TempDir::new().unwrap(), free_port());
    let root = folder.path();
    unpack(root);
    let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap();
    assert!(read("lib/systemd/system/wakeline.service").contains("=/usr/bin/wakeline serve --config /etc/wakeline/"));
    assert!(read("usr/share/bash-completion/completions/wakeline").contains("--require-key"));
    let manual = run(Command::new("man").arg("-l").arg(root.join("usr/share/man/man1/wakeline-serve.1.gz"))).unwrap();
    assert!(manual.contains("--acme-directory"), "{manual}");

    // The one edit that its settings ask for.
    let url = format!("public_url = \"https://localhost:{port}\"");
    let settings = read("etc/wakeline/wakeline.toml").replace("# public_url = \"https://push.example.org\"", &url);
    std::fs::write(root.join("wakeline.toml"), settings.replace("/var/lib", ".")).unwrap();
    let packaged = |args: &[&str]| {
        let mut command = Command::new(root.join("usr/bin/wakeline"));
        command.env_clear().current_dir(root).args(args);
        command
    };
    let pebble = Pebble::start(port, 30).await;
    let mut serve = packaged(&["serve", "--config=wakeline.toml", &format!("--listen=127.0.0.1:{port}")]);
    let _server = Process::spawn(serve.args(&pebble.flags()[1..]));
    eventually("it has a certificate", async || pebble.certificate_on(port).await.is_some()).await;
    let first = pebble.certificate_on(port).await;

    let key: Value = serde_json::from_str(
        &run(&mut packaged(&["key", "add", "phone", "--json", "--config=wakeline.toml"])).unwrap(),
    )
    .unwrap();
    let listen = ["listen", "--json", "--data=phone", "--ca", &pebble.root(), "--server", text(&key["invitation"])];
    let mut phone = Process::spawn(&mut packaged(&listen));
    let (mut endpoint, mut is_connected) = (None, false);
    while endpoint.is_none() || !is_connected {
        let event = next_event(&mut phone).await;
        is_connected |= event["status"] == "connected";
        endpoint = endpoint.or(event["endpoint"].as_str().map(str::to_owned));
    }
    // A lost connection would be the next event, in place of the message.
    let mut deliver = async |body: &'static str| {
        let reply = pebble.client().post(endpoint.as_ref().unwrap()).header("ttl", 60).body(body).send().await;
        assert_eq!((reply.unwrap().status().as_u16(), body_text(&next_event(&mut phone).await).as_str()), (201, body));
    };
    deliver("first").await;
    eventually("it is renewed", async || pebble.certificate_on(port).await.is_some_and(|now| Some(now) != first)).await;
    deliver("after the renewal").await;

    run(&mut packaged(&["key", "remove", "phone", "--config=wakeline.toml"])).unwrap();
    while next_event(&mut phone).await["cause"] != "Unauthorized" {}
}
