//! Cycles that run the blocks of their contour: as those blocks, or as the target's finishing cycle.

use super::Work;
use crate::expand::turning::{self, Site, target};
use crate::geometry::{Curve, Point};
use crate::ir::{Fault, Kind, Motion, Notice, Passes, Register, Removal, Statement, Tracing, Turning};

impl Work<'_, '_> {
    pub(super) fn trace_or_finish(
        &mut self,
        cycle: &Turning,
        tracing: &Tracing,
        site: &Site,
    ) -> Result<(), Fault> {
        let side = self.state.compensation.as_ref().map(|on| on.as_ref().map(|on| on.0));
        let found = side.and_then(|side| Some((side, turning::as_finishing(cycle, side, site)?)));
        let is_wanted = |finish: &Turning| !self.is_lowering() || self.spelled(finish, site, true).is_some();
        let Some((side, (finish, feed))) = found.filter(|(_, (finish, _))| is_wanted(finish)) else {
            return self.trace(cycle, tracing, site);
        };
        self.run(&Kind::Feed(feed.into()))?;
        if self.is_lowering() {
            self.compensation(None, &Register::OfTool)?;
            self.turning(&finish)?;
            return self.compensation(side, &Register::OfTool);
        }
        let removal = Removal { passes: Passes::Documented, ..turning::removal(&finish, None, site) };
        self.push(Kind::Removal(Some(Box::new(self.placed_removal(removal, site.mm)?))));
        self.trace(cycle, tracing, site)?;
        self.push(Kind::Removal(None));
        Ok(())
    }

    pub(super) fn trace(&mut self, cycle: &Turning, tracing: &Tracing, site: &Site) -> Result<(), Fault> {
        let start = site.at.ok_or_else(|| Notice::needs_position("the cycle"))?;
        let mut body: Vec<Statement> =
            cycle.section.iter().flat_map(|section| section.contour.body.clone()).collect();
        body.retain(|statement| match statement.kind {
            Kind::Feed(_) | Kind::Speed(_) | Kind::SurfaceSpeed(_) => tracing.count.is_none(),
            _ => true,
        });
        // What the first block leaves out is shifted too.
        if let Some(Kind::Move(_, to)) =
            body.iter_mut().map(|statement| &mut statement.kind).find(|kind| kind.moves())
        {
            *to = target(site.point(to)?);
        }
        let untransformed = self.state.untransformed;
        for shift in turning::traced_shifts(cycle, tracing)? {
            self.shift_pass(shift, untransformed && shift == Point::ORIGIN);
            let pass = self.run_body(&body);
            self.shift_pass(Point::ORIGIN, untransformed);
            pass?;
            self.run_to(Motion::Rapid, Curve::line(start, start))?;
        }
        Ok(())
    }
}
