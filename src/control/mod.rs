//! What the tables in `translations/` say of a control: what it can be told, and what it insists on.

mod capabilities;
mod numbers;
mod requirements;

pub(crate) use capabilities::{
    Capabilities, ContourCapabilities, ControlFlow, CycleCapabilities, FlowCapabilities, FrameCapabilities,
    Helix, ModeCapabilities, MoveCapabilities, Orientation, SpeedLimit, ToolCapabilities,
};
pub(crate) use numbers::Numbers;
pub(crate) use requirements::Requirements;
