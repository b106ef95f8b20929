//! The shape of `translations/dinplus.toml` and of the tables that build on it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::Deserialize;

use crate::dialects;
use crate::ir::{FormKind, Hazard, Role};

const BASE: &str = include_str!("../../../translations/dinplus.toml");

pub(in crate::dialects) static DINPLUS: LazyLock<Table> = LazyLock::new(|| load(""));
pub(in crate::dialects) static MP4110: LazyLock<Table> =
    LazyLock::new(|| load(include_str!("../../../translations/mp4110.toml")));
pub(in crate::dialects) static PILOT4290: LazyLock<Table> =
    LazyLock::new(|| load(include_str!("../../../translations/pilot4290.toml")));

fn load(own: &str) -> Table {
    // With one key for each code, an older control's entry replaces the 620's.
    let split = |text: &str| {
        let mut table: toml::Table = dialects::load(text);
        for (_, section) in table.iter_mut().filter(|(name, _)| ["codes", "shapes"].contains(&name.as_str()))
        {
            let entries = section.as_table().into_iter().flatten();
            let single = entries
                .flat_map(|(codes, entry)| codes.split(' ').map(|code| (code.to_owned(), entry.clone())));
            *section = toml::Value::Table(single.collect());
        }
        table
    };
    dialects::merged(split(BASE), split(own))
}

#[derive(Deserialize)]
pub(in crate::dialects) struct Table {
    #[serde(flatten)]
    pub common: dialects::Table,
    pub(super) style: Style,
    pub(super) sections: BTreeMap<Role, Vec<String>>,
    pub(super) frame: Frame,
    pub(super) header: Header,
    pub(super) machined: Machined,
    pub(super) codes: BTreeMap<String, Entry>,
    pub(super) shapes: BTreeMap<String, Entry>,
    pub(super) conventions: Conventions,
    pub(super) grades: Grades,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Style {
    pub generation: Generation,
    arguments: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
pub(super) enum Generation {
    #[serde(rename = "620")]
    Current,
    #[serde(rename = "4110")]
    Manual,
    #[serde(rename = "4290")]
    Pilot,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Frame {
    pub subprogram: Vec<String>,
    pub end: Vec<String>,
    pub slides: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Header {
    pub unit: Vec<String>,
    pub slide: Vec<String>,
    pub others: Vec<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Machined {
    pub roughing: Vec<Vec<FormKind>>,
    pub finishing: Vec<Vec<FormKind>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub meaning: String,
    pub words: Option<String>,
    pub treat: Option<Treat>,
    pub hazard: Option<Hazard>,
    #[serde(default)]
    pub contour: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Treat {
    Hint,
    Carry,
    Move,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Conventions {
    pub prefix: String,
    pub longest_call: Option<usize>,
    pub renamed: BTreeMap<String, String>,
    pub centre_is_diameter: bool,
    pub holder_station: u32,
    pub station_digits: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Grades {
    same: Codes,
    presumed: Codes,
    absent: Codes,
    otherwise: Option<String>,
    warn: BTreeMap<Codes, String>,
    refuse: BTreeMap<Codes, String>,
}

#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(from = "String")]
struct Codes(BTreeSet<u32>);

impl From<String> for Codes {
    fn from(text: String) -> Self {
        Self(text.split_whitespace().flat_map(str::parse).collect())
    }
}

/// How far the meaning of an older control's code is known.
pub(super) enum Grade<'t> {
    Same,
    Presumed,
    Warn(&'t str),
    Refuse(&'t str),
}

impl Entry {
    pub fn lists(&self, address: &str) -> bool {
        self.words.as_ref().is_some_and(|words| words.split(' ').any(|own| own == address))
    }
}

impl Table {
    pub(super) fn is(&self, generation: Generation) -> bool {
        self.style.generation == generation
    }

    pub(super) fn code(&self, number: u32) -> Option<&Entry> {
        self.codes.get(&number.to_string()).filter(|_| !self.grades.absent.0.contains(&number))
    }

    pub(super) fn grade(&self, number: u32) -> Grade<'_> {
        fn reason(list: &BTreeMap<Codes, String>, number: u32) -> Option<&str> {
            list.iter().find(|(codes, _)| codes.0.contains(&number)).map(|(_, reason)| reason.as_str())
        }
        let grades = &self.grades;
        match (reason(&grades.refuse, number), reason(&grades.warn, number), &grades.otherwise) {
            (Some(reason), ..) => Grade::Refuse(reason),
            (_, Some(reason), _) => Grade::Warn(reason),
            _ if grades.presumed.0.contains(&number) => Grade::Presumed,
            (.., Some(reason)) if !grades.same.0.contains(&number) => Grade::Warn(reason),
            _ => Grade::Same,
        }
    }

    /// The addresses of a call's transfer values, from number 1 on.
    pub(super) fn arguments(&self) -> impl Iterator<Item = (u32, &str)> {
        (1..).zip(self.style.arguments.split(' '))
    }
}
