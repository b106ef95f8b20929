//! Blocks in a family's own words: kept within the family, and replaced by their meaning outside it.

use std::sync::Arc;

use super::state::Slot;
use super::{Purpose, Work, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{
    AxisSet, BUILDER, Contour, Elsewhere, Fault, Kind, Motion, Notice, Operation, Reach, Role, Turning,
    VendorBlock,
};

fn cycle_of(kinds: &[Kind]) -> Option<&Turning> {
    kinds.iter().find_map(|kind| if let Kind::Turning(cycle) = kind { Some(&**cycle) } else { None })
}

impl Work<'_, '_> {
    pub(super) fn native(&mut self, native: &VendorBlock) -> Result<(), Fault> {
        if native.dialect == BUILDER && self.is_lowering() {
            return self.builders_function(&native.code);
        }
        let same_family = self.machine.purpose == Purpose::Lower(native.dialect);
        if same_family && native.is_unlisted {
            let message = format!("{} is a function of the machine builder's, and is copied", native.code);
            let notice = Notice::remark(Code::Unrecognised, message).at(self.span);
            self.push(
                notice
                    .next_step("check it in the new machine's manual, or map it in a profile")
                    .settled_by("source.m-codes"),
            );
        }
        match &native.elsewhere {
            Elsewhere::Means(kinds)
                if same_family && !(self.machine.options.flatten && cycle_of(kinds).is_some()) =>
            {
                self.keep_native(native, kinds)
            }
            Elsewhere::Means(kinds) => kinds.iter().try_for_each(|kind| self.dispatch(kind)),
            _ if same_family || !self.is_lowering() => self.carry(native),
            Elsewhere::LeftOut => {
                let message =
                    format!("{} ({}) is left out; the path is the same", native.code, native.meaning);
                self.push(Notice::remark(Code::NoEffect, message).at(self.span));
                Ok(())
            }
            Elsewhere::Refused(_) if native.reach == Reach::Everything => {
                refused(Code::MissingProgram, native.meaning.as_str())
            }
            Elsewhere::Refused(hazard) => {
                let message = format!("{} has no counterpart on the target", native.meaning);
                let key = native.code.starts_with('M').then_some("source.m-codes");
                Err(Notice { hazard: *hazard, key, ..Notice::refusal(Code::TargetLacks, message) }.into())
            }
        }
    }

    /// A function that the profile has named.
    pub(super) fn builders_function(&mut self, name: &str) -> Result<(), Fault> {
        let Some(code) = self.machine.options.target.m_code(name) else {
            let notice =
                Notice::refusal(Code::Unstated, format!("the profile gives the target no M code for {name}"));
            return Err(notice
                .next_step("give it under [target.m-codes]")
                .settled_by("target.m-codes")
                .into());
        };
        self.push(VendorBlock { dialect: BUILDER, code: format!("M{code}"), ..VendorBlock::default() });
        Ok(())
    }

    fn carry(&mut self, native: &VendorBlock) -> Result<(), Fault> {
        if native.moves_incrementally.is_some() {
            if self.is_lowering() && !self.state.untransformed {
                return refused(Code::Unsupported, format!("{} cannot be transformed", native.meaning));
            }
            self.use_feed(None)?;
            self.apply_length();
        }
        self.forget_any(native.lost_axes());
        self.pass(&native.clone().into());
        if native.reach == Reach::Everything {
            [Slot::Feed, Slot::Speed].into_iter().for_each(|slot| self.set(slot, Value::ZERO));
        }
        Ok(())
    }

    fn forget_any(&mut self, axes: AxisSet) {
        if !axes.is_empty() {
            self.forget(axes);
        }
    }

    /// Writes the block as it stands, and runs its meaning for what that does to the state.
    fn keep_native(&mut self, native: &VendorBlock, kinds: &[Kind]) -> Result<(), Fault> {
        if kinds.iter().any(Kind::moves) {
            self.before_move(Motion::Feed, AxisSet::default(), false)?;
        }
        self.pass(&VendorBlock { elsewhere: Elsewhere::default(), ..native.clone() }.into());
        if let Some(Operation::Repeat(repetition)) = cycle_of(kinds).map(|cycle| &cycle.operation) {
            self.run_body(&repetition.body)?;
            self.forget(AxisSet::XYZ);
            native
                .closing
                .into_iter()
                .for_each(|code| self.push(VendorBlock { code: code.to_owned(), ..VendorBlock::default() }));
            return Ok(());
        }
        let (pushed, is_feed_due) = (self.out.len(), self.state.due.feed);
        for kind in kinds {
            match kind {
                Kind::Turning(cycle) => self.follow_cycle(cycle),
                _ if self.dispatch(kind).is_err() => self.forget(AxisSet::ALL),
                _ => {}
            }
        }
        let mut unsaid = self.out.split_off(pushed);
        unsaid.retain(|statement| matches!(statement.kind, Kind::Assign(..)));
        self.out.append(&mut unsaid);
        self.state.due.feed = is_feed_due;
        Ok(())
    }

    /// A control without declarations gets what the header and the tool list tell a reader.
    pub(super) fn declare(&mut self, contour: &Arc<Contour>) {
        if self.machine.capabilities.cycles.declarations {
            return self.push(Kind::Declare(contour.clone()));
        }
        let is_text = self.is_lowering() && matches!(contour.role, Role::Header | Role::Tools);
        for statement in contour.body.iter().filter(|_| is_text) {
            let comments = statement.kind.meant().iter().filter(|kind| matches!(kind, Kind::Comment(_)));
            self.out.extend(comments.map(|comment| statement.with(comment.clone())));
        }
    }
}
