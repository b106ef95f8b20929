//! Comparing feed, spindle, coolant and the coordinate system, where they matter.

use super::describe::short;
use super::loss::{LossKind, Losses};
use super::{Difference, TOLERANCE};
use crate::geometry::affine::Affine;
use crate::ir::{AxisSet, Behaviour, FeedMode, Motion, Offsets, Span, Turn, Units};
use crate::run::event::{Action, Event, EventKind, Length, ModalState, Rate, Segment};

/// Two events of the same kind, one of each program.
pub(super) struct Pair<'w> {
    pub events: [&'w Event; 2],
    pub behaviours: [&'w Behaviour; 2],
    pub tolerance: f64,
    pub losses: &'w mut Losses,
    /// The offset that stands for the tool which the operator has loaded on a machine without offsets.
    pub hand_offset: &'w mut Option<Length>,
}

pub(super) type Compared = Result<(), Box<Difference>>;

/// A mode in which two events may differ.
pub(super) struct Aspect {
    pub name: &'static str,
    /// The block that has set it.
    pub set_at: fn(&Event) -> Option<Span>,
    pub words: fn(&Event) -> String,
}

const FEED: Aspect = Aspect {
    name: "feed",
    set_at: |event| event.feed.span,
    words: |event| {
        let unit = match event.modes.feed_mode {
            FeedMode::PerMinute => "mm/min",
            FeedMode::PerRevolution => "mm/rev",
            FeedMode::InverseTime => "per minute",
        };
        if event.feed.value > 0.0 {
            format!("feed {} {unit}", short(event.feed.value))
        } else {
            "no feed that is known".to_owned()
        }
    },
};

const SPINDLE: Aspect = Aspect {
    name: "spindle direction",
    set_at: |event| event.modes.spindle.span,
    words: |event| {
        match event.modes.spindle.value {
            None => "spindle stopped",
            Some(Turn::Clockwise) => "spindle clockwise",
            Some(Turn::Counter) => "spindle counter-clockwise",
        }
        .to_owned()
    },
};

const SPEED: Aspect = Aspect {
    name: "spindle speed",
    set_at: |event| event.modes.speed.span,
    words: |event| {
        format!(
            "{} {}/min",
            short(event.modes.speed.value),
            if event.modes.is_surface_speed { "m" } else { "rev" }
        )
    },
};

const SPEED_LIMIT: Aspect = Aspect {
    name: "speed limit",
    set_at: |event| event.modes.speed_limit.span,
    words: |event| match event.modes.speed_limit.value {
        0.0 => "no speed limit".to_owned(),
        limit => format!("at most {limit} rev/min"),
    },
};

const COOLANT: Aspect = Aspect {
    name: "coolant",
    set_at: |event| event.modes.coolant.span,
    words: |event| {
        match event.modes.coolant.value {
            [false, false] => "coolant off",
            [true, false] => "flood coolant",
            [false, true] => "mist coolant",
            [true, true] => "flood and mist coolant",
        }
        .to_owned()
    },
};

const TILT: Aspect = Aspect {
    name: "tilted plane",
    set_at: |event| event.modes.frame.span,
    words: |event| {
        event.modes.frame.value.map_or("no tilt".to_owned(), |frame| {
            let ([a, b, c], [x, y, z]) = (frame.spatial_angles().map(short), frame.offset.map(short));
            format!("tilted by A{a} B{b} C{c} about X{x} Y{y} Z{z}")
        })
    },
};

const TOOL_TIP: Aspect = Aspect {
    name: "tool-tip control",
    set_at: |event| event.modes.tool_tip.span,
    words: |event| if event.modes.tool_tip.value { "on" } else { "off" }.to_owned(),
};

const WORK_OFFSET: Aspect = Aspect {
    name: "work offset",
    set_at: |event| event.modes.work_offset.span,
    words: |event| match event.modes.work_offset.span {
        Some(_) => format!("work offset {}", event.modes.work_offset.value),
        None => "no work offset named".to_owned(),
    },
};

impl<'w> Pair<'w> {
    pub fn modes(&self) -> [&'w ModalState; 2] {
        self.events.map(|event| &*event.modes)
    }

    /// The one side for whose control `test` holds.
    pub fn only(&self, test: impl Fn(&Behaviour) -> bool) -> Option<usize> {
        let holds = self.behaviours.map(test);
        (holds[0] != holds[1]).then_some(usize::from(holds[1]))
    }

    /// For an `aspect` in which the events differ: by this `loss`, or else by a difference.
    pub fn part(&mut self, aspect: &Aspect, loss: Option<LossKind>) -> Compared {
        let (events, set_at) = (self.events, self.events.map(aspect.set_at));
        let difference = || {
            let sides =
                [0, 1].map(|side| (set_at[side].or(Some(events[side].span)), (aspect.words)(events[side])));
            let acting_at = Some(events.map(|event| event.span));
            Difference { acting_at, ..Difference::new(format!("the {} differs", aspect.name), sides) }
        };
        let Some(kind) = loss else { return Err(Box::new(difference())) };
        self.losses.add(kind, set_at, difference);
        Ok(())
    }

    fn require(&mut self, is_same: bool, aspect: &Aspect) -> Compared {
        if is_same { Ok(()) } else { self.part(aspect, None) }
    }

    /// Compares all that has a say in what the events do.
    pub fn compare(&mut self) -> Compared {
        match self.events.map(|event| &event.kind) {
            [EventKind::Move(first), EventKind::Move(second)] => self.compare_moves([first, second]),
            [EventKind::Action(Action::MachineMove(Motion::Feed, _)), _] => self.compare_feeds(),
            [EventKind::Action(Action::Stop | Action::OptionalStop), _] => {
                self.compare_spindles(self.only(|control| control.pauses_spindle))
            }
            [EventKind::Dwell(_), _] => self.compare_cutting(),
            [EventKind::ToolChange(first), EventKind::ToolChange(second)] => {
                self.compare_sizes([first, second])
            }
            [EventKind::CycleStart(cycle), _] => {
                if !cycle.process.has_own_feed() {
                    self.compare_feeds()?;
                }
                self.compare_cycle_offsets()?;
                self.compare_frames()?;
                self.compare_cutting()
            }
            _ => Ok(()),
        }
    }

    fn compare_moves(&mut self, segments: [&Segment; 2]) -> Compared {
        if segments[0].rate == Rate::Feed {
            self.compare_feeds()?;
        }
        self.compare_compensation()?;
        self.compare_frames()?;
        let [first, second] = self.modes();
        let is_turned = |segment: &&Segment| {
            AxisSet::ROTARY
                .iter()
                .any(|axis| segment.from[axis as usize] != 0.0 || segment.to[axis as usize] != 0.0)
        };
        self.require(
            first.tool_tip.value == second.tool_tip.value || !segments.iter().any(is_turned),
            &TOOL_TIP,
        )?;
        self.compare_lengths(segments)?;
        if matches!(segments[0].rate, Rate::Feed | Rate::Thread { .. }) {
            self.compare_cutting()
        } else {
            Ok(())
        }
    }

    fn compare_frames(&mut self) -> Compared {
        let [first, second] = self.modes();
        self.require(is_same_tilt(first.frame.value, second.frame.value), &TILT)?;
        self.require(first.work_offset.value == second.work_offset.value, &WORK_OFFSET)?;
        // A TNC and a DIN PLUS control have no word for the first offset.
        let [own, other] = self.behaviours.map(|control| control.offsets);
        let is_named_by_one = first.work_offset.span.is_some() != second.work_offset.span.is_some();
        if is_named_by_one && own == other && own != Offsets::OfTool {
            return self.part(&WORK_OFFSET, Some(LossKind::UnnamedWorkOffset));
        }
        Ok(())
    }

    fn compare_feeds(&mut self) -> Compared {
        if is_same_feed(self.events) {
            return Ok(());
        }
        if self.events.iter().any(|event| event.feed.value.is_nan()) {
            return self.part(&FEED, Some(LossKind::UnknownFeed));
        }
        let is_rounded = self.only(|control| control.feed_steps.is_some()).is_some_and(|side| {
            let (coarse, fine) = (self.events[side], self.events[1 - side]);
            let steps = self.behaviours[side].feed_steps.unwrap_or_default();
            let (units, mode) = (coarse.modes.units, coarse.modes.feed_mode);
            let step = steps[usize::from(units == Units::Inch)][usize::from(mode == FeedMode::PerRevolution)]
                * units.in_mm();
            mode == fine.modes.feed_mode
                && coarse.feed.value > 0.0
                && (coarse.feed.value - fine.feed.value).abs() <= 0.5001 * step
        });
        self.part(&FEED, is_rounded.then_some(LossKind::RoundedFeed))
    }

    /// `pausing` is the side whose control stops the spindle here by itself.
    fn compare_spindles(&mut self, pausing: Option<usize>) -> Compared {
        let [first, second] = self.modes();
        if first.spindle.value == second.spindle.value {
            return Ok(());
        }
        self.part(&SPINDLE, pausing.map(|_| LossKind::SpindlePause))
    }

    fn compare_cutting(&mut self) -> Compared {
        self.compare_spindles(None)?;
        let [first, second] = self.modes();
        let is_near = |a: f64, b: f64| (a - b).abs() <= 0.5001;
        if !is_near(first.speed.value, second.speed.value)
            || first.is_surface_speed != second.is_surface_speed
        {
            self.part(&SPEED, self.only(|control| control.speed_by_hand).map(|_| LossKind::SpeedByHand))?;
        } else if first.is_surface_speed {
            self.require(is_near(first.speed_limit.value, second.speed_limit.value), &SPEED_LIMIT)?;
        }
        self.require(first.coolant.value == second.coolant.value, &COOLANT)
    }
}

/// A feed is written to a few digits; this is far below what an override knob changes.
fn is_same_feed(events: [&Event; 2]) -> bool {
    let (feeds, modes) = (events.map(|event| event.feed.value), events.map(|event| event.modes.feed_mode));
    // Neither program has a feed that is known, and each has had its warning.
    if feeds.iter().all(|&feed| feed == 0.0 || feed.is_nan()) {
        return true;
    }
    let per_minute = |side: usize| {
        feeds[side]
            * if modes[side] == FeedMode::PerRevolution { events[side].modes.speed.value } else { 1.0 }
    };
    let [first, second] = if modes[0] == modes[1] { feeds } else { [0, 1].map(per_minute) };
    let least = if modes == [FeedMode::PerRevolution; 2] { 0.00013 } else { 0.0013 };
    (modes[0] == FeedMode::InverseTime) == (modes[1] == FeedMode::InverseTime)
        && (first - second).abs() <= 2e-4 * first.max(second) + least
}

/// Angles are written to a thousandth of a degree, and three such roundings may add up.
fn is_same_tilt(first: Option<Affine>, second: Option<Affine>) -> bool {
    if first.is_none() && second.is_none() {
        return true;
    }
    let [a, b] = [first, second].map(|frame| frame.unwrap_or(Affine::IDENTITY));
    let near = |a: &[f64; 3], b: &[f64; 3], within: f64| (0..3).all(|k| (a[k] - b[k]).abs() <= within);
    near(&a.offset, &b.offset, TOLERANCE) && (0..3).all(|row| near(&a.matrix[row], &b.matrix[row], 3e-5))
}
