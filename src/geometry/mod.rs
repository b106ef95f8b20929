//! Plane geometry as pure functions. Angles are radians, counter-clockwise positive.

pub(crate) mod affine;
pub(crate) mod arc;
pub(crate) mod corner;
mod crossing;
pub(crate) mod free;
pub(crate) mod grid;
pub(crate) mod lead;
pub(crate) mod parallel;
pub(crate) mod region;
pub(crate) mod sketch;
pub(crate) mod skyline;

use std::ops::{Add, Mul, Neg, Sub};

/// Lengths below this are rounding noise.
pub(crate) const NOISE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const ORIGIN: Self = Self::new(0.0, 0.0);

    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The unit direction at this angle from the first axis.
    pub fn at_degrees(degrees: f64) -> Self {
        Self::new(1.0, 0.0).rotated(degrees.to_radians())
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// Returns the vector turned by a quarter turn to the left.
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    pub fn unit(self) -> Option<Self> {
        let length = self.length();
        (length > NOISE).then(|| self * (1.0 / length))
    }

    pub fn rotated(self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        self * cos + self.left() * sin
    }

    /// The turn from this direction to `other`, from -π to π.
    pub fn angle_to(self, other: Self) -> f64 {
        self.cross(other).atan2(self.dot(other))
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Neg for Point {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bend {
    pub centre: Point,
    pub sweep: f64,
}

/// A line, or an arc if it has a bend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Curve {
    pub from: Point,
    pub to: Point,
    pub bend: Option<Bend>,
}

impl Curve {
    pub fn line(from: Point, to: Point) -> Self {
        Self { from, to, bend: None }
    }

    pub fn arc(from: Point, to: Point, centre: Point, sweep: f64) -> Self {
        Self { from, to, bend: Some(Bend { centre, sweep }) }
    }

    /// The arc from `from` that turns by `sweep` about `centre`.
    pub fn swept(from: Point, centre: Point, sweep: f64) -> Self {
        Self::arc(from, centre + (from - centre).rotated(sweep), centre, sweep)
    }

    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, bend: self.bend.map(|bend| Bend { sweep: -bend.sweep, ..bend }) }
    }

    /// Puts each point through `map`, which must keep shapes. `mirrors` says whether it turns them over.
    pub fn mapped(self, map: impl Fn(Point) -> Point, mirrors: bool) -> Self {
        let bend = |bend: Bend| Bend {
            centre: map(bend.centre),
            sweep: if mirrors { -bend.sweep } else { bend.sweep },
        };
        Self { from: map(self.from), to: map(self.to), bend: self.bend.map(bend) }
    }

    pub fn moved(self, by: Point) -> Self {
        self.mapped(|point| point + by, false)
    }

    /// The parallel at `distance` to the left, unless an arc shrinks to nothing.
    pub fn beside(self, distance: f64) -> Option<Self> {
        let fits = |bend: Bend| (self.from - bend.centre).length() - distance * bend.sweep.signum() > NOISE;
        let [from, to] =
            [self.start_direction()?, self.end_direction()?].map(|along| along.left() * distance);
        self.bend.is_none_or(fits).then_some(Self { from: self.from + from, to: self.to + to, ..self })
    }

    /// The share of the way at which the line or circle comes nearest to `point`; it may lie outside 0 to 1.
    pub fn share_of(self, point: Point) -> f64 {
        match self.bend {
            None => (point - self.from).dot(self.to - self.from) / self.length().powi(2).max(1e-24),
            Some(Bend { centre, sweep }) => 0.5 + (self.at(0.5) - centre).angle_to(point - centre) / sweep,
        }
    }

    pub fn distance(self, point: Point) -> f64 {
        (self.at(self.share_of(point).clamp(0.0, 1.0)) - point).length()
    }

    /// The part between two shares of the way.
    pub fn part(self, first: f64, last: f64) -> Self {
        let bend = self.bend.map(|bend| Bend { sweep: bend.sweep * (last - first), ..bend });
        Self { from: self.at(first), to: self.at(last), bend }
    }

    /// The same line or circle between other ends. An arc's ends move by less than half a turn.
    pub fn with_ends(self, from: Point, to: Point) -> Self {
        let bend = self.bend.map(|Bend { centre, sweep }| {
            let turn = |old: Point, new: Point| (old - centre).angle_to(new - centre);
            Bend { centre, sweep: sweep - turn(self.from, from) + turn(self.to, to) }
        });
        Self { from, to, bend }
    }

    /// The points at which the endless lines or whole circles of both curves meet.
    pub fn crossings(self, other: Self) -> Vec<Point> {
        corner::crossings(corner::offset(self, 0.0), corner::offset(other, 0.0))
    }

    /// The shares of the way, of this curve and of `other`, at which the two meet.
    pub fn meetings(self, other: Self) -> Vec<[f64; 2]> {
        let shares =
            self.crossings(other).into_iter().map(|point| [self.share_of(point), other.share_of(point)]);
        shares.filter(|shares| shares.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share))).collect()
    }

    pub fn length(self) -> f64 {
        match self.bend {
            None => (self.to - self.from).length(),
            Some(bend) => (self.from - bend.centre).length() * bend.sweep.abs(),
        }
    }

    pub fn start_direction(self) -> Option<Point> {
        match self.bend {
            None => (self.to - self.from).unit(),
            Some(bend) => ((self.from - bend.centre).left() * bend.sweep.signum()).unit(),
        }
    }

    pub fn end_direction(self) -> Option<Point> {
        self.reversed().start_direction().map(Neg::neg)
    }

    /// The point after a `share` of the way. An arc whose ends differ in radius is a spiral, as on a control.
    pub fn at(self, share: f64) -> Point {
        let Some(Bend { centre, sweep }) = self.bend else {
            return self.from + (self.to - self.from) * share;
        };
        let (first, last) = ((self.from - centre).length(), (self.to - centre).length());
        let growth = if first > NOISE { 1.0 + (last / first - 1.0) * share } else { 1.0 };
        centre + (self.from - centre).rotated(sweep * share) * growth
    }

    /// Returns the difference between the start and end radius of an arc.
    pub fn mismatch(self) -> f64 {
        self.bend
            .map_or(0.0, |bend| ((self.from - bend.centre).length() - (self.to - bend.centre).length()).abs())
    }
}
