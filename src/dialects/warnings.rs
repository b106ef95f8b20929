//! What a writer cannot say: the reason, the comments that stand for it, and the stop behind them.

use super::text::MAX_QUOTED;
use crate::code::Code;
use crate::ir::{Fault, Notice, Span, Statement};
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

    /// Whether a stop is due. Warnings in a row share one.
    pub fn take_stop(&mut self) -> bool {
        std::mem::take(&mut self.needs_stop)
    }
}

/// The first reason why the statement in hand cannot be written.
#[derive(Default)]
pub(super) struct Obstacle(Option<Notice>);

impl Obstacle {
    pub fn note(&mut self, notice: Notice) {
        self.0.get_or_insert(notice);
    }

    pub fn cannot(&mut self, reason: impl Into<String>) {
        self.note(Notice::refusal(Code::TargetLacks, reason));
    }

    /// For what the control can say once calls, loops and variables are written out.
    pub fn cannot_yet(&mut self, reason: impl Into<String>) {
        self.note(Notice { wants_numbers: true, ..Notice::refusal(Code::TargetLacks, reason) });
    }

    /// For the end of `statement`.
    pub fn check(&mut self, statement: &Statement) -> Result<(), Fault> {
        self.0.take().map_or(Ok(()), |notice| Err(notice.about(statement.subject()).into()))
    }
}
