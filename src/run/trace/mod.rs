//! Running a program: a stream of events, and the faults met on the way.

mod moves;
mod settings;
mod stream;

use std::borrow::Cow;
use std::collections::{HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use super::event::{Action, Event, EventKind, ModalState, Place, Rate, Segment};
use super::flow::{Flow, Step, Switches};
use super::machine::{Machine, Purpose, State};
use crate::code::Code;
use crate::control::{Capabilities, Numbers};
use crate::ir::{
    Axis, AxisSet, Behaviour, Coord, Coordinates, Effect, Expr, Fault, Kind, Motion, Notice, Passes, Plane,
    Polyline, Program, Reach, Span, Statement, Subject, Units, VendorBlock, is_stop_mark,
};
use crate::options::Options;

#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub options: &'a Options,
    pub purpose: Purpose,
    pub root: usize,
    pub skipping: Switches,
    /// For a comparison with a control that has no tool change and no subprograms.
    pub ignores_tools: bool,
    /// Increments are rounded as this control rounds them.
    pub rounding: Option<Numbers>,
    /// Speeds, feeds and offsets count only as far as this control can be told them.
    pub judged_by: Option<Behaviour>,
}

impl<'a> Setup<'a> {
    pub fn new(options: &'a Options, purpose: Purpose) -> Self {
        Self {
            options,
            purpose,
            root: 0,
            skipping: Switches::None,
            ignores_tools: false,
            rounding: None,
            judged_by: None,
        }
    }

    fn habits(&self) -> Behaviour {
        self.judged_by.unwrap_or_default()
    }
}

pub(crate) struct Trace<'a> {
    setup: Setup<'a>,
    pub flow: Flow<'a>,
    machine: Machine<'a>,
    state: State,
    solved: Vec<Statement>,
    events: VecDeque<Event>,
    /// It comes behind `events`. With it, how many of its moves are done.
    polyline: Option<(Arc<Polyline>, usize)>,
    at: Place,
    known: AxisSet,
    units: Units,
    plane: Plane,
    modes: Rc<ModalState>,
    own_stop: Option<Span>,
    behaviour: Behaviour,
    is_called: bool,
    tool: Option<f64>,
    /// One for each statement at fault. A comparison ends at the first.
    pub faults: Vec<Fault>,
    at_fault: HashSet<Option<Subject>>,
    /// Whether the run has passed a refused block.
    pub passed_refusal: bool,
}

/// The flow leaves only numbers.
fn number(formula: &Expr) -> f64 {
    formula.number().unwrap_or_default()
}

impl<'a> Trace<'a> {
    pub fn new(program: &'a Program, setup: Setup<'a>) -> Self {
        let capabilities = interpreter();
        let is_called =
            if setup.purpose == Purpose::Check { program.is_called(setup.root) } else { program.is_called };
        let mut machine = Machine::new(capabilities, setup.options, program, setup.purpose);
        machine.habits = setup.habits();
        machine.allow_for(program);
        let mut trace = Self {
            setup,
            flow: Flow::new(program, is_called, setup.root, setup.skipping, setup.options),
            state: machine.start(),
            machine,
            solved: Vec::new(),
            events: VecDeque::new(),
            polyline: None,
            at: Place::default(),
            known: AxisSet::default(),
            units: program.starting_units(),
            plane: Plane::XY,
            modes: Rc::default(),
            own_stop: None,
            behaviour: program.behaviour,
            is_called,
            tool: None,
            faults: Vec::new(),
            at_fault: HashSet::new(),
            passed_refusal: false,
        };
        // Some dialects say it once for the whole file, so a subprogram that is run alone needs it too.
        if program.behaviour.turning && setup.root > 0 {
            trace.follow(Step::Act(Cow::Owned(Statement::new(Span::default(), Kind::Plane(Plane::ZX)))));
        }
        trace
    }

    fn record(&mut self, fault: Fault) {
        if self.at_fault.insert(fault.subject) {
            self.faults.push(fault);
        }
    }

    fn follow(&mut self, step: Step<'_>) {
        match step {
            Step::Act(mut statement) => {
                if let Some(polyline) = self.machine.must_unfold(&mut self.state, &statement) {
                    return polyline
                        .moves(statement.skip)
                        .for_each(|block| self.follow(Step::Act(Cow::Owned(block))));
                }
                if let (Some(numbers), Kind::Move(_, to)) = (self.setup.rounding, &statement.kind)
                    && !to.incremental_axes().is_empty()
                {
                    let round = |axis: Axis, coord: Coord| Coord {
                        value: numbers
                            .grid(self.units)
                            .along(axis == Axis::X)
                            .round(number(&coord.value))
                            .into(),
                        ..coord
                    };
                    let rounded: Coordinates =
                        to.iter().map(|(axis, coord)| (axis, round(axis, coord))).collect();
                    if let Kind::Move(_, to) = &mut statement.to_mut().kind {
                        *to = rounded;
                    }
                }
                let mut solved = std::mem::take(&mut self.solved);
                if let Err(fault) = self.machine.step(&mut self.state, &statement, &mut solved) {
                    self.record(fault);
                }
                solved.drain(..).for_each(|done| self.act(&done, &statement));
                self.solved = solved;
            }
            Step::Fault(fault) | Step::Halt(fault) => {
                self.machine.lose_track(&mut self.state);
                self.record(fault);
            }
            Step::Blind(statement) if self.is_called && self.setup.purpose == Purpose::Compare => {
                let notice =
                    Notice::remark(Code::Unverified, "this block uses a value that the caller gives");
                self.record(notice.about(statement.subject()).into());
            }
            Step::Blind(statement) => match statement.kind {
                Kind::Feed(_) => self.change().feed.set(f64::NAN, statement.span),
                _ => self.machine.lose_track(&mut self.state),
            },
        }
    }

    fn change(&mut self) -> &mut ModalState {
        Rc::make_mut(&mut self.modes)
    }

    fn event(&mut self, span: Span, what: EventKind) {
        self.events.push_back(Event { span, kind: what, modes: self.modes.clone() });
    }

    fn action(&mut self, span: Span, name: impl Into<String>, values: impl IntoIterator<Item = (char, f64)>) {
        self.event(
            span,
            EventKind::Action(Action { name: name.into(), values: values.into_iter().collect() }),
        );
    }

    fn metric(&self, axis: Axis, coord: &Coord) -> f64 {
        number(&coord.value) * if axis.is_rotary() { 1.0 } else { self.units.in_mm() }
    }

    fn words(&self, to: &Coordinates) -> Vec<(char, f64)> {
        to.iter().map(|(axis, coord)| (axis.letter(), self.metric(axis, &coord))).collect()
    }

    fn forget(&mut self, axes: AxisSet) {
        self.known = self.known.minus(axes);
        axes.iter().for_each(|axis| self.at[axis as usize] = 0.0);
    }

    /// `solved` is one of the statements that the machine has made of `source`.
    fn act(&mut self, solved: &Statement, source: &Statement) {
        let span = solved.span;
        let cuts = matches!(solved.kind, Kind::Move(Motion::Feed, _) | Kind::Element(_));
        if cuts && self.modes.feed.value == 0.0 && !self.is_called {
            if self.setup.purpose == Purpose::Check {
                let notice = Notice::caution(Code::NoFeed, "the tool cuts, but no feed has been programmed");
                self.record(notice.about(source.subject()).into());
            }
            // That has been reported, unless a comparison starts in a subprogram, whose caller sets the feed.
            if self.setup.purpose == Purpose::Check || self.setup.root == 0 {
                self.change().feed.value = f64::NAN;
            }
        }
        match &solved.kind {
            Kind::Move(motion, to) => {
                let mut segment = self.segment(*motion, to);
                if *motion == Motion::Unknown {
                    self.forget(to.axes());
                    (segment.from, segment.to, segment.blind) = (self.at, self.at, to.axes());
                    segment.relative = segment.relative.union(to.axes());
                }
                self.event(span, EventKind::Move(segment));
            }
            Kind::Polyline(polyline) => self.polyline = Some((polyline.clone(), 0)),
            Kind::Element(element) => {
                let segment = self.arc(element);
                self.event(span, EventKind::Move(segment));
            }
            Kind::Thread(thread) => {
                let rate = Rate::Thread { pitch: number(&thread.pitch) * self.units.in_mm() };
                if !thread.angle.is_zero() {
                    self.action(span, "start of the thread at the angle", [('C', number(&thread.angle))]);
                }
                let segment = self.segment(Motion::Feed, &thread.to);
                self.event(span, EventKind::Move(Segment { rate, ..segment }));
            }
            Kind::MachineMove(motion, to) => {
                let rate = if *motion == Motion::Rapid { "rapid" } else { "feed move" };
                self.action(span, format!("{rate} to the machine position"), self.words(to));
                self.forget(to.axes());
            }
            Kind::Home(point, axes) => {
                let letters: String = axes.iter().map(Axis::letter).collect();
                self.action(span, format!("move of {letters} to reference point {point}"), []);
                self.forget(*axes);
            }
            Kind::Dwell(time) if number(time) > 0.0 => self.event(
                span,
                EventKind::Dwell(
                    number(time).max(self.setup.judged_by.map_or(0.0, |rules| rules.shortest_dwell)),
                ),
            ),
            Kind::Transform(transform) => self.transform(transform, span),
            Kind::ChangeTool(change) if !self.setup.ignores_tools => {
                self.tool = change.number.as_ref().map(number);
                let name = change.mounting.as_ref().and_then(|mounting| {
                    Some(format!(
                        "{}.{} ({})",
                        number(&mounting.station),
                        mounting.edge,
                        mounting.id.as_ref()?
                    ))
                });
                self.event(span, EventKind::Tool(self.tool, name));
                self.forget(AxisSet::ALL.minus(AxisSet::ROTARY));
            }
            Kind::Orient(angle) => self.action(span, "spindle orientation", [('R', number(angle))]),
            Kind::Comment(text) if is_stop_mark(text) => self.own_stop = Some(span),
            Kind::Stop if self.own_stop != Some(span) => {
                let before = self.modes.clone();
                if self.setup.habits().pauses_spindle {
                    self.change().spindle.value = None;
                }
                self.action(span, "program stop", []);
                self.modes = before;
            }
            Kind::AlignTool { .. } => {
                self.action(span, "turn of the rotary axes to the working plane", []);
                self.forget(AxisSet::ALL);
            }
            Kind::ToolTip(is_on) => self.change().tool_tip.set(*is_on, span),
            Kind::Return if !self.setup.ignores_tools && !self.setup.habits().end_returns => {
                self.action(span, "return to the caller, or to the start", [])
            }
            Kind::OptionalStop => self.action(span, "optional stop", []),
            Kind::Vendor(native) if !native.is_hint() => self.native(native, span),
            Kind::Removal(removal) => {
                self.event(span, EventKind::Removal(removal.clone()));
                if removal.as_ref().is_some_and(|removal| removal.passes == Passes::Unknown) {
                    self.forget(AxisSet::XYZ);
                }
            }
            Kind::Notice(notice) => {
                self.passed_refusal |= notice.refuses();
                // A block that is not understood may have set the feed.
                if notice.effect == Effect::Moved && self.setup.options.lints && self.modes.feed.value == 0.0
                {
                    self.change().feed.value = f64::NAN;
                }
            }
            kind => self.set_condition(kind, span),
        }
    }

    fn native(&mut self, native: &VendorBlock, span: Span) {
        let addresses: Vec<&str> = native.words.iter().map(|(address, _)| address.as_str()).collect();
        let letter = |address: &String| address.chars().next().unwrap_or_default();
        let name = match self.behaviour.turning {
            true => format!("{} with {:?}:", native.code, addresses.join(" ")),
            false => native.meaning.clone(),
        };
        self.action(span, name, native.words.iter().map(|(address, value)| (letter(address), number(value))));
        self.forget(native.lost_axes());
        // It may have set a feed of its own kind.
        let may_feed = addresses.contains(&"F") || native.reach == Reach::Everything;
        if may_feed && self.setup.purpose == Purpose::Check {
            self.change().feed.value = f64::NAN;
        }
    }
}

/// The ideal machine of a run: every move and state, but no cycle or transform.
fn interpreter() -> Capabilities {
    static ALL: std::sync::LazyLock<Capabilities> = std::sync::LazyLock::new(|| {
        toml::from_str(r#"
flow = { skip-switches = 255 }
frames = { work-offsets = 4294967295, preset = true, clears-preset = true, tilt = true, aligns-about-tip = true }
moves = { axes = "XYZABCUVW", polylines = true, mixed-increments = true, many-turns = true, reference-points = 255, machine-moves = true, machine-moves-at-feed = true, threads = true, thread-angle = true }
tools = { tool-change = true, offset-registers = true, compensation = true, compensation-starts-on-arcs = true, turret = true, tool-tip = true }
modes = { feed-per-revolution = true, inverse-time = true, orientation = "any-angle", speed-limit = "with-surface-speed", exact-stop = true, optional-stop = true, mist = true }
"#).expect("a built-in table is valid")
    });
    ALL.clone()
}
