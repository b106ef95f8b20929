//! Lathe cycles.

use super::Machine;
use crate::code::Severity;
use crate::expand::open::OpenContour;
use crate::expand::removal::{Passes, Removal};
use crate::expand::turning::{self, Path, RepeatedBlocks, Site, Step};
use crate::expand::{Position, Scalar};
use crate::geometry::{Curve, Point};
use crate::ir::{
    AxisSet, Fault, FeedMode, LATHE_AXES, Motion, Operation, Plane, Register, Statement, Tracing, Turning,
};
use crate::run::event::EventKind;

impl Machine<'_> {
    fn turning_site(&self) -> Site {
        let modes = self.toolpath.modes();
        Site {
            at: self.point.on_lathe(),
            heading: self.point.direction,
            mm: self.toolpath.unit().recip(),
            feed: self.toolpath.modal.feed.value,
            per_revolution: modes.feed_mode == FeedMode::PerRevolution,
            rpm: self.rpm(),
            tool: self.tool_facts(),
            tool_key: turning::tool_key(modes.tool, self.tools.id.as_deref()),
            tolerance: self.contour_site().tolerance(),
        }
    }

    pub(super) fn turning(&mut self, cycle: &Turning) -> Result<(), Fault> {
        let site = self.turning_site();
        match &cycle.operation {
            Operation::Repeat(repetition) => {
                return self.repeat(&RepeatedBlocks::of_repetition(cycle, repetition, &site)?);
            }
            Operation::Trace(tracing) => return self.trace(cycle, tracing, &site),
            Operation::Chase(chasing) => {
                return turning::chasing(chasing, &site)?.iter().try_for_each(|part| self.turning(part));
            }
            _ => {}
        }
        // Any fault but an error only says that the passes depend on data of the machine.
        let path = match turning::passes(cycle, &site) {
            Err(fault) if fault.code.severity() == Severity::Error => return Err(fault),
            path => path.ok(),
        };
        self.start_cycle(turning::removal(cycle, path.as_ref(), &site));
        if let Some(path) = path {
            // A single pass is cut as any other move is.
            if !matches!(cycle.operation, Operation::Pass(_)) {
                self.leave_contour();
            }
            self.walk(path)?;
        } else {
            // The tool is lost in passes that are not known, and found again at their end.
            self.toolpath.forget(AxisSet::XYZ);
            self.point.direction = None;
            match (turning::returns(cycle), site.at) {
                (true, None) => {}
                (returns, start) => {
                    self.forget(Plane::ZX.axis_set());
                    start.filter(|_| returns).map(|start| self.rapid_to(start)).transpose()?;
                }
            }
        }
        self.toolpath.push(self.span, EventKind::CycleEnd);
        Ok(())
    }

    /// `removal` is in the program's coordinates.
    fn start_cycle(&mut self, mut removal: Removal) {
        let (origin, unit) = (self.placement.point(&Position::default()), self.toolpath.unit());
        let [z, x] = LATHE_AXES.map(|axis| origin[axis as usize].number().unwrap_or_default());
        let place = |point: Point| (point + Point::new(z, x)) * unit;
        removal.outline.iter_mut().for_each(|curve| *curve = curve.mapped(place, false));
        removal.values.iter_mut().for_each(|(_, value)| *value *= unit);
        self.toolpath.push(self.span, EventKind::CycleStart(Box::new(removal)));
    }

    fn rapid_to(&mut self, to: Point) -> Result<(), Fault> {
        self.travel(self.point.along_lathe_curve(Motion::Rapid, Curve::line(to, to)))
    }

    fn walk(&mut self, path: Path) -> Result<(), Fault> {
        for step in path.steps {
            match step {
                Step::Rapid(to) => self.rapid_to(to)?,
                Step::Cut(curve, rate) => {
                    let cut = self.point.along_lathe_curve(Motion::Feed, curve);
                    self.at_feed(rate, |machine| machine.travel(cut))?
                }
                Step::Thread(pass) => self.thread(&pass.from(&self.point))?,
                Step::Dwell(seconds) => self.dwell(seconds),
                Step::Compensation(side) => self.compensate(side, &Register::OfTool),
                Step::Notice(notice) => self.passed_refusal |= notice.refuses(),
            }
        }
        Ok(())
    }

    /// A single compensated pass counts as a finishing cycle, since another control may have one for it.
    fn trace(&mut self, cycle: &Turning, tracing: &Tracing, site: &Site) -> Result<(), Fault> {
        let finishing = turning::as_finishing(cycle, self.tools.side(), site);
        if let Some((finishing, feed)) = &finishing {
            self.toolpath.set_feed(*feed, self.span);
            self.start_cycle(Removal {
                passes: Passes::Documented,
                ..turning::removal(finishing, None, site)
            });
        }
        self.repeat(&RepeatedBlocks::of_tracing(cycle, tracing, site)?)?;
        if finishing.is_some() {
            self.toolpath.push(self.span, EventKind::CycleEnd);
        }
        Ok(())
    }

    fn repeat(&mut self, passes: &RepeatedBlocks) -> Result<(), Fault> {
        for &shift in &passes.shifts {
            self.shift_pass(shift);
            let done = passes
                .start
                .map_or(Ok(()), |start| self.rapid_to(start))
                .and_then(|()| self.run_blocks(&passes.body));
            self.shift_pass(Point::ORIGIN);
            done?;
            passes.end.map(|end| self.rapid_to(end)).transpose()?;
        }
        Ok(())
    }

    fn run_blocks(&mut self, body: &[Statement]) -> Result<(), Fault> {
        let span = self.span;
        let done = body.iter().try_for_each(|block| {
            self.span = block.span;
            self.dispatch(&block.kind).map_err(|fault| turning::fault_of_block(*fault, block))
        });
        self.span = span;
        let is_unfinished =
            self.waiting.take().is_some() | std::mem::take::<OpenContour>(&mut self.open).is_open();
        done.and(if is_unfinished { Err(turning::unfinished_pass()) } else { Ok(()) })
    }
}
