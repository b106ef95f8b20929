//! The shape of `translations/emco5.toml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::dialects;
use crate::ir::{FeedMode, Units};

pub(in crate::dialects) static TABLE: LazyLock<Table> =
    LazyLock::new(|| dialects::load(include_str!("../../../translations/emco5.toml")));

/// In mm/min. The control holds a feed per revolution down to it without a word.
pub(super) const FASTEST_FEED: f64 = 499.0;

#[derive(Deserialize)]
pub(in crate::dialects) struct Table {
    #[serde(flatten)]
    pub common: dialects::Table,
    limits: LimitsByUnit,
    pub(super) codes: BTreeMap<String, Entry>,
}

#[derive(Deserialize)]
struct LimitsByUnit {
    mm: Limits,
    inch: Limits,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Limits {
    pub x: i32,
    pub diameter: i32,
    /// By [`Software`].
    pub z: [i32; 2],
    pub k: i32,
    pub f: i32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub op: Op,
    new: Option<String>,
    old: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Software {
    /// A6C 114 004.
    New,
    /// A6C 114 003.
    Old,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Op {
    Rapid,
    Line,
    Clockwise,
    Counter,
    Centre,
    Thread,
    Dwell,
    Threading,
    Turning,
    Facing,
    Grooving,
    Drill,
    DrillAndDwell,
    Peck,
    BreakChips,
    Ream,
    ReamAndDwell,
    Absolute,
    Incremental,
    Radii,
    Position,
    PerMinute,
    PerRevolution,
    SpindleOn,
    SpindleOff,
    CoolantOn,
    CoolantOff,
    Tool,
    Output,
    Backlash,
    Keyboard,
    Empty,
    Call,
    Jump,
    Return,
    Stop,
    End,
}

impl Software {
    /// How many blocks the control holds.
    pub fn memory(self) -> usize {
        if self == Self::New { 210 } else { 160 }
    }
}

impl Entry {
    /// A letter or `-` for each of the four columns.
    pub fn columns(&self, software: Software) -> Option<&[u8]> {
        if software == Software::New { &self.new } else { &self.old }.as_deref().map(str::as_bytes)
    }
}

pub(super) fn limits(units: Units) -> Limits {
    if units == Units::Mm { TABLE.limits.mm } else { TABLE.limits.inch }
}

/// Steps in a millimetre or an inch.
pub(super) fn steps_per_unit(units: Units) -> f64 {
    if units == Units::Mm { 100.0 } else { 1000.0 }
}

/// What F holds for a feed of one unit.
pub(super) fn feed_scale(units: Units, mode: FeedMode) -> f64 {
    let steps = steps_per_unit(units);
    if mode == FeedMode::PerRevolution { steps * 10.0 } else { steps / 100.0 }
}
