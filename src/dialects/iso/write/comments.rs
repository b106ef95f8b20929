//! Comments, messages and warnings. Whatever their text, it stays text.

use super::Writer;
use crate::dialects::iso::table::{Family, M, Style};
use crate::dialects::text::{ascii, fill};
use crate::ir::{Notice, STOP_MARK};

fn clean(text: &str, style: &Style) -> String {
    let cleaned = ascii(text, style.unicode_comments);
    let harmless = |character: char| match character {
        '(' => '[',
        ')' => ']',
        ';' => ',',
        _ if character.is_control() || style.not_in_comments.contains(character) => ' ',
        _ if style.upper_case => character.to_ascii_uppercase(),
        _ => character,
    };
    cleaned.replace('%', " pct ").chars().map(harmless).collect()
}

impl Writer<'_> {
    /// The lines of a comment, none of which the control can take for a command.
    pub(super) fn safe_comment(&self, text: &str) -> Vec<String> {
        let style = &self.table.style;
        let is_active = |line: &str| {
            let squeezed = line.replace(' ', "").to_ascii_uppercase();
            style.active_comments.iter().any(|command| squeezed.starts_with(command))
        };
        fill(&clean(text, style), style.comment_width)
            .into_iter()
            .map(|line| if is_active(&line) { format!("* {line}") } else { line })
            .collect()
    }

    fn comment_line(&mut self, text: &str) {
        self.lines.push(self.span, format_args!("({text})"));
    }

    pub(super) fn comment_lines(&mut self, text: &str) {
        self.safe_comment(text).iter().for_each(|line| self.comment_line(line));
    }

    /// The last line of a comment may stand beside the block that it came with.
    pub(super) fn comment(&mut self, text: &str) {
        self.flush_comment();
        let mut lines = self.safe_comment(text);
        self.pending.comment = lines.pop();
        lines.iter().for_each(|line| self.comment_line(line));
    }

    pub(super) fn flush_comment(&mut self) {
        if let Some(comment) = self.pending.comment.take() {
            self.comment_line(&comment);
        }
    }

    pub(super) fn message(&mut self, text: &str) {
        if self.table.style.family != Family::LinuxCnc {
            return self.comment(text);
        }
        for line in self.safe_comment(text) {
            self.flush_comment();
            self.word(format_args!("(MSG, {line})"));
            self.end_line();
        }
    }

    pub(super) fn notice(&mut self, notice: &Notice) {
        let comments = self.warnings.comments(notice, self.span, self.source);
        if notice.is_note() && comments.is_empty() {
            return;
        }
        self.flush_position();
        self.flush_comment();
        if !notice.is_note() {
            self.begin_block();
        }
        comments.iter().for_each(|comment| self.comment_lines(comment));
    }

    pub(super) fn flush_stop(&mut self) {
        if let Some(warned) = self.warnings.take_stop() {
            let current = std::mem::replace(&mut self.span, warned);
            let waiting = self.pending.comment.replace(STOP_MARK.to_owned());
            self.m(M::Stop);
            self.end_line();
            self.modal.motion.take_if(|_| self.table.is_lathe());
            (self.pending.comment, self.span) = (waiting, current);
        }
    }
}
