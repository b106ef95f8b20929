//! The path of the tool's centre beside a compensated contour. Lengths are millimetres.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::code::Code;
use crate::geometry::{Curve, Point, arc};
use crate::ir::{Behaviour, CompensationEntry, OutsideCorners, Plane, Side, Span};

/// A shorter move has no direction that could be trusted.
const LEAST_TRAVEL: f64 = 1e-6;
/// Programs round their words, so the tool may be too large by this much.
const SLACK: f64 = 0.01;
/// Parallels that end this near each other are joined without a corner.
const LEAST_GAP: f64 = 0.003;
/// Below this turn, in radians, and this gap, a crossing depends more on rounding than on the contour.
const FLAT_CORNER: f64 = 0.05;

/// What compensation needs to know of the tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cutter {
    pub plane: Plane,
    pub radius: f64,
    /// The way from the centre to the point that the coordinates give, if that is known.
    pub tip: Option<Point>,
}

impl Cutter {
    /// A turning tool is measured where it reaches furthest towards the chuck, and towards the axis or, if it
    /// `is_inside`, away from it.
    pub fn new(control: &Behaviour, plane: Plane, radius: f64, is_inside: Option<bool>) -> Self {
        let tip = if control.turning && plane == Plane::ZX && radius != 0.0 {
            is_inside.map(|is_inside| Point::new(-radius, if is_inside { radius } else { -radius }))
        } else {
            Some(Point::ORIGIN)
        };
        Self { plane, radius, tip }
    }
}

/// One programmed move, as it is seen along the tool axis.
#[derive(Clone, Copy)]
pub(crate) struct Stroke {
    pub span: Span,
    pub curve: Curve,
    pub is_rapid: bool,
    /// Its start is not known.
    pub is_blind: bool,
}

impl Stroke {
    pub fn travels(&self) -> bool {
        self.is_blind || self.curve.length() > LEAST_TRAVEL
    }
}

/// The moves from switching compensation on to cancelling it.
#[derive(Clone)]
pub(crate) struct Compensated {
    pub side: Side,
    pub cutter: Cutter,
    pub strokes: Vec<Stroke>,
    /// The first move behind the cancellation.
    pub exit: Option<Stroke>,
    /// How far an earlier contour without an exit has left the tool from the programmed start.
    pub displacement: Point,
    /// It has a move that cannot be followed.
    pub is_lost: bool,
}

/// What the tool does for one stroke.
#[derive(Clone)]
pub(crate) struct Track {
    /// The way round the corner before it, at the height of that corner.
    pub corner: Vec<Curve>,
    pub curve: Curve,
    /// It runs along the contour, and not towards it or away from it.
    pub is_on_contour: bool,
}

/// Why a contour has no centre path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Misfit {
    UnknownPosition,
    /// With the length of the entry.
    ShortEntry(f64),
    /// The entry arc would have to bend the other way. The control keeps its turn, and goes the long way round.
    FlatEntryArc,
    /// With the radius of the arc.
    TightArc(f64),
    /// The parallels of two elements do not cross.
    TightCorner,
    /// The parallel of an element would run backwards.
    Narrow,
}

impl Misfit {
    pub fn code(self) -> Code {
        match self {
            Self::UnknownPosition => Code::TargetLacks,
            Self::ShortEntry(_) | Self::FlatEntryArc => Code::Lead,
            _ => Code::ToolTooLarge,
        }
    }

    pub fn message(self, tool_radius: f64) -> String {
        let tool = format!("a tool of radius {:.3} mm", tool_radius.abs());
        match self {
            Self::UnknownPosition => {
                "the path of the tool's centre depends on a position that the program does not give"
                    .to_owned()
            }
            Self::ShortEntry(length) => format!("an entry of {length:.3} mm is too short for {tool}"),
            Self::FlatEntryArc => format!("this entry arc is too short or too flat for {tool}"),
            Self::TightArc(radius) => format!("{tool} does not fit into this radius of {radius:.3} mm"),
            Self::TightCorner => format!("{tool} does not fit into the corner before this element"),
            Self::Narrow => format!("{tool} cannot reach this element without cutting into its neighbours"),
        }
    }
}

/// A misfit, and the block that it shows at.
pub(crate) type Fitted<T> = Result<T, (Span, Misfit)>;

fn rest_at(point: Point) -> Curve {
    Curve::line(point, point)
}

/// Positive where the curve bends to the left.
fn curvature(curve: Curve) -> f64 {
    curve.bend.map_or(0.0, |bend| bend.sweep.signum() / (curve.from - bend.centre).length())
}

impl Compensated {
    pub fn new(side: Side, cutter: Cutter, displacement: Point) -> Self {
        Self { side, cutter, strokes: Vec::new(), exit: None, displacement, is_lost: false }
    }

    /// How far the centre runs to the left of the contour.
    pub fn distance(&self) -> f64 {
        self.cutter.radius * self.side.sign()
    }

    /// One track for each stroke, and one for the exit. They are those of the tool's tip, where that is known.
    pub fn tracks(&self, control: &Behaviour) -> Fitted<Vec<Track>> {
        let Some(first) = self.strokes.first() else { return Ok(Vec::new()) };
        let rule = control.compensation_entry;
        let entry = match rule {
            CompensationEntry::SquareAtOnce => Some(0),
            _ => self.strokes.iter().position(Stroke::travels),
        };
        let after_entry = entry.map_or(self.strokes.len(), |entry| entry + 1);
        let blind = self.strokes[after_entry..].iter().find(|stroke| stroke.is_blind);
        if let Some(stroke) = blind.or(self.is_lost.then_some(first)) {
            return Err((stroke.span, Misfit::UnknownPosition));
        }
        let mut at = first.curve.from + self.displacement;
        let idle = Track { corner: Vec::new(), curve: rest_at(at), is_on_contour: false };
        let mut tracks = vec![idle; self.strokes.len() + usize::from(self.exit.is_some())];
        if let Some(entry) = entry {
            let tip = self.cutter.tip.unwrap_or_default();
            self.follow(entry, at - tip, &mut tracks, control)?;
            for track in &mut tracks[entry..] {
                track.corner.iter_mut().chain([&mut track.curve]).for_each(|curve| *curve = curve.moved(tip));
            }
            tracks[entry].curve = lead_to(at, &self.strokes[entry], tracks[entry].curve);
            for (index, track) in tracks[..self.strokes.len()].iter_mut().enumerate().skip(entry) {
                if index > entry && !track.is_on_contour {
                    track.curve = rest_at(at);
                }
                at = track.curve.to;
            }
        }
        if let (Some(exit), Some(track)) = (self.exit, tracks.last_mut()) {
            at = track.corner.last().map_or(at, |piece| piece.to);
            track.curve = Curve::line(at, exit.curve.to);
            // No control leaves on an arc, so the tool first returns to where that starts.
            if exit.curve.bend.is_some() {
                track.corner.push(Curve::line(at, exit.curve.from));
                track.curve = exit.curve;
            }
        }
        Ok(tracks)
    }

    /// How far `tracks` leave the tool from the programmed end.
    pub fn left_displaced(&self, tracks: &[Track]) -> Point {
        let last = self.strokes.last().zip(tracks.last()).filter(|_| self.exit.is_none());
        last.map_or(Point::ORIGIN, |(stroke, track)| track.curve.to - stroke.curve.to)
    }

    /// Lays out the centre's tracks from `start` on, for the entry and the strokes that travel, and the corner before
    /// the exit.
    fn follow(&self, entry: usize, start: Point, tracks: &mut [Track], control: &Behaviour) -> Fitted<()> {
        let (rule, lead) = (control.compensation_entry, &self.strokes[entry]);
        let radius = self.cutter.radius.abs();
        if rule.depends_on_direction() && lead.is_blind && radius > 0.0 {
            return Err((lead.span, Misfit::UnknownPosition));
        }
        tracks[entry].curve = match rule {
            CompensationEntry::Corner if !lead.is_blind => self.entry_before_corner(start, lead)?,
            _ => self.parallel(lead).unwrap_or(lead.curve),
        };
        let mut last = entry;
        for (index, stroke) in self.strokes.iter().enumerate().skip(entry + 1) {
            if !stroke.travels() {
                continue;
            }
            let mut next = self.parallel(stroke)?;
            let meets_square = last == entry
                && match rule {
                    CompensationEntry::Corner => radius == 0.0,
                    CompensationEntry::RoundOutside => self.turn(lead.curve, stroke.curve) >= 0.0,
                    _ => true,
                };
            if meets_square {
                tracks[entry].curve = tracks[entry].curve.with_ends(tracks[entry].curve.from, next.from);
            } else {
                let pair = [&self.strokes[last], stroke];
                let mut before = tracks[last].curve;
                // Only the contour itself is lengthened; an entry keeps its direction.
                tracks[index].corner = self.join(pair, &mut before, &mut next, last != entry, control)?;
                tracks[last].curve = before;
            }
            if last != entry {
                self.check_direction(&self.strokes[last], tracks[last].curve)?;
            }
            (tracks[index].curve, tracks[index].is_on_contour, last) = (next, true, index);
        }
        if last == entry {
            return Ok(());
        }
        let final_stroke = &self.strokes[last];
        if let Some(exit) = self.exit.filter(|exit| {
            rule == CompensationEntry::RoundOutside
                && exit.curve.bend.is_none()
                && exit.travels()
                && self.turn(final_stroke.curve, exit.curve) < 0.0
        }) {
            let (mut before, mut next) = (tracks[last].curve, self.parallel(&exit)?);
            tracks[self.strokes.len()].corner =
                self.join([final_stroke, &exit], &mut before, &mut next, false, control)?;
        }
        self.check_direction(final_stroke, tracks[last].curve)
    }

    /// The curve that meets the first element, on a control that enters as at any corner.
    fn entry_before_corner(&self, start: Point, lead: &Stroke) -> Fitted<Curve> {
        let chord = (lead.curve.to - lead.curve.from).length();
        if chord <= self.cutter.radius.abs() {
            return Err((lead.span, Misfit::ShortEntry(chord)));
        }
        let parallel = self.parallel(lead)?;
        let Some(programmed) = lead.curve.bend else { return Ok(parallel) };
        let arc = lead_to(start, lead, parallel);
        let keeps_turn = arc.bend.is_some_and(|bend| bend.sweep * programmed.sweep > 0.0);
        if keeps_turn { Ok(arc) } else { Err((lead.span, Misfit::FlatEntryArc)) }
    }

    /// An inside arc of the tool's own radius shrinks to a point.
    fn parallel(&self, stroke: &Stroke) -> Fitted<Curve> {
        let (curve, distance) = (stroke.curve, self.distance());
        let Some(bend) = curve.bend else { return Ok(curve.beside(distance).unwrap_or(curve)) };
        let radius = (curve.from - bend.centre).length();
        match radius - distance * bend.sweep.signum() {
            left if left < -SLACK => Err((stroke.span, Misfit::TightArc(radius))),
            left if left < LEAST_GAP => Ok(rest_at(bend.centre)),
            _ => Ok(curve.beside(distance).unwrap_or(curve)),
        }
    }

    /// The angle by which the contour turns towards the tool, so an inside corner is positive.
    fn turn(&self, first: Curve, second: Curve) -> f64 {
        let directions = first.end_direction().zip(second.start_direction());
        let (turn, side) =
            (directions.map_or(0.0, |(out, into)| out.angle_to(into)), self.distance().signum());
        // Where the path doubles back, only the curvature of the elements tells which side is open.
        match turn.abs() > PI - 1e-3 {
            true if side * (curvature(first) + curvature(second)) < 0.0 => PI,
            true if turn * side > 0.0 => turn * side - 2.0 * PI,
            _ => turn * side,
        }
    }

    /// Makes the parallels of two strokes meet, and gives the pieces that this puts between them.
    fn join(
        &self,
        [first, second]: [&Stroke; 2],
        before: &mut Curve,
        after: &mut Curve,
        may_lengthen: bool,
        control: &Behaviour,
    ) -> Fitted<Vec<Curve>> {
        let (turn, gap) = (self.turn(first.curve, second.curve), (after.from - before.to).length());
        let has_shrunk = before.length().min(after.length()) < LEAST_TRAVEL && gap < 2.0 * SLACK;
        if gap < LEAST_GAP || has_shrunk {
            *after = after.with_ends(before.to, after.to);
            return Ok(Vec::new());
        }
        if turn >= 0.0 {
            let middle = (before.to + after.from) * 0.5;
            let nearness = |point: &Point| (*point - middle).length();
            let crossing = if turn < FLAT_CORNER && gap < FLAT_CORNER {
                Some(middle)
            } else {
                before
                    .reversed()
                    .crossings(*after)
                    .into_iter()
                    .min_by(|a, b| nearness(a).total_cmp(&nearness(b)))
            };
            let crossing = crossing.ok_or((second.span, Misfit::TightCorner))?;
            (*before, *after) =
                (before.with_ends(before.from, crossing), after.with_ends(crossing, after.to));
            return Ok(Vec::new());
        }
        let (radius, outside) = (self.cutter.radius.abs(), -turn);
        let reach = match control.outside_corners {
            OutsideCorners::Extended => radius * (outside.min(FRAC_PI_2) / 2.0).tan(),
            OutsideCorners::MitredDownTo(degrees) if PI - outside >= degrees.to_radians() => {
                radius * (outside / 2.0).tan()
            }
            // No control has an arc at rapid.
            _ if second.is_rapid => return Ok(vec![Curve::line(before.to, after.from)]),
            _ => {
                let sweep = turn * self.distance().signum();
                return Ok(vec![Curve::arc(before.to, after.from, first.curve.to, sweep)]);
            }
        };
        let ahead = before.to + first.curve.end_direction().unwrap_or_default() * reach;
        let behind = after.from - second.curve.start_direction().unwrap_or_default() * reach;
        if may_lengthen && first.curve.bend.is_none() {
            before.to = ahead;
        }
        if may_lengthen && second.curve.bend.is_none() {
            after.from = behind;
        }
        let pieces = [[before.to, ahead], [ahead, behind], [behind, after.from]];
        let pieces = pieces.into_iter().map(|[from, to]| Curve::line(from, to));
        Ok(pieces.filter(|piece| piece.length() > LEAST_TRAVEL).collect())
    }

    fn check_direction(&self, stroke: &Stroke, track: Curve) -> Fitted<()> {
        let way = match (stroke.curve.bend, track.bend) {
            (Some(programmed), Some(bend)) => track.length() * (programmed.sweep * bend.sweep).signum(),
            (None, _) => (track.to - track.from).dot(stroke.curve.start_direction().unwrap_or_default()),
            (Some(_), None) => 0.0,
        };
        if way < -SLACK { Err((stroke.span, Misfit::Narrow)) } else { Ok(()) }
    }
}

/// The entry from `start` to the end of `parallel`. An arc arrives there in the direction of that parallel.
fn lead_to(start: Point, stroke: &Stroke, parallel: Curve) -> Curve {
    if (start - parallel.from).length() < LEAST_TRAVEL {
        return parallel;
    }
    let back = stroke.curve.bend.and(parallel.end_direction());
    let arc = back.and_then(|along| arc::tangent(parallel.to, start, -along));
    arc.map_or(Curve::line(start, parallel.to), Curve::reversed)
}
