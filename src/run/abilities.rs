//! What a control can say. Lowering removes the rest.

use serde::Deserialize;

use crate::geometry::grid::Grid;
use crate::ir::{Axis, Binary, Habits, HoleKind, Unary, Units};
use crate::run::machine::CycleWriter;
use crate::run::turning::TurningWriter;

/// The `[abilities]` of a table in `translations/`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Abilities {
    /// The letters of its axes.
    pub axes: String,
    /// `None` where numbers are never rounded.
    pub numbers: Option<Numbers>,
    pub flow: Flow,
    pub call_depth: usize,
    /// A variable cannot name the subprogram that is called.
    pub lacks_indirect_calls: bool,
    /// What its formulas can do besides the four basic operations, comparisons and logic.
    pub functions: Vec<Unary>,
    pub operators: Vec<Binary>,
    /// A comparison can be used as the number 1 or 0.
    pub comparisons_are_numbers: bool,
    /// The number of block-skip switches.
    pub skip_switches: u8,
    /// Absolute and incremental coordinates in one block.
    pub mixed_increments: bool,
    /// More than one turn in one arc block.
    pub many_turns: bool,
    /// A whole circle needs no end point. That is safer: an end that misses the start by a rounding error
    /// makes a tiny arc of it.
    pub bare_circles: bool,
    /// Centres are best given as points, not as distances from the start.
    pub absolute_centres: bool,
    /// A radius gives only arcs of less than half a turn.
    pub short_arcs_by_radius: bool,
    pub helix: Helix,
    /// It has a tangent arc, polar points, chamfers and roundings, as the source's control has them.
    pub elements: bool,
    /// And its approaches and departures.
    pub leads: bool,
    /// A program has one unit throughout.
    pub one_unit: bool,
    pub work_offsets: u32,
    pub work_offset_clears_shift: bool,
    pub shift: bool,
    /// The shift and the preset share one register.
    pub shift_is_preset: bool,
    /// It is not known what becomes of an axis that a shift leaves out.
    pub shift_names_all_axes: bool,
    pub shift_ends_with_program: bool,
    pub clears_preset: bool,
    pub rotation: bool,
    /// It has no other centre of rotation than the datum.
    pub rotates_about_datum: bool,
    /// About the datum.
    pub mirror: bool,
    pub tilt: bool,
    /// It can keep the tool's tip in place while it turns the rotary axes to a tilted plane.
    pub aligns_about_tip: bool,
    pub tool_tip: bool,
    pub reference_points: u8,
    /// Only X, Y and Z go there.
    pub homes_linear_axes: bool,
    /// Only the tool axis does.
    pub homes_tool_axis: bool,
    pub lacks_machine_moves: bool,
    pub machine_moves_at_feed: bool,
    pub tool_change: bool,
    /// Length and radius offsets are named by number, not taken from the tool.
    pub offset_registers: bool,
    pub compensation: bool,
    pub compensation_starts_on_arcs: bool,
    /// The move that switches compensation on meets the contour as at any corner, and does not end at right
    /// angles to it.
    pub enters_by_corner: bool,
    /// Compensation may see only one block beyond the next.
    pub short_look_ahead: bool,
    /// Under compensation it takes no change of length, plane, path mode or offset table.
    pub rigid_under_compensation: bool,
    pub feed_per_revolution: bool,
    pub orientation: Orientation,
    /// It can be told to blend corners, and within which tolerance.
    pub blending: bool,
    pub blending_tolerance: bool,
    pub lacks_exact_stop: bool,
    /// Its writer takes a [`Polyline`](crate::ir::Polyline) whole.
    pub polylines: bool,
    pub lacks_optional_stop: bool,
    /// On many machines the spindle does not start again by itself after a program stop.
    pub stop_ends_spindle: bool,
    pub lacks_inverse_time: bool,
    pub lacks_mist: bool,
    pub threads: bool,
    /// A rigid-tapping move, in and out again.
    pub tapping_moves: bool,
    pub rigid_tapping_holes: bool,
    pub holes: Vec<HoleKind>,
    pub holes_with_dwell: Vec<HoleKind>,
    /// These return to the starting height at the feed, not at rapid.
    pub holes_feeding_to_start: Vec<HoleKind>,
    /// For a control that stores a cycle and calls it.
    #[serde(skip)]
    pub fixed_cycles: Option<CycleWriter>,
    /// A call needs no more than the stored definition.
    pub defines_ahead: bool,
    pub cycles_end_at_clearance: bool,
    /// Those of the control that a program is written for, or compared with.
    #[serde(skip)]
    pub habits: Habits,

    pub speed_limit: SpeedLimit,
    /// A tool change leaves the spindle turning.
    pub turret: bool,
    /// Each feed word comes with its mode.
    pub feed_with_mode: bool,
    /// A thread's pitch can be given along an axis, not only along the path.
    pub pitch_along_axis: bool,
    /// It is always given along the axis that moves further.
    pub pitch_along_longer_axis: bool,
    pub thread_angle: bool,
    /// Under a feed per revolution, a dwell may count revolutions.
    pub dwell_follows_feed: bool,
    /// Each tool has one offset, which cannot be cancelled.
    pub offset_with_tool: bool,
    pub lacks_preset: bool,
    /// It solves open elements, chamfers and roundings just as the source's control does.
    pub sketches: bool,
    /// It has a header, a tool list and named contours.
    pub declarations: bool,
    #[serde(skip)]
    pub cycles: Option<TurningWriter>,
}

/// How a control takes an arc that moves a further axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Helix {
    #[default]
    ByEndPoint,
    /// By the angle that it turns, as it does a whole circle.
    ByAngle,
    /// Not at all, nor any arc outside the working plane.
    AsLines,
}

/// How a control limits its spindle speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::enum_variant_names, reason = "the names are values in the tables")]
pub(crate) enum SpeedLimit {
    #[default]
    NoSurfaceSpeed,
    /// As a word of the block that sets the surface speed.
    WithSurfaceSpeed,
    OnSurfaceSpeed,
    OnAnySpeed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Flow {
    /// No variables, calls or loops.
    #[default]
    None,
    /// Calls and counted repeats, but no variables.
    Calls,
    /// Jumps and counted repeats.
    Labels,
    /// Jumps and `While`.
    Jumps,
    /// Conditions and loops, but no jumps.
    Structured,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Orientation {
    #[default]
    None,
    /// To the one angle that the builder has set.
    Fixed,
    AnyAngle,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Numbers {
    pub mm_decimals: u8,
    pub inch_decimals: u8,
    /// How far the two radii of a written arc may differ, in millimetres.
    pub arc_mismatch: f64,
    /// In millimetres.
    pub largest_radius: f64,
    /// In millimetres.
    pub largest_length: f64,
    /// The result of a formula is rounded to the last decimal before the control moves by it.
    #[serde(default)]
    pub rounds_formulas: bool,
    /// The decimals are those of a diameter.
    #[serde(default)]
    pub diameters: bool,
}

/// How far lines that stand in for an arc may stray from it, in millimetres.
pub(crate) const CHORD_ERROR: f64 = 0.0005;

impl Numbers {
    pub fn decimals(self, units: Units) -> u8 {
        if units == Units::Mm { self.mm_decimals } else { self.inch_decimals }
    }

    pub fn grid(self, units: Units) -> Grid {
        Grid {
            step: 10f64.powi(-i32::from(self.decimals(units))),
            halves_second: self.diameters,
            mismatch: self.arc_mismatch / units.in_mm(),
            max_radius: self.largest_radius / units.in_mm(),
            chord_error: CHORD_ERROR / units.in_mm(),
        }
    }
}

impl Abilities {
    /// The ideal machine of a run: every move and state, but no cycle or transform.
    pub fn of_interpreter() -> Self {
        Self {
            axes: Axis::ALL.into_iter().map(Axis::letter).collect(),
            skip_switches: u8::MAX,
            polylines: true,
            mixed_increments: true,
            many_turns: true,
            work_offsets: u32::MAX,
            clears_preset: true,
            reference_points: u8::MAX,
            machine_moves_at_feed: true,
            tool_change: true,
            offset_registers: true,
            compensation: true,
            compensation_starts_on_arcs: true,
            feed_per_revolution: true,
            orientation: Orientation::AnyAngle,
            threads: true,
            speed_limit: SpeedLimit::WithSurfaceSpeed,
            turret: true,
            thread_angle: true,
            tilt: true,
            aligns_about_tip: true,
            tool_tip: true,
            ..Self::default()
        }
    }
}
