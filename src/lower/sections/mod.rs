//! Making each tool's section of a lowered program safe to start and to leave.
//!
//! The tool retracts before each change and at the end, with spindle and coolant off. Behind a change, the modes
//! that the section takes over are said again.

mod modes;
mod restart;

use std::collections::BTreeMap;

use modes::Modes;

use super::Target;
use crate::code::Code;
use crate::ir::{
    Axis, AxisSet, Coolant, Kind, Motion, Notice, Offsets, Plane, Program, Register, Statement, Units,
};
use crate::options::{Function, Options};

/// How many statements are searched for the moves that follow a tool change.
const LOOK_AHEAD: usize = 200;

/// Whether `kind` cuts, or moves the tool axis.
fn needs_length(kind: &Kind) -> bool {
    kind.moves_plainly(Axis::Z) || (kind.moves() && !matches!(kind, Kind::Move(Motion::Rapid, _)))
}

/// The changes to one routine, by the index of a statement.
#[derive(Default)]
struct Edits {
    in_front: BTreeMap<usize, Vec<Statement>>,
    removed: Vec<usize>,
}

struct Sections<'a> {
    program: &'a Program,
    target: &'a Target<'a>,
    options: &'a Options,
    /// The tool axis is Z throughout, or the machine is a lathe.
    knows_way_out: bool,
    edits: Vec<Edits>,
    has_noted_retract: bool,
}

pub(super) fn separate(program: &mut Program, target: &Target<'_>, options: &Options) {
    let (can, is_turning) = (target.capabilities, program.behaviour.turning);
    // A program for the same family keeps its programmer's way. A CNC 432 retracts by itself at M6. A LinuxCNC lathe
    // has its reference point at the machine's zero until it is set, and that may be the chuck.
    if target.same_family
        || !can.tools.tool_change
        || can.moves.reference_points == 0
        || is_turning != can.tools.turret
    {
        return;
    }
    let changes_tools = program.has(|kind| matches!(kind, Kind::ChangeTool(_)));
    let lacks_length =
        program.behaviour.mills_with_tool_offsets() && target.behaviour.offsets == Offsets::Named;
    if !changes_tools && !lacks_length {
        return;
    }
    let is_sideways = program.behaviour.plane_is_tool_axis
        && program.has(|kind| matches!(kind, Kind::Plane(plane) if *plane != Plane::XY));
    let mut sections = Sections {
        program,
        target,
        options,
        knows_way_out: is_turning || !is_sideways,
        edits: program.routines.iter().map(|_| Edits::default()).collect(),
        has_noted_retract: false,
    };
    let mut wants_length = lacks_length;
    for (at, modes) in modes::survey(program).into_iter().collect::<BTreeMap<_, _>>() {
        let statement = sections.statement(at);
        match statement.kind {
            Kind::ChangeTool(_) | Kind::End
                if statement.skip != 0 || options.target.retract == Some(false) => {}
            Kind::ChangeTool(_) => sections.change_tool(at, &modes),
            Kind::End if changes_tools => sections.end(at, &modes),
            Kind::End => {}
            _ if wants_length && modes.has_no_tool() => wants_length = sections.move_without_tool(at, &modes),
            _ => {}
        }
    }
    let edits = sections.edits;
    for (routine, Edits { mut in_front, removed }) in program.routines.iter_mut().zip(edits) {
        if in_front.is_empty() {
            continue;
        }
        let old = std::mem::take(&mut routine.body);
        routine.body.reserve(old.len() + in_front.values().map(Vec::len).sum::<usize>());
        for (index, statement) in old.into_iter().enumerate() {
            if let Some(entry) = in_front.first_entry().filter(|entry| *entry.key() == index) {
                routine.body.extend(entry.remove());
            }
            if removed.binary_search(&index).is_err() {
                routine.body.push(statement);
            }
        }
        routine.body.extend(in_front.into_values().flatten());
    }
}

impl<'a> Sections<'a> {
    fn body(&self, routine: usize) -> &'a [Statement] {
        &self.program.routines[routine].body
    }

    fn statement(&self, (routine, index): (usize, usize)) -> &'a Statement {
        &self.body(routine)[index]
    }

    /// Puts `kinds` in front of statement `index`, as part of the block `at`.
    fn insert(&mut self, at: (usize, usize), index: usize, kinds: impl IntoIterator<Item = Kind>) {
        let statement = self.statement(at);
        let first_move = match &statement.kind {
            Kind::Polyline(polyline) => polyline.moves(statement.skip).next(),
            _ => None,
        };
        let block = first_move.as_ref().unwrap_or(statement);
        self.edits[at.0]
            .in_front
            .entry(index)
            .or_default()
            .extend(kinds.into_iter().map(|kind| block.with(kind)));
    }

    /// The one that takes the tool off the work goes first.
    fn retract_axes(&self) -> &'static [Axis] {
        if self.program.behaviour.turning { &[Axis::X, Axis::Z] } else { &[Axis::Z] }
    }

    fn can_retract(&self, modes: &Modes) -> bool {
        self.knows_way_out
            && modes.allow_reference_move()
            && (self.program.behaviour.turning || modes.plane == Some(Plane::XY))
    }

    fn retract(&mut self) -> Vec<Kind> {
        let mut units = self.program.statements().filter_map(|statement| match statement.kind {
            Kind::Units(units) => Some(units),
            _ => None,
        });
        let (reference, first) = (&self.program.setup.reference, self.program.starting_units());
        let is_stated = reference.0.iter().any(Option::is_some) && units.all(|units: Units| units == first);
        let moves = self.retract_axes().iter().map(|&axis| {
            let axes = AxisSet::of([axis]);
            let stated = reference.coordinates(axes, first).filter(|_| is_stated);
            stated.map_or(Kind::Home(1, axes), |to| Kind::MachineMove(Motion::Rapid, to))
        });
        let way = match (self.program.behaviour.turning, self.target.capabilities.moves.homes_tool_axis) {
            (true, _) => "in X and then in Z to the first reference point",
            (_, true) if !is_stated => "in Z to the end of its travel",
            _ => "in Z to the first reference point",
        };
        let note = Notice::remark(
            Code::AddedRetract,
            format!("the tool retracts {way} before a change and at the end"),
        );
        let is_first = !std::mem::replace(&mut self.has_noted_retract, true);
        is_first.then(|| note.into()).into_iter().chain(moves).collect()
    }

    /// The profile's own codes for the coolant have left no trace of when it is on.
    fn knows_coolant(&self) -> bool {
        let names = [Function::FLOOD, Function::MIST, Function::COOLANT_OFF];
        !names.iter().any(|&name| self.options.target.m_codes.contains_key(name))
    }

    fn change_tool(&mut self, at: (usize, usize), modes: &Modes) {
        let (body, change) = (self.body(at.0), self.statement(at));
        let Kind::ChangeTool(call) = &change.kind else { return };
        let tool = call.number.as_ref().and_then(|number| number.number());
        let may_be_loaded =
            modes.tools.as_ref().zip(tool).is_none_or(|(tools, tool)| tools.contains(&(tool as u32)));
        // Such a call may change nothing, and the next move may count on that.
        let source = &self.program.behaviour;
        if may_be_loaded
            && (source.turning || source.skips_loaded_tool || self.target.behaviour.skips_loaded_tool)
        {
            return;
        }
        // The writers put these into the block of the change.
        let belongs = |statement: &&Statement| {
            statement.span == change.span
                && !statement.kind.moves()
                && matches!(
                    statement.kind,
                    Kind::Plane(_) | Kind::SelectTool(_) | Kind::Vendor(_) | Kind::Comment(_)
                )
        };
        let start = at.1 - body[..at.1].iter().rev().take_while(belongs).count();
        let stops_coolant = self.knows_coolant() && modes.coolant.is_some_and(|on| on != [false; 2]);
        if stops_coolant {
            let stops_spindle = start > 0 && body[start - 1] == change.with(Kind::Spindle(None));
            self.insert(at, start - usize::from(stops_spindle), [Kind::Coolant(Coolant::Off)]);
        }
        let has_position = self.program.setup.change_position.0.iter().any(Option::is_some);
        if !modes.is_retracted && !has_position {
            let axes = AxisSet::of(self.retract_axes().iter().copied());
            let obstacle = if !self.can_retract(modes) {
                Some("a mode is on under which its direction is in doubt")
            } else if self.program.behaviour.turning && !modes.is_clear {
                Some("the tool may still be in the work")
            } else {
                self.counts_on_position(&body[at.1 + 1..], axes)
                    .then_some("the next move starts where the tool stands")
            };
            let kinds = obstacle.map_or_else(
                || self.retract(),
                |why| {
                    let message = format!("no retract is added before a tool change, because {why}");
                    vec![
                        Notice::remark(Code::SetUp, message)
                            .next_step("check where this change is made")
                            .into(),
                    ]
                },
            );
            self.insert(at, start, kinds);
        }
        if !modes.has_no_tool() || stops_coolant {
            let names_offsets = self.target.behaviour.offsets == Offsets::Named;
            for (index, kind) in restart::restatements(&body[at.1 + 1..], modes, stops_coolant, names_offsets)
            {
                self.insert(at, at.1 + 1 + index, [kind]);
            }
        }
    }

    fn end(&mut self, at: (usize, usize), modes: &Modes) {
        if modes.is_retracted || !modes.is_clear || !self.can_retract(modes) {
            return;
        }
        let coolant = (self.knows_coolant() && modes.coolant != Some([false; 2]))
            .then_some(Kind::Coolant(Coolant::Off));
        let spindle = (modes.spindle != Some(None)).then_some(Kind::Spindle(None));
        let retract = self.retract();
        self.insert(at, at.1, coolant.into_iter().chain(spindle).chain(retract));
    }

    /// Sees to a move of the tool axis before the first tool call. The source's control has the length of the tool
    /// in its spindle there, and the target has none. Says whether a later such move needs the same.
    fn move_without_tool(&mut self, at: (usize, usize), modes: &Modes) -> bool {
        if !self.target.capabilities.tools.offset_registers {
            self.insert(at, at.1, [Kind::ToolLength(Some(Register::OfTool))]);
            return false;
        }
        let rest = &self.body(at.0)[at.1..];
        let is_lift = |kind: &Kind| matches!(kind, Kind::Move(Motion::Rapid, to) if to.axes() == AxisSet::of([Axis::Z]) && to.incremental_axes().is_empty());
        let ends_approach = |statement: &&Statement| {
            let kind = &statement.kind;
            statement.skip != 0
                || kind.is_flow()
                || matches!(kind, Kind::ChangeTool(_))
                || (needs_length(kind) && !is_lift(kind))
        };
        let leads_to_change = rest
            .iter()
            .take(LOOK_AHEAD)
            .find(ends_approach)
            .is_some_and(|next| next.skip == 0 && matches!(next.kind, Kind::ChangeTool(_)));
        if leads_to_change && self.can_retract(modes) {
            let retract = self.retract();
            self.insert(at, at.1, retract);
            self.edits[at.0].removed.push(at.1);
            return true;
        }
        let message = "no tool has been called, so the target makes this move without a length offset";
        self.insert(
            at,
            at.1,
            [Notice::caution(Code::Unstated, message).next_step("call the tool before this block").into()],
        );
        false
    }

    /// Whether `section` cuts, or moves by a distance, before a rapid has given each of `axes` a coordinate.
    fn counts_on_position(&self, section: &'a [Statement], mut axes: AxisSet) -> bool {
        let is_turning = self.program.behaviour.turning;
        let mut stack = vec![section.iter()];
        for _ in 0..LOOK_AHEAD {
            let Some(routine) = stack.last_mut() else { break };
            let Some(statement) = routine.next() else { break };
            let named = match &statement.kind {
                Kind::Move(Motion::Rapid, to) if !to.incremental_axes().meets(axes) => to.axes(),
                Kind::MachineMove(_, to) => to.axes(),
                Kind::Home(_, homed) => *homed,
                Kind::ChangeTool(_) | Kind::End => return false,
                Kind::Hole(hole) => return is_turning || hole.incremental,
                Kind::CallCycle(_) | Kind::Pattern(_) | Kind::LiftForCycle => return is_turning,
                kind if kind.moves() => return true,
                Kind::Return => {
                    stack.pop();
                    continue;
                }
                kind @ Kind::Call(_) => {
                    let Some(called) = kind.routine() else { break };
                    stack.push(self.body(called).iter());
                    continue;
                }
                Kind::Jump(..) => break,
                _ => continue,
            };
            axes = axes.minus(named);
            if axes.is_empty() {
                return false;
            }
        }
        // A mill's tool change goes up in any case.
        is_turning
    }
}
