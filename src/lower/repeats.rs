//! Writing out counted repeats, so that each pass is solved with its own numbers.

use crate::ir::{Kind, Program, Statement};

/// A longer result is no more readable than a program without any structure.
const MAX_STATEMENTS: usize = 100_000;

pub(super) fn unroll(program: &Program) -> Program {
    let mut program = program.clone();
    let mut open: Vec<usize> = Vec::new();
    program.edit(|statement, out| {
        match statement.kind {
            Kind::Repeat(_) => open.push(out.len()),
            Kind::EndRepeat => {
                if let Some(start) = open.pop()
                    && let Some(passes) = passes(&out[start..])
                {
                    let body: Vec<Statement> = out.drain(start..).skip(1).collect();
                    return (0..passes).for_each(|_| out.extend_from_slice(&body));
                }
            }
            _ => {}
        }
        out.push(statement);
    });
    program
}

/// How often the loop that begins `statements` runs, if it can be written out.
fn passes(statements: &[Statement]) -> Option<usize> {
    let Kind::Repeat(count) = &statements[0].kind else { return None };
    let passes = count.number()?.round_ties_even() as usize;
    let has_labels = statements.iter().any(|statement| matches!(statement.kind, Kind::Label(_)));
    (!has_labels && passes.saturating_mul(statements.iter().map(Statement::weight).sum()) <= MAX_STATEMENTS)
        .then_some(passes)
}
