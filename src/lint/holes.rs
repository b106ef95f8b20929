//! Tapping feeds, holes of no depth, and leaving a hole.

use super::inspector::{Check, Doing, Scene};
use crate::code::Code;
use crate::ir::{Action, Axis, Base, FeedMode, FixedCycle, Kind, Span};
use crate::run::event::{Event, EventKind, Path, Rate, Segment};

/// Of ISO metric threads, coarse and fine, in millimetres.
const PITCHES: [f64; 26] = [
    0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 3.5,
    4.0, 4.5, 5.0, 5.5, 6.0, 8.0,
];
/// Of unified, Whitworth and pipe threads.
const THREADS_PER_INCH: [f64; 29] = [
    80.0, 72.0, 64.0, 56.0, 48.0, 44.0, 40.0, 36.0, 32.0, 28.0, 27.0, 26.0, 24.0, 20.0, 19.0, 18.0, 16.0,
    14.0, 13.0, 12.0, 11.5, 11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.5,
];
/// The share by which a rounded feed may miss its pitch.
const PITCH_SLACK: f64 = 0.006;
/// In millimetres.
const SLIGHT: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Holes {
    /// The last move has drilled to this depth.
    bottom: Option<f64>,
    /// Neither the program nor the profile gives the unit, so no pitch can be called odd.
    lacks_unit: bool,
}

fn has_no_depth(cycle: &FixedCycle) -> bool {
    let drills = matches!(
        cycle.action,
        Action::Drill | Action::Peck(_) | Action::Tap { .. } | Action::RigidTap { .. } | Action::Bore { .. }
    );
    let depth = cycle.surface.number().zip(cycle.bottom.number()).map(|(surface, bottom)| surface - bottom);
    // With that base the two heights count from different levels.
    drills && cycle.base != Base::InitialLevelToOrigin && depth.is_some_and(|depth| depth.abs() < 1e-9)
}

fn check_tapping(scene: &mut Scene<'_>, event: &Event, segment: &Segment) {
    let (Some(cycle), of) = (scene.running_cycle(), &event.modes) else { return };
    let pitch = match (&cycle.action, segment.rate, of.feed_mode) {
        // With a spelling, the cycle states its pitch and has no feed.
        (Action::RigidTap { .. }, Rate::Thread { pitch }, _) if cycle.spelling.is_none() => pitch.abs(),
        (Action::Tap { .. }, Rate::Feed, FeedMode::PerRevolution) => event.feed.value,
        (Action::Tap { .. }, Rate::Feed, FeedMode::PerMinute) if !of.is_surface_speed => {
            event.feed.value / of.speed.value
        }
        _ => return,
    };
    let is_along_tool = scene.behaviour.turning
        || segment.to[scene.plane.normal() as usize] != segment.from[scene.plane.normal() as usize];
    let mut standard = PITCHES.into_iter().chain(THREADS_PER_INCH.map(|count| 25.4 / count));
    if is_along_tool
        && pitch.is_normal()
        && standard.all(|standard| (pitch / standard - 1.0).abs() > PITCH_SLACK)
    {
        let block = event
            .feed
            .span
            .filter(|span| !span.is_empty() && scene.requirements.stores_cycles)
            .unwrap_or(event.span);
        let message = format!(
            "feed and speed give a pitch of {pitch:.3} mm, or {:.2} threads per inch, which no standard tap has",
            25.4 / pitch
        );
        scene.report(block, Code::TappingFeed, message);
    }
}

impl Check for Holes {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        match kind {
            Kind::Notice(notice) if notice.key == Some("units") => self.lacks_unit = true,
            Kind::Units(_) if !span.is_empty() => self.lacks_unit = false,
            Kind::CallCycle(_) | Kind::Pattern(_) if scene.running_cycle().is_some_and(has_no_depth) => {
                scene.report(span, Code::EmptyHole, "the hole ends where it starts, so nothing is drilled")
            }
            _ => {}
        }
    }

    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        let segment = match &event.kind {
            EventKind::Move(segment) => segment,
            EventKind::Dwell(_) => return,
            _ => return self.doubt(),
        };
        if scene.doing != Doing::Block {
            self.doubt();
            if !self.lacks_unit {
                check_tapping(scene, event, segment);
            }
            return;
        }
        let along = if scene.behaviour.turning { Axis::Z } else { scene.plane.normal() };
        let way = |axis: Axis| segment.to[axis as usize] - segment.from[axis as usize];
        let goes_aside = Axis::XYZ.into_iter().any(|axis| axis != along && way(axis).abs() > SLIGHT);
        // A boring bar moves aside with the spindle stopped.
        if let Some(bottom) = self
            .bottom
            .filter(|_| segment.rate == Rate::Rapid && goes_aside && event.modes.spindle.value.is_some())
        {
            let message = format!(
                "this rapid goes sideways from the bottom of a hole, at {}{bottom:.3} mm",
                along.letter()
            );
            scene.report(event.span, Code::RapidInHole, message);
        }
        if goes_aside || way(along) != 0.0 || !matches!(segment.path, Path::Straight) {
            let depth = segment.to[along as usize];
            let is_on_axis = !scene.behaviour.turning
                || (segment.to[Axis::X as usize].abs() < SLIGHT && !segment.relative.contains(Axis::X));
            let plunges = segment.rate == Rate::Feed
                && !goes_aside
                && way(along) < 0.0
                && matches!(segment.path, Path::Straight);
            self.bottom = (plunges && is_on_axis && depth < -SLIGHT && !segment.relative.contains(along))
                .then_some(depth);
        }
    }

    fn doubt(&mut self) {
        self.bottom = None;
    }
}
