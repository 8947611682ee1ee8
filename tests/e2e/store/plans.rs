//! PostgreSQL keeps a statement's plan while its tables grow, so no plan may depend on their being small.

use crate::support::{Postgres, eventually};
use std::collections::BTreeSet;
use wakeline_server::store::Store;

const GROWING_TABLES: [&str; 8] =
    ["devices", "subscriptions", "messages", "sends", "receipts", "activity", "tags", "relays"];
const NARROW_COLUMNS: [&str; 8] = ["id", "ctid", "uaid", "token", "sequence", "device_id", "user_id", "receiver"];
/// Adding up the store's size has to read every device, and its caller rests in proportion.
const PACED_WALK: &str = "SUM(backlog_bytes)";

/// Runs `case` on a database that knows that its tables are empty, and fails if a plan would walk one of them.
pub async fn run_with_checked_plans(case: impl AsyncFnOnce(&Postgres, Store)) {
    let explain = ["--session_preload_libraries=auto_explain", "--auto_explain.log_min_duration=0"];
    let postgres =
        Postgres::start_with(&[&explain[..], &["--ssl=on", "--fsync=off", "--autovacuum=off"]].concat()).await;
    let store = super::open(Some(&postgres), None).await;
    postgres.run_sql("VACUUM ANALYZE");
    postgres.run_sql("SELECT 'the case begins'");
    case(&postgres, store).await;
    postgres.run_sql("SELECT 'the case has ended'");
    eventually("the log is whole", async || postgres.log().contains("the case has ended")).await;
    let log = postgres.log();
    let plans: Vec<_> = log.split_once("the case begins").unwrap().1.split("Query Text: ").skip(1).collect();
    assert!(plans.len() > 1, "no plan was logged");
    let is_a_walk = |plan: &&str| !plan.contains(PACED_WALK) && plan.split("->  ").any(walks_a_table);
    let walks: BTreeSet<_> = plans.into_iter().filter(is_a_walk).collect();
    assert!(
        walks.is_empty(),
        "{}",
        walks.iter().map(|plan| format!("this plan walks a table:\n{plan}")).collect::<String>()
    );
}

fn walks_a_table(node: &str) -> bool {
    let line_with = |mark: &str| node.lines().find(|line| line.contains(mark));
    let Some(scan) = line_with("Scan ") else { return false };
    let is_narrow = |line: &str| NARROW_COLUMNS.iter().any(|column| line.contains(&format!("({column} = ")));
    let leaves_the_key_to_a_filter = |condition| !is_narrow(condition) && line_with(" Filter: ").is_some_and(is_narrow);
    GROWING_TABLES.iter().any(|table| scan.contains(&format!(" on {table} ")))
        && line_with(" Cond: ").is_none_or(leaves_the_key_to_a_filter)
}
