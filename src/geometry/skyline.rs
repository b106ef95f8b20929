//! A shape as seen from above: for each x, the highest y of a set of curves.

use std::f64::consts::{FRAC_PI_2, PI};

use super::corner::{Locus, crossings, offset};
use super::{Bend, Curve, NOISE, Point};

/// Heights this close count as level.
pub(crate) const LEVEL: f64 = 1e-6;

/// Connected curves in the order of x. Each only rises, only falls, or is level; some are upright.
#[derive(Clone, Debug, Default)]
pub(crate) struct Skyline(pub Vec<Curve>);

fn is_upright(curve: &Curve) -> bool {
    (curve.to.x - curve.from.x).abs() < NOISE
}

/// Returns the height at `x` of a curve that spans at most a quadrant.
fn height(curve: &Curve, x: f64) -> f64 {
    match curve.bend {
        _ if x <= curve.from.x + NOISE / 10.0 => curve.from.y,
        _ if x >= curve.to.x - NOISE / 10.0 => curve.to.y,
        None => curve.at((x - curve.from.x) / (curve.to.x - curve.from.x)).y,
        Some(Bend { centre, sweep }) => {
            let radius = (curve.from - centre).length();
            let y = centre.y - sweep.signum() * (radius * radius - (x - centre.x).powi(2)).max(0.0).sqrt();
            y.clamp(curve.from.y.min(curve.to.y), curve.from.y.max(curve.to.y))
        }
    }
}

fn between(curve: &Curve, from: Point, to: Point) -> Curve {
    let bend = curve.bend.map(|bend| Bend { sweep: (from - bend.centre).angle_to(to - bend.centre), ..bend });
    Curve { from, to, bend: bend.filter(|bend| bend.sweep.abs() > 1e-9) }
}

fn slice(curve: &Curve, from: f64, to: f64) -> Curve {
    between(curve, Point::new(from, height(curve, from)), Point::new(to, height(curve, to)))
}

/// Splits an arc wherever its direction is `angle` plus a multiple of a right angle.
pub(crate) fn quadrants(curve: Curve, angle: f64) -> Vec<Curve> {
    let Some(Bend { centre, sweep }) = curve.bend else { return vec![curve] };
    let start = (curve.from - centre).y.atan2((curve.from - centre).x) - angle;
    let first = (-start * sweep.signum()).rem_euclid(FRAC_PI_2);
    let cuts = (0..).map(|index| first + f64::from(index) * FRAC_PI_2).skip_while(|&turned| turned < 1e-6);
    let mut turned: Vec<f64> =
        [0.0].into_iter().chain(cuts.take_while(|&cut| cut < sweep.abs() - 1e-6)).collect();
    turned.push(sweep.abs());
    let point = |turned: f64| if turned == sweep.abs() { curve.to } else { curve.at(turned / sweep.abs()) };
    let piece = |pair: &[f64]| {
        Curve::arc(point(pair[0]), point(pair[1]), centre, (pair[1] - pair[0]).copysign(sweep))
    };
    turned.windows(2).map(piece).collect()
}

impl Skyline {
    /// Where no curve covers a stretch, it is bridged at the higher of its ends.
    pub fn of(curves: impl IntoIterator<Item = Curve>) -> Self {
        let forward = |curve: Curve| if curve.to.x < curve.from.x { curve.reversed() } else { curve };
        let mut parts: Vec<Curve> =
            curves.into_iter().flat_map(|curve| quadrants(curve, 0.0)).map(forward).collect();
        parts.retain(|part| !is_upright(part));
        parts.sort_by(|a, b| a.from.x.total_cmp(&b.from.x));
        let mut breaks: Vec<f64> = parts.iter().flat_map(|part| [part.from.x, part.to.x]).collect();
        for (index, first) in parts.iter().enumerate() {
            for second in parts[index + 1..].iter().take_while(|second| second.from.x < first.to.x) {
                let xs =
                    crossings(offset(*first, 0.0), offset(*second, 0.0)).into_iter().map(|point| point.x);
                breaks.extend(xs.filter(|&x| x > second.from.x && x < first.to.x.min(second.to.x)));
            }
        }
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < NOISE);
        // The highest part over each stretch, with where that begins and ends.
        let mut runs: Vec<(usize, f64, f64)> = Vec::new();
        let (mut active, mut next): (Vec<usize>, usize) = (Vec::new(), 0);
        for pair in breaks.windows(2) {
            let middle = (pair[0] + pair[1]) / 2.0;
            while parts.get(next).is_some_and(|part| part.from.x <= middle) {
                active.push(next);
                next += 1;
            }
            active.retain(|&index| parts[index].to.x >= middle);
            let last = runs.last().map(|run| run.0);
            let top = |index: &usize| {
                height(&parts[*index], middle) + if Some(*index) == last { NOISE } else { 0.0 }
            };
            match (active.iter().copied().max_by(|a, b| top(a).total_cmp(&top(b))), runs.last_mut()) {
                (Some(index), Some(run)) if run.0 == index => run.2 = pair[1],
                (Some(index), _) => runs.push((index, pair[0], pair[1])),
                (None, _) => {}
            }
        }
        let mut skyline = Self::default();
        runs.into_iter().for_each(|(index, from, to)| skyline.append(slice(&parts[index], from, to)));
        skyline
    }

    fn append(&mut self, curve: Curve) {
        if let Some(end) = self.0.last().map(|last| last.to) {
            let top = end.y.max(curve.from.y);
            let corners = [end, Point::new(end.x, top), Point::new(curve.from.x, top), curve.from];
            for pair in corners.windows(2).filter(|pair| (pair[1] - pair[0]).length() > LEVEL) {
                self.join(Curve::line(pair[0], pair[1]));
            }
        }
        self.join(curve);
    }

    fn join(&mut self, curve: Curve) {
        let in_line = |last: &Curve| {
            let directions = last.start_direction().zip(curve.start_direction());
            last.bend.is_none()
                && curve.bend.is_none()
                && directions.is_some_and(|(a, b)| (a - b).length() < 1e-7)
        };
        match self.0.last_mut() {
            Some(last) if in_line(last) => last.to = curve.to,
            _ => self.0.push(curve),
        }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Point> {
        self.0.first().map(|first| first.from).into_iter().chain(self.0.iter().map(|curve| curve.to))
    }

    /// The least and the greatest x.
    pub fn extent(&self) -> Option<[f64; 2]> {
        Some([self.0.first()?.from.x, self.0.last()?.to.x])
    }

    pub fn lowest(&self) -> f64 {
        self.vertices().map(|point| point.y).fold(f64::INFINITY, f64::min)
    }

    pub fn highest(&self) -> f64 {
        self.vertices().map(|point| point.y).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Returns the height at `x`. Where the skyline stands upright there, this is the height of its foot.
    pub fn foot_at(&self, x: f64) -> f64 {
        let covers =
            |curve: &&Curve| !is_upright(curve) && curve.from.x - NOISE <= x && x <= curve.to.x + NOISE;
        self.0.iter().filter(covers).map(|curve| height(curve, x)).fold(f64::INFINITY, f64::min)
    }

    /// Returns the part between `from` and `to`, without what stands upright at the two ends.
    pub fn within(&self, from: f64, to: f64) -> Self {
        let part = |curve: &Curve| {
            let (first, last) = (curve.from.x.max(from), curve.to.x.min(to));
            match is_upright(curve) {
                true => (curve.from.x > from + NOISE && curve.from.x < to - NOISE).then_some(*curve),
                false => (last - first > NOISE).then(|| slice(curve, first, last)),
            }
        };
        Self(self.0.iter().filter_map(part).collect())
    }

    /// The stretches of x over which it lies below `level`.
    pub fn below(&self, level: f64) -> Vec<[f64; 2]> {
        let mut stretches: Vec<[f64; 2]> = Vec::new();
        for curve in self.0.iter().filter(|curve| curve.from.y.min(curve.to.y) < level - LEVEL) {
            let at_level = Locus::Line { through: Point::new(0.0, level), direction: Point::new(1.0, 0.0) };
            let middle = (curve.from.x + curve.to.x) / 2.0;
            let crossing = || {
                let xs = crossings(offset(*curve, 0.0), at_level).into_iter().map(|point| point.x);
                let nearest = xs.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
                nearest.unwrap_or(middle).max(curve.from.x).min(curve.to.x)
            };
            let [from, to] = [curve.from, curve.to].map(|end| if end.y > level { crossing() } else { end.x });
            match stretches.last_mut() {
                Some(last) if from - last[1] < NOISE => last[1] = to,
                _ => stretches.push([from, to]),
            }
        }
        stretches.retain(|[from, to]| to - from > NOISE);
        stretches
    }

    /// Raises everything that lies below `level` to it.
    pub fn filled(&self, level: f64) -> Self {
        let flat = |[from, to]: [f64; 2]| Curve::line(Point::new(from, level), Point::new(to, level));
        Self::of(self.0.iter().copied().chain(self.extent().map(flat)))
    }

    /// Nowhere falls more steeply than `angle`.
    pub fn shadowed(&self, angle: f64) -> Self {
        let Some([_, end]) = self.extent() else { return Self::default() };
        let edges = self.0.iter().flat_map(|curve| quadrants(*curve, -angle)).map(|piece| piece.from);
        let ray = |from: Point| Curve::line(from, Point::new(end, from.y - (end - from.x) * angle.tan()));
        // A ray that starts below an earlier one adds nothing.
        let mut best = f64::NEG_INFINITY;
        let casts = |point: &Point| {
            let reach = point.y + point.x * angle.tan();
            let is_higher = reach > best;
            best = best.max(reach);
            is_higher
        };
        Self::of(self.0.iter().copied().chain(edges.filter(casts).map(ray)))
    }
}

/// Curves whose skyline is that of `curves` swept from `back` to `ahead` along x, and raised by `up`.
pub(crate) fn swept(curves: &[Curve], [back, ahead]: [f64; 2], up: f64) -> Vec<Curve> {
    let (first, last) = (Point::new(back, up), Point::new(ahead, up));
    let sweep = |piece: Curve| {
        let caps = [piece.from, piece.to].map(|end| Curve::line(end + first, end + last));
        [piece.moved(first), piece.moved(last), caps[0], caps[1]]
    };
    curves.iter().flat_map(|curve| quadrants(*curve, 0.0)).flat_map(sweep).collect()
}

/// Curves whose skyline is that of all points within `distance` of `curve`.
pub(crate) fn thickened(curve: Curve, distance: f64) -> Vec<Curve> {
    if distance < NOISE {
        return vec![curve];
    }
    let aside = Point::new(distance, 0.0);
    let caps = [curve.from, curve.to].map(|end| Curve::arc(end - aside, end + aside, end, -PI));
    caps.into_iter().chain([distance, -distance].into_iter().filter_map(|left| curve.beside(left))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polyline(points: &[(f64, f64)]) -> Vec<Curve> {
        let point = |&(x, y): &(f64, f64)| Point::new(x, y);
        points.windows(2).map(|pair| Curve::line(point(&pair[0]), point(&pair[1]))).collect()
    }

    fn corners(skyline: &Skyline) -> Vec<(f64, f64)> {
        skyline
            .vertices()
            .map(|point| ((point.x * 1e6).round() / 1e6, (point.y * 1e6).round() / 1e6))
            .collect()
    }

    #[test]
    fn an_overhang_hides_what_lies_under_it() {
        let dovetail = polyline(&[(0.0, 0.0), (10.0, 0.0), (8.0, 4.0), (12.0, 4.0)]);
        assert_eq!(corners(&Skyline::of(dovetail)), [(0.0, 0.0), (8.0, 0.0), (8.0, 4.0), (12.0, 4.0)]);
    }

    #[test]
    fn a_shadow_falls_at_its_angle() {
        let groove = Skyline::of(polyline(&[(0.0, 5.0), (2.0, 5.0), (2.0, 0.0), (10.0, 0.0)]));
        assert_eq!(corners(&groove.shadowed(PI / 4.0)), [(0.0, 5.0), (2.0, 5.0), (7.0, 0.0), (10.0, 0.0)]);
        assert_eq!(groove.shadowed(PI / 4.0).below(3.0).iter().map(|pair| pair[0].round()).sum::<f64>(), 4.0);
    }
}
