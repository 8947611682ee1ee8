//! `wakeline serve`

use crate::settings::Origins;
use anyhow::Result;
use std::io::Write;
use std::time::Duration;
use wakeline_server::config::Options;
use wakeline_server::{Config, Server};

const LAST_MOMENT: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    config: Config,

    #[command(flatten)]
    options: Options,
}

pub fn run(Args { mut config, options }: Args, origins: &Origins) -> Result<()> {
    // The authority must reach it, so loopback would be of no use.
    if let Some(url) = config.public_url.as_ref().filter(|_| options.tls.acme && origins.of("listen").is_none()) {
        config.listen = vec![format!(":{}", url.port())];
    }
    // Each device is a file descriptor, and the usual soft limit is 1,024.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        log::warn!("cannot raise the limit on open files: {error}");
    }
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(async {
        let mut stop = std::pin::pin!(stop_signal()?);
        // A migration has no deadline.
        let server = tokio::select! {
            server = Server::start_with(config, options) => server?,
            () = &mut stop => return Ok(()),
        };
        let mut out = std::io::stdout();
        let addresses = server.listening().iter().map(|address| format!("listening on {address}\n"));
        let metrics = server.metrics_address().map(|address| format!("metrics on http://{address}/metrics\n"));
        // Nobody may be reading, and that is no reason to stop serving.
        let _ = out.write_all(addresses.chain(metrics).collect::<String>().as_bytes());
        log::info!("serving {}", server.public_url());
        stop.await;
        log::info!("draining");
        server.drain().await;
        Ok(())
    });
    // Dropping it would wait for a name lookup that hangs.
    runtime.shutdown_timeout(LAST_MOMENT);
    outcome
}

/// Listens from the moment of the call, so that a signal during start-up is not fatal.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    const SIGXFSZ: i32 = 25;
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // Left to its default, reaching a limit on file size kills the server. Handled, it is one more full disk.
    let _handled_for_good = signal(SignalKind::from_raw(SIGXFSZ))?;
    // Renewal hooks and log rotation send it to mean "reload", and a service manager would not restart a clean exit.
    let mut hangup = signal(SignalKind::hangup())?;
    Ok(async move {
        loop {
            tokio::select! {
                _ = terminate.recv() => return,
                _ = interrupt.recv() => return,
                _ = hangup.recv() => log::info!("SIGHUP ignored: certificates reload by themselves, and settings need a restart"),
            }
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
