//! Comparing two programs that someone else has written.

use crate::code::Code;
use crate::dialects::Dialect;
use crate::error::Error;
use crate::ir::{Kind, Program};
use crate::load::adapt::Machine;
use crate::load::link::{self, Reading};
use crate::options::Options;
use crate::report::{self, Diagnostic, Locator};
use crate::source::Source;
use crate::validate::{self, Valid};
use crate::verify::{self, Finding, TOLERANCE, Terms, Verdict};

/// The result of [`verify`](crate::verify()).
#[derive(Clone, Debug)]
pub struct Comparison {
    verdict: Verdict,
    tolerance: f64,
    diagnostics: Vec<Diagnostic>,
}

impl Comparison {
    /// Whether the two programs move the tool the same way.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// In millimetres.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The faults of each program, then the first difference.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether the programs are verified and nothing needs a person.
    pub fn is_clean(&self) -> bool {
        self.verdict.holds() && report::only_notes(&self.diagnostics)
    }
}

/// Runs two programs and compares their toolpaths.
///
/// ```
/// use ncbridge::{Dialect, Options, Source, Verdict};
///
/// let proven = Source::new("proven", "G21 G0 X0 Y0\nG2 X10 R5 F100\nM2")?;
/// let edited = Source::new("edited", "G21 G0 X0 Y0\nG3 X10 R5 F100\nM2")?;
/// let comparison = ncbridge::verify((&proven, Dialect::Grbl), (&edited, Dialect::Grbl), &Options::default())?;
///
/// assert_eq!(comparison.verdict(), Verdict::Differs);
/// assert_eq!(comparison.diagnostics()[0].line(), 2);
/// # Ok::<(), ncbridge::Error>(())
/// ```
///
/// # Errors
/// If either source holds no program, or passes one of the documented limits.
pub fn verify(
    first: (&Source, Dialect),
    second: (&Source, Dialect),
    options: &Options,
) -> Result<Comparison, Error> {
    let own = link::read(first.0, Reading::of_source(first.1, second.1), options)?;
    let reading = Reading { machine: Machine::Target, ..Reading::of_source(second.1, first.1) };
    let other = link::read(second.0, reading, &own.options)?;
    let options = &own.options;
    let valid = |program: Program, source: &Source| match validate::validate(program, options) {
        Valid { too_large: Some(fault), .. } => Err(report::limit(source, Some(&fault))),
        Valid { program, .. } => Ok(program),
    };
    let programs = [valid(own.program, &own.source)?, valid(other.program, &other.source)?];
    let locators = [Locator::new(&own.source), Locator::new(&other.source)];
    let capabilities = [first.1, second.1].map(|dialect| &dialect.table().capabilities);
    // Between programs for the same control nothing has been rounded.
    let coarsest = (0..2)
        .map(|side| verify::tolerance(Some(capabilities[side].moves.numbers), &programs[side]))
        .fold(0.0, f64::max);
    let tolerance = if first.1 == second.1 { TOLERANCE } else { coarsest };
    let ignores_tools = capabilities[0].tools.tool_change != capabilities[1].tools.tool_change;
    let terms = Terms { options, tolerance, ignores_tools, with_skip: true, rounding: None };
    let mut diagnostics: Vec<Diagnostic> =
        (0..2).flat_map(|side| report::from_notices(programs[side].statements(), &locators[side])).collect();
    diagnostics.retain(|diagnostic| diagnostic.severity() != crate::Severity::Note);
    let has_refusals = programs
        .iter()
        .any(|program| program.has(|kind| matches!(kind, Kind::Notice(notice) if notice.refuses())));
    let verdict = match verify::compare(programs.each_ref(), [0, 0], terms) {
        Finding::Same | Finding::SameShape if has_refusals => Verdict::Unverified,
        Finding::SameShape => Verdict::VerifiedShape,
        Finding::Same => Verdict::Verified,
        Finding::Interrupted(side, fault) => {
            diagnostics.push(report::from_fault(&fault, Code::Unverified, &locators[side]));
            Verdict::Unverified
        }
        Finding::Differs(difference) => {
            diagnostics.push(report::from_difference(&difference, Code::Differs, locators.each_ref()));
            Verdict::Differs
        }
    };
    Ok(Comparison { verdict, tolerance, diagnostics })
}
