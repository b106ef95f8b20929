//! Fitting arcs to the numbers that a control can take.

use std::f64::consts::{PI, TAU};

use super::{Bend, Curve, NOISE, Point, arc};

/// All lengths are in the program's unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub step: f64,
    /// The second coordinate is written as a diameter, so it has half steps.
    pub halves_second: bool,
    /// The two radii of a written arc may differ by this much.
    pub mismatch: f64,
    /// Arcs with a larger radius become lines.
    pub max_radius: f64,
    /// Those lines may stray from the arc by this much.
    pub chord_error: f64,
}

impl Grid {
    pub fn round(self, value: f64) -> f64 {
        // Dividing by the reciprocal gives the float nearest to the decimal number.
        let per_unit = (1.0 / self.step).round();
        (value * per_unit).round() / per_unit
    }

    /// Returns the grid of the first or the second coordinate, whose steps may differ.
    pub fn along(self, is_second: bool) -> Self {
        Self { step: if is_second && self.halves_second { self.step / 2.0 } else { self.step }, ..self }
    }

    pub fn snap(self, point: Point) -> Point {
        Point::new(self.round(point.x), self.along(true).round(point.y))
    }

    /// Pieces with all points on the grid, each with the share of the way at which it ends. The control
    /// reads each one with the sweep that it has here.
    pub fn fit(self, curve: Curve) -> Vec<(Curve, f64)> {
        let mut pieces: Vec<(Curve, f64)> = Vec::with_capacity(1);
        self.fit_part(curve, (0.0, 1.0), &mut pieces);
        pieces
    }

    fn fit_part(self, curve: Curve, (first, last): (f64, f64), pieces: &mut Vec<(Curve, f64)>) {
        let (from, to) = (self.snap(curve.from), self.snap(curve.to));
        let Some(Bend { centre, sweep }) = curve.bend else {
            return pieces.push((Curve::line(from, to), last));
        };
        let radius = (curve.from - centre).length();
        let chords = arc::chords_needed(radius, sweep, self.chord_error);
        let near_straight = chords == 1 && radius > self.max_radius / 10.0;
        if radius > self.max_radius || radius < 2.0 * self.step || near_straight {
            let point = |index: usize| self.snap(curve.at(index as f64 / chords as f64));
            let share = |index: usize| first + (last - first) * index as f64 / chords as f64;
            return pieces.extend((1..=chords).map(|i| (Curve::line(point(i - 1), point(i)), share(i))));
        }
        let fitted = self.best_centre(from, to, centre, sweep);
        let read = fitted.bend.map_or(0.0, |bend| bend.sweep.abs());
        let extra_turns = ((sweep.abs() - read) / TAU).round();
        // A control may take ends that nearly meet either for a whole turn or for none.
        let nearly_closed = (NOISE..3.0 * self.step).contains(&(to - from).length());
        let sound = extra_turns >= 0.0 && (sweep.abs() > TAU || extra_turns == 0.0);
        if sound && fitted.mismatch() <= self.mismatch && !nearly_closed {
            let bend = fitted
                .bend
                .map(|bend| Bend { sweep: bend.sweep + TAU * extra_turns * sweep.signum(), ..bend });
            pieces.push((Curve { bend, ..fitted }, last));
        } else if sweep.abs() > PI / 2.0 {
            let (middle, share) = (curve.at(0.5), (first + last) / 2.0);
            self.fit_part(Curve::arc(curve.from, middle, centre, sweep / 2.0), (first, share), pieces);
            self.fit_part(Curve::arc(middle, curve.to, centre, sweep / 2.0), (share, last), pieces);
        } else if chords == 1 {
            pieces.push((Curve::line(from, to), last));
        } else {
            let along = (to - from).unit().unwrap_or_default();
            let on_bisector = centre - along * (centre - (from + to) * 0.5).dot(along);
            pieces.push((self.best_centre(from, to, on_bisector, sweep), last));
        }
    }

    /// The nearest grid point serves, unless a neighbour is needed to bring both ends onto the circle.
    fn best_centre(self, from: Point, to: Point, centre: Point, sweep: f64) -> Curve {
        let about = |centre: Point| arc::about(from, to, self.snap(centre), sweep.signum());
        let nearest = about(centre);
        if nearest.mismatch() <= (1.5 * self.step).min(self.mismatch) {
            return nearest;
        }
        let half = self.step / 2.0;
        let around = [(half, half), (half, -half), (-half, half), (-half, -half)];
        let candidates = around.into_iter().map(|(x, y)| about(centre + Point::new(x, y)));
        candidates.fold(nearest, |best, next| if next.mismatch() < best.mismatch() { next } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Grid = Grid {
        step: 0.001,
        halves_second: false,
        mismatch: 0.004,
        max_radius: 10_000.0,
        chord_error: 0.0005,
    };

    fn swept(radius: f64, start: f64, sweep: f64, centre: Point) -> Curve {
        let point = |angle: f64| centre + Point::new(radius, 0.0).rotated(angle);
        Curve::arc(point(start), point(start + sweep), centre, sweep)
    }

    #[test]
    fn rounded_arcs_keep_their_length_and_stay_on_the_circle() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let radius = 10f64.powf(random.f64() * 6.0 - 1.5);
            let tiny = 10f64.powf(-random.f64() * 7.0);
            let sweep = [tiny, TAU - tiny, TAU + tiny, TAU, random.f64() * 20.0][random.usize(..5)];
            let sweep = if radius > 1000.0 { sweep.min(0.01) } else { sweep };
            let arc = swept(radius, random.f64() * TAU, sweep, Point::new(random.f64(), random.f64()));
            let pieces = GRID.fit(arc);
            let length: f64 = pieces.iter().map(|(piece, _)| piece.length()).sum();
            assert!((length - arc.length()).abs() < 0.004 + 0.002 * sweep, "{arc:?} {pieces:?}");
            assert!(pieces.iter().all(|(piece, _)| piece.mismatch() <= GRID.mismatch), "{arc:?}");
        }
    }

    #[test]
    fn a_near_straight_giant_arc_becomes_a_line() {
        let pieces = GRID.fit(swept(50_000.0, 1.0, 0.0001, Point::ORIGIN));
        assert!(matches!(pieces[..], [(Curve { bend: None, .. }, _)]));
    }
}
