//! Changes to the source program that the comparison calls for: a warning for each loss, and what is given up when
//! the output differs at every level, so that there still is one.

use super::attempt::{Attempt, Job};
use super::least_expanded;
use crate::code::Code;
use crate::ir::{Kind, Notice, Program, Span, Statement};
use crate::validate::{self, Valid};
use crate::verify::Loss;

/// The program to try next, which says what has been given up.
pub(super) fn concede(job: &mut Job<'_>, valid: &Valid, attempt: &Attempt) -> Option<Program> {
    if attempt.objection().is_none() {
        return warn_of_losses(&valid.program, attempt);
    }
    loaded_tool(job, &valid.program).or_else(|| block_skip(job, valid, attempt.parting()[0]?))
}

/// Where only the comparison has seen that a person must look, the output gets a warning and a stop too.
fn warn_of_losses(program: &Program, attempt: &Attempt) -> Option<Program> {
    let warning = |loss: &Loss| {
        let notice = Notice::caution(loss.kind.code(), loss.difference.message.as_str());
        (!notice.is_note()).then_some(Statement::new(loss.difference.block(0)?, notice.into()))
    };
    let warnings: Vec<Statement> = attempt.untold_losses().filter_map(warning).collect();
    let is_warned = program.has(|kind| matches!(kind, Kind::Notice(notice) if notice.code.is_loss()));
    if warnings.is_empty() || is_warned {
        return None;
    }
    let mut program = program.clone();
    validate::put_before_blocks(&mut program, warnings);
    Some(program)
}

/// A loop that never ends cannot be written out to give each pass its own tool call.
fn loaded_tool(job: &Job<'_>, program: &Program) -> Option<Program> {
    if job.to.table().behaviour.skips_loaded_tool {
        return None;
    }
    validate::changing_always(program, job.options)
}

fn block_skip(job: &mut Job<'_>, valid: &Valid, parting: Span) -> Option<Program> {
    if !job.with_skip || valid.program.statements().all(|statement| statement.skip == 0) {
        return None;
    }
    least_expanded(&Job { with_skip: false, ..*job }, valid)
        .ok()
        .filter(|(plain, _)| plain.objection().is_none())?;
    job.with_skip = false;
    let message = "the output holds only for block skip off; with it on, this block would run otherwise";
    let notice = Notice::caution(Code::TargetLacks, message)
        .next_step("make one program for each setting of the switch");
    // At the start, since the switch is set before the run.
    let mut program = valid.program.clone();
    program.routines[0].body.insert(0, Statement::new(parting, notice.into()));
    Some(program)
}
