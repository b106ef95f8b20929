//! Where a compensating control cannot see the next contour element.

use crate::code::Code;
use crate::ir::{Kind, Notice, Plane, Program};

const GAP: &str = "two or more blocks before this one do not move in the plane; \
    a control that looks only one block ahead then cuts into the compensated corner";

/// With two blocks in a row that do not move in the plane, the control ends the element before them at
/// right angles, and the next one cuts into the corner.
pub(super) fn warn_of_gaps(program: &mut Program) {
    if !program.has(|kind| matches!(kind, Kind::Compensation(Some(_), _))) {
        return;
    }
    let (mut plane, mut is_on) = (Plane::XY, false);
    // The idle blocks since the last compensated move.
    let mut idle: Option<usize> = None;
    program.edit(|statement, out| {
        let moves_in_plane = match &statement.kind {
            Kind::Move(_, to) => to.axes().meets(plane.axis_set()),
            kind => matches!(kind, Kind::Element(_) | Kind::Polyline(_)),
        };
        match &statement.kind {
            Kind::Plane(new) => plane = *new,
            Kind::Compensation(side, _) => (is_on, idle) = (side.is_some(), None),
            Kind::End | Kind::Return => (is_on, idle) = (false, None),
            _ if moves_in_plane => {
                let gap = std::mem::replace(&mut idle, is_on.then_some(0));
                if gap > Some(1) {
                    out.push(
                        statement.with(
                            Notice::remark(Code::Doubtful, GAP)
                                .next_step("move those blocks out of the contour")
                                .into(),
                        ),
                    );
                }
            }
            Kind::Move(..)
            | Kind::Speed(_)
            | Kind::Spindle(_)
            | Kind::Coolant(_)
            | Kind::Dwell(_)
            | Kind::FeedMode(_)
            | Kind::Stop
            | Kind::OptionalStop => {
                let shares_block = matches!(
                    (out.last().map(|last| &last.kind), &statement.kind),
                    (Some(Kind::Speed(_)), Kind::Spindle(_))
                );
                idle = idle.map(|count| count + usize::from(!shares_block));
            }
            _ => {}
        }
        out.push(statement);
    });
}

/// Removes compensation that is cancelled before any move: some controls demand a move behind it.
pub(super) fn drop_idle_compensation(program: &mut Program) {
    program.edit(|statement, out| {
        if matches!(statement.kind, Kind::Compensation(None, _)) {
            let is_setting = |kind: &Kind| {
                matches!(
                    kind,
                    Kind::Feed(_)
                        | Kind::FeedMode(_)
                        | Kind::Comment(_)
                        | Kind::Speed(_)
                        | Kind::SurfaceSpeed(_)
                )
            };
            let before = out.iter().rposition(|before| !is_setting(&before.kind));
            if let Some(index) = before.filter(|&index| {
                matches!(out[index].kind, Kind::Compensation(Some(_), _)) && out[index].skip == statement.skip
            }) {
                out.remove(index);
            }
        }
        out.push(statement);
    });
}
