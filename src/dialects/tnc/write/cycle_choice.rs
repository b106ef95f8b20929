//! Choosing the TNC cycle that drives the same path as a given one.

use crate::dialects::tnc::{FAMILY, RAPID, TABLE};
use crate::expand::CallSite;
use crate::expand::pecking::OWN_GAP;
use crate::expand::{Scalar, Value};
use crate::ir::{Action, Breaks, CycleWords, EndLevel, Expr, FixedCycle, Gap, Pecking, Retract, Units};
use crate::options::Generation;
use crate::options::Options;

/// More chip breaks than a hole has.
const ENDLESS_BREAKS: f64 = 9999.0;

type Words = Vec<(u32, Expr)>;

pub(in crate::dialects) fn choose_cycle(
    cycle: &FixedCycle,
    site: &CallSite,
    options: &Options,
) -> Option<CycleWords> {
    let native = cycle.spelling.clone().or_else(|| drilling(cycle, site))?;
    is_known(&native, options.target.generation).then_some(native)
}

fn is_known(native: &CycleWords, generation: Generation) -> bool {
    let Some(parameters) = TABLE.cycles.get(&native.number) else { return true };
    let fits = |(parameter, value): &(u32, Expr)| match parameters.later.get(parameter) {
        Some(&since) if since > generation => value.number() == parameters.defaults.get(parameter).copied(),
        _ => {
            generation > Generation::Tnc426
                || !(matches!(parameter, 208 | 253) && value.number() == Some(RAPID))
        }
    };
    parameters.since <= generation && native.words.iter().all(fits)
}

fn difference(a: &Expr, b: &Expr) -> Expr {
    (Value::of(a) - Value::of(b)).expr()
}

fn drilling(cycle: &FixedCycle, site: &CallSite) -> Option<CycleWords> {
    let EndLevel::At(end) = &cycle.end else { return None };
    let (surface, units) = (&site.surface(cycle), site.units);
    let (clearance, depth) = (difference(&cycle.clearance, surface), difference(surface, &cycle.bottom));
    if depth.number().is_some_and(|depth| depth <= 0.0)
        || clearance.number().is_some_and(|clearance| clearance < 0.0)
    {
        return None;
    }
    let rate = |feed: &Expr| feed.scaled(if units == Units::Inch { 10.0 } else { 1.0 });
    let mut words = vec![
        (200, clearance.clone()),
        (201, difference(&cycle.bottom, surface)),
        (203, surface.clone()),
        (204, difference(end, surface)),
        (206, rate(cycle.feed.as_ref()?)),
        (211, cycle.dwell.clone()),
        (208, if let Retract::Feed(feed) = &cycle.retract { rate(feed) } else { RAPID.into() }),
    ];
    let is_rapid = cycle.retract == Retract::Rapid;
    let (number, own) = match &cycle.action {
        Action::Drill | Action::Spot(_) if is_rapid => (200, vec![(202, depth), (210, Expr::ZERO)]),
        Action::Drill | Action::Spot(_) => (201, Vec::new()),
        Action::Peck(pecks) => pecking(pecks, is_rapid, [&clearance, &depth], units)?,
        Action::Tap { .. } if cycle.retract == Retract::Feed(Expr::ZERO) => (206, Vec::new()),
        Action::RigidTap { .. } if !cycle.dwell.is_zero() => return None,
        Action::RigidTap { pitch, step, .. } if step.is_zero() => (207, vec![(239, pitch.clone())]),
        Action::RigidTap { pitch, step, lift } => {
            (209, vec![(239, pitch.clone()), (257, step.clone()), (256, lift.clone())])
        }
        Action::Bore { sidestep: None, .. } => (202, vec![(214, Expr::ZERO)]),
        _ => return None,
    };
    words.extend(own);
    let parameters = &TABLE.cycles[&number];
    let word = |parameter: &u32| {
        let given = words.iter().find(|word| word.0 == *parameter).map(|word| word.1.clone());
        Some((
            *parameter,
            given.or_else(|| parameters.defaults.get(parameter).map(|&default| default.into()))?,
        ))
    };
    Some(CycleWords {
        family: FAMILY,
        number,
        words: parameters.order.iter().map(word).collect::<Option<Words>>()?,
    })
}

fn pecking(
    pecks: &Pecking,
    is_rapid: bool,
    [clearance, depth]: [&Expr; 2],
    units: Units,
) -> Option<(u32, Words)> {
    let ends = |gap: &Gap| match gap {
        Gap::Own => [0, 1].map(|_| Expr::Number(OWN_GAP / units.in_mm())),
        Gap::Graded(first, last) => [first.clone(), last.clone()],
    };
    let ([upper, lower], [lift, _]) = (ends(&pecks.gap), ends(&pecks.lift));
    let returns_by_clearance = pecks.breaks == Breaks::Always || (upper == *clearance && lower == *clearance);
    let is_even = pecks.decrement.is_zero();
    let shrinking = |step: &Expr| {
        vec![
            (202, step.clone()),
            (212, pecks.decrement.clone()),
            (205, pecks.minimum.clone()),
            (256, lift.clone()),
        ]
    };
    let with_breaks = |count: Expr| {
        (203, [shrinking(&pecks.step), vec![(210, pecks.top_dwell.clone()), (213, count)]].concat())
    };
    let universal = |step: &Expr, every: &Expr| {
        (
            205,
            [shrinking(step), vec![(258, upper.clone()), (259, lower.clone()), (257, every.clone())]]
                .concat(),
        )
    };
    let is_plain = is_rapid && pecks.top_dwell.is_zero();
    Some(match &pecks.breaks {
        Breaks::Between(none) | Breaks::Every(none)
            if none.is_zero() && is_even && is_rapid && returns_by_clearance =>
        {
            (200, vec![(202, pecks.step.clone()), (210, pecks.top_dwell.clone())])
        }
        Breaks::Between(none) if none.is_zero() && is_plain => universal(&pecks.step, none),
        Breaks::Every(every) if pecks.top_dwell.is_zero() => universal(&pecks.step, every),
        Breaks::Always if is_even && is_plain => universal(depth, &pecks.step),
        Breaks::Always => with_breaks(ENDLESS_BREAKS.into()),
        Breaks::Between(count) if returns_by_clearance => with_breaks(count.clone()),
        _ => return None,
    })
}
