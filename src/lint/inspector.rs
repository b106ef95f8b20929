//! Showing one run to all the rules that watch it.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Finding, allowance, compensation, fit, holes, paths, ranges, spindle, tools};
use crate::code::Code;
use crate::control::Requirements;
use crate::ir::{Axis, Behaviour, Effect, FixedCycle, Kind, Notice, Plane, Program, Span, Statement};
use crate::options::Options;
use crate::run::event::Event;
use crate::run::watch::Watch;

/// What the rules know in common, and what they have found.
pub(super) struct Scene<'a> {
    pub requirements: &'a Requirements,
    pub options: &'a Options,
    pub behaviour: Behaviour,
    pub plane: Plane,
    /// It never moves Z, and travels at feed with the beam off.
    pub is_laser: bool,
    /// The control wants a code for the length offset, and the program gives one somewhere.
    pub calls_up_lengths: bool,
    /// The drilling or milling cycle that was last defined.
    pub cycle: Option<Arc<FixedCycle>>,
    pub doing: Doing,
    reported: HashSet<(Span, Code)>,
    found: Vec<Finding>,
}

/// What the present events come of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Doing {
    Block,
    FixedCycle,
    LatheCycle,
}

impl Scene<'_> {
    pub fn report(&mut self, span: Span, code: Code, message: impl Into<String>) {
        if self.reported.insert((span, code)) {
            self.found.push((span, Notice::remark(code, message)));
        }
    }

    /// Reports what a conversion must warn of even if its source has it too.
    pub fn report_grave(&mut self, span: Span, code: Code, message: impl Into<String>) {
        if self.reported.insert((span, code)) {
            self.found.push((span, Notice::caution(code, message)));
        }
    }

    /// The one that the present events come of.
    pub fn running_cycle(&self) -> Option<&FixedCycle> {
        self.cycle.as_deref().filter(|_| self.doing == Doing::FixedCycle)
    }
}

/// One rule, or a small group that needs the same knowledge.
pub(super) trait Check {
    /// A statement with its values worked out, before the events that come of it.
    fn statement(&mut self, _scene: &mut Scene<'_>, _kind: &Kind, _span: Span) {}

    fn event(&mut self, _scene: &mut Scene<'_>, _event: &Event) {}

    /// A block that is not understood, or the caller of this file, may have changed anything.
    fn doubt(&mut self) {}

    fn finish(&mut self, _scene: &mut Scene<'_>) {}
}

/// A tuple, so that a million blocks cost no indirect calls.
type Checks = (
    spindle::Spindle,
    tools::Tools,
    compensation::Compensation,
    holes::Holes,
    paths::Paths,
    ranges::Ranges,
    allowance::Allowance,
    fit::Fit,
);

macro_rules! each {
    ($checks:expr, $method:ident($($argument:expr),*)) => {{
        $checks.0.$method($($argument),*);
        $checks.1.$method($($argument),*);
        $checks.2.$method($($argument),*);
        $checks.3.$method($($argument),*);
        $checks.4.$method($($argument),*);
        $checks.5.$method($($argument),*);
        $checks.6.$method($($argument),*);
        $checks.7.$method($($argument),*);
    }};
}

/// A program whose first length offset stands under G18 or G19 is for a machine with its tool along Y or X.
fn calls_up_length_along_z(program: &Program) -> bool {
    let mut plane = Plane::XY;
    let first = program.statements().find(|statement| {
        if let Kind::Plane(own) = statement.kind {
            plane = own;
        }
        matches!(statement.kind, Kind::ToolLength(Some(_)))
    });
    first.is_some() && (plane == Plane::XY || program.behaviour.turning)
}

pub(super) struct Inspector<'a> {
    scene: Scene<'a>,
    checks: Checks,
}

impl<'a> Inspector<'a> {
    pub fn new(program: &Program, root: usize, requirements: &'a Requirements, options: &'a Options) -> Self {
        let scene = Scene {
            requirements,
            options,
            behaviour: program.behaviour,
            plane: if program.behaviour.turning { Plane::ZX } else { Plane::XY },
            is_laser: requirements.drives_lasers
                && !program.has(|kind| kind.moves_plainly(Axis::Z))
                && program.has(|kind| matches!(kind, Kind::Spindle(Some(_)))),
            calls_up_lengths: requirements.length_by_code && calls_up_length_along_z(program),
            cycle: None,
            doing: Doing::Block,
            reported: HashSet::new(),
            found: Vec::new(),
        };
        let mut inspector = Self { scene, checks: Checks::default() };
        if program.is_called(root) {
            inspector.lose_track();
        }
        inspector
    }

    pub fn findings(mut self) -> Vec<Finding> {
        each!(self.checks, finish(&mut self.scene));
        self.scene.found
    }
}

impl Watch for Inspector<'_> {
    fn statement(&mut self, statement: &Statement) {
        self.scene.doing = Doing::Block;
        for kind in statement.kind.meant() {
            match kind {
                Kind::Plane(plane) => self.scene.plane = *plane,
                Kind::DefineCycle(cycle) => self.scene.cycle = Some(cycle.clone()),
                Kind::CallCycle(_) | Kind::Pattern(_) => self.scene.doing = Doing::FixedCycle,
                Kind::Turning(_) => self.scene.doing = Doing::LatheCycle,
                Kind::Notice(notice) if notice.effect == Effect::Moved => self.lose_track(),
                Kind::Vendor(vendor) if !vendor.is_hint() && !vendor.lost_axes().is_empty() => {
                    self.lose_track()
                }
                _ => {}
            }
            each!(self.checks, statement(&mut self.scene, kind, statement.span));
        }
    }

    fn lose_track(&mut self) {
        each!(self.checks, doubt());
    }

    fn event(&mut self, event: &Event) {
        each!(self.checks, event(&mut self.scene, event));
    }
}
