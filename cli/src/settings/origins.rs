//! Where each setting came from.

use log::Level;
use std::ffi::{OsStr, OsString};

pub struct Setting {
    /// Without its dashes.
    pub flag: String,
    pub values: Vec<OsString>,
    /// Such as `--listen`, `WAKELINE_LISTEN` or `listen (wakeline.toml, line 3)`.
    pub origin: String,
    /// It is on the command line already.
    pub is_flag: bool,
}

/// The settings in force, and what is to be logged of the others.
#[derive(Default)]
pub struct Origins {
    settings: Vec<Setting>,
    notes: Vec<(Level, String)>,
}

impl Origins {
    pub(super) fn push(&mut self, setting: Setting) {
        self.settings.push(setting);
    }

    pub(super) fn note(&mut self, level: Level, text: String) {
        self.notes.push((level, text));
    }

    pub(super) fn count(&self) -> usize {
        self.settings.len()
    }

    pub(super) fn find(&self, flag: &str) -> Option<(usize, &Setting)> {
        self.settings.iter().enumerate().find(|(_, setting)| setting.flag == flag)
    }

    pub(super) fn value(&self, flag: &str) -> Option<&OsStr> {
        self.find(flag)?.1.values.first().map(OsString::as_os_str)
    }

    /// Given, and not a switch that is turned off.
    pub(super) fn is_on(&self, flag: &str) -> bool {
        self.value(flag).is_some_and(|value| value.to_str().map(super::flags::switch) != Some(Ok(false)))
    }

    /// None for a setting that has its default.
    pub fn of(&self, flag: &str) -> Option<String> {
        self.find(flag).map(|(_, setting)| setting.origin.clone())
    }

    /// Those that the command line lacks.
    pub(super) fn as_flags(&self) -> Vec<OsString> {
        let spell = |flag: &str, value: &OsString| [OsStr::new(&format!("--{flag}=")), value].into_iter().collect();
        let others = self.settings.iter().filter(|setting| !setting.is_flag);
        others.flat_map(|setting| setting.values.iter().map(move |value| spell(&setting.flag, value))).collect()
    }

    pub fn log_notes(&self) {
        self.notes.iter().for_each(|(level, text)| log::log!(*level, "{text}"));
    }

    /// Adds where the settings came from that a message names, by flag or by value.
    pub fn trace(&self, message: &str) -> String {
        let words: Vec<_> = message.split_whitespace().map(|word| word.trim_matches([',', ';', '\'', '"'])).collect();
        let is_word = |text: &str| words.iter().any(|word| *word == text || word.strip_suffix(':') == Some(text));
        let is_named = |setting: &&Setting| {
            let mut values =
                setting.values.iter().filter_map(|value| value.to_str()).flat_map(|value| value.split(','));
            // To say that a word of the message is a secret would give it away.
            is_word(&format!("--{}", setting.flag)) || !super::flags::is_secret(&setting.flag) && values.any(is_word)
        };
        let named = self.settings.iter().filter(|setting| !setting.is_flag).filter(is_named);
        named.fold(message.to_owned(), |text, setting| format!("{text} [set by {}]", setting.origin))
    }
}
