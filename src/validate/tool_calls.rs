//! Tool calls that change the tool on one pass, and find it loaded on another.

use std::collections::HashMap;

use super::{put_before_blocks, watched};
use crate::code::Code;
use crate::ir::{Kind, Notice, Program, Span, Statement};
use crate::options::Options;
use crate::run::event::{Event, EventKind};
use crate::run::watch::Watch;

/// For each call, how often it is run and how often it changes the tool.
#[derive(Default)]
struct Counts(HashMap<Span, [usize; 2]>);

impl Watch for Counts {
    fn statement(&mut self, statement: &Statement) {
        if matches!(&statement.kind, Kind::ChangeTool(change) if change.unless_loaded) {
            self.0.entry(statement.span).or_default()[0] += 1;
        }
    }

    fn event(&mut self, event: &Event) {
        if let (EventKind::ToolChange(_), Some([_, changes])) = (&event.kind, self.0.get_mut(&event.span)) {
            *changes += 1;
        }
    }

    fn sees_moves(&self) -> bool {
        false
    }
}

/// The program with a change on every pass of those calls, if it has any. That is safe, since what follows
/// such a call must allow for a change.
pub(crate) fn changing_always(program: &Program, options: &Options) -> Option<Program> {
    let (valid, runs) = watched(program.clone(), options, |_, _| Counts::default());
    let varies = |span: &Span| {
        runs.iter().filter_map(|run| run.0.get(span)).any(|&[calls, changes]| (1..calls).contains(&changes))
    };
    let (mut program, mut notes): (Program, Vec<Statement>) = (valid.program, Vec::new());
    for statement in program.statements_mut().filter(|statement| varies(&statement.span)) {
        if let Kind::ChangeTool(change) = &mut statement.kind {
            change.unless_loaded = false;
            let message = "the target is told to change the tool on every pass, also when it is loaded";
            notes.push(statement.with(Notice::remark(Code::SetUp, message).into()));
        }
    }
    let has_any = !notes.is_empty();
    put_before_blocks(&mut program, notes);
    has_any.then_some(program)
}
