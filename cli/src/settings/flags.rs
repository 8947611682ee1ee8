//! The flags that exist, and those of the command that is being run.

use super::origins::Setting;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use std::path::PathBuf;

pub const FILE_SUFFIX: &str = "-file";
/// Each has a twin that names a file with the value, as Docker and systemd supply secrets.
const SECRETS: [&str; 8] =
    ["access-key", "admin-password", "app-key", "bus", "cert-password", "database", "header", "proxy"];

pub fn is_secret(flag: &str) -> bool {
    SECRETS.contains(&flag)
}

pub fn switch(text: &str) -> Result<bool, &'static str> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "on" | "1" => Ok(true),
        "false" | "f" | "no" | "n" | "off" | "0" => Ok(false),
        _ => Err("it must be true or false"),
    }
}

/// Adds the secrets' twins, and lets a switch have a value.
pub fn extend(command: Command) -> Command {
    let twin = |arg: &Arg| {
        let flag = arg.get_long().filter(|flag| is_secret(flag))?;
        let (name, help) = (format!("{flag}{FILE_SUFFIX}"), format!("File that holds the value of --{flag}"));
        let twin = Arg::new(&name).long(name).value_name("FILE").value_hint(ValueHint::FilePath);
        Some(twin.value_parser(clap::value_parser!(PathBuf)).help(help).help_heading("Secrets in files"))
    };
    let twins: Vec<_> = command.get_arguments().filter_map(twin).collect();
    let with_value = |arg: Arg| match arg.get_action() {
        ArgAction::SetTrue => arg.num_args(0..=1).require_equals(true).value_name("BOOL").value_parser(switch),
        _ => arg,
    };
    command.args(twins).mut_args(with_value).mut_subcommands(extend)
}

pub fn optional(command: Command) -> Command {
    command.mut_args(|arg| arg.required(false)).mut_subcommands(optional)
}

/// The command that is being run, after those above it.
pub struct Chosen<'a>(Vec<(&'a Command, &'a ArgMatches)>);

impl<'a> Chosen<'a> {
    pub fn new(root: &'a Command, given: &'a ArgMatches) -> Self {
        let below = |(command, given): &(&'a Command, &'a ArgMatches)| {
            let (name, given) = given.subcommand()?;
            Some((command.find_subcommand(name)?, given))
        };
        Self(std::iter::successors(Some((root, given)), below).collect())
    }

    pub fn name(&self) -> &str {
        self.0.get(1).map_or("wakeline", |(command, _)| command.get_name())
    }

    pub fn find(&self, flag: &str) -> Option<&'a Arg> {
        self.0.iter().flat_map(|(command, _)| command.get_arguments()).find(|arg| arg.get_long() == Some(flag))
    }

    pub fn manages_a_server(&self) -> bool {
        self.name() != "serve" && self.find("database").is_some()
    }

    pub fn belongs_to(&self, command: &str, flag: &str) -> bool {
        self.0[0].0.find_subcommand(command).is_some_and(|command| flags_below(command).contains(&flag))
    }

    /// Of every command.
    pub fn all_flags(&self) -> Vec<&'a str> {
        flags_below(self.0[0].0)
    }

    pub fn given_flags(&self) -> Vec<Setting> {
        let setting = |arg: &Arg, given: &ArgMatches| {
            let (flag, id) = (arg.get_long()?, arg.get_id().as_str());
            let values = given.get_raw(id).filter(|_| given.value_source(id) == Some(ValueSource::CommandLine))?;
            Some(Setting {
                flag: flag.into(),
                values: values.map(Into::into).collect(),
                origin: format!("--{flag}"),
                is_flag: true,
            })
        };
        let levels = self.0.iter();
        levels.flat_map(|(command, given)| command.get_arguments().filter_map(move |arg| setting(arg, given))).collect()
    }
}

fn flags_below(command: &Command) -> Vec<&str> {
    command.get_arguments().filter_map(Arg::get_long).chain(command.get_subcommands().flat_map(flags_below)).collect()
}
