//! Program stops. Some controls stop spindle and coolant there and others do not, so the output says what it needs.

use super::Modes;
use crate::expand::agreed;
use crate::ir::{Coolant, Fault, Kind};
use crate::lower::stages::context::Context;

const COOLANTS: [Coolant; 2] = [Coolant::Flood, Coolant::Mist];

/// What the output has switched off for a stop, and the source has not.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Paused {
    pub spindle: bool,
    /// Flood and mist.
    pub coolants: [bool; 2],
}

impl Paused {
    pub fn join(&mut self, other: Self) {
        self.spindle |= other.spindle;
        self.coolants = [0, 1].map(|index| self.coolants[index] || other.coolants[index]);
    }
}

impl Modes<'_> {
    pub(super) fn stop(&mut self, cx: &mut Context<'_, '_>, stop: &Kind) -> Result<(), Fault> {
        let running = Paused {
            spindle: self.spindle != Some(None),
            coolants: self.coolants.map(|is_on| is_on != Some(false)),
        };
        // The source's operator can count on a standing spindle, and may reach into the machine.
        if cx.source().pauses_spindle && !cx.target().pauses_spindle {
            if running.spindle {
                cx.push(Kind::Spindle(None));
            }
            if running.coolants.contains(&true) {
                self.write_coolant(cx, Coolant::Off)?;
            }
            (self.due.paused, self.due.spindle) = (running, false);
            cx.push(stop.clone());
            return Ok(());
        }
        self.resume_spindle(cx)?;
        cx.push(stop.clone());
        if self.can.stop_ends_spindle && !cx.source().pauses_spindle {
            self.due.paused = running;
            self.end_pause(cx)?;
        }
        Ok(())
    }

    /// For the stop that the writer puts behind a warning. The operator may well go on from there.
    pub fn stop_for_warning(&mut self) {
        if self.can.stop_ends_spindle {
            self.due.paused.join(Paused {
                spindle: matches!(self.spindle, Some(Some(_))),
                coolants: self.coolants.map(|is_on| is_on == Some(true)),
            });
        }
    }

    /// Starts what a stop has switched off. This waits for a cut, as the source may want it off until then.
    pub fn end_pause(&mut self, cx: &mut Context<'_, '_>) -> Result<(), Fault> {
        let paused = std::mem::take(&mut self.due.paused);
        if paused.spindle && agreed(self.spindle, "the spindle's state after the stop")?.is_some() {
            self.turn_spindle(cx, self.spindle.flatten());
        }
        for (index, coolant) in COOLANTS.into_iter().enumerate() {
            if paused.coolants[index] && agreed(self.coolants[index], "the coolant after the stop")? {
                self.write_coolant(cx, coolant)?;
            }
        }
        Ok(())
    }

    pub(super) fn set_coolant(&mut self, cx: &mut Context<'_, '_>, coolant: Coolant) -> Result<(), Fault> {
        self.write_coolant(cx, coolant)?;
        for (index, own) in COOLANTS.into_iter().enumerate() {
            if coolant == own || coolant == Coolant::Off {
                (self.coolants[index], self.due.paused.coolants[index]) = (Some(coolant == own), false);
            }
        }
        Ok(())
    }
}
