//! Drilling and tapping along an axis.

use super::path::{Frame, Path};
use super::{MAX_PASSES, Site, invalid, number, optional, unexpanded, unit};
use crate::geometry::Point;
use crate::geometry::skyline::LEVEL;
use crate::ir::{Fault, Plunging};

/// Stands for the length of a drill's tip, in millimetres.
const TIP: f64 = 3.0;

pub(super) fn passes(cycle: &Plunging, site: &Site) -> Result<Path, Fault> {
    let start = site.start()?;
    let sign =
        (number(&cycle.bottom) - optional(&cycle.surface).unwrap_or(start.dot(unit(cycle.axis)))).signum();
    let mut path = Path::new(Frame::new(cycle.axis, [sign, 1.0]), start, site.mm);
    let (surface, bottom) =
        (optional(&cycle.surface).map_or(path.at.x, |at| at * sign), number(&cycle.bottom) * sign);
    if let Some(before) = optional(&cycle.approach) {
        path.rapid(Point::new(path.at.x.min(surface - before), 0.0));
        path.rapid_along(surface - before);
    }
    let (top, across) = (path.at.x, path.at.y);
    if bottom < top + LEVEL || bottom < surface + LEVEL {
        return unexpanded("the hole has no depth, or the tool stands beyond its end");
    }
    let point = |x: f64| Point::new(x, across);
    let go = |path: &mut Path, x: f64| {
        if cycle.feeds_out { path.cut(point(x), None) } else { path.rapid_along(x) }
    };
    let slow = Some(number(&cycle.slow_length)).filter(|&length| length > 0.0).unwrap_or(TIP * site.mm);
    let (entry, exit) = (
        if cycle.slows[0] { surface + slow } else { top },
        if cycle.slows[1] { bottom - slow } else { bottom },
    );
    let (mut reached, mut peck, mut count) = (surface, number(&cycle.peck), 0.0);
    while reached < bottom {
        count += 1.0;
        if count > MAX_PASSES {
            return invalid(format!("the cycle would take more than {MAX_PASSES} passes"));
        }
        reached = if peck > 0.0 && reached + peck < bottom - LEVEL { reached + peck } else { bottom };
        peck = (peck - number(&cycle.decrement)).max(number(&cycle.least_peck)).max(if peck > 0.0 {
            LEVEL
        } else {
            0.0
        });
        if let Some(pitch) = optional(&cycle.pitch) {
            path.thread(point(reached), pitch, true);
            continue;
        }
        let half = (site.feed > 0.0).then_some(site.feed / 2.0);
        for (until, feed) in [(entry, half), (exit, None), (bottom, half)] {
            path.cut(point(until.min(reached).max(path.at.x)), feed);
        }
        if reached < bottom {
            go(&mut path, optional(&cycle.retreat).map_or(top, |back| (reached - back).max(top)));
            let resume = (reached - optional(&cycle.gap).unwrap_or(site.mm)).max(path.at.x);
            go(&mut path, resume);
        }
    }
    path.dwell(number(&cycle.dwell));
    go(&mut path, top);
    path.rapid_along(optional(&cycle.end).map_or(top, |end| end * sign));
    Ok(path)
}
