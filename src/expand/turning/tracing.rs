//! Cycles that run the blocks of their contour.

use std::sync::Arc;

use super::{Outline, Site, invalid, optional, pair, pass_count};
use crate::geometry::Point;
use crate::ir::{
    Contour, Departure, Expr, Fault, Finishing, Kind, Motion, Nose, Operation, Plunge, Route, Section, Side,
    Tracing, Turning,
};

/// The shift of each pass.
pub(crate) fn traced_shifts(cycle: &Turning, tracing: &Tracing) -> Result<Vec<Point>, Fault> {
    let count = optional(&tracing.count).unwrap_or(1.0).round();
    if count < 1.0 {
        return invalid("the cycle needs at least one pass");
    }
    let share = |left: usize| left as f64 / (count - 1.0).max(1.0);
    let shift = |left: usize| pair(&cycle.allowance.axes) + pair(&tracing.relief) * share(left);
    Ok((0..pass_count(count, 1.0)?).rev().map(shift).collect())
}

/// The finishing cycle that cuts the same, and its feed: for one unbroken pass at one feed, with compensation on
/// one side. `side` is the compensation before the cycle, which the contour must leave as it found it.
pub(crate) fn as_finishing(cycle: &Turning, side: Option<Side>, site: &Site) -> Option<(Turning, f64)> {
    let is_plain = matches!(cycle.operation, Operation::Trace(Tracing { count: None, .. }))
        && cycle.allowance.axes.iter().all(Expr::is_zero);
    let section = cycle.section.as_ref().filter(|_| is_plain)?;
    let (mut now, mut cut, mut end, mut is_over) = ((side, site.feed), None, 0, false);
    for (index, kind) in section.contour.parts() {
        match kind {
            Kind::Feed(rate) => now.1 = rate.number()?,
            Kind::Compensation(side, _) => now.0 = *side,
            Kind::Comment(_) => {}
            Kind::Move(Motion::Rapid, _) if end == 0 => end = index + 1,
            Kind::Move(Motion::Rapid, _) if cut.is_some() => is_over = true,
            Kind::Move(Motion::Feed, _) | Kind::Sketch(_)
                if end > 0 && !is_over && *cut.get_or_insert(now) == now =>
            {
                end = index + 1
            }
            _ => return None,
        }
    }
    let (cutting_side, feed) = cut.filter(|cut| now == (side, cut.1) && cut.1 > 0.0)?;
    let curves = Outline::of(&Section { items: 0..end, ..section.clone() }, site).ok()?.curves();
    let finishing = Finishing {
        compensation: Nose::On(cutting_side?),
        approach: Some(Route::Clear),
        departure: Departure::To(Route::Clear, None),
        plunge: Plunge::Own,
        slows: [true, false],
    };
    let own =
        Turning::new(Operation::Finish(finishing), Some(Section::whole(Arc::new(Contour::along(curves)))));
    // Where no way to it or from it is clear, the program's own moves are better.
    super::passes(&own, site).ok().map(|_| (own, feed))
}
