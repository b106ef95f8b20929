//! The comments that stand for a block that was not converted, and the stop behind them.

use super::text::MAX_QUOTED;
use crate::code::Code;
use crate::ir::{Notice, Span};
use crate::source::Source;

#[derive(Default)]
pub(super) struct Warnings {
    last: Option<(Span, String)>,
    needs_stop: bool,
}

impl Warnings {
    /// The comments for `notice`, which is about the block at `span`. Most notes have none.
    pub fn comments(&mut self, notice: &Notice, span: Span, source: &Source) -> Vec<String> {
        let block: String = source.slice(span).chars().take(MAX_QUOTED).collect();
        match notice.code {
            Code::Unreached => return vec![format!("Not reached: {block}")],
            Code::NoEffect if notice.at.is_none() => return vec![format!("Left out: {block}")],
            _ if notice.is_note() => return Vec::new(),
            _ => {}
        }
        let last = self.last.replace((span, notice.message.clone())).filter(|_| self.needs_stop);
        let (same_block, same_reason) =
            last.map_or((false, false), |(before, message)| (before == span, message == notice.message));
        self.needs_stop |= notice.stops();
        let warning = format!("WARNING {}: {}", notice.code.id(), notice.message);
        match (same_block, same_reason) {
            (true, true) => Vec::new(),
            (false, true) => vec![format!("WARNING {} again: {block}", notice.code.id())],
            (true, false) => vec![warning],
            (false, false) => vec![warning, format!("Source: {block}")],
        }
    }

    /// If a stop is due, gives the block that has last been warned of. Warnings in a row share one stop.
    pub fn take_stop(&mut self) -> Option<Span> {
        self.last.as_ref().filter(|_| std::mem::take(&mut self.needs_stop)).map(|(span, _)| *span)
    }
}
