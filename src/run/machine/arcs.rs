//! Putting a placed arc into the blocks that the control takes.

use std::f64::consts::TAU;

use super::element::{Bow, Leg, beside, in_plane, put_in_plane};
use super::state::Position;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::control::Helix;
use crate::expand::value::Value;
use crate::geometry::arc::CHORD_ERROR;
use crate::geometry::grid::Grid;
use crate::geometry::{Curve, NOISE, arc};
use crate::ir::{AxisSet, Centre, Coord, Element, Fault, Kind, Motion, Notice, Plane, Polar, Shape};

/// In the program's unit. The lines for a longer arc would fill the memory.
const LONGEST_AS_LINES: f64 = 1e5;

/// The most turns of a helix that is given by its angle.
const TURNS_BY_ANGLE: f64 = 15.0;
/// Such a helix keeps its first radius. In millimetres: how far it may miss its end, and from where a short line
/// makes up for that.
const MISS: [f64; 2] = [0.0018, 0.0003];

/// The point after a `share` of the straight way.
fn between(from: &Position, to: &Position, share: f64) -> Position {
    std::array::from_fn(|axis| {
        if share < 1.0 { &from[axis] + &((&to[axis] - &from[axis]) * share) } else { to[axis].clone() }
    })
}

impl Work<'_, '_> {
    /// Splits a placed helix into single turns for a control that takes no more.
    pub(super) fn by_turns(&mut self, mut leg: Leg) -> Result<(), Fault> {
        let Some(mut bow) = leg.bow.clone() else { return Ok(()) };
        let most = match (self.machine.capabilities.moves.helix, self.machine.capabilities.moves.many_turns) {
            (Helix::ByAngle, _) => TURNS_BY_ANGLE,
            (_, true) => f64::INFINITY,
            (_, false) => 1.0,
        };
        while bow.sweep.map_or(f64::from(bow.extra_turns) >= most, |sweep| sweep.abs() > most * TAU + 1e-9) {
            self.check_split()?;
            let sweep = agreed(bow.sweep, "the number of turns")?;
            let mut to = between(&leg.from, &leg.to, TAU / sweep.abs());
            put_in_plane(&mut to, bow.plane, in_plane(&leg.from, bow.plane));
            (bow.radius, bow.extra_turns, bow.sweep) = (None, 0, Some(sweep - TAU.copysign(sweep)));
            let whole_turn = Bow { sweep: Some(TAU.copysign(sweep)), ..bow.clone() };
            self.one_arc(&Leg { to: to.clone(), bow: Some(whole_turn.clone()), ..leg.clone() }, &whole_turn)?;
            (leg.from, leg.bow) = (to, Some(bow.clone()));
        }
        self.one_arc(&leg, &bow)
    }

    fn one_arc(&mut self, leg: &Leg, bow: &Bow) -> Result<(), Fault> {
        if leg.bow.as_ref().is_some_and(|bow| bow.sweep.is_some_and(|sweep| sweep.abs() >= TAU)) {
            self.count_move()?;
        }
        let (plane, start) = (bow.plane, in_plane(&leg.from, bow.plane));
        // Where the plane is the tool axis, only its centre puts an arc into another.
        let takes_radius =
            !(self.is_lowering() && self.machine.habits.plane_is_tool_axis) || plane == self.tool_plane()?;
        // With this origin, the curve's coordinates are the constants that get rounded.
        let origin = start.each_ref().map(|value| value.with_constant(0.0));
        let (Some(curve), Some(grid)) = (leg.curve(plane, &origin), self.grid()?) else {
            let centre = match (&bow.centre, &bow.radius) {
                (Some(centre), _) if (0..2).all(|index| (&centre[index] - &start[index]).is_known()) => {
                    Centre::FromStart([0, 1].map(|index| (&centre[index] - &start[index]).expr()))
                }
                (_, Some(radius)) if takes_radius => Centre::Radius(radius.expr()),
                _ => return Err(Notice::needs_position("the start of the arc").into()),
            };
            return self.push_arc(leg, bow, centre);
        };
        if curve.bend.is_some_and(|bend| (curve.from - bend.centre).length() > grid.max_radius)
            && curve.length() > LONGEST_AS_LINES
        {
            return refused(Code::Range, "the arc is larger than any machine");
        }
        let by_angle = self.goes_by_angle(leg, bow);
        let [miss, gap] = MISS.map(|size| size / self.state.units.map_or(1.0, |units| units.in_mm()));
        // With a short line at each end, the helix can run midway between its two radii.
        let adds_lines = by_angle && !self.is_compensating() && leg.incremental.is_empty();
        let mismatch = if adds_lines { 2.0 * miss } else { miss };
        let pieces = if by_angle { Grid { mismatch, ..grid } } else { grid }.fit(curve);
        if pieces.len() > 1 {
            self.check_split()?;
        }
        let unrounded =
            |piece: Curve| (piece.from - curve.from).length() + (piece.to - curve.to).length() < 1e-9;
        let kept_radius = bow.radius.as_ref().and_then(Value::number).filter(|&radius| {
            let reaches = (curve.to - curve.from).length() < 2.0 * radius.abs() - 10.0 * grid.step;
            // Many lathes take no radius for more than half a turn.
            let is_taken = radius > 0.0
                || !(self.machine.behaviour.turning || self.machine.capabilities.moves.short_arcs_by_radius);
            takes_radius
                && is_taken
                && !by_angle
                && reaches
                && unrounded(pieces[0].0)
                && (grid.round(radius) - radius).abs() < 1e-10
        });
        let mut part = Leg { to: leg.from.clone(), motion: Motion::Feed, ..leg.clone() };
        if leg.incremental == leg.named && !leg.named.is_empty() {
            part.incremental = leg.named.union(plane.axis_set());
        }
        for (mut piece, share) in pieces {
            if let Some(bend) = piece.bend.filter(|_| adds_lines && piece.mismatch() > miss) {
                let [first, last] = [piece.from, piece.to].map(|end| (end - bend.centre).length());
                let start =
                    grid.snap(bend.centre + (piece.from - bend.centre) * ((first + last) / (2.0 * first)));
                let mut step = Leg { named: AxisSet::default(), ..part.clone() };
                step.follow(Curve::line(std::mem::replace(&mut piece.from, start), start), plane, &origin);
                self.push(Kind::Move(Motion::Feed, self.words(&step)?));
            }
            part.from = std::mem::replace(&mut part.to, between(&leg.from, &leg.to, share));
            part.follow(piece, plane, &origin);
            match (&part.bow, piece.bend) {
                (Some(bow), Some(bend)) => {
                    let way = bend.centre - piece.from;
                    let centre = kept_radius
                        .map_or(Centre::FromStart([way.x.into(), way.y.into()]), |radius| {
                            Centre::Radius(radius.into())
                        });
                    self.push_arc(&part, bow, centre)?;
                    if adds_lines && piece.mismatch() > gap {
                        let rest = Leg { named: plane.axis_set(), ..part.clone() };
                        self.push(Kind::Move(Motion::Feed, self.words(&rest)?));
                    }
                }
                _ => self.push(Kind::Move(Motion::Feed, self.words(&part)?)),
            }
        }
        Ok(())
    }

    fn goes_by_angle(&self, leg: &Leg, bow: &Bow) -> bool {
        let turns = in_plane(&leg.from, bow.plane) == in_plane(&leg.to, bow.plane)
            || bow.sweep.map_or(bow.extra_turns > 0, |sweep| sweep.abs() > TAU);
        self.machine.capabilities.moves.helix == Helix::ByAngle && (turns || leg.leaves(bow.plane))
    }

    fn push_arc(&mut self, leg: &Leg, bow: &Bow, mut centre: Centre) -> Result<(), Fault> {
        let (start, by_angle) = (in_plane(&leg.from, bow.plane), self.goes_by_angle(leg, bow));
        let is_bare = by_angle
            || (self.machine.capabilities.moves.bare_circles && start == in_plane(&leg.to, bow.plane));
        let is_step = leg.incremental == leg.named && !leg.named.is_empty();
        let mut left_out = if is_bare { bow.plane.axis_set() } else { AxisSet::default() };
        if self.machine.capabilities.moves.helix != Helix::ByEndPoint && !leg.leaves(bow.plane) {
            left_out = left_out.union(AxisSet::ALL.minus(bow.plane.axis_set()));
        }
        let to = self.words(&Leg {
            named: leg.named.minus(left_out),
            incremental: leg.incremental.minus(left_out),
            ..leg.clone()
        })?;
        if let Centre::FromStart(way) = &centre
            && self.machine.capabilities.moves.absolute_centres
            && start.iter().all(Value::is_known)
            && if to.axes().is_empty() { !is_step } else { to.incremental_axes().is_empty() }
        {
            centre = Centre::At([0, 1].map(|index| (&start[index] + &Value::of(&way[index])).expr()));
        }
        let mut element = Element { plane: Some(bow.plane), ..Element::new(Motion::Feed, Shape::Line, to) };
        let mut extra_turns =
            bow.sweep.map_or(bow.extra_turns, |sweep| ((sweep.abs() - NOISE) / TAU).floor() as u32);
        if by_angle {
            let whole = || {
                (start == in_plane(&leg.to, bow.plane))
                    .then(|| TAU * f64::from(bow.extra_turns + 1) * bow.turn.sign())
            };
            let sweep = bow.sweep.or_else(whole).filter(|_| !matches!(centre, Centre::Radius(_)));
            let angle = Coord::incremental(agreed(sweep, "the angle of the helix")?.to_degrees());
            (element.polar, extra_turns) =
                (Some(Polar { radius: None, angle: Some(angle), about_pole: true }), 0);
        }
        element.shape = Shape::Arc { turn: bow.turn, centre, extra_turns };
        self.push(Kind::Element(Box::new(element)));
        Ok(())
    }

    /// For an arc that the target lacks, or that a transform has taken out of the three planes.
    pub(super) fn as_chords(&mut self, leg: &Leg, plane: Plane) -> Result<(), Fault> {
        let origin = in_plane(&leg.from, plane);
        let curve = leg.curve(plane, &origin).ok_or_else(|| leg.unsolved(plane, "the transformed arc"))?;
        let Some(bend) = curve.bend else { return Ok(()) };
        self.check_split()?;
        let count = arc::chords_needed(bend.centre.length(), bend.sweep, CHORD_ERROR / self.units()?.in_mm());
        let mut chord = Leg {
            to: leg.from.clone(),
            motion: Motion::Feed,
            named: leg.named.union(plane.axis_set()),
            bow: None,
            ..leg.clone()
        };
        for share in (1..=count).map(|index| index as f64 / count as f64) {
            chord.from = std::mem::replace(&mut chord.to, between(&leg.from, &leg.to, share));
            put_in_plane(&mut chord.to, plane, beside(&origin, curve.at(share)));
            self.emit(&chord)?;
        }
        Ok(())
    }
}
