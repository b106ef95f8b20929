//! Moves as segments of the toolpath.

use super::{Trace, number};
use crate::geometry::{Point, arc};
use crate::ir::{AxisSet, Centre, Coordinates, Element, Motion, Shape};
use crate::run::event::{Path, Rate, Segment, point};
use std::f64::consts::TAU;

impl Trace<'_> {
    /// Moves straight to `to`.
    pub(super) fn segment(&mut self, motion: Motion, to: &Coordinates) -> Segment {
        let (mut from, absolute) = (self.at, to.axes().minus(to.incremental_axes()));
        for (axis, coord) in to.iter() {
            self.at[axis as usize] =
                self.metric(axis, &coord) + if coord.incremental { from[axis as usize] } else { 0.0 };
        }
        let blind = absolute.minus(self.known);
        blind.iter().for_each(|axis| from[axis as usize] = self.at[axis as usize]);
        self.known = self.known.union(absolute);
        let rate = match motion {
            Motion::Feed => Rate::Feed,
            Motion::PeckReturn => Rate::PeckReturn,
            Motion::Rapid | Motion::Unknown => Rate::Rapid,
        };
        Segment {
            rate,
            from,
            to: self.at,
            relative: AxisSet::ALL.minus(self.known),
            blind,
            path: Path::Straight,
        }
    }

    pub(super) fn arc(&mut self, element: &Element) -> Segment {
        let mut segment = self.segment(Motion::Feed, &element.to);
        let Shape::Arc { turn, centre, extra_turns } = &element.shape else { return segment };
        let (from, to) = (point(&segment.from, self.plane), point(&segment.to, self.plane));
        let (given, curve) = match centre {
            Centre::FromStart([u, v]) => {
                let way = Point::new(number(u), number(v)) * self.units.in_mm();
                (way, Some(arc::about(from, to, from + way, turn.sign())))
            }
            Centre::Radius(radius) => {
                let radius = number(radius) * self.units.in_mm();
                (Point::new(radius, 0.0), arc::by_radius(from, to, radius, turn.sign(), f64::INFINITY))
            }
            Centre::At(_) | Centre::Pole => return segment,
        };
        segment.path = match curve.filter(|_| !segment.blind.meets(self.plane.axis_set())) {
            Some(mut curve) => {
                curve
                    .bend
                    .iter_mut()
                    .for_each(|bend| bend.sweep += f64::from(*extra_turns) * TAU * turn.sign());
                Path::Arc(self.plane, curve)
            }
            None => Path::BlindArc(self.plane, *turn, given),
        };
        segment
    }
}
