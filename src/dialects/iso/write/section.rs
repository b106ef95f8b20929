//! Saying a lathe's modes again after each tool change, so that a tool's section can be started by itself.

use super::Writer;
use crate::ir::{Expr, Kind, Statement};

/// The last speed and speed limit, where they are numbers. A formula may have another value by now.
#[derive(Default)]
pub(super) struct Speeds {
    /// With whether it is a surface speed.
    speed: Option<(f64, bool)>,
    limit: Option<f64>,
}

impl Writer<'_> {
    pub(super) fn note_lathe_modes(&mut self, kind: &Kind) {
        let speeds = &mut self.modal.speeds;
        match kind {
            Kind::Speed(speed) => speeds.speed = speed.number().map(|speed| (speed, false)),
            Kind::SurfaceSpeed(speed) => speeds.speed = speed.number().map(|speed| (speed, true)),
            Kind::SpeedLimit(limit) => speeds.limit = limit.number(),
            // The operator may have moved the slides by hand.
            Kind::Stop | Kind::OptionalStop => self.modal.motion = None,
            _ => {}
        }
    }

    /// Writes what the `following` statements do not set themselves before the tool cuts.
    pub(super) fn open_section(&mut self, following: &[Statement]) {
        let ends = |kind: &Kind| kind.cuts() || kind.is_flow() || matches!(kind, Kind::ChangeTool(_));
        let (opening, rest) =
            following.split_at(following.iter().take_while(|next| !ends(&next.kind)).count());
        let Some(first) =
            rest.first().map(|next| &next.kind).filter(|kind| kind.cuts() || matches!(kind, Kind::Call(_)))
        else {
            return;
        };
        let sets =
            |test: fn(&Kind) -> bool| opening.iter().any(|next| next.skip == self.skip && test(&next.kind));
        let (sets_mode, sets_feed) =
            (sets(|kind| matches!(kind, Kind::FeedMode(_))), sets(|kind| matches!(kind, Kind::Feed(_))));
        let sets_speed = sets(|kind| matches!(kind, Kind::Speed(_) | Kind::SurfaceSpeed(_)));
        let speed = self.modal.speeds.speed.filter(|_| !sets_speed);
        let needs_limit = (sets(|kind| matches!(kind, Kind::SurfaceSpeed(_)))
            || matches!(speed, Some((_, true))))
            && !sets(|kind| matches!(kind, Kind::SpeedLimit(_)));

        let feed =
            self.modal.feed.take().filter(|_| !sets_feed && !sets_mode && !matches!(first, Kind::Thread(_)));
        self.pending.feed = self.pending.feed.take().or(feed.map(Expr::Number));
        if let Some(mode) = self.modal.feed_mode.take().filter(|_| !sets_mode) {
            self.setting(&Kind::FeedMode(mode));
        }
        if let Some(limit) = self.modal.speeds.limit.filter(|_| needs_limit) {
            self.setting(&Kind::SpeedLimit(limit.into()));
        }
        if let Some((speed, is_surface)) = speed {
            self.setting(&if is_surface { Kind::SurfaceSpeed } else { Kind::Speed }(speed.into()));
        }
    }
}
