//! What is known about the control between two statements.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use super::contour::Pending;
use crate::expand::value::Value;
use crate::geometry::Point;
use crate::geometry::affine::Affine;
use crate::ir::{
    Axis, AxisSet, FeedMode, FixedCycle, Plane, Register, Side, Statement, Turn, Units, Variable,
};

/// In the coordinates that the program uses, before any transform.
pub(super) type Position = [Value; Axis::COUNT];

/// Modal numbers. They are helper variables, so the output can keep them where a loop changes them.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Feed,
    Speed,
    Tool,
    NextTool,
    ToolRadius,
    LengthRegister,
    LengthAllowance,
    Angle,
    SurfaceSpeed,
    SpeedLimit,
    Shift(Axis),
    /// The shift that stands for a preset on a lathe.
    Preset(Axis),
}

/// In the slots of tools, radii and registers: none is known.
pub(super) const NONE: f64 = -1.0;

static SLOTS: LazyLock<Vec<(Variable, f64)>> = LazyLock::new(|| {
    let named = [("feed", 0.0), ("speed", 0.0), ("tool", NONE), ("next tool", NONE), ("tool radius", NONE)]
        .into_iter()
        .chain([("length register", NONE), ("length allowance", 0.0), ("rotation", 0.0)])
        .chain([("surface speed", 0.0), ("speed limit", 0.0)]);
    let shifts = Axis::ALL.map(|axis| (Variable::helper(&format!("shift {}", axis.letter())), 0.0));
    let presets = Axis::XYZ.map(|axis| (Variable::helper(&format!("preset {}", axis.letter())), 0.0));
    named.map(|(name, start)| (Variable::helper(name), start)).chain(shifts).chain(presets).collect()
});

impl Slot {
    pub fn variable(self) -> &'static Variable {
        let index = match self {
            Self::Feed => 0,
            Self::Speed => 1,
            Self::Tool => 2,
            Self::NextTool => 3,
            Self::ToolRadius => 4,
            Self::LengthRegister => 5,
            Self::LengthAllowance => 6,
            Self::Angle => 7,
            Self::SurfaceSpeed => 8,
            Self::SpeedLimit => 9,
            Self::Shift(axis) => 10 + axis as usize,
            Self::Preset(axis) => 10 + Axis::COUNT + axis as usize,
        };
        &SLOTS[index].0
    }

    /// Every slot's variable, with its value at the start of a program.
    pub fn all() -> &'static [(Variable, f64)] {
        &SLOTS
    }
}

/// `None` where the ways into a statement disagree.
type Agreed<T> = Option<T>;

#[derive(Clone, PartialEq)]
pub(crate) struct State {
    pub(super) at: Position,
    /// Of the last move in the working plane, at its end; not of unit length.
    pub(super) direction: Option<Point>,
    pub(super) pole: Agreed<Option<(Plane, [Value; 2])>>,
    /// The radius and angle that led to the present position.
    pub(super) polar: Option<[Value; 2]>,
    pub(super) initial_level: Value,
    /// A helper that is missing here holds a value that only the running output knows.
    pub(super) helpers: Rc<BTreeMap<Variable, Value>>,
    pub(super) units: Agreed<Units>,
    pub(super) plane: Agreed<Plane>,
    pub(super) feed_mode: Agreed<FeedMode>,
    pub(super) spindle: Agreed<Option<Turn>>,
    pub(super) compensation: Agreed<Option<(Side, Register)>>,
    pub(super) cycle: Agreed<Option<Arc<FixedCycle>>>,
    /// The definition that the output has stored, if that is known.
    pub(super) said_cycle: Option<Arc<FixedCycle>>,
    pub(super) work_offset: Agreed<u32>,
    /// Under a tilt: the shift that was active when it began.
    pub(super) tilt: Agreed<Option<[f64; 3]>>,
    pub(super) tool_tip: Agreed<bool>,
    /// A length offset may be active.
    pub(super) has_length: bool,
    /// The tool axis may have moved in workpiece coordinates since the last retract or tool change.
    pub(super) near_workpiece: bool,
    pub(super) doubted_rotary_feed: bool,
    pub(super) was_rapid: Agreed<bool>,
    pub(super) rotation: Agreed<Affine>,
    pub(super) mirror: Agreed<AxisSet>,
    pub(super) mirror_centre: Agreed<[f64; 3]>,
    pub(super) scale: Agreed<Affine>,
    /// Axes that may carry a preset.
    pub(super) preset: AxisSet,
    /// The output's coordinates are the program's.
    pub(super) untransformed: bool,
    pub(super) due: Due,
    pub(super) pending: Option<Rc<Pending>>,
    /// An element whose end is not known yet, and all that has followed it.
    pub(super) open: Option<Rc<Vec<Statement>>>,
    /// Of the present pass of a repetition.
    pub(super) pass_shift: Point,
    pub(super) tool_id: Agreed<Option<String>>,
}

/// What the next fitting move has to see to. Each is harmless to do once too often.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Due {
    /// The output's feed is not the modal one.
    pub feed: bool,
    /// The control may have dropped the spindle speed with its rigid-tapping mode.
    pub speed: bool,
    /// A length offset waits for a move of the tool axis: on its own it can move that axis.
    pub length: bool,
    /// Compensation was switched, and no move in the plane has followed.
    pub compensation: bool,
    /// A departure has ended compensation; the output keeps it until the tool moves in the plane.
    pub release: bool,
    /// The control wants an absolute point after a change of rotation.
    pub whole_point: bool,
    /// It is not known whether the tool axis is scaled.
    pub scale_doubt: bool,
    /// The output's tool change has stopped a spindle that the source leaves turning.
    pub spindle: bool,
    /// The output's speed limit has been raised for a fixed speed.
    pub limit: bool,
    /// The source has cancelled the tool's offset, and the output has not.
    pub offset: bool,
    /// The source's control may count increments in the plane from another point than the output's.
    pub astray: bool,
    /// The datum was shifted under a tilt, and it is not known in which system.
    pub tilted_shift: bool,
}

/// The anchor that a join leaves, until [`State::resume`] gives each value one of its own.
const JOINED: u64 = 0;

fn agree<T: PartialEq>(into: &mut Agreed<T>, other: &Agreed<T>) {
    if into != other {
        *into = None;
    }
}

impl State {
    pub(super) fn at_start(anchors: &mut u64) -> Self {
        let mut state = Self {
            at: std::array::from_fn(|_| Value::unknown(JOINED)),
            direction: None,
            pole: Some(None),
            polar: None,
            initial_level: Value::unknown(JOINED),
            helpers: Rc::new(SLOTS.iter().map(|(slot, start)| (slot.clone(), Value::from(*start))).collect()),
            units: Some(Units::Mm),
            plane: Some(Plane::XY),
            feed_mode: Some(FeedMode::PerMinute),
            spindle: Some(None),
            compensation: Some(None),
            cycle: Some(None),
            said_cycle: None,
            work_offset: Some(1),
            tilt: Some(None),
            tool_tip: Some(false),
            has_length: false,
            near_workpiece: false,
            doubted_rotary_feed: false,
            was_rapid: Some(true),
            rotation: Some(Affine::IDENTITY),
            mirror: Some(AxisSet::default()),
            mirror_centre: Some([0.0; 3]),
            scale: Some(Affine::IDENTITY),
            preset: AxisSet::default(),
            untransformed: true,
            due: Due::default(),
            pending: None,
            open: None,
            pass_shift: Point::ORIGIN,
            tool_id: Some(None),
        };
        state.resume(anchors);
        state
    }

    pub(crate) fn join(&mut self, other: &Self) {
        let theirs = other.at.iter().chain([&other.initial_level]);
        for (own, their) in self.at.iter_mut().chain([&mut self.initial_level]).zip(theirs) {
            if own != their {
                *own = Value::unknown(JOINED);
            }
        }
        if self.helpers != other.helpers {
            Rc::make_mut(&mut self.helpers).retain(|helper, value| other.helpers.get(helper) == Some(value));
        }
        macro_rules! agree_on {
            ($($field:ident)*) => { $(agree(&mut self.$field, &other.$field);)* };
        }
        agree_on!(direction pole polar units plane feed_mode spindle compensation cycle work_offset);
        agree_on!(was_rapid rotation mirror mirror_centre scale pending open tool_id);
        agree_on!(said_cycle tilt tool_tip);
        macro_rules! due_on_either {
            ($($field:ident)*) => { $(self.due.$field |= other.due.$field;)* };
        }
        due_on_either!(feed speed length compensation release whole_point scale_doubt spindle limit offset);
        due_on_either!(astray tilted_shift);
        self.doubted_rotary_feed &= other.doubted_rotary_feed;
        self.has_length |= other.has_length;
        self.near_workpiece |= other.near_workpiece;
        self.preset = self.preset.union(other.preset);
        self.untransformed &= other.untransformed;
    }

    pub(super) fn resume(&mut self, anchors: &mut u64) {
        self.renew(anchors, |variable| *variable == Variable::Unknown(JOINED));
    }

    /// Gives up what was known in terms of the variables that have `changed`.
    pub(super) fn renew(&mut self, anchors: &mut u64, changed: impl Fn(&Variable) -> bool) {
        let stale = |value: &Value| value.mentions(&changed);
        for value in self.at.iter_mut().chain([&mut self.initial_level]).filter(|value| stale(value)) {
            *value = fresh(anchors);
        }
        self.pole.take_if(|pole| pole.as_ref().is_some_and(|(_, centre)| centre.iter().any(stale)));
        self.polar.take_if(|polar| polar.iter().any(stale));
        // A definition has copied its values.
        self.said_cycle.take_if(|said| {
            said.spelling.iter().flat_map(|own| &own.words).any(|word| word.1.mentions(&changed))
        });
        if self.helpers.values().any(stale) {
            Rc::make_mut(&mut self.helpers).retain(|_, value| !stale(value));
        }
    }

    pub(super) fn forget(&mut self, axes: AxisSet, anchors: &mut u64) {
        axes.iter().for_each(|axis| self.at[axis as usize] = fresh(anchors));
        if self.plane.is_none_or(|plane| axes.meets(plane.axis_set())) {
            (self.direction, self.polar) = (None, None);
        }
    }

    pub(super) fn helper(&self, helper: &Variable) -> Value {
        self.helpers.get(helper).cloned().unwrap_or_else(|| Value::of(&helper.clone().into()))
    }

    pub(super) fn slot(&self, slot: Slot) -> Value {
        self.helper(slot.variable())
    }
}

fn fresh(anchors: &mut u64) -> Value {
    *anchors += 1;
    Value::unknown(*anchors)
}
