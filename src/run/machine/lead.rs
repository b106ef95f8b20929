//! Approach and departure. The program gives the path of the tool's centre; the output gives the contour
//! that makes a compensating control drive that path.

use super::element::{Leg, beside, in_plane, offset};
use super::state::{NONE, Slot};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::lead::Contact;
use crate::geometry::{Curve, NOISE, Point};
use crate::ir::{AxisSet, Expr, Fault, Lead, LeadForm, Motion, Notice, Register, Side};

impl Work<'_, '_> {
    /// Also says whether the tool's radius is known. If it is not, it counts as 0.
    fn contact(
        &mut self,
        lead: &Lead,
        side: Option<Side>,
        direction: Point,
    ) -> Result<(Contact, bool), Fault> {
        let radius = if side.is_some() {
            agreed(self.state.slot(Slot::ToolRadius).number(), "the tool radius")?
        } else {
            0.0
        };
        if radius == NONE && !matches!(lead.form, LeadForm::Tangent { .. }) {
            let message = "this lead depends on the tool radius, which the program does not give; it is laid out on the contour, so the tool's centre takes another path";
            self.push(
                Notice::caution(Code::Unstated, message)
                    .next_step("give the radius under [tools] in a profile")
                    .settled_by("tools.N.radius"),
            );
        }
        let scale = self.plane_scale()?;
        Ok((
            Contact {
                direction,
                side: side.unwrap_or(Side::Right).sign(),
                tool_radius: radius.max(0.0) / scale,
            },
            radius != NONE,
        ))
    }

    fn size(&self, formula: &Expr, what: &str) -> Result<f64, Fault> {
        match self.number(formula, what)? {
            size if size < 0.0 => refused(Code::Lead, format!("{what} is negative")),
            size => Ok(size),
        }
    }

    /// The part of an approach that ends on the contour. `outside` is the point off the contour.
    fn last_part(
        &self,
        form: &LeadForm,
        contact: Contact,
        outside: Result<Point, Fault>,
    ) -> Result<Curve, Fault> {
        let line_from = |start: Point| Ok(Curve::line(start, Point::ORIGIN));
        match form {
            LeadForm::Tangent { length } => {
                line_from(contact.direction * -self.size(length, "the length of the lead")?)
            }
            LeadForm::Normal { length } => line_from(
                contact.normal() * (self.size(length, "the length of the lead")? + contact.tool_radius),
            ),
            LeadForm::Arc { radius, angle } => {
                let degrees = self.size(angle, "the angle of the lead")?;
                if degrees == 0.0 || degrees > 360.0 {
                    return refused(
                        Code::Lead,
                        "the angle of the lead must be above 0 and at most 360 degrees",
                    );
                }
                let arc = contact.arc(self.number(radius, "the radius of the lead")?, degrees.to_radians());
                arc.map_or_else(
                    || refused(Code::Lead, "no compensated contour gives an arc of this radius"),
                    Ok,
                )
            }
            LeadForm::LineAndArc { radius } => {
                let arc = contact.arc_from(outside?, self.size(radius, "the radius of the lead")?);
                arc.map_or_else(
                    || refused(Code::Lead, "the point off the contour lies inside the circle of the lead"),
                    Ok,
                )
            }
        }
    }

    /// Extends `path` along `curve` in the plane.
    fn lead_along(
        &mut self,
        path: &mut Leg,
        motion: Motion,
        curve: Curve,
        origin: &[Value; 2],
    ) -> Result<(), Fault> {
        *path = Leg {
            motion,
            from: path.to.clone(),
            named: AxisSet::default(),
            incremental: AxisSet::default(),
            ..path.clone()
        };
        path.follow(curve, self.plane()?, origin);
        if curve.length() > NOISE { self.emit(path) } else { Ok(()) }
    }

    /// Extends `path` to `end` in the axes outside the plane.
    fn lead_height(&mut self, path: &mut Leg, end: &Leg) -> Result<(), Fault> {
        let named = end.named.minus(self.plane()?.axis_set());
        *path = Leg { from: path.to.clone(), to: path.to.clone(), named, bow: None, ..end.clone() };
        named.iter().for_each(|axis| path.to[axis as usize] = end.to[axis as usize].clone());
        if path.from == path.to { Ok(()) } else { self.emit(path) }
    }

    /// `leg` goes from the point before the approach to the first contour point.
    pub(super) fn approach(
        &mut self,
        lead: &Lead,
        leg: &Leg,
        direction: Point,
        was_rapid: Option<bool>,
    ) -> Result<(), Fault> {
        let plane = self.plane()?;
        let origin = in_plane(&leg.to, plane);
        let (contact, _) = self.contact(lead, lead.side, direction)?;
        let start =
            offset(&origin, &in_plane(&leg.from, plane)).ok_or_else(|| leg.unsolved(plane, "the approach"));
        let last = self.last_part(&lead.form, contact, start)?;
        let at_right_angle = matches!(lead.form, LeadForm::Normal { .. }) && contact.tool_radius > 0.0;
        if at_right_angle && self.machine.capabilities.tools.enters_by_corner {
            let notice = Notice::caution(
                Code::TargetLacks,
                "after an approach at right angles, the target leaves one tool radius of the contour uncut",
            );
            self.push(notice.next_step("approach on a tangent"));
        }
        let after = self.state.compensation.replace(None);
        if !at_right_angle {
            self.compensation(lead.side, &Register::OfTool)?;
        }
        let motion = if agreed(was_rapid, "the rate of the approach")? { Motion::Rapid } else { leg.motion };
        let mut path = Leg {
            motion,
            to: leg.from.clone(),
            named: plane.axis_set(),
            incremental: AxisSet::default(),
            ..leg.clone()
        };
        super::element::put_in_plane(&mut path.to, plane, beside(&origin, last.from));
        self.emit(&path)?;
        if let Some(feed) = &lead.feed {
            self.use_feed(Some(&self.value(feed)))?;
            self.state.due.feed = false;
        }
        self.lead_height(&mut path, leg)?;
        self.compensation(lead.side, &Register::OfTool)?;
        self.lead_along(&mut path, leg.motion, last, &origin)?;
        self.state.compensation = after;
        Ok(())
    }

    /// `leg` goes from the last contour point to the coordinates that the block gives.
    pub(super) fn depart(&mut self, lead: &Lead, leg: Leg) -> Result<(), Fault> {
        let plane = self.plane()?;
        let origin = in_plane(&leg.from, plane);
        let side =
            agreed(self.state.compensation.clone(), "the side of the departure")?.map(|(side, _)| side);
        let direction = self
            .state
            .direction
            .and_then(Point::unit)
            .ok_or_else(|| Notice::needs_position("the direction of the departure"))?;
        let (contact, radius_known) = self.contact(lead, side, direction)?;
        let end =
            offset(&origin, &in_plane(&leg.to, plane)).ok_or_else(|| leg.unsolved(plane, "the departure"));
        let mut first = self.last_part(&lead.form, contact.reversed(), end.clone())?.reversed();
        if let Some(feed) = &lead.feed {
            self.mode(&crate::ir::Kind::Feed(feed.clone()))?;
        }
        let aside = |direction: Point| direction.left() * (contact.side * contact.tool_radius);
        let end = match lead.form {
            LeadForm::LineAndArc { .. } => end?,
            LeadForm::Normal { .. } => first.to,
            _ => first.to + aside(first.end_direction().unwrap_or(direction)),
        };
        if first.bend.is_none() && contact.tool_radius > 0.0 {
            // The move that cancels compensation starts beside the contour's end, as a straight departure does.
            first.to = first.from;
        }
        let mut path = Leg { to: leg.from.clone(), ..leg.clone() };
        self.lead_along(&mut path, leg.motion, first, &origin)?;
        let ends_beside_path = !radius_known && !matches!(lead.form, LeadForm::LineAndArc { .. });
        if ends_beside_path {
            (self.state.compensation, self.state.due.release) = (Some(None), true);
        } else {
            self.compensation(None, &Register::OfTool)?;
            self.lead_along(&mut path, leg.motion, Curve::line(first.to, end), &origin)?;
        }
        let in_the_plane = path.clone();
        self.lead_height(&mut path, &leg)?;
        self.arrive(&in_the_plane);
        self.arrive(&path);
        if ends_beside_path && self.machine.purpose != super::Purpose::Compare {
            self.forget(plane.axis_set());
        }
        Ok(())
    }
}
