//! Retracts along the tool. They are read as moves of the tool axis, which they are not where tool-tip control has
//! inclined the tool to the workpiece's coordinates.

use std::collections::HashSet;

use super::modal::{self, Settings};
use crate::code::Code;
use crate::ir::{Axis, Coordinates, Kind, Notice, Program, Span, Statement};

/// The settings are whether tool-tip control is on, and whether A and B stand away from 0.
const NO: Option<u32> = Some(0);
const YES: Option<u32> = Some(1);

const INCLINED: &str = "this retract runs along the tool, which may be inclined here; \
    its direction on the workpiece depends on the machine's kinematics";

fn after_move(to: &Coordinates) -> Settings {
    let is_turned =
        |axis: Axis| to.get(axis).map(|angle| u32::from(angle.incremental || !angle.value.is_zero()));
    [None, is_turned(Axis::A), is_turned(Axis::B)]
}

fn sets(statement: &Statement) -> Settings {
    match &statement.kind {
        Kind::ToolTip(is_on) => [Some(u32::from(*is_on)), None, None],
        Kind::Move(_, to) | Kind::MachineMove(_, to) => after_move(to),
        Kind::Element(element) => after_move(&element.to),
        Kind::Spline(spline) if spline.0.iter().any(|(axis, _)| axis.is_rotary()) => [None, YES, YES],
        Kind::AlignTool { .. } => [None, YES, YES],
        _ => [None; 3],
    }
}

/// Refuses each retract in one of `blocks` that a run can reach with an inclined tool.
pub(super) fn check_directions(program: &mut Program, blocks: &HashSet<Span>) {
    if blocks.is_empty() {
        return;
    }
    let is_retract = |statement: &Statement| {
        blocks.contains(&statement.span)
            && match &statement.kind {
                Kind::Move(_, to) => !to.incremental_axes().is_empty(),
                kind => matches!(kind, Kind::Home(..)),
            }
    };
    let reaching = modal::reaching_settings(program, [0; 3], is_retract, sets);
    let is_inclined = |&[tool_tip, a, b]: &Settings| tool_tip != NO && [a, b] != [NO; 2];
    program.edit(|statement, out| {
        if is_retract(&statement) && reaching.get(&statement.span).is_some_and(is_inclined) {
            let notice =
                Notice::lost_move(Code::MachineData, INCLINED).next_step("program the way out in X, Y and Z");
            out.push(statement.with(notice.into()));
        } else {
            out.push(statement);
        }
    });
}
