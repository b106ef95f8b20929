//! Moves that become several lines: staged rapids, splines, and arcs that no plane holds.

use super::{
    ContourSite, CurrentPoint, Scalar, SolvedMove, beside, between, in_plane, put_in_plane, refused,
};
use crate::code::Code;
use crate::geometry::arc::{self, CHORD_ERROR};
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Fault, Motion, Plane, Spline};

/// How far the lines for a spline may stray from it, and its start from the tool, in millimetres.
pub(crate) const SPLINE_ERROR: f64 = 0.001;

/// Whether a control that stages its rapids takes more than one step for these axes.
pub(crate) fn has_stages(axes: AxisSet, plane: Plane) -> bool {
    let groups = [plane.axis_set(), AxisSet::ROTARY, AxisSet::of([plane.normal()])];
    groups.iter().filter(|group| group.meets(axes)).count() > 1
}

/// The single moves of a staged rapid. The tool axis comes first on the way up; on the way down, and from an
/// unknown height, it comes last.
pub(crate) fn stages<N: Scalar>(rapid: &SolvedMove<N>, tool_axis: Axis) -> Vec<SolvedMove<N>> {
    let along = AxisSet::of([tool_axis]);
    let mut groups = [AxisSet::ROTARY, AxisSet::ALL.minus(AxisSet::ROTARY).minus(along), along];
    if rapid.step(tool_axis).number().is_some_and(|rise| rise > 1e-9) {
        groups.reverse();
    }
    let mut part = SolvedMove { to: rapid.from.clone(), ..rapid.clone() };
    let stages = groups.into_iter().filter(|group| group.meets(rapid.named)).filter_map(|group| {
        let others = AxisSet::ALL.minus(group);
        (part.from, part.named, part.incremental) =
            (part.to.clone(), rapid.named.minus(others), rapid.incremental.minus(others));
        group.iter().for_each(|axis| part.to[axis as usize] = rapid.to[axis as usize].clone());
        (part.from != part.to).then(|| part.clone())
    });
    stages.collect()
}

/// The ends of the lines for a spline.
pub(crate) fn spline<'s, N: Scalar>(
    Spline(axes): &'s Spline,
    point: &CurrentPoint<N>,
    site: &ContourSite,
) -> Result<impl Iterator<Item = Coordinates> + use<'s, N>, Fault> {
    let error = SPLINE_ERROR / site.unit()?;
    let at = |[k3, k2, k1, end]: [f64; 4], t: f64| ((k3 * t + k2) * t + k1) * t + end;
    let misses = |(axis, factors): &(Axis, [f64; 4])| {
        point.of(*axis).number().is_some_and(|now| (now - at(*factors, 1.0)).abs() > 2.0 * error)
    };
    if axes.iter().any(misses) && !site.is_lenient {
        return refused(Code::Arc, "the spline does not start where the tool stands");
    }
    // A chord strays by an eighth of the second derivative at most, and that is greatest at an end.
    let bending =
        |t: f64| axes.iter().map(|(_, [k3, k2, ..])| (6.0 * k3 * t + 2.0 * k2).powi(2)).sum::<f64>().sqrt();
    let count = (bending(0.0).max(bending(1.0)) / (8.0 * error)).sqrt().ceil().max(1.0);
    if count > 100_000.0 {
        return refused(Code::Range, "the spline bends too much to be written as lines");
    }
    Ok((0..count as usize).rev().map(move |left| {
        axes.iter()
            .map(|(axis, factors)| (*axis, Coord::absolute(at(*factors, left as f64 / count))))
            .collect()
    }))
}

/// Lines for `path`, which is an arc in `plane`. One unit of the program is `unit` millimetres.
pub(crate) fn chords<N: Scalar>(
    path: &SolvedMove<N>,
    plane: Plane,
    unit: f64,
) -> Result<impl Iterator<Item = SolvedMove<N>>, Fault> {
    let origin = in_plane(&path.from, plane);
    let curve = path.curve_for("the transformed arc", plane, &origin)?;
    let count =
        curve.bend.map_or(0, |bend| arc::chords_needed(bend.centre.length(), bend.sweep, CHORD_ERROR / unit));
    let named = path.named.union(plane.axis_set());
    let mut chord =
        SolvedMove { to: path.from.clone(), motion: Motion::Feed, named, arc: None, ..path.clone() };
    Ok((1..=count).map(move |index| {
        let share = index as f64 / count as f64;
        chord.from = std::mem::replace(&mut chord.to, between(&path.from, &path.to, share));
        put_in_plane(&mut chord.to, plane, beside(&origin, curve.at(share)));
        chord.clone()
    }))
}
