//! Settings in `WAKELINE_*` variables.

use super::flags::Chosen;
use super::names::{as_flag, in_other_servers, is_typo_of, nearest};
use super::origins::{Origins, Setting};
use anyhow::{Result, bail};
use log::Level;

const PREFIX: &str = "WAKELINE_";
/// A shorter name is near too many others.
const SURE_LENGTH: usize = 8;

/// The environment is shared with other programs, so an unknown variable is an error only if it is surely a slip.
pub fn read(chosen: &Chosen<'_>, origins: &mut Origins) -> Result<Vec<Setting>> {
    let (known, mut settings) = (chosen.all_flags(), Vec::new());
    for (name, value) in std::env::vars_os() {
        let origin = name.to_string_lossy().into_owned();
        if origin.starts_with("NTFY_") && chosen.name() == "serve" {
            let advice = advice(in_other_servers(&as_flag(&origin["NTFY_".len()..])));
            origins.note(Level::Warn, format!("{origin} is ntfy's, and is not used{advice}"));
        }
        let Some(flag) = origin.to_uppercase().strip_prefix(PREFIX).map(as_flag) else { continue };
        if known.contains(&flag.as_str()) {
            settings.push(Setting { flag, values: vec![value], origin, is_flag: false });
        } else if !is_from_kubernetes(&flag, &value.to_string_lossy()) {
            let meant = nearest(&flag, &known);
            let is_slip = meant.is_some_and(|meant| {
                let is_near = is_typo_of(&flag, meant) || in_other_servers(&flag).is_some();
                is_near && flag.len() >= SURE_LENGTH && chosen.find(meant).is_some()
            });
            if is_slip {
                bail!("unknown variable {origin}{}", advice(meant));
            }
            origins.note(Level::Warn, format!("{origin} is no setting, and is not used{}", advice(meant)));
        }
    }
    Ok(settings)
}

fn advice(meant: Option<&str>) -> String {
    meant.map(|flag| format!("; did you mean {PREFIX}{}?", flag.replace('-', "_").to_uppercase())).unwrap_or_default()
}

/// It sets these in every pod beside a service whose name starts with wakeline.
fn is_from_kubernetes(name: &str, value: &str) -> bool {
    ["service-host", "service-port", "-tcp"].iter().any(|part| name.contains(part))
        || name.ends_with("port") && value.starts_with("tcp://")
}
