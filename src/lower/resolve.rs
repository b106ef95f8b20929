//! Solving every statement for the target, with what is known on all ways into it.

use std::collections::BTreeSet;

use super::share;
use crate::code::Code;
use crate::control::Capabilities;
use crate::ir::rewrite::{self, Outcome, Pass, Place};
use crate::ir::{Callee, Fault, Kind, Notice, Program, Statement, Variable};
use crate::options::Options;
use crate::run::machine::{Machine, Purpose, State};

pub(super) fn resolve(
    program: &Program,
    capabilities: Capabilities,
    target: &super::Target<'_>,
    turning_cycles: Option<crate::expand::turning::TurningWriter>,
    options: &Options,
) -> Result<Program, Fault> {
    let selects = capabilities.flow.indirect_calls;
    let mut pass = Resolve {
        machine: Machine::new(capabilities, options, program, Purpose::Lower(target.dialect)),
        flawed: None,
    };
    (pass.machine.habits, pass.machine.fixed_cycles, pass.machine.turning_cycles) =
        (target.habits, target.fixed_cycles, turning_cycles);
    // A helper that the output turns out to read must be assigned wherever it changes: walk again.
    loop {
        pass.machine.cycles.clear();
        pass.machine.allow_for(program);
        let start = pass.machine.start();
        let Outcome { program: mut resolved, cut_short } = rewrite::rewrite(program, &mut pass, start);
        if let Some(span) = cut_short {
            let notice = Notice::refusal(
                Code::TargetLacks,
                "this call leads back to itself, or through too many others",
            );
            return Err(notice.about(Statement::new(span, Kind::call(Callee::Selected)).subject()).into());
        }
        share::place_cycles(&mut resolved, &pass.machine.cycles, selects);
        let mut read: BTreeSet<Variable> = BTreeSet::new();
        resolved.statements().for_each(|statement| read.extend(statement.kind.variables()));
        read.retain(|variable| pass.is_unpinned(variable));
        if read.is_empty() {
            let starting =
                pass.machine.starting_values().map(|kind| Statement::new(Default::default(), kind));
            resolved.routines[0].body.splice(..0, starting);
            return Ok(resolved);
        }
        pass.machine.pinned.append(&mut read);
    }
}

struct Resolve<'a> {
    machine: Machine<'a>,
    /// During a merge attempt: whether the merged form would be worse than the separate ones.
    flawed: Option<bool>,
}

impl Resolve<'_> {
    fn solve(&mut self, state: &mut State, statement: &Statement, out: &mut Vec<Statement>) {
        let pushed = out.len();
        let result = self.machine.step(state, statement, out);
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
        matches!(variable, Variable::Helper(_)) && !self.machine.pinned.contains(variable)
    }

    fn needs_new_helper(&self, statement: &Statement) -> bool {
        match &statement.kind {
            Kind::Call(call) => {
                matches!(call.callee, Callee::Cycle(index) if self.machine.cycles[index].here.iter().any(|part| self.needs_new_helper(part)))
            }
            kind => kind.reads(|variable| self.is_unpinned(variable)),
        }
    }
}

impl Pass for Resolve<'_> {
    type State = State;
    const MERGES: bool = true;

    fn join(&mut self, into: &mut State, other: &State) {
        into.join(other);
    }

    fn resume(&mut self, state: &mut State) {
        self.machine.resume(state);
    }

    fn unreached(&mut self) -> State {
        self.machine.start()
    }

    fn change_scope(&mut self, state: &mut State) {
        self.machine.change_scope(state);
    }

    fn rewrite(&mut self, state: &mut State, statement: &Statement, _: Place, out: &mut Vec<Statement>) {
        match self.machine.must_unfold(state, statement) {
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
