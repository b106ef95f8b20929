//! Working out where a contour element ends and how it bends.

use std::f64::consts::TAU;

use super::current_point::coordinate;
use super::{
    Agreed, CurrentPoint, Scalar, SolvedArc, SolvedMove, agreed, around, beside, in_plane, number_for,
    offset, put_in_plane, refused,
};
use crate::code::Code;
use crate::geometry::{Curve, NOISE, Point, arc};
use crate::ir::{ArcTolerance, Centre, Coord, Element, Fault, Notice, Plane, Polar, Shape, Turn, Units};

/// No control turns further in one block.
const MAX_TURNS: f64 = 10_000.0;

/// The modes that the solving of a contour depends on.
#[derive(Clone, Copy)]
pub(crate) struct ContourSite {
    pub plane: Agreed<Plane>,
    pub units: Agreed<Units>,
    pub arc_tolerance: ArcTolerance,
    /// An arc or spline that does not meet its ends is followed all the same.
    pub is_lenient: bool,
    /// The radius of the loaded tool, if the program or the profile gives it.
    pub tool_radius: Agreed<Option<f64>>,
    /// How much longer a programmed length in the plane is on the workpiece.
    pub scale: Agreed<f64>,
}

impl ContourSite {
    pub fn plane(&self) -> Result<Plane, Fault> {
        agreed(self.plane, "the working plane")
    }

    /// One unit of the program in millimetres.
    pub fn unit(&self) -> Result<f64, Fault> {
        Ok(agreed(self.units, "the unit")?.in_mm())
    }

    pub fn tool_radius(&self) -> Result<Option<f64>, Fault> {
        agreed(self.tool_radius, "the tool radius")
    }

    pub fn scale(&self) -> Result<f64, Fault> {
        agreed(self.scale, "the rotation, mirror or scaling")
    }

    /// How far the values of an element may disagree, in the program's unit.
    pub fn tolerance(&self) -> f64 {
        self.arc_tolerance.always / self.units.map_or(1.0, Units::in_mm)
    }

    fn arc_slack(&self, radius: f64) -> Result<f64, Fault> {
        let mm = self.unit()?;
        Ok(if self.is_lenient { f64::INFINITY } else { self.arc_tolerance.at_radius(radius * mm) / mm })
    }

    fn check_arc(&self, curve: Curve, radius: f64) -> Result<(), Fault> {
        if radius < NOISE && !self.is_lenient {
            return refused(Code::Arc, "the centre of the arc is its start point");
        }
        if curve.mismatch() > self.arc_slack(radius)? + NOISE {
            let message =
                format!("the end point lies {:.4} off the circle of radius {radius:.4}", curve.mismatch());
            return refused(Code::Arc, message);
        }
        Ok(())
    }

    /// The centre of the arc from the origin to `end`.
    fn centre_by_radius(&self, end: Point, radius: f64, turn: Turn) -> Result<Option<Point>, Fault> {
        let slack = self.arc_slack(radius.abs())?;
        match (arc::by_radius(Point::ORIGIN, end, radius, turn.sign(), slack), end.length()) {
            (Some(curve), _) => Ok(curve.bend.map(|bend| bend.centre)),
            (None, ..NOISE) => refused(Code::Arc, "an arc given by its radius cannot end where it starts"),
            (None, chord) => refused(
                Code::Arc,
                format!("the end point is {chord:.4} away, too far for a radius of {}", radius.abs()),
            ),
        }
    }
}

impl<N: Scalar> CurrentPoint<N> {
    /// The move of `element` up to its programmed end, and that end as radius and angle if it was given so.
    pub fn solve(
        &self,
        element: &Element,
        site: &ContourSite,
    ) -> Result<(SolvedMove<N>, Option<[N; 2]>), Fault> {
        let mut path = self.line_to(element.motion, &element.to);
        let polar = match &element.polar {
            Some(polar) => self.polar_end(polar, &mut path, site)?,
            None => None,
        };
        match &element.shape {
            Shape::Arc { turn, centre, extra_turns } => {
                let plane = if *centre == Centre::Pole { self.pole()?.0 } else { site.plane()? };
                let open = SolvedArc {
                    plane,
                    turn: *turn,
                    centre: None,
                    radius: None,
                    sweep: None,
                    extra_turns: *extra_turns,
                };
                let angle = element.polar.as_ref().and_then(|polar| polar.angle.as_ref());
                let swept = angle.filter(|angle| angle.incremental && *centre == Centre::Pole);
                path.arc = self.solve_arc(&path, open, centre, swept, site)?;
            }
            Shape::Tangent => self.make_tangent(&mut path, site.plane()?)?,
            Shape::Paraxial(radii) => lengthen(&mut path, *radii, site)?,
            Shape::Line | Shape::Approach(_) | Shape::Depart(_) => {}
        }
        Ok((path, polar))
    }

    fn pole(&self) -> Result<(Plane, [N; 2]), Fault> {
        agreed(self.pole.clone(), "the circle centre")?
            .ok_or_else(|| Notice::unset(Code::Arc, "no circle centre has been set"))
    }

    /// The present position as radius and angle about `centre`.
    fn present_polar(&self, plane: Plane, centre: &[N; 2]) -> Result<[N; 2], Fault> {
        let at = in_plane(&self.at, plane);
        match (&self.polar, offset(centre, &at)) {
            (Some(polar), _) => Ok(polar.clone()),
            (_, Some(way)) => Ok([way.length().into(), way.y.atan2(way.x).to_degrees().into()]),
            _ if at.iter().all(N::is_known) => Err(Notice::needs_numbers("the polar start point").into()),
            _ => Err(Notice::needs_position("the polar end point").into()),
        }
    }

    /// Sets the end of `path` in the plane, and gives it as radius and angle.
    fn polar_end(
        &self,
        polar: &Polar,
        path: &mut SolvedMove<N>,
        site: &ContourSite,
    ) -> Result<Option<[N; 2]>, Fault> {
        let (plane, centre) =
            if polar.about_pole { self.pole()? } else { (site.plane()?, Default::default()) };
        path.named = path.named.union(plane.axis_set());
        let now = self.present_polar(plane, &centre);
        let turned = polar.angle.as_ref().filter(|angle| angle.incremental);
        if let (None, Some(degrees), Err(_)) =
            (&polar.radius, turned.and_then(|angle| N::of(&angle.value).number()), &now)
        {
            // Turning by a known angle needs no radius, so it works for any start.
            let [u, v] = [0, 1].map(|index| in_plane(&path.from, plane)[index].minus(&centre[index]));
            let (sin, cos) = degrees.to_radians().sin_cos();
            let way = [u.scaled(cos).minus(&v.scaled(sin)), u.scaled(sin).plus(&v.scaled(cos))];
            put_in_plane(&mut path.to, plane, [0, 1].map(|index| centre[index].plus(&way[index])));
            return Ok(None);
        }
        let part = |index: usize, coord: &Option<Coord>| match (coord, &now) {
            (Some(coord), _) if !coord.incremental => Ok(N::of(&coord.value)),
            (Some(step), Ok(now)) => Ok(coordinate(step, &now[index])),
            (None, Ok(now)) => Ok(now[index].clone()),
            (_, Err(fault)) => Err(fault.clone()),
        };
        let [radius, angle] = [part(0, &polar.radius)?, part(1, &polar.angle)?];
        put_in_plane(&mut path.to, plane, around(&centre, &radius, &angle));
        Ok(Some([radius, angle]))
    }

    fn make_tangent(&self, path: &mut SolvedMove<N>, plane: Plane) -> Result<(), Fault> {
        let origin = in_plane(&path.from, plane);
        let chord = path.curve_for("the tangential arc", plane, &origin)?;
        let direction = self.direction.and_then(Point::unit);
        let direction =
            direction.ok_or_else(|| Notice::needs_position("the direction of the tangential arc"))?;
        let Some(curve) = arc::tangent(chord.from, chord.to, direction) else {
            return refused(Code::Arc, "no arc that is tangent to the element before reaches this end point");
        };
        path.follow(curve, plane, &origin);
        Ok(())
    }

    /// Fills in the centre and the sweep of `solved`, as far as they are numbers. An arc that is `swept` by no
    /// angle is none.
    fn solve_arc(
        &self,
        path: &SolvedMove<N>,
        mut solved: SolvedArc<N>,
        centre: &Centre,
        swept: Option<&Coord>,
        site: &ContourSite,
    ) -> Result<Option<SolvedArc<N>>, Fault> {
        let (start, sign) = (in_plane(&path.from, solved.plane), solved.turn.sign());
        let end = offset(&start, &in_plane(&path.to, solved.plane));
        match centre {
            Centre::FromStart(way) => {
                solved.centre = Some([0, 1].map(|index| start[index].plus(&N::of(&way[index]))))
            }
            Centre::At(point) => solved.centre = Some(point.each_ref().map(N::of)),
            Centre::Pole => solved.centre = Some(self.pole()?.1),
            Centre::Radius(radius) => {
                let radius = N::of(radius);
                if let Some((end, radius)) = end.zip(radius.number()) {
                    solved.centre =
                        site.centre_by_radius(end, radius, solved.turn)?.map(|way| beside(&start, way));
                }
                solved.radius = Some(radius);
            }
        }
        if let Some(angle) = swept {
            let degrees = number_for::<N>(&angle.value, "the angle of the arc")?;
            if degrees * sign < 0.0 {
                return refused(
                    Code::Arc,
                    "the incremental angle and the direction of the arc have opposite signs",
                );
            }
            if degrees == 0.0 {
                return Ok(None);
            }
            solved.sweep = Some(degrees.to_radians());
        }
        let extra_turns = f64::from(solved.extra_turns);
        if let Some((end, centre)) = end.zip(solved.centre.as_ref().and_then(|centre| offset(&start, centre)))
        {
            let curve = arc::about(Point::ORIGIN, end, centre, sign);
            site.check_arc(curve, centre.length())?;
            solved.sweep = solved.sweep.or(curve.bend.map(|bend| bend.sweep + extra_turns * TAU * sign));
        }
        if solved.sweep.map_or(extra_turns, |sweep| sweep.abs() / TAU) > MAX_TURNS {
            return refused(Code::Range, format!("the arc makes more than {MAX_TURNS} turns"));
        }
        Ok(Some(solved))
    }
}

/// Lengthens `path` in the plane by this many tool radii.
fn lengthen<N: Scalar>(path: &mut SolvedMove<N>, radii: f64, site: &ContourSite) -> Result<(), Fault> {
    let plane = site.plane()?;
    let Some(radius) = site.tool_radius()? else {
        let message =
            "this move ends one tool radius from its point, and the program does not give the radius";
        let notice = Notice::refusal(Code::Unstated, message).next_step("give it under [tools] in a profile");
        return Err(notice.settled_by("tools.N.radius").into());
    };
    let end = in_plane(&path.to, plane);
    let way = offset(&in_plane(&path.from, plane), &end)
        .ok_or_else(|| path.unsolved(plane, "the direction of the move"))?;
    let by = radii * radius / site.scale()?;
    match way.unit().filter(|_| way.length() + by >= 0.0) {
        Some(along) => put_in_plane(&mut path.to, plane, beside(&end, along * by)),
        None if radius == 0.0 => {}
        None => return refused(Code::Lead, "the move is shorter than the tool radius"),
    }
    Ok(())
}
