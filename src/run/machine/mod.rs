//! Solving statements into those that a given control can say.
//!
//! For a run, that control is an ideal one with no cycles or transforms, and all values are numbers. For
//! lowering it is the target, and values may be formulas. Both therefore share every line of geometry.

mod arcs;
mod boring;
mod contour;
mod drilling;
mod element;
mod emit;
mod free;
mod holes;
mod kept;
mod lathe;
mod lead;
mod lines;
mod milling;
mod modes;
mod native;
mod pattern;
mod pecking;
mod polyline;
mod shift;
mod sketch;
mod speed;
mod spelled;
mod state;
mod tilt;
mod tools;
mod tracing;
mod transform;

use std::collections::BTreeSet;
use std::rc::Rc;

pub(crate) use drilling::CycleBody;
pub(crate) use pecking::OWN_GAP;
pub(crate) use spelled::{CallSite, CycleWriter};
use state::Slot;
pub(crate) use state::State;

use crate::code::Code;
use crate::control::Capabilities;
use crate::expand::value::Value;
use crate::geometry::grid::Grid;
use crate::ir::{
    AxisSet, Behaviour, Effect, Expr, Fault, Kind, Notice, Plane, Polyline, Program, Span, Statement, Units,
    Variable,
};
use crate::options::Options;

/// The moves that cycles, patterns and loops may add to those of a program's own blocks.
pub(crate) const MAX_EXPANSION: usize = 3_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Finding the faults of a program.
    Check,
    /// Comparing toolpaths. Both programs must lose track of the position at the same places, so a refused
    /// block, which only the source knows of, changes nothing.
    Compare,
    /// Writing for the dialect of this name.
    Lower(&'static str),
}

pub(crate) struct Machine<'a> {
    capabilities: Capabilities,
    options: &'a Options,
    behaviour: Behaviour,
    adapts: bool,
    pub habits: Behaviour,
    pub fixed_cycles: Option<CycleWriter>,
    pub turning_cycles: Option<crate::expand::turning::TurningWriter>,
    purpose: Purpose,
    anchors: u64,
    /// The moves being written are passes that we have planned.
    makes_own_passes: bool,
    first_unit: Units,
    /// The unit of an output that can have only one.
    only_unit: Option<Units>,
    /// How many more moves it may work out.
    pub moves_left: usize,
    /// The helpers that the output keeps in variables.
    pub pinned: BTreeSet<Variable>,
    /// What each `Callee::Cycle` stands for.
    pub cycles: Vec<CycleBody>,
}

/// The machine at work on one statement.
struct Work<'w, 'a> {
    machine: &'w mut Machine<'a>,
    state: &'w mut State,
    out: &'w mut Vec<Statement>,
    span: Span,
    skip: u8,
}

impl<'a> Machine<'a> {
    pub fn new(
        capabilities: Capabilities,
        options: &'a Options,
        program: &Program,
        purpose: Purpose,
    ) -> Self {
        Self {
            capabilities,
            options,
            behaviour: program.behaviour,
            adapts: program.adapts,
            habits: Behaviour::default(),
            fixed_cycles: None,
            turning_cycles: None,
            purpose,
            anchors: 0,
            moves_left: 0,
            makes_own_passes: false,
            first_unit: Units::Mm,
            only_unit: None,
            pinned: BTreeSet::new(),
            cycles: Vec::new(),
        }
    }

    /// For a run or a walk of `program`.
    pub fn allow_for(&mut self, program: &Program) {
        self.moves_left = MAX_EXPANSION + 8 * program.len();
        self.first_unit = program.starting_units();
    }

    pub fn start(&mut self) -> State {
        let mut state = State::at_start(&mut self.anchors);
        state.units = Some(self.first_unit);
        state
    }

    /// What the output must assign before its first block.
    pub fn starting_values(&self) -> impl Iterator<Item = Kind> {
        let pinned = Slot::all().iter().filter(|(slot, _)| self.pinned.contains(slot));
        pinned.map(|(slot, start)| Kind::assign(slot.clone(), Expr::Number(*start)))
    }

    pub fn resume(&mut self, state: &mut State) {
        state.resume(&mut self.anchors);
    }

    pub fn change_scope(&mut self, state: &mut State) {
        state.renew(&mut self.anchors, |variable| matches!(variable, Variable::Local(_)));
    }

    /// For a statement that could not be run.
    pub fn lose_track(&mut self, state: &mut State) {
        state.forget(AxisSet::ALL, &mut self.anchors);
        (state.pending, state.open) = (None, None);
    }

    /// The polyline of `statement`, if its moves must be stepped one by one.
    pub fn must_unfold<'s>(&mut self, state: &mut State, statement: &'s Statement) -> Option<&'s Polyline> {
        let Kind::Polyline(polyline) = &statement.kind else { return None };
        let work =
            Work { machine: self, state, out: &mut Vec::new(), span: statement.span, skip: statement.skip };
        (!work.takes_whole(polyline)).then_some(polyline)
    }

    /// Pushes what stands for `statement`; on a fault, nothing. Ask [`Self::must_unfold`] first.
    pub fn step(
        &mut self,
        state: &mut State,
        statement: &Statement,
        out: &mut Vec<Statement>,
    ) -> Result<(), Fault> {
        let pushed = out.len();
        let mut work = Work { machine: self, state, out, span: statement.span, skip: statement.skip };
        let was_open = work.state.open.is_some();
        let Err(fault) = work.dispatch(&statement.kind) else { return Ok(()) };
        if was_open {
            self.lose_track(state);
        }
        if fault.subject.is_some() {
            // The fault lies with the corner or approach before; this statement still sets the position.
            state.pending = None;
            let _ = self.step(state, statement, out);
        } else if statement.kind.moves() {
            self.lose_track(state);
        }
        out.truncate(pushed);
        Err(fault.about(statement.subject()).into())
    }
}

impl Work<'_, '_> {
    /// Runs `kind`, unless an element before it is not finished yet.
    fn dispatch(&mut self, kind: &Kind) -> Result<(), Fault> {
        match (&self.state.open, &self.state.pending) {
            (Some(open), _) if matches!(open[0].kind, Kind::Free(_)) => self.while_free(kind),
            (Some(_), _) => self.while_open(kind),
            (_, Some(_)) => self.while_pending(kind),
            _ => self.run(kind),
        }
    }

    fn run(&mut self, kind: &Kind) -> Result<(), Fault> {
        if self.skip > self.machine.capabilities.flow.skip_switches && !kind.is_text() {
            let message = "the target has no such block-skip switch, so this block would always run";
            return Err(Notice::refusal(Code::TargetLacks, message).into());
        }
        match kind {
            Kind::Move(motion, to) => self.plain_move(*motion, to),
            Kind::Polyline(polyline) => self.polyline(polyline),
            Kind::Element(element) => self.element(element),
            Kind::Sketch(sketch) => self.sketch(sketch),
            Kind::Free(_) => self.while_free(kind),
            Kind::Spline(spline) => self.spline(spline),
            Kind::AlignTool { keeps_tip } => self.align_tool(*keeps_tip),
            Kind::ToolTip(is_on) => self.tool_tip(*is_on),
            Kind::Turning(cycle) => self.turning(cycle),
            Kind::Pole(centre) => self.set_pole(centre),
            Kind::Thread(thread) => self.thread(thread),
            Kind::Transform(transform) => self.transform(transform),
            Kind::Compensation(side, register) => self.compensation(*side, register),
            Kind::ChangeTool(change) => self.change_tool(change),
            Kind::CallCycle(condition) => self.call_cycle(condition.as_ref()),
            Kind::LiftForCycle => self.lift_for_cycle(),
            Kind::Pattern(pattern) => self.pattern(pattern),
            _ => self.mode(kind),
        }
    }

    fn push(&mut self, kind: impl Into<Kind>) {
        self.out.push(Statement { span: self.span, skip: self.skip, kind: kind.into() });
    }

    /// Pushes `kind` as it is, but for the helpers whose values are known.
    fn pass(&mut self, kind: &Kind) {
        self.push(self.with_helpers(kind));
    }

    fn with_helpers(&self, kind: &Kind) -> Kind {
        let mut kind = kind.clone();
        if !kind.is_plain() {
            kind.visit(&mut |formula| *formula = self.formula(formula));
        }
        kind
    }

    fn formula(&self, formula: &Expr) -> Expr {
        formula.substitute(&mut |variable| self.state.helpers.get(variable).map(Value::expr))
    }

    fn value(&self, formula: &Expr) -> Value {
        formula.number().map_or_else(|| Value::of(&self.formula(formula)), Value::from)
    }

    fn number(&self, formula: &Expr, what: &str) -> Result<f64, Fault> {
        agreed(self.value(formula).number(), what)
    }

    fn set(&mut self, slot: Slot, value: Value) {
        self.set_helper(slot.variable(), value);
    }

    fn set_helper(&mut self, helper: &Variable, value: Value) {
        if self.machine.pinned.contains(helper) {
            self.push(Kind::assign(helper.clone(), value.expr()));
        }
        // Nothing can be known in terms of a helper whose value was known.
        if !self.state.helpers.contains_key(helper) {
            self.state.renew(&mut self.machine.anchors, |variable| variable == helper);
        }
        let helpers = Rc::make_mut(&mut self.state.helpers);
        if value.mentions(|variable| variable == helper) || value.is_unwieldy() {
            helpers.remove(helper);
        } else if let Some(known) = helpers.get_mut(helper) {
            *known = value;
        } else {
            helpers.insert(helper.clone(), value);
        }
    }

    fn notice(&mut self, notice: &Notice) {
        if notice.effect == Effect::Moved && self.machine.purpose != Purpose::Compare {
            self.forget(AxisSet::ALL);
        }
        self.push(notice.clone());
    }

    fn forget(&mut self, axes: AxisSet) {
        self.state.forget(axes, &mut self.machine.anchors);
    }

    fn count_move(&mut self) -> Result<(), Fault> {
        self.machine.moves_left =
            self.machine.moves_left.checked_sub(1).ok_or_else(|| Notice::too_large(MAX_EXPANSION))?;
        Ok(())
    }

    fn is_lowering(&self) -> bool {
        matches!(self.machine.purpose, Purpose::Lower(_))
    }

    fn plane(&self) -> Result<Plane, Fault> {
        agreed(self.state.plane, "the working plane")
    }

    /// Whether the target would take a change of plane for one of the tool axis, and the source does not.
    fn keeps_tool_axis(&self) -> bool {
        self.machine.habits.plane_is_tool_axis && !self.machine.behaviour.plane_is_tool_axis
    }

    /// The plane that the target works in.
    fn tool_plane(&self) -> Result<Plane, Fault> {
        if self.keeps_tool_axis() { Ok(Plane::XY) } else { self.plane() }
    }

    fn units(&self) -> Result<Units, Fault> {
        agreed(self.state.units, "the unit")
    }

    fn numbers(&self) -> Option<crate::control::Numbers> {
        self.is_lowering().then_some(self.machine.capabilities.moves.numbers)
    }

    fn grid(&self) -> Result<Option<Grid>, Fault> {
        self.numbers().map(|numbers| Ok(numbers.grid(self.units()?))).transpose()
    }
}

fn agreed<T>(value: Option<T>, what: &str) -> Result<T, Fault> {
    value.ok_or_else(|| Notice::needs_numbers(what).into())
}

fn refused<T>(code: Code, message: impl Into<String>) -> Result<T, Fault> {
    Err(Notice::refusal(code, message).into())
}
