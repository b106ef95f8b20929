//! Lines such as `12 L X+1.5 Y-2 F900`, without the grammar.

use super::Reader;
use crate::dialects::scan::Scanner;
use crate::ir::{FeedMode, Kind, Motion, Register, Span, Vertex};

pub(super) struct Plain {
    number: Option<u32>,
    pub vertex: Vertex,
    cancels_compensation: bool,
    motion: Motion,
    feed: Option<f64>,
}

impl Plain {
    #[inline]
    pub fn scan(span: Span, text: &str) -> Option<Self> {
        let mut line = Scanner(text.as_bytes());
        let number = if line.0.first()?.is_ascii_digit() { Some(line.whole()?) } else { None };
        line.take(b"L").then_some(())?;
        let (vertex, _) = line.vertex(span, b',')?;
        let mut plain =
            Self { number, vertex, cancels_compensation: false, motion: Motion::Feed, feed: None };
        if line.0.is_empty() {
            return Some(plain);
        }
        plain.cancels_compensation = line.take(b"R0");
        if line.take(b"FMAX") {
            plain.motion = Motion::Rapid;
        } else if line.take(b"F") {
            plain.feed = Some(line.number(b',')?.0);
        }
        line.0.is_empty().then_some(plain)
    }
}

impl Reader<'_> {
    /// Whether a plain line now means no more than its words.
    pub(super) fn takes_plain_lines(&self) -> bool {
        self.name.is_some()
            && !self.ended
            && !self.uses.modal_call
            && !self.uses.contours
            && !self.options.never_scans
    }

    /// `is_first`: the block before it was of another kind.
    #[inline]
    pub(super) fn plain(&mut self, line: &Plain, is_first: bool) {
        (self.span, self.skip, self.last_move) = (line.vertex.span, 0, line.number);
        if is_first {
            self.end_free_contour();
        }
        if line.feed.is_some() || line.cancels_compensation || line.motion == Motion::Rapid {
            self.folder.flush(&mut self.out);
        }
        if let Some(feed) = line.feed {
            if self.uses.feed_per_turn && !self.uses.feed_mode {
                self.push(Kind::FeedMode(FeedMode::PerMinute));
            }
            self.push(Kind::Feed(self.rate(feed.into())));
        }
        if line.cancels_compensation {
            self.push(Kind::Compensation(None, Register::OfTool));
        }
        match line.motion {
            Motion::Feed => self.folder.add(line.vertex, &mut self.out),
            motion => self.push(Kind::Move(motion, line.vertex.target())),
        }
    }
}
