//! Debian's PostgreSQL and NATS, each on a port and in a folder of its own. PostgreSQL demands TLS.

use super::{Authority, Process, eventually, free_port, run};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

pub struct Postgres {
    process: Option<Process>,
    port: u16,
    folder: TempDir,
    /// Set when the tests run as root.
    user: Option<u32>,
    /// For its next start.
    pub settings: Vec<String>,
    pub authority: Authority,
}

impl Postgres {
    fn empty(settings: &[&str]) -> Self {
        let (folder, authority) = (TempDir::new().unwrap(), Authority::new());
        let user = (folder.path().metadata().unwrap().uid() == 0).then_some(NOBODY);
        chown(&folder, user, None).unwrap();
        std::fs::set_permissions(&folder, PermissionsExt::from_mode(0o700)).unwrap();
        let settings = settings.iter().map(ToString::to_string).collect();
        Self { process: None, port: free_port(), folder, user, settings, authority }
    }

    pub async fn start() -> Self {
        // Only processes crash here, never the machine, so the page cache is as good as the disk.
        Self::start_with(&["--ssl=on", "--fsync=off"]).await
    }

    pub async fn start_with(settings: &[&str]) -> Self {
        let mut postgres = Self::empty(settings);
        run(postgres.command("initdb").args(["--no-sync", "--username=wakeline", "--encoding=UTF8", "--locale=C"]))
            .unwrap();
        let data = postgres.folder.path();
        for (source, name) in
            [(postgres.authority.certificate(), "server.crt"), (postgres.authority.key(), "server.key")]
        {
            std::fs::copy(source, data.join(name)).unwrap();
            std::fs::set_permissions(data.join(name), PermissionsExt::from_mode(0o600)).unwrap();
            chown(data.join(name), postgres.user, None).unwrap();
        }
        let kind = if postgres.has_tls() { "hostssl" } else { "host" };
        let rules = ["all", "replication"].map(|database| format!("{kind} {database} all 127.0.0.1/32 trust\n"));
        std::fs::write(data.join("pg_hba.conf"), rules.concat()).unwrap();
        postgres.resume().await;
        postgres
    }

    /// It follows this one synchronously, and shows the same certificate.
    pub async fn start_standby(&self) -> Self {
        let mut standby = Self::empty(&[]);
        standby.settings = self.settings.clone();
        let mut copy = standby.command("pg_basebackup");
        run(copy.args([
            "--write-recovery-conf",
            "--no-sync",
            "--checkpoint=fast",
            "--pgdata=.",
            "--dbname",
            &self.url(),
        ]))
        .unwrap();
        standby.resume().await;
        self.run_sql("ALTER SYSTEM SET synchronous_standby_names = '*'");
        self.run_sql("SELECT pg_reload_conf()");
        eventually("it follows", async || self.run_sql("SELECT sync_state FROM pg_stat_replication") == "sync").await;
        standby
    }

    /// Takes effect at its next start. It has no primary to follow, and takes no writes.
    pub fn demote(&self) {
        std::fs::write(self.folder.path().join("standby.signal"), "").unwrap();
        chown(self.folder.path().join("standby.signal"), self.user, None).unwrap();
    }

    /// STOP freezes it with every connection open, as a hung machine would.
    pub fn signal_all(&self, name: &str) {
        let id = self.id();
        let script = format!("kill -{name} {id}; kill -{name} $(cat /proc/{id}/task/{id}/children) || true");
        run(Command::new("sh").args(["-c", &script])).unwrap();
    }

    pub fn folder(&self) -> &std::path::Path {
        self.folder.path()
    }

    pub fn id(&self) -> u32 {
        self.process.as_ref().unwrap().id()
    }

    fn has_tls(&self) -> bool {
        self.settings.iter().any(|setting| setting == "--ssl=on")
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    pub fn url(&self) -> String {
        format!(
            "postgres://wakeline@{}/postgres?sslmode={}",
            self.address(),
            if self.has_tls() { "require" } else { "disable" }
        )
    }

    /// The flags that point a command at it.
    pub fn flags(&self) -> [String; 2] {
        [format!("--database={}", self.url()), format!("--database-ca={}", self.authority.root())]
    }

    /// Returns the last statement's rows.
    pub fn run_sql(&self, script: &str) -> String {
        let mut psql = self.command("psql");
        psql.env("HOME", self.folder.path()).args(["--no-psqlrc", "--tuples-only", "--no-align", "--quiet"]);
        run(psql.args(["--command", script, &self.url()])).unwrap().trim().into()
    }

    pub fn log(&self) -> String {
        self.process.as_ref().map(Process::log).unwrap_or_default()
    }

    /// Stops it as a crash would: it must recover from its log.
    pub async fn crash(&mut self) {
        let mut process = self.process.take().unwrap();
        process.signal("QUIT");
        process.exits_cleanly().await;
    }

    pub async fn resume(&mut self) {
        let place = ["--listen_addresses=127.0.0.1", "--unix_socket_directories=", &format!("--port={}", self.port)];
        let process = Process::spawn(self.command("postgres").args(place).args(&self.settings));
        eventually("PostgreSQL is ready", async || process.log().contains("is ready to accept")).await;
        self.process = Some(process);
    }

    fn command(&self, program: &str) -> Command {
        let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let installed =
            versions.map(|version| version.path().join("bin").join(program)).filter(|path| path.exists()).max();
        let mut command = Command::new(installed.unwrap_or_else(|| PathBuf::from(program)));
        command.env("PGDATA", self.folder.path()).env("LC_ALL", "C").current_dir(self.folder.path());
        // libpq looks there for a client certificate, and fails if it may not look.
        command.env("HOME", self.folder.path());
        if let Some(user) = self.user {
            command.uid(user);
        }
        command
    }
}

impl Drop for Postgres {
    /// SIGKILL would leave its shared memory behind.
    fn drop(&mut self) {
        if self.process.is_some() {
            self.signal_all("CONT");
        }
        if let Some(process) = &mut self.process {
            process.signal("QUIT");
            process.wait();
        }
    }
}

pub struct Nats {
    pub process: Process,
    port: u16,
    /// With one, it demands TLS.
    authority: Option<Authority>,
}

impl Nats {
    pub async fn start(authority: Option<Authority>) -> Self {
        let port = free_port();
        Self { process: launch_nats(port, authority.as_ref(), true).await, port, authority }
    }

    #[allow(dead_code, reason = "for the benchmarks")]
    pub async fn start_untraced() -> Self {
        let port = free_port();
        Self { process: launch_nats(port, None, false).await, port, authority: None }
    }

    pub async fn restart(&mut self) {
        self.process.kill();
        self.process = launch_nats(self.port, self.authority.as_ref(), true).await;
    }

    pub fn flags(&self) -> Vec<String> {
        let authority = self.authority.iter().map(|authority| format!("--bus-ca={}", authority.root()));
        authority.chain([format!("--bus=nats://node:s%40me@127.0.0.1:{}", self.port)]).collect()
    }
}

async fn launch_nats(port: u16, authority: Option<&Authority>, traces: bool) -> Process {
    let mut command = Command::new("nats-server");
    command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default()));
    command
        .args(["--addr=127.0.0.1", &format!("--port={port}"), "--user=node", "--pass=s@me"])
        .args(traces.then_some("--trace"));
    if let Some(authority) = authority {
        command.args(["--tls", "--tlscert", &authority.certificate(), "--tlskey", &authority.key()]);
    }
    let process = Process::spawn(&mut command);
    eventually("NATS is ready", async || process.log().contains("Server is ready")).await;
    process
}
