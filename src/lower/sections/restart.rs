//! Saying again behind a tool change what the section takes over, so that it can be started by itself.

use super::modes::{Modes, switch_coolant};
use crate::ir::{Coolant, Kind, Motion, Statement, Transform};

/// Whether what follows may depend on the modes, or may not be run.
fn ends_opening(statement: &Statement) -> bool {
    let kind = &statement.kind;
    statement.skip != 0
        || kind.is_flow()
        || kind.cuts()
        || matches!(
            kind,
            Kind::ChangeTool(_) | Kind::Dwell(_) | Kind::Stop | Kind::OptionalStop | Kind::Units(_)
        )
        || matches!(kind, Kind::MachineMove(Motion::Feed, _))
}

/// The statements to put into `section`, which begins behind a tool change, each with its index. `stops_coolant` says
/// that the coolant has been switched off for the change.
pub(super) fn restatements(
    section: &[Statement],
    modes: &Modes,
    stops_coolant: bool,
    names_offsets: bool,
) -> Vec<(usize, Kind)> {
    let opening = &section[..section.iter().position(ends_opening).unwrap_or(section.len())];
    let first = |test: &dyn Fn(&Kind) -> bool| opening.iter().position(|statement| test(&statement.kind));
    // The writers put these into the block of the change.
    let start = first(&|kind| !matches!(kind, Kind::ToolLength(_) | Kind::Plane(_))).unwrap_or(opening.len());
    let first_move = first(&Kind::moves).unwrap_or(opening.len());
    let does_work =
        section.get(opening.len()).is_some_and(|next| !matches!(next.kind, Kind::End | Kind::ChangeTool(_)));
    let mut added: Vec<(usize, Kind)> = Vec::new();

    if names_offsets
        && does_work
        && first(&|kind| matches!(kind, Kind::Transform(_))).is_none_or(|at| at > first_move)
    {
        let shift = modes.shift.clone().filter(|shift| shift.iter().any(|(_, by)| !by.value.is_zero()));
        let frame =
            modes.work_offset.map(Transform::WorkOffset).into_iter().chain(shift.map(Transform::Shift));
        added.extend(
            frame.filter(|_| modes.allow_reference_move()).map(|frame| (start, Kind::transform(frame))),
        );
    }
    let own_speed = first(&|kind| matches!(kind, Kind::Speed(_) | Kind::SurfaceSpeed(_)));
    if let Some(limit) = modes.speed_limit.filter(|&limit| limit > 0.0 && does_work)
        && first(&|kind| matches!(kind, Kind::SpeedLimit(_))).is_none()
    {
        added.push((start, Kind::SpeedLimit(limit.into())));
    }
    if own_speed.is_none() && does_work {
        added.extend(modes.speed.clone().map(|speed| (start, speed)));
    }
    // Only a turret leaves the spindle turning.
    if let Some(turn @ Some(_)) = modes.spindle.filter(|_| does_work)
        && first(&|kind| matches!(kind, Kind::Spindle(_) | Kind::Orient(_))).is_none()
    {
        added.push((own_speed.map_or(start, |at| at + 1), Kind::Spindle(turn)));
    }
    if let Some(before) = modes.coolant.filter(|_| stops_coolant && does_work) {
        let switched = |on: [bool; 2]| {
            opening.iter().fold(on, |on, statement| match statement.kind {
                Kind::Coolant(coolant) => switch_coolant(on, coolant),
                _ => on,
            })
        };
        let at = first(&|kind| matches!(kind, Kind::Coolant(_))).map_or(first_move, |at| at.min(first_move));
        let lacking = (0..2).filter(|&which| switched(before)[which] && !switched([false; 2])[which]);
        added.extend(lacking.map(|which| (at, Kind::Coolant([Coolant::Flood, Coolant::Mist][which]))));
    }
    if let Some(feed) = modes.feed.filter(|&feed| feed > 0.0)
        && section.get(opening.len()).is_some_and(|next| next.kind.cuts())
        && first(&|kind| matches!(kind, Kind::Feed(_) | Kind::FeedMode(_) | Kind::Vendor(_))).is_none()
    {
        added.push((start, Kind::Feed(feed.into())));
    }
    added
}
