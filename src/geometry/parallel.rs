//! A path beside a chain of curves.

use super::skyline::quadrants;
use super::{Curve, Point};

/// The distance that a path keeps from one curve, on its left. Negative values are on its right.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Margin {
    pub all_round: f64,
    /// Further distances along x and y, each away from the curve.
    pub axes: Point,
}

/// Each piece comes with the index of the curve that it stands for. `None` if the pieces do not join.
pub(crate) fn beside(curves: &[(Curve, Margin)]) -> Option<Vec<(Curve, usize)>> {
    let sign = |value: f64| if value.abs() < 1e-9 { 0.0 } else { value.signum() };
    let mut path: Vec<(Curve, usize)> = Vec::new();
    for (index, &(whole, margin)) in curves.iter().enumerate() {
        for curve in if margin.axes == Point::ORIGIN { vec![whole] } else { quadrants(whole, 0.0) } {
            let normal = (curve.to - curve.from).left().unit().unwrap_or_default();
            let shift = Point::new(sign(normal.x) * margin.axes.x, sign(normal.y) * margin.axes.y);
            // An inside arc that is too small leaves a sharp corner.
            if let Some(piece) = curve.beside(margin.all_round) {
                add(&mut path, piece.moved(shift), index)?;
            }
        }
    }
    Some(path)
}

fn add(path: &mut Vec<(Curve, usize)>, next: Curve, index: usize) -> Option<()> {
    let Some(&(last, _)) = path.last().filter(|(last, _)| (last.to - next.from).length() > 1e-6) else {
        path.push((next, index));
        return Some(());
    };
    // At an inside corner the pieces cross, and short ones before it may vanish.
    let crossing = |earlier: usize| Some((earlier, *path[earlier].0.meetings(next).first()?));
    if let Some((earlier, [end, start])) = (path.len().saturating_sub(4)..path.len()).rev().find_map(crossing)
    {
        path.truncate(earlier + 1);
        path[earlier].0 = path[earlier].0.part(0.0, end);
        path.push((next.part(start, 1.0), index));
        return Some(());
    }
    // At an outside corner both go straight on until they meet.
    let (out, into, gap) = (last.end_direction()?, next.start_direction()?, next.from - last.to);
    let ahead = gap.cross(into) / out.cross(into);
    let mitre = last.to + out * ahead;
    let is_mitred = ahead > -1e-9 && ahead < 4.0 * gap.length() && (next.from - mitre).dot(into) > -1e-9;
    if !is_mitred && gap.dot(out + into) < -1e-3 {
        return None;
    }
    let corner = if is_mitred { mitre } else { next.from };
    let bridges = [Curve::line(last.to, corner), Curve::line(corner, next.from)];
    path.extend(
        bridges.into_iter().chain([next]).filter(|piece| piece.length() > 1e-6).map(|piece| (piece, index)),
    );
    Some(())
}
