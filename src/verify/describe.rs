//! Events in a machinist's words.

use super::Difference;
use crate::ir::{Axis, Span, Turn};
use crate::run::event::{Event, EventKind, Path, Rate, Segment};

/// To four decimals, without trailing zeros.
pub(super) fn short(number: f64) -> f64 {
    (number * 1e4).round() / 1e4 + 0.0
}

pub(super) fn unlike(events: [Option<&Event>; 2]) -> Difference {
    let message = match events.map(|event| event.map(|event| &event.kind)) {
        [Some(EventKind::Move(_)), Some(EventKind::Move(_))] => "the toolpaths differ",
        [Some(EventKind::Dwell(_)), Some(EventKind::Dwell(_))] => "the dwell differs",
        [Some(_), Some(_)] => "the programs do different things",
        _ => "one program ends while the other goes on",
    };
    let sides = events.map(|event| {
        (event.map(|event| event.span), event.map_or("the program has ended".to_owned(), describe))
    });
    Difference { message: message.to_owned(), sides, acting_at: None, after_refusal: false }
}

fn describe(event: &Event) -> String {
    match &event.kind {
        EventKind::Move(segment) => movement(segment),
        EventKind::Dwell(seconds) => format!("dwell of {} s", short(*seconds)),
        EventKind::Tool(_, Some(name)) => format!("change to tool T{name}"),
        EventKind::Tool(number, None) => {
            number.map_or("change to tool".to_owned(), |number| format!("change to tool T{number}"))
        }
        EventKind::Removal(removal) => {
            removal.as_ref().map_or("end of a cycle".to_owned(), |removal| format!("{} cycle", removal.name))
        }
        EventKind::Action(action) => action
            .values
            .iter()
            .fold(action.name.clone(), |text, (letter, value)| format!("{text} {letter}{}", short(*value))),
    }
}

fn movement(segment: &Segment) -> String {
    let turning = |turn: Turn| if turn == Turn::Clockwise { "clockwise" } else { "counter-clockwise" };
    let kind = match (segment.path, segment.rate) {
        (Path::Arc(plane, curve), _) => curve.bend.map_or_else(String::new, |bend| {
            let ([u, v], degrees) = (plane.axes().map(Axis::letter), short(bend.sweep.abs().to_degrees()));
            format!(
                "{} arc of {degrees}° about {u}{} {v}{}",
                turning(Turn::of_sign(bend.sweep)),
                short(bend.centre.x),
                short(bend.centre.y)
            )
        }),
        (Path::BlindArc(_, turn, _), _) => format!("{} arc", turning(turn)),
        (_, Rate::Feed) => "line".to_owned(),
        (_, Rate::Thread { pitch }) => format!("thread of pitch {}", short(pitch)),
        (_, Rate::Rapid | Rate::PeckReturn) => "rapid".to_owned(),
    };
    let word = |axis: Axis| match (segment.relative.contains(axis), short(segment.to[axis as usize])) {
        (false, value) => format!(" {}{value}", axis.letter()),
        (true, 0.0) => String::new(),
        (true, value) => format!(" {}(unknown){value:+}", axis.letter()),
    };
    format!("{kind} to{} mm", Axis::ALL.map(word).concat())
}

/// The second program has no end that would stop the spindle, which it starts at `start`.
pub(super) fn runs_on(start: Span) -> Difference {
    Difference {
        message: "the spindle runs on after the last block".to_owned(),
        sides: [(None, "the program has ended".to_owned()), (Some(start), "nothing stops this".to_owned())],
        acting_at: None,
        after_refusal: false,
    }
}
