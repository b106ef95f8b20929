//! Writing a program at one level, and checking what was written.

use super::frame;
use crate::code::{Code, Severity};
use crate::dialects::{Dialect, Origins, Written};
use crate::ir::{Fault, Kind, Notice, Program, Span, Statement};
use crate::load::adapt::{self, Machine};
use crate::lower::{self, Expansion, Lowered, Target};
use crate::options::{BareNumbers, Options};
use crate::report::{self, Diagnostic, Locator};
use crate::source::Source;
use crate::verify::{self, Difference, Finding, Terms, Verdict};

const UNREADABLE: &str = "the output cannot be read back";

pub(super) struct Job<'a> {
    pub source: &'a Source,
    pub from: Dialect,
    pub to: Dialect,
    pub options: &'a Options,
    /// The output must hold with the block-skip switches on, too.
    pub with_skip: bool,
}

pub(super) enum Outcome {
    Written(Box<Attempt>),
    /// Single statements cannot be said at this level.
    Faults(Vec<Fault>),
    /// The program as a whole cannot.
    Blocked(Vec<Fault>),
}

pub(super) struct Attempt {
    pub level: Expansion,
    pub output: Source,
    /// What is handed out, where that has more than `output`: a header or a footer.
    pub framed: Option<String>,
    /// Those of the text that is handed out.
    pub origins: Origins,
    /// Those of the lowered program.
    pub notices: Vec<Statement>,
    pub tolerance: f64,
    /// Of the main program, then of each subprogram that nothing calls.
    findings: Vec<Finding>,
    fixes_skip: bool,
}

impl Job<'_> {
    pub fn attempt(&self, program: &Program, level: Expansion) -> Outcome {
        let capabilities = &self.to.table().capabilities;
        let target = Target {
            dialect: self.to.family(),
            capabilities,
            same_family: self.from.family() == self.to.family(),
            cycles: self.to.cycles(),
            fixed_cycles: self.to.fixed_cycles(),
            habits: self.to.table().behaviour,
        };
        let Lowered { program: mut lowered, losses, .. } =
            match lower::lower(program, level, &target, self.options) {
                Ok(lowered) if lowered.faults.is_empty() => lowered,
                Ok(lowered) => return Outcome::Faults(lowered.faults),
                Err(faults) => return Outcome::Blocked(faults),
            };
        let Written { text, origins, notices: found, .. } = match self.write(&lowered) {
            Ok(written) => written,
            Err(outcome) => return outcome,
        };
        let output = match Source::new("output", text) {
            Ok(output) => output,
            Err(error) => {
                return Outcome::Blocked(vec![Notice::refusal(Code::Range, error.to_string()).into()]);
            }
        };
        let notices: Vec<Statement> = lowered
            .statements()
            .filter(|statement| matches!(statement.kind, Kind::Notice(_)))
            .cloned()
            .chain(found)
            .collect();
        let (framed, origins) =
            match frame::add(&mut lowered, &self.options.target).then(|| self.write(&lowered)) {
                Some(Ok(framed)) => (Some(framed.text), framed.origins),
                Some(Err(outcome)) => return outcome,
                None => (None, origins),
            };
        drop(lowered);
        let terms = Terms {
            options: self.options,
            tolerance: verify::tolerance(Some(capabilities.moves.numbers), program),
            ignores_tools: !capabilities.tools.tool_change,
            with_skip: self.with_skip && !losses.fixes_skip,
            rounding: Some(capabilities.moves.numbers)
                .filter(|numbers| numbers.rounds_formulas && !target.same_family),
        };
        let findings = self.check(program, &output, terms, &losses.given_up);
        Outcome::Written(Box::new(Attempt {
            level,
            output,
            framed,
            origins,
            notices,
            tolerance: terms.tolerance,
            findings,
            fixes_skip: !terms.with_skip,
        }))
    }

    /// Gives the writer's result if it has no faults.
    fn write(&self, lowered: &Program) -> Result<Written, Outcome> {
        match self.to.write(lowered, self.source, self.options) {
            written if written.faults.is_empty() => Ok(written),
            written if self.to.knows_what_unrolling_cures() => Err(Outcome::Faults(written.faults)),
            written => Err(Outcome::Blocked(written.faults)),
        }
    }

    /// With the options under which it was read.
    pub fn read_back(&self, output: &Source) -> (Program, Options) {
        // The output must state all that it needs, but for what a tool table holds. Were a decimal point
        // missing, this reading would show it.
        let strict = Options {
            bare_numbers: Some(BareNumbers::Increments),
            tools: self.options.target_tools(),
            never_scans: self.options.never_scans,
            ..Options::default()
        };
        let mut program = self.to.read(output, &strict);
        adapt::adapt(&mut program, Machine::Target, self.options);
        (program, strict)
    }

    fn check(
        &self,
        program: &Program,
        output: &Source,
        terms: Terms<'_>,
        given_up: &[usize],
    ) -> Vec<Finding> {
        let (again, _) = self.read_back(output);
        let unreadable = again.statements().find_map(|statement| match &statement.kind {
            // The writer has reported a program that is too long for its control.
            Kind::Notice(notice) if notice.code == Code::Range && !notice.stops() => None,
            Kind::Notice(notice) if notice.refuses() || notice.code.severity() == Severity::Error => {
                Some((statement.span, notice))
            }
            _ => None,
        });
        if let Some((span, notice)) = unreadable {
            return vec![Finding::Differs(fault_of_ours(span, &notice.message))];
        }
        let roots =
            program.roots().into_iter().zip(again.roots()).filter(|(root, _)| !given_up.contains(root));
        roots.map(|(first, second)| verify::compare([program, &again], [first, second], terms)).collect()
    }
}

fn fault_of_ours(span: Span, reason: &str) -> Difference {
    let sides = [(Some(Span::default()), String::new()), (Some(span), reason.to_owned())];
    Difference { message: UNREADABLE.to_owned(), sides, acting_at: None, after_refusal: false }
}

impl Attempt {
    /// Why a higher level should be tried.
    pub fn objection(&self) -> Option<Fault> {
        self.findings.iter().enumerate().find_map(|(root, finding)| {
            let span = match finding {
                Finding::Differs(difference) if !difference.after_refusal => difference.sides[0].0,
                Finding::Interrupted(1, fault)
                    if root == 0 && fault.code != Code::Endless && !fault.wants_numbers =>
                {
                    None
                }
                _ => return None,
            };
            let notice =
                Notice::remark(Code::Expanded, "the target's rounding or arithmetic would change the path");
            Some(
                Notice { subject: span.map(|span| Statement::new(span, Kind::End).subject()), ..notice }
                    .into(),
            )
        })
    }

    /// The blocks at which the source and the output part.
    pub fn parting(&self) -> [Option<Span>; 2] {
        match self.findings.first() {
            Some(Finding::Differs(difference)) => {
                [0, 1].map(|side| difference.acting_at.map(|spans| spans[side]).or(difference.sides[side].0))
            }
            _ => [None; 2],
        }
    }

    /// Adds what the comparison has found to `diagnostics`.
    pub fn judge(
        &self,
        program: &Program,
        locators: [&Locator<'_>; 2],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Verdict {
        let has_refusals = program.has(|kind| matches!(kind, Kind::Notice(notice) if notice.refuses()));
        let is_broken = program
            .has(|kind| matches!(kind, Kind::Notice(notice) if notice.refuses() && notice.code.severity() == Severity::Error));
        let mut verdict =
            if has_refusals || self.fixes_skip { Verdict::Unverified } else { Verdict::Verified };
        for (root, finding) in self.findings.iter().enumerate() {
            match finding {
                Finding::SameShape if verdict == Verdict::Verified => verdict = Verdict::VerifiedShape,
                Finding::Same | Finding::SameShape => {}
                // What is left of a program that its own control rejects may be rejected too, behind its warning.
                Finding::Differs(difference)
                    if !(difference.after_refusal || is_broken && difference.message == UNREADABLE) =>
                {
                    diagnostics.push(report::from_difference(difference, Code::Differs, locators));
                    return Verdict::Differs;
                }
                Finding::Differs(difference) => {
                    diagnostics.push(report::from_difference(difference, Code::Unverified, locators))
                }
                Finding::Interrupted(side, fault) if root > 0 => {
                    diagnostics.push(report::from_fault(fault, Code::Unreached, locators[*side]))
                }
                Finding::Interrupted(side, fault) => {
                    diagnostics.push(report::from_fault(fault, Code::Unverified, locators[*side]));
                    verdict = Verdict::Unverified;
                }
            }
        }
        verdict
    }
}
