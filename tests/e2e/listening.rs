//! The addresses that a server listens on, and the files that its certificate comes in.

use crate::support::*;
use std::process::Command;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

async fn serve(folder: &TempDir, flags: &[&str]) -> Process {
    let mut process = Process::spawn(wakeline(&["serve"]).args(flags).current_dir(folder));
    assert!(process.line().await.is_some_and(|line| line.starts_with("listening on ")), "{}", process.log());
    process
}

#[tokio::test]
async fn a_port_alone_or_both_wildcards_serve_both_families() {
    let has_ipv6 = std::net::TcpListener::bind("[::1]:0").is_ok();
    if !has_ipv6 {
        eprintln!("skipped in part: this machine has no IPv6");
    }
    let (folder, port) = (TempDir::new().unwrap(), free_port());
    let spellings = [format!(":{port}"), format!("0.0.0.0:{port},[::]:{port}"), format!("[::]:{port},0.0.0.0:{port}")];
    for listen in spellings.iter().take(if has_ipv6 { 3 } else { 1 }) {
        let _server = serve(&folder, &["--listen", listen]).await;
        for host in ["127.0.0.1", "[::1]"].iter().take(1 + usize::from(has_ipv6)) {
            assert_eq!(get(&format!("http://{host}:{port}/status")).await.status(), 200, "{listen} {host}");
        }
    }
}

#[tokio::test]
async fn a_unix_socket_outlives_a_kill_and_its_proxy_is_believed() {
    let folder = TempDir::new().unwrap();
    let mut flags = vec!["--listen=unix:http", "--rate-burst=1", "--new-device-rate=1"];
    assert!(run(wakeline(&["serve"]).args(&flags).current_dir(&folder)).unwrap_err().contains("needs --public-url"));
    flags.push("--public-url=push.example");
    serve(&folder, &flags).await.kill();
    let mut server = serve(&folder, &flags).await;
    for (client, status) in [("192.0.2.1", "200"), ("192.0.2.1", "429"), ("192.0.2.2", "200")] {
        let mut stream = tokio::net::UnixStream::connect(folder.path().join("http")).await.unwrap();
        let request = format!(
            "POST /v1/webpush/a/registration HTTP/1.1\r\nX-Forwarded-For: {client}\r\nConnection: close\r\n\r\n"
        );
        stream.write_all(request.as_bytes()).await.unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).await.unwrap();
        assert_eq!(reply.split(' ').nth(1), Some(status), "{reply}");
    }
    server.signal("TERM");
    assert!(server.exits_cleanly().await && !folder.path().join("http").exists());
}

#[tokio::test]
async fn the_certificate_may_come_in_any_usual_container() {
    let folder = TempDir::new().unwrap();
    for words in [
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out plain.pem",
        "x509 -in plain.pem -outform der -out plain.der",
        "pkey -in key.pem -aes256 -passout pass:sesame -out sealed.pem",
        "pkcs12 -export -in plain.pem -inkey key.pem -passout pass:sesame -out both.p12",
    ] {
        run(Command::new("openssl").args(words.split(' ')).current_dir(&folder)).unwrap();
    }
    let port = free_port();
    let (listen, url) = (format!("--listen=127.0.0.1:{port}"), format!("https://localhost:{port}"));
    for files in [
        &["--tls-cert=plain.der", "--tls-key=key.pem"][..],
        &["--tls-cert=plain.pem", "--tls-key=sealed.pem", "--cert-password=sesame"],
        &["--tls-cert=both.p12", "--cert-password=sesame"],
    ] {
        let _server = serve(&folder, &[&[&listen, "--public-url", &url], files].concat()).await;
        run(wakeline(&["doctor", &url, "--ca=plain.pem"]).current_dir(&folder)).unwrap();
    }
    let error = run(wakeline(&["serve", "--tls-cert=both.p12"]).current_dir(&folder)).unwrap_err();
    assert!(error.contains("both.p12") && error.contains("--cert-password"), "{error}");
    let plain =
        serve(&folder, &[&listen, "--public-url=http://a.example", "--tls-cert=plain.pem", "--tls-key=key.pem"]).await;
    eventually("it warns", async || plain.log().contains("start it with https://")).await;
}
