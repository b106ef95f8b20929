//! What the text of a program shows without a run.

use super::Finding;
use crate::code::Code;
use crate::control::Requirements;
use crate::ir::{Kind, Notice, Program, Reach, Span};

pub(super) fn findings(program: &Program, requirements: &Requirements) -> Vec<Finding> {
    let too_deep = requirements.call_depth.filter(|_| program.routines.len() > 1).and_then(|depth| {
        let message = format!("calls nest deeper than the control's {depth} levels");
        Some((
            program.call_deeper_than(depth)?.span,
            Notice::remark(Code::Label, message).next_step("call fewer subprograms within each other"),
        ))
    });
    let unused = requirements.stores_cycles.then(|| unused_cycles(program)).into_iter().flatten();
    unused
        .map(|span| (span, Notice::remark(Code::UnusedCycle, "this cycle is defined and never called")))
        .chain(too_deep)
        .collect()
}

/// Those that the next definition, or the end, follows with nothing between that could call them.
fn unused_cycles(program: &Program) -> Vec<Span> {
    let mut unused: Vec<Span> = Vec::new();
    for routine in &program.routines {
        let mut waiting: Option<Span> = None;
        for statement in &routine.body {
            match &statement.kind {
                Kind::DefineCycle(_) if statement.skip == 0 => {
                    unused.extend(waiting.replace(statement.span).filter(|before| *before != statement.span))
                }
                Kind::End => unused.extend(waiting.take().filter(|_| !program.is_called)),
                Kind::CallCycle(_) | Kind::Pattern(_) => waiting = None,
                Kind::Vendor(vendor) if statement.kind.moves() || vendor.reach != Reach::Nothing => {
                    waiting = None
                }
                Kind::Notice(notice) if notice.refuses() => waiting = None,
                kind if waiting.is_some() && kind.is_flow() => waiting = None,
                _ => {}
            }
        }
    }
    unused
}
