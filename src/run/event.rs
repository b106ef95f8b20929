//! The flat toolpath. Lengths are millimetres in the active work offset.

use std::rc::Rc;

use crate::geometry::affine::Affine;
use crate::geometry::{Curve, Point};
use crate::ir::{Axis, AxisSet, FeedMode, Plane, Removal, Side, Span, Turn};

pub(crate) type Place = [f64; Axis::COUNT];

pub(crate) struct Event {
    pub span: Span,
    pub kind: EventKind,
    pub modes: Rc<ModalState>,
}

pub(crate) enum EventKind {
    Move(Segment),
    Dwell(f64),
    Action(Action),
    /// With the station and ID, where a control calls its tools so.
    Tool(Option<f64>, Option<String>),
    /// Opens the passes of a turning or milling cycle; `None` closes them.
    Removal(Option<Box<Removal>>),
}

/// Anything that is compared by its name and numbers: a stop, a reference move.
pub(crate) struct Action {
    pub name: String,
    pub values: Vec<(char, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rate {
    Rapid,
    /// A rapid within a hole, to a gap that the control picks.
    PeckReturn,
    Feed,
    Thread {
        pitch: f64,
    },
}

pub(crate) struct Segment {
    pub rate: Rate,
    pub from: Place,
    pub to: Place,
    /// These count from a point that only the machine knows.
    pub relative: AxisSet,
    /// These travel an unknown way; their `from` is their `to`.
    pub blind: AxisSet,
    pub path: Path,
}

#[derive(Clone, Copy)]
pub(crate) enum Path {
    Straight,
    Arc(Plane, Curve),
    /// An arc from an unknown start, with its radius or the offset of its centre.
    BlindArc(Plane, Turn, Point),
}

/// A value, and the block that set it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting<T> {
    pub value: T,
    pub span: Option<Span>,
}

impl<T: PartialEq> Setting<T> {
    pub fn set(&mut self, value: T, span: Span) {
        *self = Self { value, span: Some(span) };
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Length {
    /// The program has not touched it.
    #[default]
    AsFound,
    Off,
    Register(Option<f64>),
}

#[derive(Clone)]
pub(crate) struct ModalState {
    /// Millimetres per minute or per revolution, or 1/minutes.
    pub feed: Setting<f64>,
    pub feed_mode: FeedMode,
    /// Rev/min, or m/min for a surface speed.
    pub speed: Setting<f64>,
    pub is_surface_speed: bool,
    /// 0 is none.
    pub speed_limit: Setting<f64>,
    pub spindle: Setting<Option<Turn>>,
    /// Flood and mist.
    pub coolant: Setting<[bool; 2]>,
    pub side: Setting<Option<Side>>,
    pub radius_register: Setting<Option<f64>>,
    pub length: Setting<Length>,
    pub work_offset: Setting<u32>,
    /// From the tilted plane's coordinates to those of the work offset.
    pub frame: Setting<Option<Affine>>,
    pub tool_tip: Setting<bool>,
}

impl Default for ModalState {
    fn default() -> Self {
        Self {
            feed: Setting::default(),
            feed_mode: FeedMode::PerMinute,
            speed: Setting::default(),
            is_surface_speed: false,
            speed_limit: Setting::default(),
            spindle: Setting::default(),
            coolant: Setting::default(),
            side: Setting::default(),
            radius_register: Setting::default(),
            length: Setting::default(),
            work_offset: Setting { value: 1, span: None },
            frame: Setting::default(),
            tool_tip: Setting::default(),
        }
    }
}

pub(crate) fn point(place: &Place, plane: Plane) -> Point {
    let [u, v] = plane.axes();
    Point::new(place[u as usize], place[v as usize])
}

impl Segment {
    /// The place after a `share` of the way.
    pub fn at(&self, share: f64) -> Place {
        let mut place =
            std::array::from_fn(|axis| self.from[axis] + (self.to[axis] - self.from[axis]) * share);
        if let Path::Arc(plane, curve) = self.path {
            let ([u, v], point) = (plane.axes(), curve.at(share));
            (place[u as usize], place[v as usize]) = (point.x, point.y);
        }
        place
    }

    /// A degree of a rotary axis counts as a millimetre.
    pub fn length(&self) -> f64 {
        let chord: f64 = (0..Axis::COUNT).map(|axis| (self.to[axis] - self.from[axis]).powi(2)).sum();
        match self.path {
            Path::Arc(_, curve) => {
                (chord - (curve.to - curve.from).length().powi(2) + curve.length().powi(2)).max(0.0).sqrt()
            }
            _ => chord.sqrt(),
        }
    }
}
