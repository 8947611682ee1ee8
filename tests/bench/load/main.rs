//! Drives any autopush-protocol server, or ntfy, on loopback, and prints one line of JSON.

mod device;
mod ledger;
mod scenarios;
mod sender;
mod stack;
mod target;
mod upa;
mod usage;

#[allow(dead_code, unused_imports, reason = "shared with the tests, which use the rest")]
#[path = "../../e2e/support/mod.rs"]
mod support;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use scenarios::Run;
use stack::{Layout, Stack};
use std::num::NonZeroUsize;
use std::time::Duration;
use support::Authority;
use target::Target;

const MAX_RUN: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Scenario {
    /// Messages to connected devices, as fast as the senders can go
    Flow,
    /// One message at a time, from POST to device
    Latency,
    /// Memory for each of COUNT idle connections
    Idle,
    /// The same, once each has had one push of --size, and with --frame-bytes has sent a frame that large
    Used,
    /// Messages to devices that are away, in ten equal parts, and then their delivery
    Offline,
    /// COUNT devices dial at once, each with a message waiting
    Reconnect,
    /// COUNT UPA messages to connected devices, --tokens to a request
    Upa,
    /// One campaign to COUNT connected devices
    Campaign,
}

#[derive(Parser)]
struct Options {
    #[arg(default_value = "flow")]
    scenario: Scenario,
    /// Messages, or for idle and reconnect, devices
    #[arg(default_value = "10000")]
    count: NonZeroUsize,
    /// A running server's WebSocket URL [default: a fresh `wakeline serve`]
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// The processes whose CPU and memory are that server's
    #[arg(long, value_delimiter = ',', requires = "server")]
    pids: Vec<u32>,
    /// That server is ntfy
    #[arg(long, requires = "server")]
    ntfy: bool,
    /// PEM file of the authority that signed that server's certificate
    #[arg(long, value_name = "FILE", requires = "server")]
    ca: Option<String>,
    /// Give the fresh server a certificate
    #[arg(long, conflicts_with = "server")]
    tls: bool,
    /// What the fresh server runs on
    #[arg(long, default_value = "sqlite", conflicts_with = "server")]
    layout: Layout,
    /// A flag for the fresh server
    #[arg(long, value_name = "FLAG", conflicts_with = "server", allow_hyphen_values = true)]
    serve: Vec<String>,
    #[arg(long, default_value = "200")]
    devices: NonZeroUsize,
    #[arg(long, default_value = "64")]
    senders: NonZeroUsize,
    /// Bytes in a body
    #[arg(long, default_value_t = 256, value_parser = clap::value_parser!(u16).range(9..))]
    size: u16,
    /// Restrict each endpoint to a key, and sign every push with one token
    #[arg(long)]
    vapid: bool,
    /// Devices acknowledge this late, as over a real network
    #[arg(long, value_name = "MS", default_value_t = 0)]
    ack_delay_ms: u64,
    #[arg(long, default_value = "1")]
    tokens: NonZeroUsize,
    #[arg(long, value_name = "N")]
    frame_bytes: Option<usize>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let mut options = Options::parse();
    rlimit::increase_nofile_limit(u64::MAX)?;
    let stack = if options.server.is_none() { Some(Stack::start(&options).await) } else { None };
    let (url, processes) = match &stack {
        None => (options.server.clone().unwrap_or_default(), [("server", options.pids.clone())].into()),
        Some(stack) => {
            options.ca = stack.authority.as_ref().map(Authority::root);
            (stack.nodes[0].url.replacen("http", "ws", 1), stack.processes())
        }
    };
    let run = Run { target: Target::new(&url, &options)?, options, processes };
    let own = || stack.as_ref().context("this scenario starts its own server");
    let scenario = async {
        match run.options.scenario {
            Scenario::Flow => run.flow().await,
            Scenario::Latency => run.latency().await,
            Scenario::Idle => run.idle(false).await,
            Scenario::Used => run.idle(true).await,
            Scenario::Upa => run.upa(own()?).await,
            Scenario::Campaign => run.campaign(own()?).await,
            Scenario::Offline => run.offline().await,
            Scenario::Reconnect => run.reconnect().await,
        }
    };
    let report = tokio::time::timeout(MAX_RUN, tokio::task::LocalSet::new().run_until(scenario)).await;
    println!("{}", report.context("the run took too long")??);
    Ok(())
}
