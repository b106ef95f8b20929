//! Arcs that lead onto a contour. The contour point is the origin; a departure is an approach reversed.

use super::{Curve, Point, arc};

/// The contour where the lead meets it.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    /// The unit direction of travel.
    pub direction: Point,
    /// 1 if the tool is on the left, -1 on the right.
    pub side: f64,
    pub tool_radius: f64,
}

impl Contact {
    /// The unit normal toward the tool.
    pub fn normal(self) -> Point {
        self.direction.left() * self.side
    }

    /// The same contact for travel the other way.
    pub fn reversed(self) -> Self {
        Self { direction: -self.direction, side: -self.side, ..self }
    }

    /// The contour arc that makes the tool's centre sweep `angle` on a circle of the signed `radius`.
    /// `None` if the tool is too large to be on the outside of that circle.
    pub fn arc(self, radius: f64, angle: f64) -> Option<Curve> {
        let nominal = radius + self.tool_radius;
        let centre = self.normal() * nominal;
        let sweep = angle * self.side * radius.signum();
        (nominal * radius > 0.0)
            .then(|| Curve::arc(centre + (-centre).rotated(-sweep), Point::ORIGIN, centre, sweep))
    }

    /// The contour arc whose tool-centre circle of `radius` is tangent to a line from `start`.
    /// `None` if `start` lies inside that circle.
    pub fn arc_from(self, start: Point, radius: f64) -> Option<Curve> {
        let nominal = radius + self.tool_radius;
        let centre = self.normal() * nominal;
        let opening = (radius / (start - centre).length()).acos();
        let touch = centre + (start - centre).unit()?.rotated(opening * self.side) * nominal;
        if touch.length() < 1e-6 {
            return Some(Curve::line(Point::ORIGIN, Point::ORIGIN));
        }
        opening.is_finite().then(|| arc::about(touch, Point::ORIGIN, centre, self.side))
    }
}
