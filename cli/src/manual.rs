//! `wakeline man` and `wakeline completions`: what a package installs beside the binary.

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;
use std::io::{Write, stdout};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Man {
    /// The folder to write the pages to
    folder: PathBuf,
}

#[derive(clap::Args)]
pub struct Completions {
    shell: Shell,
}

pub fn man(Man { folder }: Man, command: Command) -> Result<()> {
    let written = std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(command, &folder));
    written.with_context(|| format!("cannot write to {}", folder.display()))
}

pub fn completions(Completions { shell }: Completions, mut command: Command) -> Result<()> {
    // The library panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "wakeline", &mut script);
    Ok(stdout().write_all(&script)?)
}
