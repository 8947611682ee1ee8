//! The one binary: the server, a desktop distributor, and the operator's tools.

mod app;
mod data;
mod demo;
mod doctor;
mod history;
mod key;
mod listen;
mod logging;
mod manual;
mod qr;
mod serve;
mod settings;

use clap::{Parser, Subcommand};
use settings::Origins;
use std::path::PathBuf;
use std::process::ExitCode;

/// The system's, and above all musl's, is slow at freeing on one thread what another has allocated.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Push for Android without Google.
///
/// Each flag can also be a WAKELINE_* variable or a key in the --config file. A flag beats a variable, which beats the file.
#[derive(Parser)]
#[command(name = "wakeline", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// TOML file of settings, named as the flags are
    #[arg(long, global = true, value_name = "FILE", help_heading = "General")]
    config: Option<PathBuf>,

    #[command(flatten, next_help_heading = "General")]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Run a server and a distributor on this machine, and deliver a first push
    Demo(demo::Args),
    /// Run the push server
    Serve(Box<serve::Args>),
    /// Be a distributor with one registration, and print what arrives
    Listen(Box<listen::Args>),
    /// Show what became of each message that listen received
    History(history::Args),
    /// Check a server or an endpoint step by step
    Doctor(Box<doctor::Args>),
    /// Manage the keys that let phones in
    #[command(subcommand)]
    Key(key::Command),
    /// Manage the apps that send through UPA and STPush
    #[command(subcommand)]
    App(app::Command),
    /// Copy a server's SQLite database, also while it runs
    Backup(data::Backup),
    /// Copy a stopped server's SQLite data into PostgreSQL
    Migrate(data::Migrate),
    /// Set, remove or list the broadcasts that devices can follow
    Broadcast(data::Broadcast),
    /// Write the man pages
    Man(manual::Man),
    /// Print the completion script for a shell
    Completions(manual::Completions),
}

fn main() -> ExitCode {
    let outcome = settings::parse().and_then(|(cli, origins)| {
        run(cli, &origins).map_err(|error| anyhow::anyhow!(origins.trace(&format!("{error:#}"))))
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", logging::one_line(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}

fn run(cli: Cli, origins: &Origins) -> anyhow::Result<()> {
    logging::start(&cli.logging);
    origins.log_notes();
    match cli.command {
        Command::Demo(args) => demo::run(args),
        Command::Serve(args) => serve::run(*args, origins),
        Command::Listen(args) => listen::run(*args),
        Command::History(args) => history::run(args),
        Command::Doctor(args) => doctor::run(*args),
        Command::Key(command) => block_on(key::run(command, origins)),
        Command::App(command) => block_on(app::run(command, origins)),
        Command::Backup(args) => data::backup(args),
        Command::Migrate(args) => block_on(data::migrate(args)),
        Command::Broadcast(args) => block_on(data::broadcast(args)),
        Command::Man(args) => manual::man(args, settings::command::<Cli>()),
        Command::Completions(args) => manual::completions(args, settings::command::<Cli>()),
    }
}

fn block_on(work: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}
