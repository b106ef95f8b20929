//! Choosing the cycle that drives the same path as a given one, and writing its definition and call.

use super::Writer;
use crate::dialects::maho::table::G;
use crate::dialects::maho::{ANGLE, FAMILY, SURFACE};
use crate::dialects::text::decimal;
use crate::expand::CallSite;
use crate::expand::pecking::OWN_GAP;
use crate::ir::{
    Action, Breaks, Coord, Coordinates, CycleWords, Expr, FixedCycle, Gap, Kind, Plane, Retract, Statement,
};

/// These keys stand beside the letters in a cycle's words. They give the point of its call, and whether the
/// tool comes from above.
const PLACE: [u32; 2] = [3, 4];
const FROM_ABOVE: u32 = 5;

pub(in crate::dialects) fn choose_cycle(cycle: &FixedCycle, site: &CallSite) -> Option<CycleWords> {
    let mut native = cycle.spelling.clone().or_else(|| drilling(cycle, site))?;
    native.words.extend(PLACE.into_iter().zip(site.at?.map(Expr::Number)));
    native.words.extend(site.from_above.then_some((FROM_ABOVE, Expr::ZERO)));
    Some(native)
}

fn drilling(cycle: &FixedCycle, site: &CallSite) -> Option<CycleWords> {
    let (surface, clearance, bottom) =
        (site.surface(cycle).number()?, cycle.clearance.number()?, cycle.bottom.number()?);
    let (is_rapid, feeds_out) = (cycle.retract == Retract::Rapid, cycle.retract == Retract::Feed(Expr::ZERO));
    let (code, own) = match &cycle.action {
        _ if bottom >= surface || clearance < surface => return None,
        Action::Drill | Action::Spot(_) if is_rapid => (G::Drill, Vec::new()),
        Action::Drill | Action::Spot(_) if feeds_out => (G::Ream, Vec::new()),
        Action::Tap { .. } if feeds_out => (G::Tap, Vec::new()),
        Action::RigidTap { pitch, step, .. } if step.is_zero() && cycle.dwell.is_zero() => {
            (G::Tap, vec![('J', pitch.number()?.abs())])
        }
        // Only equal pecks without a dwell or a clearance mean the same however the manual is read.
        Action::Peck(pecks)
            if is_rapid
                && surface == clearance
                && [&pecks.decrement, &pecks.top_dwell, &cycle.dwell].into_iter().all(Expr::is_zero) =>
        {
            let lift = match (&pecks.breaks, &pecks.gap, &pecks.lift) {
                (Breaks::Between(none), Gap::Own, _) if none.is_zero() => 0.0,
                (Breaks::Always, _, Gap::Own) => OWN_GAP / site.units.in_mm(),
                _ => return None,
            };
            (G::Peck, vec![('I', 0.0), ('J', lift), ('K', pecks.step.number()?)])
        }
        _ => return None,
    };
    let dwell = Some(('X', cycle.dwell.number()?)).filter(|dwell| dwell.1 > 0.0);
    let words = dwell
        .into_iter()
        .chain([('Y', clearance - surface), ('Z', bottom - surface)])
        .chain(own)
        .map(|(letter, value)| (letter.into(), value.into()));
    Some(CycleWords {
        family: FAMILY,
        number: code.number(),
        words: words.chain([(SURFACE, surface.into())]).collect(),
    })
}

/// Whether the call that follows a rapid to `to` would make that very move.
pub(super) fn call_makes_move(to: &Coordinates, plane: Plane, following: &[Statement], skip: u8) -> bool {
    let is_idle = |kind: &Kind| {
        matches!(kind, Kind::Feed(_)) || matches!(kind, Kind::Notice(notice) if notice.is_note())
    };
    let Some(Kind::DefineCycle(cycle)) = following
        .iter()
        .find(|next| !is_idle(&next.kind))
        .filter(|next| next.skip == skip)
        .map(|next| &next.kind)
    else {
        return false;
    };
    let is_level = match to.get(plane.normal()) {
        Some(height) => height == Coord::absolute(cycle.clearance.clone()),
        None => cycle.spelling.as_ref().is_some_and(|native| native.word(FROM_ABOVE).is_some()),
    };
    is_level && to.axes().minus(crate::ir::AxisSet::XYZ).is_empty()
}

impl Writer<'_> {
    pub(super) fn define(&mut self, cycle: &FixedCycle) {
        let (Some(native), Some(plane)) = (&cycle.spelling, self.working_plane()) else {
            return self.faults.reject_unless_unrolled(
                "the words of a cycle call depend on the tool axis, which is not known here",
            );
        };
        let mut words = format!("G{}", native.number);
        for (letter, value) in native.words.iter().filter_map(|(letter, value)| {
            Some((char::from_u32(*letter).filter(char::is_ascii_uppercase)?, value))
        }) {
            words += &if letter == 'X' && cycle.milling().is_none() && !value.is_zero() {
                self.dwell_word(value)
            } else {
                self.length_word(letter, value)
            };
        }
        if let Some(feed) = cycle.feed.as_ref().filter(|feed| !feed.is_zero()) {
            self.pending.feed = Some(self.number(feed));
        }
        let feed = self.feed_word();
        if self.modal.cycle.as_ref() != Some(&words) || !feed.is_empty() {
            self.block(format!("{words}{feed}"));
        }
        self.modal.cycle = Some(words);
        let value = |word: u32| native.word(word).cloned().unwrap_or(Expr::ZERO);
        let place = plane
            .axes()
            .into_iter()
            .zip(PLACE)
            .chain([(plane.normal(), SURFACE)])
            .map(|(axis, word)| (axis, Coord::absolute(value(word))));
        self.pending.call = format!("G{}{}", G::CycleCall.number(), self.coordinates(&place.collect()));
        if !value(ANGLE).is_zero() {
            let angle = self.number(&value(ANGLE));
            self.pending.call += &format!(" B1={}", decimal(angle, 3, false));
        }
        self.modal.at = PLACE.map(|word| value(word).number().filter(|_| cycle.milling().is_none()));
    }

    pub(super) fn call_cycle(&mut self) {
        self.distance(false);
        let call = std::mem::take(&mut self.pending.call);
        self.block(call);
    }
}
