//! PostgreSQL as it is really run.

use super::*;
use std::process::Command;

async fn comes_back(endpoint: &str) {
    eventually("pushes are accepted again", async || push(endpoint, "back").await == 201).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_restart_while_the_node_is_out_of_files_passes() {
    let mut postgres = Postgres::start().await;
    let [node] = start_nodes(&postgres.flags()).await;
    let (mut device, endpoint) = Device::subscribed(&node).await;
    node.process.limit(rlimit::Resource::NOFILE, 3);
    postgres.crash().await;
    postgres.resume().await;
    eventually("it has tried to connect", async || node.process.log().contains("Too many open files")).await;
    node.process.limit(rlimit::Resource::NOFILE, 1024);
    comes_back(&through(&node, &endpoint)).await;
    assert_eq!(device.take_text().await, "back");
}

#[tokio::test]
async fn a_node_leaves_a_database_that_stays_up_and_takes_no_writes() {
    let old = Postgres::start().await;
    let new = old.start_standby().await;
    // The standby is named first.
    let both = format!("--database=postgres://wakeline@{},{}/postgres?sslmode=require", new.address(), old.address());
    let [node] = start_nodes(&[both, old.flags()[1].clone()]).await;
    let (mut device, endpoint) = Device::subscribed(&node).await;
    old.run_sql("ALTER SYSTEM SET default_transaction_read_only = on");
    old.run_sql("SELECT pg_reload_conf()");
    eventually("the cause is logged", async || node.process.log().contains("does not allow writes")).await;
    new.run_sql("SELECT pg_promote()");
    comes_back(&through(&node, &endpoint)).await;
    assert_eq!(device.take_text().await, "back");
}

#[tokio::test]
async fn with_the_synchronous_standby_away_a_push_is_refused_and_sigterm_ends_the_node() {
    let postgres = Postgres::start().await;
    // An operator's own choices, which must not turn "accepted" into "on one disk, perhaps".
    postgres.run_sql("ALTER ROLE wakeline SET synchronous_commit = local");
    let mut standby = postgres.start_standby().await;
    let [mut node] = start_nodes(&postgres.flags()).await;
    let (device, endpoint) = Device::subscribed(&node).await;
    let endpoint = through(&node, &endpoint);
    standby.crash().await;
    assert_eq!(push(&endpoint, "unsure").await, 503);
    let waiting = || postgres.run_sql("SELECT COUNT(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
    eventually("the abandoned commit is cancelled", async || postgres.log().contains("canceling wait for synchronous"))
        .await;
    let stuck = tokio::spawn(http().post(&endpoint).send());
    eventually("another waits", async || waiting() != "0").await;
    drop(device);
    node.process.signal("TERM");
    assert!(node.process.exits_cleanly().await);
    assert!(!stuck.await.unwrap().is_ok_and(|reply| reply.status().is_success()));
}

#[tokio::test]
async fn no_default_of_the_database_matters() {
    let defaults = [
        "--default_transaction_isolation=serializable",
        "--lock_timeout=1",
        "--idle_session_timeout=200",
        "--bytea_output=escape",
    ];
    let postgres =
        Postgres::start_with(&[&["--ssl=on", "--fsync=off", "--enable_indexscan=off"][..], &defaults].concat()).await;
    let nodes: [Server; 2] = start_nodes(&postgres.flags()).await;
    let (mut device, endpoint) = Device::subscribed(&nodes[0]).await;
    let urls = nodes.each_ref().map(|node| through(node, &endpoint));
    let send = async |sender: usize| {
        for _ in 0..10 {
            let topic = sender.to_string();
            assert_eq!(post(&urls[sender % 2], &[("ttl", "60"), ("topic", &topic)], "a").await.status(), 201);
        }
    };
    join_all((0..12).map(send)).await;
    assert_eq!(device.take_text().await, "a");
    for complaint in ["could not serialize", "lock timeout", "idle-session", "does not exist"] {
        assert!(!postgres.log().contains(complaint), "{complaint}");
    }
}

/// Counts the rows that PostgreSQL looks at, so that it holds on any machine.
#[tokio::test]
async fn a_push_looks_at_few_rows_though_its_statements_were_planned_on_an_empty_table() {
    const WAITING: i64 = 20_000;
    const LOOKED_AT: &str =
        "SELECT seq_tup_read + (SELECT SUM(idx_tup_read) FROM pg_stat_user_indexes i WHERE i.relid = t.relid)
                             FROM pg_stat_user_tables t WHERE relname = 'messages'";
    for analyze in ["SELECT 1", "ANALYZE"] {
        let postgres = Postgres::start_with(&["--ssl=on", "--fsync=off", "--autovacuum=off"]).await;
        let [mut node] = start_nodes(&postgres.flags()).await;
        let (_, (mut uaid, endpoint)) = (Device::offline(&node).await, Device::offline(&node).await);
        postgres.run_sql("VACUUM ANALYZE");
        for round in 0..10 {
            push(&through(&node, &endpoint), "stored").await;
            let mut device = Device::resume(&node, &uaid).await;
            post(&through(&node, &endpoint), &[("ttl", "60"), ("topic", "t")], "direct").await;
            assert_eq!([device.take_text().await, device.take_text().await], ["stored", "direct"]);
            uaid = device.leave().await;
            if round == 6 {
                postgres.run_sql(&format!(
                    "INSERT INTO messages (id, device_id, subscription_id, urgency, expires_at, connection, fleeting, body)
                     SELECT int8send(n), 1, 1, 2, 9e15, 1, 0, '' FROM generate_series(1, {WAITING}::bigint) n; {analyze}"
                ));
            }
        }
        // A connection reports its counts as it ends.
        node.process.kill();
        let open = "SELECT COUNT(*) FROM pg_stat_activity WHERE application_name = 'wakeline'";
        eventually("its connections end", async || postgres.run_sql(open) == "0").await;
        let looked_at: i64 = postgres.run_sql(LOOKED_AT).parse().unwrap();
        let by_index =
            postgres.run_sql("SELECT indexrelname, idx_tup_read FROM pg_stat_user_indexes WHERE idx_tup_read > 0");
        assert!((1..WAITING / 10).contains(&looked_at), "{analyze}: {looked_at}\n{by_index}");
    }
}

#[tokio::test]
async fn tls_follows_the_url_as_libpq_reads_it() {
    let mut postgres = Postgres::start().await;
    let (port, root) = (postgres.address().replace("127.0.0.1:", ""), postgres.authority.root());
    let list = |query: &str| {
        run(&mut wakeline(&["app", "list", &format!("--database=postgres://wakeline@/postgres?port={port}&{query}")]))
    };
    let renamed = format!("host=db.example&hostaddr=127.0.0.1&sslrootcert={root}");
    list(&format!("hostaddr=127.0.0.1&sslrootcert={root}&gssencmode=disable")).unwrap();
    list(&format!("{renamed}&sslmode=verify-ca")).unwrap();
    assert!(list(&format!("{renamed}&sslmode=verify-full")).unwrap_err().contains("not valid for name"));
    let stranger = Authority::new();
    assert!(
        list(&format!("host=localhost&sslmode=verify-ca&sslrootcert={}", stranger.root()))
            .unwrap_err()
            .contains("certificate")
    );

    // The certificate that PostgreSQL's manual has its readers make.
    let plain = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout server.key -out server.crt";
    postgres.crash().await;
    run(Command::new("openssl").args(plain.split(' ')).current_dir(postgres.folder())).unwrap();
    postgres.resume().await;
    list(&format!("host=localhost&sslmode=verify-full&sslrootcert={}/server.crt", postgres.folder().display()))
        .unwrap();
}
