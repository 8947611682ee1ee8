//! The names and values of a form or a query.

use std::collections::BTreeMap;

/// Several times what any of the pages has.
pub const MAX_FIELDS: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fields(BTreeMap<String, String>);

impl Fields {
    /// Empty if it is absent.
    pub fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Trimmed, and None if that leaves nothing.
    pub fn filled(&self, name: &str) -> Option<&str> {
        Some(self.get(name).trim()).filter(|text| !text.is_empty())
    }
}

/// A browser sends each line break as CR LF, whatever was typed.
impl<N: AsRef<str>, V: AsRef<str>> FromIterator<(N, V)> for Fields {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        let plain = |value: &str| value.replace("\r\n", "\n").replace('\r', "\n");
        Self(pairs.into_iter().map(|(name, value)| (name.as_ref().to_owned(), plain(value.as_ref()))).collect())
    }
}
