//! What a control insists on in its programs: the `[requirements]` of its table, which `lint` applies.

use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Requirements {
    /// A tool's length acts only after a code of its own.
    pub length_by_code: bool,
    /// Radius compensation must begin in a straight move.
    pub straight_entry: bool,
    /// It must end in one.
    pub straight_exit: bool,
    /// It must be cancelled before it changes sides.
    pub keeps_side: bool,
    /// A straight move must come between its end and a move to the tool change point.
    pub moves_before_home: bool,
    /// A chamfer lies between two lines.
    pub chamfers_lines: bool,
    /// Tool-tip control must be off for a tool change.
    pub changes_without_tip: bool,
    /// Compensation must be off for a roughing or grooving cycle.
    pub roughs_uncompensated: bool,
    /// A cycle's definition does nothing until it is called.
    pub stores_cycles: bool,
    /// The spindle needs no speed from the program.
    pub speed_optional: bool,
    /// The spindle codes may switch a laser.
    pub drives_lasers: bool,
    /// An arc's radius may not fall short of half its chord by any amount.
    pub exact_radius: bool,
    /// In seconds. A dwell outside these was likely written for a control that counts in another unit.
    pub usual_dwell: Option<[f64; 2]>,
    /// The highest number of a length or radius offset. Only an option of the control gives more.
    pub usual_offsets: Option<f64>,
    pub call_depth: Option<usize>,
    /// The first and last of the numbered variables that are meant to outlive a program.
    pub kept_variables: Option<[u32; 2]>,
    pub largest: Largest,
}

/// As the program gives them; a dwell in seconds.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Largest {
    pub length: Option<f64>,
    pub feed: Option<f64>,
    pub speed: Option<f64>,
    pub tool: Option<f64>,
    pub dwell: Option<f64>,
}
