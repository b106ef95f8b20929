//! Contour elements for a control that solves them just as the source's control does.

use super::{Work, agreed};
use crate::expand::value::Value;
use crate::ir::{Centre, Coord, Element, Fault, Kind, Motion, Register, Shape};

impl Work<'_, '_> {
    /// Says whether it has written `element` as it stands.
    pub(super) fn keep_element(&mut self, element: &Element) -> Result<bool, Fault> {
        let capabilities = &self.machine.capabilities;
        let fits = match &element.shape {
            Shape::Arc { centre, .. } => matches!(centre, Centre::Pole | Centre::Radius(_)),
            Shape::Approach(_) | Shape::Depart(_) => capabilities.contours.leads && !self.converts_feed(),
            Shape::Line | Shape::Tangent | Shape::Paraxial(_) => true,
        };
        let has_own_feed = element.corner.as_ref().is_some_and(|corner| corner.feed.is_some());
        let is_plain =
            self.state.pending.is_none() && self.state.untransformed && !self.state.due.whole_point;
        if !(capabilities.contours.elements && fits && is_plain) || (has_own_feed && self.converts_feed()) {
            return Ok(false);
        }
        let plane = self.plane()?;
        if element.polar.is_some() || matches!(element.shape, Shape::Arc { centre: Centre::Pole, .. }) {
            let pole = agreed(self.state.pole.clone(), "the circle centre")?;
            let Some((plane, centre)) = pole.filter(|pole| pole.1.iter().all(Value::is_known)) else {
                return Ok(false);
            };
            self.push(Kind::Pole(
                plane.axes().into_iter().zip(centre.map(|part| Coord::absolute(part.expr()))).collect(),
            ));
        }
        self.before_move(Motion::Feed, element.to.axes().union(plane.axis_set()), false)?;
        self.pass(&Kind::Element(Box::new(element.clone())));
        let is_beside = matches!(element.shape, Shape::Paraxial(_) | Shape::Depart(_));
        match Some(element).filter(|_| !is_beside).map(|element| self.solve(element)) {
            Some(Ok((leg, polar))) => {
                self.arrive(&leg);
                self.state.polar = polar;
            }
            _ => {
                self.state.at = self.end_of(&element.to);
                self.forget(plane.axis_set());
            }
        }
        if let Shape::Approach(lead) | Shape::Depart(lead) = &element.shape {
            self.state.compensation = Some(lead.side.map(|side| (side, Register::OfTool)));
            lead.feed.iter().for_each(|feed| self.set(super::state::Slot::Feed, self.value(feed)));
        }
        Ok(true)
    }
}
