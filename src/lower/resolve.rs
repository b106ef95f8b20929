//! Walking a program through the stages, with what is known on all ways into each statement.

use std::collections::BTreeSet;

use super::stages::{Lowering, State};
use super::{Target, centre, share};
use crate::code::Code;
use crate::ir::rewrite::{self, Outcome, Pass, Place};
use crate::ir::{Callee, Fault, Kind, Notice, Program, Statement, Units, Variable};
use crate::options::Options;

pub(super) fn resolve(program: &Program, target: &Target<'_>, options: &Options) -> Result<Program, Fault> {
    let mut pinned: BTreeSet<Variable> = BTreeSet::new();
    // A helper that the output turns out to read must be assigned wherever it changes, which takes another walk.
    loop {
        let lowering = Lowering::new(program, target, options, pinned);
        let mut pass = Resolve { lowering, units: program.starting_units(), flawed: None };
        let start = pass.unreached();
        let Outcome { program: mut resolved, cut_short } = rewrite::rewrite(program, &mut pass, start);
        if let Some(span) = cut_short {
            let notice = Notice::refusal(
                Code::TargetLacks,
                "this call leads back to itself, or through too many others",
            );
            return Err(notice.about(Statement::new(span, Kind::call(Callee::Selected)).subject()).into());
        }
        share::place_cycles(&mut resolved, &pass.lowering.cycles, target.capabilities.flow.indirect_calls);
        let mut read: BTreeSet<Variable> = BTreeSet::new();
        resolved.statements().for_each(|statement| read.extend(statement.kind.variables()));
        read.retain(|variable| pass.is_unpinned(variable));
        if read.is_empty() {
            let starting =
                pass.lowering.starting_values().map(|kind| Statement::new(Default::default(), kind));
            resolved.routines[0].body.splice(..0, starting);
            if !pass.lowering.cutters.is_empty() {
                centre::offset(&mut resolved, program, &pass.lowering.cutters, &target.capabilities.moves);
            }
            return Ok(resolved);
        }
        pinned = pass.lowering.pinned;
        pinned.append(&mut read);
    }
}

struct Resolve<'a> {
    lowering: Lowering<'a>,
    /// Those that the program starts in.
    units: Units,
    /// During a merge attempt: whether the merged form would be worse than the separate ones.
    flawed: Option<bool>,
}

impl<'a> Resolve<'a> {
    fn solve(&mut self, state: &mut State<'a>, statement: &Statement, out: &mut Vec<Statement>) {
        let pushed = out.len();
        let result = state.step(&mut self.lowering, statement, out);
        if self.flawed == Some(false) {
            self.flawed =
                Some(result.is_err() || out[pushed..].iter().any(|solved| self.needs_new_helper(solved)));
        }
        if let Err(fault) = result {
            out.push(statement.with(Kind::Notice(fault)));
            if statement.kind.is_flow() {
                out.push(statement.clone());
            }
        }
    }

    fn is_unpinned(&self, variable: &Variable) -> bool {
        matches!(variable, Variable::Helper(_)) && !self.lowering.pinned.contains(variable)
    }

    fn needs_new_helper(&self, statement: &Statement) -> bool {
        match &statement.kind {
            Kind::Call(call) => {
                matches!(call.callee, Callee::Cycle(index) if self.lowering.cycles[index].here.iter().any(|part| self.needs_new_helper(part)))
            }
            kind => kind.reads(|variable| self.is_unpinned(variable)),
        }
    }
}

impl<'a> Pass for Resolve<'a> {
    type State = State<'a>;
    const MERGES: bool = true;

    fn join(&mut self, into: &mut State<'a>, other: &State<'a>) {
        into.join(other);
    }

    fn resume(&mut self, state: &mut State<'a>) {
        state.resume(&mut self.lowering);
    }

    fn unreached(&mut self) -> State<'a> {
        State::at_start(self.lowering.target.capabilities, self.units, &mut self.lowering)
    }

    fn change_scope(&mut self, state: &mut State<'a>) {
        state.change_scope(&mut self.lowering);
    }

    fn rewrite(&mut self, state: &mut State<'a>, statement: &Statement, _: Place, out: &mut Vec<Statement>) {
        match state.must_unfold(statement) {
            Some(polyline) => polyline.moves(statement.skip).for_each(|block| self.solve(state, &block, out)),
            None => self.solve(state, statement, out),
        }
    }

    fn attempt(&mut self, walk: &mut dyn FnMut(&mut Self)) -> bool {
        self.flawed = Some(false);
        walk(self);
        self.flawed.take() == Some(false)
    }
}
