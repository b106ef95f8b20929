//! The EMCO Compact 5 CNC lathe: a tape of whole numbers in fixed columns.
//!
//! Lengths here are the tape's steps, 0.01 mm or 0.001 inch. A point is Z, then X as a radius.

mod arcs;
mod block;
mod read;
mod table;
mod tape;
mod write;

pub(super) use read::read;
pub(super) use table::TABLE;
pub(super) use tape::is_tape;
pub(super) use write::write;

const FAMILY: &str = "emco5";

/// The code of a vendor statement that only tells the writer that the source is a tape.
const TAPE_MARK: &str = "%";
