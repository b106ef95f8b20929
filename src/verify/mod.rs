//! Comparing the toolpaths of two programs.

mod conditions;
mod describe;
mod follow;
mod removal;

use crate::code::Code;
use crate::control::Numbers;
use crate::expand::turning::{self, Site};
use crate::ir::{Fault, Kind, Notice, Program, Span, Statement, Turning, Units};
use crate::options::Options;
use crate::run::flow::Switches;
use crate::run::machine::Purpose;
use crate::run::trace::{Setup, Trace};

/// Millimetres.
pub(crate) const TOLERANCE: f64 = 0.002;

/// What the comparison of two toolpaths has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Both give the same events within the tolerance, with block skip on and off.
    Verified,
    /// The comparison could not be finished, or blocks were refused.
    Unverified,
    /// The toolpaths are not the same.
    Differs,
    /// As `Verified`, but for cycles whose single passes the maker does not document. Of those the contour, the
    /// allowances and the greatest infeed agree.
    VerifiedShape,
}

impl Verdict {
    pub(crate) fn holds(self) -> bool {
        matches!(self, Self::Verified | Self::VerifiedShape)
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(match self {
            Self::Verified => "verified",
            Self::VerifiedShape => "verified-shape",
            Self::Unverified => "unverified",
            Self::Differs => "differs",
        })
    }
}

pub(crate) enum Finding {
    Same,
    SameShape,
    /// The run of the first (0) or second (1) program could not go on.
    Interrupted(usize, Fault),
    Differs(Difference),
}

pub(crate) struct Difference {
    pub message: String,
    /// For each program: the block, if it has not ended, and what it does.
    pub sides: [(Option<Span>, String); 2],
    /// The moves at which a differing condition acts.
    pub acting_at: Option<[Span; 2]>,
    /// A refused block came before, so the paths may well part.
    pub after_refusal: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub options: &'a Options,
    pub tolerance: f64,
    pub ignores_tools: bool,
    /// Also compares with the block-skip switches on.
    pub with_skip: bool,
    /// How the second program's control rounds increments.
    pub rounding: Option<Numbers>,
}

/// The tolerance for a program written in these numbers: two roundings, such as of a shift and a
/// coordinate, may add up.
pub(crate) fn tolerance(numbers: Option<Numbers>, program: &Program) -> f64 {
    let is_inch = program.has(|kind| *kind == Kind::Units(Units::Inch));
    let units = if is_inch { Units::Inch } else { Units::Mm };
    numbers.map_or(TOLERANCE, |numbers| TOLERANCE.max(1.5 * numbers.grid(units).step * units.in_mm()))
}

/// Whether two cycles, called at one `site`, remove the same.
pub(crate) fn remove_alike(cycles: [&Turning; 2], site: &Site) -> bool {
    let [first, second] = cycles.map(|cycle| turning::removal(cycle, None, site));
    removal::difference([(Span::default(), &first), (Span::default(), &second)], 1e-4 * site.mm).is_none()
}

/// Compares the runs that start in the routines `roots`.
pub(crate) fn compare(programs: [&Program; 2], roots: [usize; 2], terms: Terms<'_>) -> Finding {
    let mut trust = follow::Trust::default();
    for skipping in if terms.with_skip { Switches::worth_trying(&programs) } else { vec![Switches::None] } {
        let mut traces = [0, 1].map(|side| {
            let rounding = terms.rounding.filter(|_| side == 1);
            let setup = Setup {
                judged_by: Some(programs[1].behaviour),
                ..Setup::new(terms.options, Purpose::Compare)
            };
            Trace::new(
                programs[side],
                Setup { root: roots[side], skipping, ignores_tools: terms.ignores_tools, rounding, ..setup },
            )
        });
        let difference = follow::first_difference(&mut traces, terms.tolerance, &mut trust);
        if let Some((side, span)) = trust.unknown {
            let notice =
                Notice::remark(Code::Unverified, "the passes of this cycle depend on data of the machine");
            return Finding::Interrupted(
                side,
                notice.about(Statement::new(span, Kind::End).subject()).into(),
            );
        }
        let ended =
            |side: usize| difference.as_ref().is_none_or(|difference| difference.sides[side].0.is_none());
        if let Some(side) = (0..2).find(|&side| ended(side) && !traces[side].faults.is_empty()) {
            return Finding::Interrupted(side, traces[side].faults.swap_remove(0));
        }
        let runs_on = |side: usize| traces[side].spindle_start().filter(|_| programs[side].runs_out);
        let difference =
            difference.or_else(|| runs_on(1).filter(|_| runs_on(0).is_none()).map(describe::runs_on));
        if let Some(mut difference) = difference {
            difference.after_refusal = traces.iter().any(|trace| trace.passed_refusal);
            if skipping != Switches::None {
                difference.message.push_str(" when block skip is on");
            }
            return Finding::Differs(difference);
        }
    }
    if trust.by_shape { Finding::SameShape } else { Finding::Same }
}
