//! Lines such as `G1 X1.5 Y-2. F900.` that change no mode, without the grammar.

use super::modes::{Cycle, Modes, MotionMode, Reading, earliest};
use crate::dialects::iso::table::G;
use crate::dialects::scan::Scanner;
use crate::ir::rewrite::Place;
use crate::ir::{Folder, Kind, Motion, Span, Statement, Vertex};

pub(super) struct Plain {
    motion: Option<G>,
    vertex: Vertex,
    /// A length has no decimal point.
    is_bare: bool,
    feed: Option<f64>,
}

impl Plain {
    #[inline]
    pub fn scan(span: Span, text: &str) -> Option<Self> {
        let mut line = Scanner(text.as_bytes());
        if line.take(b"N") {
            line.whole()?;
        }
        let motion =
            if line.take(b"G") { Some(*[G::Rapid, G::Line].get(line.whole()? as usize)?) } else { None };
        let (vertex, is_bare) = line.vertex(span, b'.')?;
        let feed = if line.take(b"F") { Some(line.number(b'.')?.0) } else { None };
        line.0.is_empty().then_some(Self { motion, vertex, is_bare, feed })
    }
}

/// The text of `lines`, but of a run of plain ones in one mode only the first and last. It tells the dialects apart
/// as the whole would, and is read in no time.
pub(in crate::dialects) fn digest<'s>(lines: impl Iterator<Item = (Span, &'s str)>) -> String {
    let (mut text, mut last): (String, Option<&str>) = (String::new(), None);
    let mut run: Option<(Option<G>, bool)> = None;
    for (span, line) in lines {
        let plain = Plain::scan(span, line);
        let continues = |plain: &Plain, (motion, was_bare): (Option<G>, bool)| {
            plain.motion.is_none_or(|own| Some(own) == motion) && plain.is_bare <= was_bare
        };
        if plain.as_ref().zip(run).is_some_and(|(plain, run)| continues(plain, run)) {
            last = Some(line);
        } else {
            text.extend(last.take().into_iter().chain([line]).flat_map(|line| [line, "\n"]));
            run = plain.map(|plain| (plain.motion, plain.is_bare));
        }
    }
    text + last.unwrap_or_default()
}

impl Modes {
    /// The motion mode, if a block's X, Y and Z are nothing but the absolute end of a straight move.
    pub(super) fn plain_motion(&self) -> Option<G> {
        let is_plain = self.cycles == [Cycle::Off]
            && self.incremental == [false]
            && [self.polar, self.wrapped, self.diameters] == [Some(false); 3];
        match self.motion_modes[..] {
            [MotionMode::Motion(code @ (G::Rapid | G::Line))] if is_plain => Some(code),
            _ => None,
        }
    }
}

impl Reading<'_> {
    /// Reads the plain lines at the start of `region`, and gives what is left of it.
    pub(super) fn plain_lines(
        &mut self,
        modes: &Modes,
        region: Span,
        place: Place,
        out: &mut Vec<Statement>,
    ) -> Span {
        let (table, source) = (self.context.table, self.context.source);
        let can_scan = !(table.is_lathe() || self.tracks_modes || self.context.options.never_scans);
        let Some(motion) = modes.plain_motion().filter(|_| can_scan) else { return region };
        let (takes_bare, lacks_unit): (bool, bool) =
            (!table.is_fanuc(), modes.units == Some(None) && place == Place::Reached);
        let (mut folder, mut rest) = (Folder::default(), region);
        for (span, text) in source.lines(region) {
            let fits = |line: &Plain| {
                line.motion.is_none_or(|own| own == motion)
                    && (takes_bare || !line.is_bare)
                    && !(self.tracks_rates && line.feed.is_some())
            };
            let Some(line) = Plain::scan(span, text).filter(fits) else { break };
            if lacks_unit && line.vertex.coordinates().any(|(_, value)| value != 0.0) {
                earliest(&mut self.unstated.units, span);
            }
            if let Some(feed) = line.feed {
                folder.flush(out);
                out.push(Statement::new(span, Kind::Feed(feed.into())));
            }
            match motion {
                G::Line => folder.add(line.vertex, out),
                _ => out.push(Statement::new(span, Kind::Move(Motion::Rapid, line.vertex.target()))),
            }
            rest.start = span.end;
        }
        folder.flush(out);
        rest
    }
}
