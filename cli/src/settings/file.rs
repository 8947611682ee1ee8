//! Settings in a flat TOML file. No error quotes a value, which may be a secret.

use super::flags::{Chosen, is_secret};
use super::names::{as_flag, nearest};
use super::origins::Setting;
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ArgAction;
use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MAX_FILE_BYTES: u64 = 1024 * 1024;

/// With its line ends made plain.
pub fn read_text(path: &Path) -> Result<String> {
    let (mut bytes, name) = (Vec::new(), path.display());
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {name}"))?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "{name} is larger than {MAX_FILE_BYTES} bytes");
    let text =
        wakeline_server::text::decode(&bytes).with_context(|| format!("{name} is not UTF-8; save it as UTF-8"))?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Every command's settings, since one file can serve them all.
pub fn read(path: &Path, chosen: &Chosen<'_>) -> Result<Vec<Setting>> {
    let (text, known) = (read_text(path)?, chosen.all_flags());
    let line_at = |offset: usize| text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
    let place = |offset| format!("{}, line {}", path.display(), line_at(offset) + 1);
    let table = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let advice = advice_on(text.lines().nth(line_at(offset)).unwrap_or_default(), &known);
        anyhow!("{}: {}{advice}", place(offset), error.message())
    })?;
    let mut entries: Vec<_> = table.get_ref().iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let setting = |key: &str, value: &Spanned<DeValue<'_>>, place: &str| {
        let flag = as_flag(key);
        if let DeValue::Table(inner) = value.get_ref() {
            let keys: Vec<&str> = inner.keys().map(|key| key.get_ref().as_ref()).collect();
            bail!(
                "the file takes no headings or dotted keys; remove [{key}], and keep what is under it: {}",
                keys.join(", ")
            );
        }
        ensure!(flag != "config", "one file cannot name another");
        ensure!(known.contains(&flag.as_str()), "unknown key {key:?}{}", advice_on_key(&flag, &known));
        let values = spell(value, is_secret(&flag), &text).with_context(|| key.to_owned())?;
        let takes_one = chosen.find(&flag).is_some_and(|arg| !matches!(arg.get_action(), ArgAction::Append));
        ensure!(!takes_one || values.len() == 1, "{key} takes one value, not a list of {}", values.len());
        Ok(Setting { flag, values, origin: format!("{key} ({place})"), is_flag: false })
    };
    let placed = entries.into_iter().map(|(key, value)| {
        let place = place(key.span().start);
        setting(key.get_ref(), value, &place).context(place)
    });
    placed.collect()
}

fn spell(value: &Spanned<DeValue<'_>>, is_secret: bool, file: &str) -> Result<Vec<OsString>> {
    let text = match value.get_ref() {
        DeValue::String(text) => text.to_string(),
        DeValue::Array(values) => {
            return Ok(values.iter().map(|value| spell(value, is_secret, file)).collect::<Result<Vec<_>>>()?.concat());
        }
        DeValue::Table(_) => bail!("it cannot hold a table"),
        // Who writes this wants a private server, not one whose key is "true".
        DeValue::Boolean(_) if is_secret => bail!("it takes text in quotes, not true or false"),
        DeValue::Integer(number) if !is_secret => i64::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| file[value.span()].to_owned(), |number| number.to_string()),
        _ => file[value.span()].to_owned(),
    };
    Ok(vec![text.into()])
}

fn advice_on_key(flag: &str, known: &[&str]) -> String {
    match nearest(flag.trim_start_matches("wakeline-"), known) {
        Some(meant) => format!("; did you mean {}?", meant.replace('-', "_")),
        None => "; the keys are the flags that --help lists".into(),
    }
}

/// For a line that is not TOML.
fn advice_on(line: &str, known: &[&str]) -> String {
    let Some((key, value)) = line.find([':', '=']).map(|at| line.split_at(at)) else { return String::new() };
    let form = match value[1..].trim_start().chars().next() {
        _ if value.starts_with(':') => "; this is TOML, not YAML: write key = \"value\"",
        Some('“' | '”' | '„' | '‘' | '’') => "; use straight quotes",
        Some('"') if value.contains('\\') => "; put a value with backslashes in single quotes",
        Some('"' | '\'' | '[') | None => "",
        Some(_) => "; put the value in quotes",
    };
    let flag = as_flag(key);
    let is_unknown = !known.contains(&flag.as_str()) && nearest(&flag, known).is_some();
    format!("{form}{}", if is_unknown { advice_on_key(&flag, known) } else { String::new() })
}
