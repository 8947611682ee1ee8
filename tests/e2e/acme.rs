//! Certificates from Pebble. `package.rs` has a renewal under a connected phone.

use crate::support::*;
use tempfile::TempDir;

const HOUR: u32 = 3600;

async fn serve(data: &TempDir, port: u16, flags: &[String]) -> Process {
    let mut command = wakeline(&["serve", "--public-url=https://localhost", &format!("--listen=127.0.0.1:{port}")]);
    let mut process = Process::spawn(command.args(flags).current_dir(data));
    process.line().await.expect("the server did not start");
    process
}

async fn logs(process: &Process, text: &str) {
    eventually(text, async || process.log().contains(text)).await;
}

#[tokio::test]
async fn a_restart_orders_nothing() {
    let (data, port) = (TempDir::new().unwrap(), free_port());
    let mut pebble = Pebble::start(port, HOUR).await;
    let flags = [&pebble.flags()[..], &["--acme-email=mailto:admin@example.org".into()]].concat();
    let server = serve(&data, port, &flags).await;
    eventually("it has a certificate", async || pebble.certificate_on(port).await.is_some()).await;
    let first = pebble.certificate_on(port).await;
    let database = rusqlite::Connection::open(data.path().join("wakeline-data/server.db")).unwrap();
    let is_stored = || database.query_row("SELECT certificate NOT NULL FROM acme", [], |row| row.get(0)).unwrap();
    eventually("it is stored", async || is_stored()).await;
    drop(server);
    pebble.process.kill();
    let server = serve(&data, port, &flags).await;
    assert_eq!(pebble.certificate_on(port).await, first);
    assert!(!server.log().contains("ordering") && !server.log().contains("PRIVATE KEY"));
}

#[tokio::test]
async fn two_nodes_share_one_order_whichever_the_authority_reaches() {
    let (data, [reached, ordering]) = (TempDir::new().unwrap(), [free_port(), free_port()]);
    let (pebble, postgres) = tokio::join!(Pebble::start(reached, HOUR), Postgres::start());
    let flags = [&pebble.flags()[..], &postgres.flags()].concat();
    // Held up, so that the second node is there in time, and still finds the turn taken.
    pebble.process.signal("STOP");
    let first = serve(&data, ordering, &flags).await;
    logs(&first, "ordering a certificate").await;
    let second = serve(&data, reached, &flags).await;
    pebble.process.signal("CONT");
    for port in [ordering, reached] {
        eventually("the node has it", async || pebble.certificate_on(port).await.is_some()).await;
    }
    assert_eq!(pebble.certificate_on(ordering).await, pebble.certificate_on(reached).await);
    assert!(pebble.issued() == 1 && !second.log().contains("ordering"));
}

#[tokio::test]
async fn a_failure_names_its_cause_and_backs_off() {
    let (data, pebble) = (TempDir::new().unwrap(), Pebble::start(free_port(), HOUR).await);
    let server = serve(&data, free_port(), &pebble.flags()).await;
    logs(&server, "it must reach this server on port 443").await;
    assert!(server.log().contains("Failed to connect to 127.0.0.1"));
    assert!(server.log().contains("HTTPS fails until there is one; trying again in"));
    drop(server);
    let server = serve(&data, free_port(), &pebble.flags()[..2]).await;
    logs(&server, "--acme-ca names whom to trust for it; HTTPS fails until there is one; trying again in 4 s").await;
}

#[tokio::test]
async fn a_renewal_that_fails_keeps_the_old_certificate() {
    let (data, port) = (TempDir::new().unwrap(), free_port());
    let mut pebble = Pebble::start(port, 9).await;
    let server = serve(&data, port, &pebble.flags()).await;
    logs(&server, "is valid until").await;
    pebble.process.kill();
    logs(&server, "keeping the old one").await;
    // It may have expired by now, so only its being shown is checked.
    let report = wakeline(&["doctor", &format!("https://localhost:{port}")]).output().unwrap().stdout;
    assert!(String::from_utf8(report).unwrap().contains("The certificate presented has the SHA-256"));
}

#[tokio::test]
async fn no_authority_is_contacted_without_the_flag_or_with_settings_that_cannot_work() {
    let (data, port) = (TempDir::new().unwrap(), free_port());
    let authority = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let directory = format!("--acme-directory=https://{}/", authority.local_addr().unwrap());
    for (flags, cause) in [
        (&["--acme"][..], "needs a --public-url"),
        (&["--acme", "--public-url=http://localhost", "--listen=127.0.0.1:0"], "starts with https://"),
        (&["--acme", "--tls-cert=a.pem"], "choose one"),
    ] {
        assert!(run(wakeline(&["serve", &directory]).args(flags).current_dir(&data)).unwrap_err().contains(cause));
    }
    let server = serve(&data, port, &[directory]).await;
    logs(&server, "--acme-directory has no effect without --acme").await;
    assert_eq!(get(&format!("http://127.0.0.1:{port}/health")).await.status(), 200);
    authority.set_nonblocking(true).unwrap();
    assert!(authority.accept().is_err());
}
