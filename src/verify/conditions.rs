//! Comparing feed, spindle, offsets and the like, where they matter.

use super::{Difference, TOLERANCE};
use crate::geometry::affine::Affine;
use crate::ir::{Axis, AxisSet, FeedMode, Side, Turn};
use crate::run::event::{Event, EventKind, Length, ModalState, Rate, Setting};

/// A feed is written to a few digits; this is far below what an override knob changes.
fn same_feed(a: &ModalState, b: &ModalState) -> bool {
    // A cut without a feed has got its warning.
    if a.feed.value.is_nan() || (a.feed.value == 0.0 && b.feed.value.is_nan()) {
        return true;
    }
    let per_minute = |of: &ModalState| {
        of.feed.value * if of.feed_mode == FeedMode::PerRevolution { of.speed.value } else { 1.0 }
    };
    let (first, second) = if a.feed_mode == b.feed_mode {
        (a.feed.value, b.feed.value)
    } else {
        (per_minute(a), per_minute(b))
    };
    let least = if [a.feed_mode, b.feed_mode] == [FeedMode::PerRevolution; 2] { 0.00013 } else { 0.0013 };
    (a.feed_mode == FeedMode::InverseTime) == (b.feed_mode == FeedMode::InverseTime)
        && (first - second).abs() <= 2e-4 * first.max(second) + least
}

fn feed(of: &ModalState) -> String {
    let unit = match of.feed_mode {
        FeedMode::PerMinute => "mm/min",
        FeedMode::PerRevolution => "mm/rev",
        FeedMode::InverseTime => "per minute",
    };
    format!("feed {} {unit}", super::describe::short(of.feed.value))
}

fn spindle(of: &ModalState) -> String {
    match of.spindle.value {
        None => "spindle stopped",
        Some(Turn::Clockwise) => "spindle clockwise",
        Some(Turn::Counter) => "spindle counter-clockwise",
    }
    .to_owned()
}

fn speed(of: &ModalState) -> String {
    format!(
        "{} {}/min",
        super::describe::short(of.speed.value),
        if of.is_surface_speed { "m" } else { "rev" }
    )
}

fn speed_limit(of: &ModalState) -> String {
    match of.speed_limit.value {
        0.0 => "no speed limit".to_owned(),
        limit => format!("at most {limit} rev/min"),
    }
}

fn has_own_feed(event: &Event) -> bool {
    matches!(&event.kind, EventKind::Removal(Some(removal)) if removal.is_milled || removal.name == "threading")
}

/// Angles are written to a thousandth of a degree, and three such roundings may add up.
fn same_frame(a: Option<Affine>, b: Option<Affine>) -> bool {
    let [a, b] = [a, b].map(|frame| frame.unwrap_or(Affine::IDENTITY));
    let near = |a: &[f64; 3], b: &[f64; 3], within: f64| (0..3).all(|k| (a[k] - b[k]).abs() <= within);
    near(&a.offset, &b.offset, TOLERANCE) && (0..3).all(|row| near(&a.matrix[row], &b.matrix[row], 3e-5))
}

fn frame(of: &ModalState) -> String {
    of.frame.value.map_or("no tilt".to_owned(), |frame| {
        let ([a, b, c], [x, y, z]) =
            (frame.spatial_angles().map(super::describe::short), frame.offset.map(super::describe::short));
        format!("tilted by A{a} B{b} C{c} about X{x} Y{y} Z{z}")
    })
}

fn side(of: &ModalState) -> String {
    match of.side.value {
        None => "no compensation",
        Some(Side::Left) => "tool on the left",
        Some(Side::Right) => "tool on the right",
    }
    .to_owned()
}

fn coolant(of: &ModalState) -> String {
    match of.coolant.value {
        [false, false] => "coolant off",
        [true, false] => "flood coolant",
        [false, true] => "mist coolant",
        [true, true] => "flood and mist coolant",
    }
    .to_owned()
}

fn length(of: &ModalState) -> String {
    match of.length.value {
        Length::AsFound => "no length offset programmed".to_owned(),
        Length::Off => "length offset cancelled".to_owned(),
        Length::Register(entry) => register("length", entry),
    }
}

fn register(what: &str, entry: Option<f64>) -> String {
    entry
        .map_or_else(|| format!("{what} offset of the loaded tool"), |entry| format!("{what} offset {entry}"))
}

/// `a` and `b` are events of the same kind.
pub(super) fn difference(a: &Event, b: &Event) -> Option<Difference> {
    fn check<T>(
        events: [&Event; 2],
        what: &str,
        setting: fn(&ModalState) -> &Setting<T>,
        words: impl Fn(&ModalState) -> String,
    ) -> Option<Difference> {
        Some(Difference {
            message: format!("the {what} differs"),
            sides: events
                .map(|event| (Some(setting(&event.modes).span.unwrap_or(event.span)), words(&event.modes))),
            acting_at: Some(events.map(|event| event.span)),
            after_refusal: false,
        })
    }
    let (events, first, second) = ([a, b], &*a.modes, &*b.modes);
    let (mut in_cut, mut at_stop) = (matches!(a.kind, EventKind::Dwell(_)), false);
    match &a.kind {
        EventKind::Move(segment) => {
            in_cut = !matches!(segment.rate, Rate::Rapid | Rate::PeckReturn);
            let moves = |axis: Axis| {
                segment.blind.contains(axis) || segment.from[axis as usize] != segment.to[axis as usize]
            };
            if segment.rate == Rate::Feed && !same_feed(first, second) {
                return check(events, "feed", |of| &of.feed, feed);
            }
            if first.side.value != second.side.value {
                return check(events, "compensation side", |of| &of.side, side);
            }
            if first.radius_register.value != second.radius_register.value {
                return check(
                    events,
                    "radius offset",
                    |of| &of.radius_register,
                    |of| register("radius", of.radius_register.value),
                );
            }
            if !same_frame(first.frame.value, second.frame.value) {
                return check(events, "tilted plane", |of| &of.frame, frame);
            }
            let is_turned = AxisSet::ROTARY
                .iter()
                .any(|axis| segment.from[axis as usize] != 0.0 || segment.to[axis as usize] != 0.0);
            if is_turned && first.tool_tip.value != second.tool_tip.value {
                let state = |of: &ModalState| if of.tool_tip.value { "on" } else { "off" }.to_owned();
                return check(events, "tool-tip control", |of| &of.tool_tip, state);
            }
            if first.work_offset.value != second.work_offset.value {
                return check(
                    events,
                    "work offset",
                    |of| &of.work_offset,
                    |of| format!("work offset {}", of.work_offset.value),
                );
            }
            if first.length.value != second.length.value && moves(Axis::Z) {
                return check(events, "length offset", |of| &of.length, length);
            }
        }
        EventKind::Action(action) => at_stop = action.name.ends_with("stop"),
        EventKind::Removal(_) if !same_feed(first, second) && !has_own_feed(a) => {
            return check(events, "feed", |of| &of.feed, feed);
        }
        EventKind::Removal(_) => in_cut = true,
        EventKind::Dwell(_) | EventKind::Tool(..) => {}
    }
    if (in_cut || at_stop) && first.spindle.value != second.spindle.value {
        return check(events, "spindle direction", |of| &of.spindle, spindle);
    }
    let differ = |a: Setting<f64>, b: Setting<f64>| (a.value - b.value).abs() > 0.5001;
    if in_cut && (differ(first.speed, second.speed) || first.is_surface_speed != second.is_surface_speed) {
        return check(events, "spindle speed", |of| &of.speed, speed);
    }
    if in_cut && first.is_surface_speed && differ(first.speed_limit, second.speed_limit) {
        return check(events, "speed limit", |of| &of.speed_limit, speed_limit);
    }
    if in_cut && first.coolant.value != second.coolant.value {
        return check(events, "coolant", |of| &of.coolant, coolant);
    }
    None
}
