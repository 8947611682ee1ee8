//! `wakeline demo`: a server and a distributor in one process, and a first push between them.

use crate::listen::{Event, Registration, Session};
use anyhow::{Context, Result, anyhow, bail};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use tokio::runtime::{Handle, Runtime};
use wakeline_core::net::{Authorities, Target, post};
use wakeline_core::{ServerSettings, Status};
use wakeline_server::{Config, Server};

const GREETING: &str = "Hello from Wakeline";

#[derive(clap::Args)]
pub struct Args {
    /// Exit once the first push has arrived
    #[arg(long)]
    once: bool,
}

pub fn run(args: Args) -> Result<()> {
    let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
    let runtime = Runtime::new()?;
    let outcome = runtime.block_on(async {
        let mut config = Config { listen: vec!["127.0.0.1:0".into()], ..Config::default() };
        config.store.data = folder.path().join("server");
        let server = Server::start(config).await?;
        let (url, data) = (server.public_url().to_string(), folder.path().join("distributor"));
        tokio::select! {
            outcome = tokio::task::spawn_blocking(move || converse(&url, &data, args.once)) => outcome?,
            // Caught, so that the folder is removed.
            interrupted = tokio::signal::ctrl_c() => Ok(interrupted?),
        }
    });
    runtime.shutdown_background();
    outcome
}

fn converse(url: &str, data: &Path, once: bool) -> Result<()> {
    let mut out = std::io::stdout();
    writeln!(out, "server: {url}")?;
    let settings = ServerSettings::new(url);
    let mut session = Session::start(data, settings.clone(), None, None, Registration::UnifiedPush { vapid: None })?;
    let mut next = || match session.next(show)? {
        Event::Status(Status::Down { problem, .. }) => bail!("the distributor cannot connect: {}", problem.detail),
        event => Ok(event),
    };
    let endpoint = loop {
        if let Event::Endpoint(endpoint) = next()? {
            break endpoint;
        }
    };
    let no_authorities: Authorities = Arc::new(Vec::new);
    let target = Target::new(&settings)?;
    let posted = Handle::current().block_on(post(&target, &no_authorities, &endpoint, GREETING.as_bytes()));
    posted.map_err(|problem| anyhow!(problem.detail))?;
    while !matches!(next()?, Event::Message { .. }) {}
    writeln!(out, "\nThat push went from the endpoint, through the server, to the distributor.")?;
    if once {
        return Ok(());
    }
    writeln!(out, "Send your own from another terminal, and press Ctrl-C here to stop:\n")?;
    writeln!(out, "  curl -H 'TTL: 60' -d 'Hello again' {endpoint}\n")?;
    loop {
        next()?;
    }
}

fn show(event: &Event) -> std::io::Result<()> {
    if matches!(event, Event::Status(_)) { Ok(()) } else { event.print(false) }
}
