//! HEIDENHAIN's DIN PLUS, and the dialects of the MANUALplus 4110 and CNC PILOT 4290 that it replaced.

mod detect;
mod read;
mod table;
mod write;

pub(super) use detect::candidates;
pub(super) use read::{file_name, read};
pub(super) use table::{DINPLUS, MP4110, PILOT4290, Table};
pub(super) use write::{choose_cycle, write};

/// The three dialects keep each other's own words.
pub(super) const FAMILY: &str = "dinplus";

/// What a subprogram hands back behind `RETURN`.
const RESULT: &str = "#i99";
