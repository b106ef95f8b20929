//! The interpreter: a program becomes a stream of toolpath events.
//!
//! [`flow`] follows calls and loops and works out formulas. [`machine`] solves contours, transforms and
//! cycles into plain moves, with [`turning`] and [`milling`] for the passes of those cycles.
//! [`trace`] turns those into [`event`]s.

pub(crate) mod event;
pub(crate) mod flow;
pub(crate) mod machine;
pub(crate) mod trace;
mod variables;
pub(crate) mod watch;
