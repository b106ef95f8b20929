//! What the tables in `translations/` say of a control: what it can be told, and what it insists on.

mod capabilities;
mod numbers;
mod requirements;

pub(crate) use capabilities::{Capabilities, ControlFlow, Helix, Orientation, SpeedLimit};
pub(crate) use numbers::Numbers;
pub(crate) use requirements::Requirements;
