//! Solving a contour, and picking the section that a cycle works on.

use super::path::Frame;
use super::{Site, forms, invalid, number, optional, unexpanded};
use crate::code::Code;
use crate::geometry::sketch::{self, Draft, Unsolved};
use crate::geometry::{Curve, NOISE, Point, corner};
use crate::ir::{
    Contour, CornerKind, Course, End, Fault, Form, FormKind, Kind, Notice, Pick, Role, Section, Side, Sketch,
};

#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub curve: Curve,
    /// The index of its element in the contour's body.
    pub item: usize,
    /// For a part of a groove or undercut, the index of that.
    pub form: Option<usize>,
    pub is_corner: bool,
    /// For finishing.
    pub feed: Option<f64>,
    pub factor: f64,
    /// With whether it adds to the cycle's allowance.
    pub oversize: Option<(f64, bool)>,
}

/// A piece that still has its sharp corner.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub piece: Piece,
    /// A rounding, or a chamfer if negative, and the piece that it becomes but for the curve.
    pub corner: Option<(f64, Piece)>,
}

pub(crate) struct Outline {
    /// In the order of travel.
    pub pieces: Vec<Piece>,
    /// What else a closed contour holds.
    pub(super) rest: Vec<Curve>,
    /// The pieces that lead into the section, and out of it.
    pub(super) neighbours: [Option<Piece>; 2],
    /// The side without material, if the contour is closed.
    pub(super) air: Option<Side>,
    pub(super) doubts: Vec<Notice>,
}

pub(crate) fn draft(sketch: &Sketch) -> Draft {
    let mut draft = Draft {
        far: sketch.far,
        crossing: sketch.crossing,
        smooth_start: sketch.smooth_start,
        ..Draft::default()
    };
    for (axis, end) in sketch.to.iter().enumerate() {
        match end {
            End::Kept => draft.step[axis] = Some(0.0),
            End::Given(coord) if coord.incremental => draft.step[axis] = Some(number(&coord.value)),
            End::Given(coord) => draft.end[axis] = Some(number(&coord.value)),
            End::Open(Pick::Smaller) => draft.pick[axis] = -1.0,
            End::Open(Pick::Larger) => draft.pick[axis] = 1.0,
            End::Open(Pick::Any) | End::Implied => {}
        }
    }
    match &sketch.course {
        Course::Line { angle, length } => {
            // Exact zeros keep a line at a right angle parallel to its axis.
            let snap = |value: f64| if value.abs() < 1e-12 { 0.0 } else { value };
            let (sin, cos) = optional(angle).unwrap_or_default().to_radians().sin_cos();
            draft.direction = angle.is_some().then(|| Point::new(snap(-cos), snap(sin)));
            draft.size = optional(length);
        }
        Course::Arc { turn, centre, absolute, radius } => {
            (draft.turn, draft.size) = (turn.sign(), optional(radius));
            *if *absolute { &mut draft.centre } else { &mut draft.centre_step } =
                centre.each_ref().map(optional);
        }
    }
    draft
}

pub(crate) fn unsolved(reason: Unsolved, draft: &Draft) -> Notice {
    let code = if draft.turn == 0.0 { Code::Words } else { Code::Arc };
    match reason {
        Unsolved::Open => {
            Notice::refusal(Code::Unsupported, "this element and its neighbours do not fix its end")
                .next_step("give the end point")
        }
        Unsolved::Contradiction(error) if error.is_finite() => {
            Notice::refusal(code, format!("the values of this element disagree by {error:.4}"))
        }
        Unsolved::Contradiction(_) => Notice::refusal(code, "the centre of the arc is its start point"),
    }
}

/// A contour being solved. A fault matters only to a cycle that works on its element.
pub(super) struct Chain<'c> {
    pub contour: &'c Contour,
    pub edges: Vec<Edge>,
    pub notices: Vec<(usize, Notice)>,
}

impl<'c> Chain<'c> {
    fn of(contour: &'c Contour, site: &Site) -> Result<Self, Fault> {
        let mut chain = Self { contour, edges: Vec::new(), notices: Vec::new() };
        let mut start: Option<Point> = None;
        let mut drafts: Vec<Draft> = Vec::new();
        let mut style = Piece::plain(Curve::line(Point::ORIGIN, Point::ORIGIN));
        for (item, kind) in contour.parts() {
            let line: Sketch;
            let sketch = match kind {
                Kind::Move(_, to) if start.is_none() => {
                    start = Some(site.point(to)?);
                    continue;
                }
                Kind::Move(motion, to) => {
                    line = Sketch::line(*motion, to);
                    &line
                }
                Kind::Sketch(sketch) => sketch,
                kind => {
                    style.apply(kind).map_err(|fault| fault.at(contour.body[item].span))?;
                    continue;
                }
            };
            let piece = Piece { item, ..style };
            let corner = sketch.corner.as_ref().map(|corner| {
                let sign = if corner.kind == CornerKind::Chamfer { -1.0 } else { 1.0 };
                let (feed, factor) = (optional(&corner.feed), optional(&sketch.corner_factor));
                let piece =
                    Piece { feed: feed.or(piece.feed), factor: factor.unwrap_or(piece.factor), ..piece };
                (number(&corner.size) * sign, piece)
            });
            drafts.push(draft(sketch));
            chain.edges.push(Edge { piece, corner });
        }
        let Some(start) = start else { return invalid("the contour has no start point") };
        let curves = sketch::solve([Some(start.x), Some(start.y)], None, &drafts, site.tolerance);
        for ((edge, curve), draft) in chain.edges.iter_mut().zip(curves).zip(&drafts) {
            match curve {
                Ok(curve) => edge.piece.curve = curve,
                Err(reason) => chain.notices.push((edge.piece.item, unsolved(reason, draft))),
            }
        }
        // An element without length only lends its corner to the one before.
        chain.edges.dedup_by(|later, earlier| {
            let is_empty = later.piece.curve.length() < NOISE;
            earlier.corner = earlier.corner.or(later.corner.filter(|_| is_empty));
            is_empty
        });
        Ok(chain)
    }

    fn with_corners(&mut self) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = Vec::new();
        let count = self.edges.len();
        for index in 0..count {
            let Edge { mut piece, corner } = self.edges[index];
            let is_last = index + 1 == count;
            let next = if is_last {
                pieces.first().unwrap_or(&piece).curve
            } else {
                self.edges[index + 1].piece.curve
            };
            let meets = (next.from - piece.curve.to).length() < 1e-4 && next.length() > NOISE;
            let Some((size, inserted)) = corner.filter(|(size, _)| *size != 0.0 && meets) else {
                pieces.push(piece);
                continue;
            };
            let joint = if size < 0.0 {
                corner::chamfer(piece.curve, next, -size)
            } else {
                corner::round(piece.curve, next, size)
            };
            let Some([first, curve, second]) = joint else {
                let name = if size < 0.0 { "chamfer" } else { "rounding" };
                let message = format!("the {name} of {} does not fit between its two elements", size.abs());
                self.notices
                    .push((inserted.form.unwrap_or(piece.item), Notice::refusal(Code::Corner, message)));
                pieces.push(piece);
                continue;
            };
            piece.curve = first;
            pieces.extend([piece, Piece { curve, is_corner: true, ..inserted }]);
            *if is_last { &mut pieces[0].curve } else { &mut self.edges[index + 1].piece.curve } = second;
        }
        pieces.retain(|piece| piece.curve.length() > NOISE);
        pieces
    }
}

impl Piece {
    pub(super) fn plain(curve: Curve) -> Self {
        Self { curve, item: 0, form: None, is_corner: false, feed: None, factor: 1.0, oversize: None }
    }

    fn apply(&mut self, attribute: &Kind) -> Result<(), Fault> {
        match attribute {
            Kind::Feed(rate) => self.feed = Some(number(rate)).filter(|&rate| rate > 0.0),
            Kind::Form(form) => match &**form {
                Form::FeedFactor(factor) => self.factor = number(factor),
                Form::Oversize { size, adds } => {
                    self.oversize = Some((number(size), *adds)).filter(|_| !(size.is_zero() && *adds));
                }
                Form::Unknown(None) => {
                    return unexpanded("the shape of this contour element is not worked out");
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    /// What a cycle with the allowance `all_round` leaves here.
    pub(super) fn margin(&self, all_round: f64) -> f64 {
        self.oversize.map_or(all_round, |(size, adds)| if adds { all_round + size } else { size })
    }

    fn is_own_corner(&self) -> bool {
        self.is_corner && self.form.is_none()
    }
}

/// The side without material, for a contour that is closed by way of the smaller radius.
fn air_side(pieces: &[Piece]) -> Option<Side> {
    let (first, last) = (pieces.first()?.curve.from, pieces.last()?.curve.to);
    let closing = if first.y <= last.y { Point::new(last.x, first.y) } else { Point::new(first.x, last.y) };
    let points = pieces.iter().flat_map(|piece| [0.0, 0.25, 0.5, 0.75].map(|share| piece.curve.at(share)));
    let points: Vec<Point> = points.chain([last, closing, first]).collect();
    let area: f64 = points.windows(2).map(|pair| pair[0].cross(pair[1])).sum();
    (area.abs() > 1e-6).then_some(if area > 0.0 { Side::Right } else { Side::Left })
}

impl Outline {
    pub fn of(section: &Section, site: &Site) -> Result<Self, Fault> {
        let contour = &section.contour;
        let mut chain = Chain::of(contour, site)?;
        forms::insert(&mut chain, &section.hidden, site);
        let all = chain.with_corners();
        let is_within = |item: usize| section.items.contains(&item);
        let belongs = |piece: &Piece| is_within(piece.item) || piece.form.is_some_and(is_within);
        // A groove or undercut comes with the element before it.
        let owner =
            |item: usize| chain.edges.iter().map(|edge| edge.piece.item).filter(|&own| own <= item).max();
        let mut doubts: Vec<Notice> = Vec::new();
        for (item, notice) in &chain.notices {
            match notice.clone().at(contour.body[*item].span) {
                _ if !is_within(*item) && !owner(*item).is_some_and(is_within) => {}
                notice if notice.refuses() => return Err(notice.into()),
                notice => doubts.push(notice),
            }
        }
        let Some((mut first, mut last)) = all.iter().position(belongs).zip(all.iter().rposition(belongs))
        else {
            return invalid("the cycle's part of the contour holds no element");
        };
        let [at_start, at_end] = section.corners;
        let [at_start, at_end] = if section.reversed { [at_end, at_start] } else { [at_start, at_end] };
        let mut closing: Option<Piece> = None;
        if section.only_corner {
            first = if all[last].is_own_corner() {
                last
            } else {
                return invalid("the element has no chamfer or rounding");
            };
        } else {
            last -= usize::from(!at_end && all[last].is_own_corner() && last > first);
            match first.checked_sub(1) {
                _ if !at_start || all[first].form.is_some() => {}
                Some(before) => first -= usize::from(all[before].is_own_corner()),
                None => closing = all[last + 1..].last().copied().filter(Piece::is_own_corner),
            }
        }
        let is_closed = contour.role == Role::Finished;
        let others = all[..first].iter().chain(&all[last + 1..]).filter(|_| is_closed);
        let outline = Self {
            pieces: closing.into_iter().chain(all[first..=last].iter().copied()).collect(),
            rest: others.map(|piece| piece.curve).collect(),
            neighbours: [all[..first].last().copied(), all.get(last + 1).copied()],
            air: air_side(&all).filter(|_| is_closed),
            doubts,
        };
        Ok(if section.reversed { outline.reversed() } else { outline })
    }

    pub(super) fn reversed(mut self) -> Self {
        self.pieces.reverse();
        self.neighbours.reverse();
        let pieces = self.pieces.iter_mut().chain(self.neighbours.iter_mut().flatten());
        pieces.for_each(|piece| piece.curve = piece.curve.reversed());
        Self { air: self.air.map(Side::reversed), ..self }
    }

    pub fn curves(&self) -> Vec<Curve> {
        self.pieces.iter().map(|piece| piece.curve).collect()
    }

    pub(super) fn local_curves(&self, frame: Frame) -> Vec<Curve> {
        self.pieces.iter().map(|piece| frame.local_curve(piece.curve)).collect()
    }

    pub fn ends(&self) -> [Point; 2] {
        [self.pieces[0].curve.from, self.pieces[self.pieces.len() - 1].curve.to]
    }

    /// The least and greatest coordinate along `direction`.
    pub(super) fn extent(&self, direction: Point) -> [f64; 2] {
        let points =
            self.pieces.iter().flat_map(|piece| (0..=8).map(|part| piece.curve.at(f64::from(part) / 8.0)));
        points
            .map(|point| point.dot(direction))
            .fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at), high.max(at)])
    }

    /// Whether the side without material faces along `direction` (1) or against it (-1), if that is known.
    pub(super) fn faces(&self, direction: Point) -> Option<f64> {
        let [first, last] = self.ends();
        let share = (last - first).left().dot(direction) * self.air?.sign();
        (share.abs() > 1e-6).then(|| share.signum())
    }
}

/// The least and greatest Z and radius of a blank.
pub(super) fn bounds(blank: &std::sync::Arc<Contour>, site: &Site) -> Result<[Point; 2], Fault> {
    for (_, kind) in blank.parts() {
        if let Kind::Form(form) = kind
            && let Form::Bar { radius, bore, front, length } = &**form
        {
            let back = number(front) - number(length);
            return Ok([Point::new(back, number(bore)), Point::new(number(front), number(radius))]);
        }
    }
    let hidden = FormKind::ALL.to_vec();
    let outline = Outline::of(&Section { hidden, ..Section::whole(blank.clone()) }, site)?;
    let [z, radius] = [Frame::LATHE.along, Frame::LATHE.up].map(|direction| outline.extent(direction));
    Ok([0, 1].map(|end| Point::new(z[end], radius[end])))
}
