//! A campaign to and from the text of its form.

use super::fields::Fields;
use super::preferences::Zone;
use crate::model::{Audience, CampaignDraft, SECOND};
use std::collections::BTreeMap;

/// As the model names them when it refuses one.
const NAMES: [&str; 9] = [
    "msg_content",
    "platform",
    "audience.user_id",
    "audience.tag",
    "audience.tag_and",
    "valid_time",
    "expires_time",
    "receiver_num",
    "extras",
];

pub fn write(draft: &CampaignDraft, zone: Zone) -> Fields {
    let time = |secs| zone.format(secs * SECOND, if secs % 60 == 0 { "%Y-%m-%dT%H:%M" } else { "%Y-%m-%dT%H:%M:%S" });
    let extras: Vec<_> = draft.extras.iter().map(|(name, value)| format!("{name}={value}")).collect();
    Fields::from_iter([
        ("msg_content", draft.msg_content.clone()),
        ("platform", draft.platform.join(", ")),
        ("audience", if draft.audience.is_everyone() { "all" } else { "some" }.into()),
        ("audience.user_id", draft.audience.user_id.join("\n")),
        ("audience.tag", draft.audience.tag.join("\n")),
        ("audience.tag_and", draft.audience.tag_and.join("\n")),
        ("valid_time", time(draft.valid_time)),
        ("expires_time", time(draft.expires_time)),
        ("receiver_num", draft.receiver_num.map(|cap| cap.to_string()).unwrap_or_default()),
        ("extras", extras.join("\n")),
        // The times are read in the zone that they were shown in, even if another tab has changed it since.
        ("shown_in", zone.0.to_string()),
    ])
}

/// A field that was left alone keeps its value in `before`, since the API takes text that a form cannot spell.
/// The error is the name of the field at fault.
pub fn read(fields: &Fields, before: &CampaignDraft) -> Result<CampaignDraft, &'static str> {
    let zone = Zone::parse(fields.get("shown_in")).unwrap_or_default();
    let (shown, mut draft) = (write(before, zone), before.clone());
    for name in NAMES.into_iter().filter(|name| fields.get(name) != shown.get(name)) {
        change(&mut draft, name, fields.get(name), zone).ok_or(name)?;
    }
    // Neither an empty choice nor a forgotten switch may send to everyone.
    if draft.audience.is_everyone() != (fields.get("audience") == "all") {
        return Err("audience");
    }
    let at_fault = |problem: String| NAMES.into_iter().find(|name| problem.split(' ').next() == Some(name));
    draft.check().map_err(|problem| at_fault(problem).unwrap_or(NAMES[0]))?;
    Ok(draft)
}

fn change(draft: &mut CampaignDraft, name: &str, text: &str, zone: Zone) -> Option<()> {
    let Audience { user_id, tag, tag_and } = &mut draft.audience;
    match name {
        "msg_content" => draft.msg_content = text.into(),
        "platform" => draft.platform = split(text, &[',', '，', '、', ' ']),
        "audience.user_id" => *user_id = split(text, &['\n']),
        "audience.tag" => *tag = split(text, &['\n']),
        "audience.tag_and" => *tag_and = split(text, &['\n']),
        "valid_time" => draft.valid_time = zone.read(text)?,
        "expires_time" => draft.expires_time = zone.read(text)?,
        "receiver_num" if text.trim().is_empty() => draft.receiver_num = None,
        "receiver_num" => draft.receiver_num = Some(text.trim().parse().ok()?),
        _ => draft.extras = attributes(text)?,
    }
    Some(())
}

fn split(text: &str, separators: &[char]) -> Vec<String> {
    text.split(separators).map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect()
}

fn attributes(text: &str) -> Option<BTreeMap<String, String>> {
    let lines = split(text, &['\n']);
    let pair = |line: &String| line.split_once('=').map(|(name, value)| (name.trim().into(), value.trim().into()));
    lines.iter().map(pair).collect::<Option<BTreeMap<_, _>>>().filter(|pairs| pairs.len() == lines.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn draft() -> CampaignDraft {
        CampaignDraft {
            msg_type: 1,
            msg_content: "a".into(),
            platform: vec!["android".into()],
            audience: Audience::default(),
            valid_time: 60,
            expires_time: 121,
            receiver_num: None,
            extras: BTreeMap::new(),
        }
    }

    fn typed(changes: &[(&str, &str)]) -> Result<CampaignDraft, &'static str> {
        let shown = write(&draft(), Zone(480));
        let kept = NAMES.into_iter().chain(["audience", "shown_in"]).map(|name| (name, shown.get(name)));
        read(&kept.chain(changes.iter().copied()).collect(), &draft())
    }

    #[test]
    fn lists_are_taken_as_people_type_them() {
        let changes = [
            ("platform", "android，windows, "),
            ("audience", "some"),
            ("audience.tag", " 武汉 \r\n\r\nNew York, NY"),
            ("extras", "vip = a=b"),
            ("valid_time", "1970-01-01T08:02"),
        ];
        let draft = typed(&changes).unwrap();
        assert_eq!(draft.platform, ["android", "windows"]);
        assert_eq!(draft.audience.tag, ["武汉", "New York, NY"]);
        assert_eq!((draft.extras["vip"].as_str(), draft.valid_time), ("a=b", 120));
    }

    #[test]
    fn a_refusal_names_its_field() {
        let long = "x".repeat(5000);
        for (name, text) in [
            ("msg_content", long.as_str()),
            ("platform", ","),
            ("audience", "some"),
            ("valid_time", "tomorrow"),
            ("expires_time", "1970-01-01T08:00"),
            ("receiver_num", "0"),
            ("extras", "vip"),
            ("extras", "a=1\na=2"),
            ("extras", "a="),
        ] {
            assert_eq!(typed(&[(name, text)]), Err(name));
        }
        assert_eq!(typed(&[("audience", "some"), ("audience.tag_and", &long)]), Err("audience.tag_and"));
        assert_eq!(typed(&[("audience.user_id", "alice")]), Err("audience"));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn saving_an_untouched_form_changes_nothing(msg_content in "[a\r\n ]{1,6}", name in "[a ,=]{1,6}") {
            let audience = Audience { tag: vec![name.clone()], ..Audience::default() };
            let extras = [(name.clone(), name.clone())].into();
            let before = CampaignDraft { msg_content, platform: vec![name], audience, extras, ..draft() };
            prop_assert_eq!(read(&write(&before, Zone(-210)), &before), Ok(before));
        }
    }
}
