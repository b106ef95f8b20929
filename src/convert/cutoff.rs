//! The last resort for a program in which each refusal brings another fault to light.
//!
//! Such a chain would cost a whole conversion for each of its faults. After many rounds the rest of the
//! program is therefore refused at once, so that there is an output in bounded time.

use crate::code::Code;
use crate::dialects::survives_refusal;
use crate::ir::{Fault, Kind, Notice, Program, Statement};

/// After so many cuts, one has reached the start of any source.
pub(super) const MAX_CUTS: usize = u32::BITS as usize + 2;

/// A fault for each statement from the first of `faults` on. If `earlier_cuts` have not helped, the chain runs
/// backwards, and so each cut starts twice as far in front of its fault as the last one.
pub(super) fn rest_of(program: &Program, faults: &[Fault], earlier_cuts: usize) -> Vec<Fault> {
    let Some(first) = faults.iter().filter_map(|fault| Some(fault.subject?.span.start)).min() else {
        return Vec::new();
    };
    let from = first.saturating_sub(2u32.saturating_pow(earlier_cuts as u32) - 1);
    let mut rest = Vec::new();
    for statement in program.statements().filter(|statement| statement.span.end > from) {
        statement.clone().unfold(&mut rest);
    }
    let notice = Notice::refusal(
        Code::Dependent,
        "each block that is left out here makes another one fail, so the rest of the program is not converted",
    )
    .next_step("deal with the warnings above this one, and convert again");
    let is_cut = |statement: &&Statement| {
        statement.span.end > from
            && !survives_refusal(statement)
            && !matches!(statement.kind, Kind::Settle(_))
    };
    rest.iter().filter(is_cut).map(|statement| notice.clone().about(statement.subject()).into()).collect()
}
