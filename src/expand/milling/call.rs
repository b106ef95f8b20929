//! One call of a milling cycle: what its planner is told, and its passes as moves.

use super::{Cut, GENTLE_RAMP, Job, plan};
use crate::code::Code;
use crate::expand::holes::Levels;
use crate::expand::removal::{Passes, Process, Removal};
use crate::expand::{
    Agreed, ContourSite, CurrentPoint, Scalar, SolvedMove, agreed, beside, in_plane, number_for,
    put_in_plane, refused,
};
use crate::geometry::Curve;
use crate::geometry::affine::Affine;
use crate::ir::{
    AxisSet, Drawing, Entry, Expr, Fault, Figure, FixedCycle, Milling, Motion, Notice, Outline, Plane, Task,
};

/// What the passes depend on besides the cycle and the tool's radius.
pub(crate) struct MillingSite {
    /// The modal feed.
    pub feed: Agreed<f64>,
    /// The steepest descent of the tool in degrees, if the profile gives it.
    pub plunge_angle: Option<f64>,
    pub is_mirrored: Agreed<bool>,
}

impl MillingSite {
    fn stated_ramp(&self) -> Option<f64> {
        self.plunge_angle.filter(|&angle| angle > 0.0)
    }

    /// Whether the passes enter at [`GENTLE_RAMP`] for want of the tool's own angle.
    pub fn assumes_ramp(&self, milling: &Milling) -> bool {
        self.stated_ramp().is_none()
            && !matches!(milling.figure, Figure::Bore { .. })
            && matches!(&milling.entry, Entry::Ramp(ramps) if !ramps.is_zero())
    }
}

fn lacks_radius(tool: &str) -> Fault {
    let message =
        format!("the passes of this cycle depend on the radius of {tool}, which the program does not give");
    Notice::refusal(Code::Unstated, message)
        .next_step("give it under [tools] in a profile, or with --tool-table")
        .settled_by("tools.N.radius")
        .into()
}

/// The radius of the tool, and that of the tool which a pilot hole is for, in the program's coordinates.
pub(crate) fn radii<N: Scalar>(milling: &Milling, site: &ContourSite) -> Result<[f64; 2], Fault> {
    let radius = site.tool_radius()?.ok_or_else(|| lacks_radius("the tool"))?;
    let follower = match &milling.figure {
        Figure::Contours { task: Task::Pilot(radius), .. } => {
            match number_for::<N>(radius, "the tool radius")? {
                -1.0 => return Err(lacks_radius("the roughing tool")),
                radius => radius,
            }
        }
        _ => radius,
    };
    Ok([radius / site.scale()?, follower / site.scale()?])
}

/// The point that the figure is laid out from, for a call at `point`.
pub(crate) fn place<N: Scalar>(milling: &Milling, point: &CurrentPoint<N>, plane: Plane) -> [N; 2] {
    milling.place.as_ref().map_or_else(|| in_plane(&point.at, plane), |place| place.each_ref().map(N::of))
}

/// The axes whose position is lost where the control runs passes of its own.
pub(crate) fn lost_axes(milling: &Milling, plane: Plane) -> AxisSet {
    if matches!(milling.figure, Figure::Ruled { .. }) { AxisSet::XYZ } else { plane.axis_set() }
}

/// The values of the cycle, if all are numbers.
pub(crate) fn sizes(cycle: &FixedCycle) -> Option<Vec<f64>> {
    let mut sizes: Vec<Option<f64>> = Vec::new();
    FixedCycle { spelling: None, ..cycle.clone() }.visit(&mut |value| sizes.push(value.number()));
    sizes.into_iter().collect()
}

/// All that tells the cycle from another. Its contours are solved, and it is laid out from `place` on the
/// workpiece under `transform`.
pub(crate) fn removal(cycle: &FixedCycle, transform: Affine, place: [f64; 2], passes: Passes) -> Removal {
    let (mut values, mut outline): (Vec<f64>, Vec<Curve>) = (sizes(cycle).unwrap_or_default(), Vec::new());
    if let Some(Figure::Contours { drawings, .. }) = cycle.milling().map(|milling| &milling.figure) {
        for drawing in drawings {
            let Drawing::Solved(Outline { curves, side }) = drawing else { continue };
            outline.extend(curves);
            values.push(side.map_or(0.0, |side| side.sign()));
        }
    }
    // The values are compared as lengths, so a factor counts for what it does to 100 mm.
    values.extend(transform.matrix.into_iter().flatten().map(|factor| factor * 100.0).chain(place));
    Removal {
        process: Process::Milling,
        outline,
        values: values.into_iter().map(|value| ("a size", value)).collect(),
        passes,
    }
}

pub(crate) fn passes<N: Scalar>(
    cycle: &FixedCycle,
    milling: &Milling,
    levels: &Levels<N>,
    [radius, follower_radius]: [f64; 2],
    site: &MillingSite,
) -> Result<Vec<Cut>, Fault> {
    let above = |level: &N| agreed(level.above(&levels.surface), "the height of the cycle");
    let rate = |own: Option<&Expr>| match own.filter(|own| !own.is_zero()) {
        Some(own) => number_for::<N>(own, "the feed"),
        None => agreed(site.feed, "the feed"),
    };
    let job = Job {
        milling,
        depth: -above(&levels.bottom)?,
        clearance: above(&levels.clearance)?,
        safe: above(&levels.end)?,
        plunging_feed: rate(cycle.feed.as_ref())?,
        feeds: [rate(Some(&milling.feeds[0]))?, rate(Some(&milling.feeds[1]))?],
        radius,
        follower_radius,
        ramp: site.stated_ramp().unwrap_or(if matches!(milling.figure, Figure::Bore { .. }) {
            90.0
        } else {
            GENTLE_RAMP
        }),
        is_mirrored: agreed(site.is_mirrored, "the mirror")?,
    };
    if job.feeds.iter().chain([&job.plunging_feed]).any(|&feed| feed <= 0.0)
        || job.safe < job.clearance.min(0.0)
    {
        return refused(Code::Cycle, "the cycle needs feeds above 0, and a safe height above its surface");
    }
    plan(&job)
}

impl Cut {
    /// The move from `point`, if it goes anywhere. The cycle lies at `place` on `surface`.
    pub fn as_move<N: Scalar>(
        &self,
        point: &CurrentPoint<N>,
        plane: Plane,
        place: &[N; 2],
        surface: &N,
    ) -> Option<SolvedMove<N>> {
        let motion = if self.feed.is_some() { Motion::Feed } else { Motion::Rapid };
        let mut path = point.straight(motion, point.at.clone(), AxisSet::NONE);
        match self.curve {
            Some(curve) if curve.bend.is_some() => path.follow(curve, plane, place),
            Some(line) => {
                put_in_plane(&mut path.to, plane, beside(place, line.to));
                path.named = plane.axis_set();
            }
            None => {}
        }
        if let Some(height) = self.height {
            path.to[plane.normal() as usize] = surface.plus(&height.into());
            path.named = path.named.with(plane.normal());
        }
        (path.from != path.to || path.arc.is_some()).then_some(path)
    }
}
