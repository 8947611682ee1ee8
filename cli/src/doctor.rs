//! `wakeline doctor`: walks the way to a server or an endpoint, and names the step that fails.

use crate::listen::{ConnectionArgs, platform_authorities};
use anyhow::bail;
use std::io::Write;
use std::sync::Arc;
use wakeline_core::net::{Authorities, Target, check_endpoint, check_server};
use wakeline_core::{Cause, CheckReport, FailedStep, ServerLink, Step};

/// In the endpoints of Wakeline and of autopush.
const ENDPOINT_PATH: &str = "/wpush/";

#[derive(clap::Args)]
pub struct Args {
    /// A server's address, or an endpoint, which is sent one empty message
    url: String,
    /// Take the URL for an endpoint, even if its path lacks /wpush/
    #[arg(long)]
    endpoint: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let link = ServerLink::is_link(&args.url).then(|| ServerLink::parse(&args.url)).transpose()?;
    if link.as_ref().is_some_and(ServerLink::has_invitation) {
        log::warn!("the invitation is left for the phone, since a check would use it up; give a key with --access-key");
    }
    let settings = args.connection.settings(link.as_ref().map_or(&args.url, ServerLink::url))?;
    let target = Target::new(&settings)?;
    let authorities: Authorities = Arc::new(platform_authorities);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let report = if args.endpoint || settings.url.contains(ENDPOINT_PATH) {
        runtime.block_on(check_endpoint(&target, &authorities))
    } else {
        runtime.block_on(check_server(&target, &authorities))
    };
    // A name lookup that timed out is still running.
    runtime.shutdown_background();
    print(&report)?;
    match report.failure {
        Some(FailedStep { step, problem }) => bail!("{} failed: {}", name(step), problem.detail),
        None => Ok(()),
    }
}

fn print(report: &CheckReport) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    for passed in &report.passed {
        writeln!(out, "ok    {:<9}{:>5} ms  {}", name(passed.step), passed.elapsed_ms, passed.detail)?;
    }
    let Some(FailedStep { step, problem }) = &report.failure else { return writeln!(out, "\nAll is well.") };
    writeln!(out, "FAIL  {:<19}{}\n\n{}", name(*step), problem.detail, advice(*step, problem.cause))?;
    if let (Step::Tls, Some(sha256)) = (step, &report.certificate_sha256) {
        writeln!(out, "The certificate presented has the SHA-256 {sha256}")?;
    }
    Ok(())
}

fn name(step: Step) -> &'static str {
    match step {
        Step::Dns => "DNS",
        Step::Tcp => "TCP",
        Step::Proxy => "proxy",
        Step::Tls => "TLS",
        Step::Upgrade => "upgrade",
        Step::Hello => "hello",
        Step::Register => "register",
        Step::Post => "post",
        Step::Receive => "receive",
    }
}

fn advice(step: Step, cause: Cause) -> &'static str {
    match (step, cause) {
        (Step::Post, Cause::Unauthorized) => "Senders must reach endpoints with no credentials but VAPID.",
        (Step::Post, _) => "Check that the endpoint is current, and that the server's --public-url leads to it.",
        (Step::Receive, _) => "Check that --public-url leads to this server, and that its nodes share a database.",
        (_, Cause::Dns) => "Check the spelling of the name, and its DNS records.",
        (_, Cause::Unreachable) => "Check the port, and that the server runs and listens on this address.",
        (_, Cause::Timeout) => "Look for a firewall that drops packets.",
        (_, Cause::Proxy) => "Check --proxy, and that the proxy may connect to the server.",
        (_, Cause::ProxyCredentials) => "Give the proxy's user name and password in --proxy.",
        (_, Cause::CertificateUntrusted) => "Serve the whole chain, trust its authority with --ca, or --pin it.",
        (_, Cause::CertificateExpired) => "Renew the certificate, or set this machine's clock.",
        (_, Cause::CertificateName) => "Use a name that the certificate holds in its subjectAltName.",
        (_, Cause::CertificatePin) => "If the certificate was replaced on purpose, update --pin.",
        (_, Cause::ClientCertificate) => "Give a certificate that the server accepts with --client-cert.",
        (_, Cause::Tls) => "If the server has no TLS, start its address with http://.",
        (_, Cause::Unauthorized) => "Give the server's key with --access-key, or a proxy's credentials with --header.",
        (_, Cause::UpgradeRefused) => {
            "Check the path. A reverse proxy must pass on the Upgrade and Connection headers."
        }
        (Step::Upgrade, Cause::ServerBusy) => "Check that the server runs, and that any reverse proxy can reach it.",
        (_, Cause::CaptivePortal) => "Sign in to the network.",
        _ => "The server's log may say more.",
    }
}
