//! Passing a run of plain moves on as a whole.

use std::sync::Arc;

use super::Work;
use super::state::Due;
use crate::geometry::{NOISE, Point};
use crate::ir::{Axis, Fault, FeedMode, Kind, Plane, Polyline};

impl Work<'_, '_> {
    /// Whether each of its moves would come out as it is, with nothing said about it.
    pub(super) fn takes_whole(&self, polyline: &Polyline) -> bool {
        let (capabilities, state) = (&self.machine.capabilities, &*self.state);
        let is_plain = capabilities.moves.polylines
            && self.skip <= capabilities.flow.skip_switches
            && state.untransformed
            && state.due == Due::default()
            && state.pending.is_none()
            && state.open.is_none()
            && state.feed_mode.is_some_and(|mode| mode != FeedMode::InverseTime)
            && !(self.is_lowering() && (self.machine.behaviour.turning || state.compensation != Some(None)))
            && self.check_length(&polyline.extent.into()).is_ok();
        is_plain && state.plane.and_then(|plane| last_direction(polyline, plane)).is_some()
    }

    pub(super) fn polyline(&mut self, polyline: &Arc<Polyline>) -> Result<(), Fault> {
        let direction = last_direction(polyline, self.plane()?);
        for axis in polyline.axes.iter() {
            let last = polyline
                .vertices
                .iter()
                .map(|vertex| vertex.at[axis as usize])
                .rfind(|value| !value.is_nan());
            self.state.at[axis as usize] = last.unwrap_or_default().into();
        }
        (self.state.direction, self.state.polar, self.state.was_rapid) = (direction, None, Some(false));
        self.state.near_workpiece |= polyline.axes.contains(Axis::Z);
        self.push(Kind::Polyline(polyline.clone()));
        Ok(())
    }
}

/// Of its last move in `plane`, if the polyline itself shows where that starts.
fn last_direction(polyline: &Polyline, plane: Plane) -> Option<Point> {
    let way = |end: usize, axis: Axis| match polyline.vertices[end].at[axis as usize] {
        unnamed if unnamed.is_nan() => Some(0.0),
        to => polyline.vertices[..end]
            .iter()
            .map(|before| to - before.at[axis as usize])
            .rfind(|way| !way.is_nan()),
    };
    let [u, v] = plane.axes();
    let mut ways = (0..polyline.vertices.len()).rev().map(|end| Some(Point::new(way(end, u)?, way(end, v)?)));
    ways.find(|way| way.is_none_or(|way| way.dot(way) > NOISE * NOISE))?
}
