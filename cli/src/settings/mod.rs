//! Lets every flag come from a `WAKELINE_*` variable or a TOML file as well. A setting is used, refused, or reported.

mod file;
mod flags;
mod names;
mod origins;
mod variables;

pub use origins::Origins;

use anyhow::{Context, Result, bail, ensure};
use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Command, Parser};
use flags::{Chosen, FILE_SUFFIX};
use log::Level;
use origins::Setting;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use wakeline_server::store::DataFolder;

/// Where the Debian package keeps the server's settings.
const PACKAGED_FILE: &str = "/etc/wakeline/wakeline.toml";
/// Each has an effect only beside one of the others.
const DEPENDENT: [(&str, &[&str]); 9] = [
    ("acme-ca", &["acme"]),
    ("acme-directory", &["acme"]),
    ("acme-email", &["acme"]),
    ("bridge-ca", &["fcm", "apns"]),
    ("bridge-timeout", &["fcm", "apns"]),
    ("bus-ca", &["bus"]),
    ("cert-password", &["tls-cert", "client-cert", "ca"]),
    ("database-ca", &["database"]),
    ("database-connections", &["database"]),
];

pub fn command<Cli: Parser>() -> Command {
    flags::extend(Cli::command())
}

/// Exits, as clap does, on a usage error or `--help`.
pub fn parse<Cli: Parser>() -> Result<(Cli, Origins)> {
    let (command, mut words) = (command::<Cli>(), std::env::args_os().collect::<Vec<_>>());
    let mut origins = Origins::default();
    // The file may hold a required setting, so this first look must not insist on any.
    if let Ok(given) = flags::optional(command.clone()).ignore_errors(true).try_get_matches_from(&words) {
        origins = gather(&command, &given)?;
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        words.splice(end..end, origins.as_flags());
    }
    let matches = command.try_get_matches_from(words).unwrap_or_else(|error| refuse(&error, &origins));
    Ok((Cli::from_arg_matches(&matches)?, origins))
}

/// Takes the flags, then the variables, then the file. The first to give a setting wins.
fn gather(root: &Command, given: &ArgMatches) -> Result<Origins> {
    let (chosen, mut origins) = (Chosen::new(root, given), Origins::default());
    add(chosen.given_flags(), &chosen, &mut origins)?;
    let variables = variables::read(&chosen, &mut origins)?;
    add(variables, &chosen, &mut origins)?;
    if let Some(path) = origins.value("config").map(PathBuf::from).or_else(|| packaged_file(&chosen, &mut origins)) {
        add(file::read(&path, &chosen)?, &chosen, &mut origins)?;
    }
    for (flag, needed) in DEPENDENT {
        let needed: Vec<_> = needed.iter().filter(|other| chosen.find(other).is_some()).collect();
        if let Some(origin) = origins.of(flag).filter(|_| !needed.iter().any(|other| origins.is_on(other))) {
            let others: Vec<_> = needed.iter().map(|other| format!("--{other}")).collect();
            origins.note(Level::Warn, format!("{origin} has no effect without {}", others.join(" or ")));
        }
    }
    if let Some(origin) = origins.of("data").filter(|_| origins.is_on("database") && chosen.name() == "serve") {
        origins.note(Level::Warn, format!("{origin} has no effect beside --database"));
    }
    Ok(origins)
}

/// A command that works on a server's data, and was told of none, means the installed server's.
fn packaged_file(chosen: &Chosen<'_>, origins: &mut Origins) -> Option<PathBuf> {
    let has_store = ["data", "database"].iter().any(|flag| origins.is_on(flag))
        || DataFolder::existing(&wakeline_server::Config::default().store.data).is_ok();
    let applies = chosen.manages_a_server() && !has_store && Path::new(PACKAGED_FILE).exists();
    applies.then(|| {
        origins.note(Level::Info, format!("using the settings in {PACKAGED_FILE}"));
        PACKAGED_FILE.into()
    })
}

/// Adds the settings of one source.
fn add(settings: Vec<Setting>, chosen: &Chosen<'_>, origins: &mut Origins) -> Result<()> {
    let earlier = origins.count();
    for setting in settings {
        if chosen.find(&setting.flag).is_none() {
            // A server's own settings are what these commands are usually given.
            let is_expected = chosen.manages_a_server() && chosen.belongs_to("serve", &setting.flag);
            let level = if is_expected { Level::Debug } else { Level::Warn };
            origins
                .note(level, format!("{} is for another command; {} does not use it", setting.origin, chosen.name()));
            continue;
        }
        let secret = setting.flag.strip_suffix(FILE_SUFFIX).filter(|flag| flags::is_secret(flag));
        match origins.find(secret.unwrap_or(&setting.flag)) {
            Some((index, first)) if index >= earlier => bail!("{} repeats {}", setting.origin, first.origin),
            Some((_, first)) => origins.note(Level::Info, format!("{} overrides {}", first.origin, setting.origin)),
            None => origins.push(match secret {
                Some(flag) => read_secret(flag, &setting).with_context(|| setting.origin.clone())?,
                None => setting,
            }),
        }
    }
    Ok(())
}

fn read_secret(flag: &str, Setting { values, origin, .. }: &Setting) -> Result<Setting> {
    let path = Path::new(values.first().context("it names no file")?);
    let text = file::read_text(path)?;
    // Editors and `echo` end a file with a line break.
    let secret = text.trim();
    ensure!(!secret.is_empty(), "{} is empty", path.display());
    ensure!(!secret.contains('\n'), "{} has more than one line", path.display());
    Ok(Setting { flag: flag.into(), values: vec![OsString::from(secret)], origin: origin.clone(), is_flag: false })
}

/// clap takes every setting for a flag, and quotes its value, which in a variable or a file may be a secret.
fn refuse(error: &clap::Error, origins: &Origins) -> ! {
    let named = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let flag = named.trim_start_matches('-').split([' ', '=', '[']).next().unwrap_or_default();
    let elsewhere = origins.find(flag).map(|(_, setting)| setting).filter(|setting| !setting.is_flag);
    let message = match (error.kind(), elsewhere) {
        (ErrorKind::ValueValidation | ErrorKind::InvalidValue, Some(setting)) => {
            let choices = error.get(ContextKind::ValidValue).map(ToString::to_string).filter(|list| !list.is_empty());
            let cause = std::error::Error::source(error).map(ToString::to_string);
            let cause = cause.or(choices.map(|list| format!("it must be one of {list}")));
            format!("{}: {}", setting.origin, cause.as_deref().unwrap_or("it is empty"))
        }
        (ErrorKind::UnknownArgument, _) => match names::in_other_servers(flag) {
            Some(ours) => format!("there is no --{flag}; did you mean --{ours}?"),
            None => error.exit(),
        },
        (ErrorKind::ArgumentConflict | ErrorKind::MissingRequiredArgument, _) => {
            let text = error.render().to_string();
            eprintln!("{}", origins.trace(text.trim_end()));
            std::process::exit(error.exit_code())
        }
        _ => error.exit(),
    };
    eprintln!("error: {}", crate::logging::one_line(&message));
    std::process::exit(error.exit_code())
}
