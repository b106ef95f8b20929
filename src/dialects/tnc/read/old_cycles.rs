//! The dotted machining cycles. They count from where the tool stands at the call.

use super::dotted::Part;
use super::misc::helper;
use super::{Reader, TABLE, title};
use crate::code::Code;
use crate::dialects::syntax::refused;
use crate::dialects::tnc::FAMILY;
use crate::ir::{Action, Base, CycleWords, Expr, Fault, Figure, FixedCycle, Gap, Milling, Pecking, Retract};

/// The number of the value that holds a cycle's direction, and what adds to that of a length to give its axis.
const DIRECTION: u32 = 10;

fn split_at<'t>((text, offset): Part<'t>, at: usize) -> [Part<'t>; 2] {
    [(text[..at].trim_end(), offset), (&text[at..], offset + at)]
}

impl Reader<'_> {
    /// The values of one block, numbered on from those in `words`.
    fn block_values(
        &mut self,
        form: &str,
        mut part: Part<'_>,
        words: &mut Vec<(u32, Expr)>,
    ) -> Result<(), Fault> {
        let next = |words: &[(u32, Expr)]| words.iter().filter(|word| word.0 < DIRECTION).count() as u32 + 1;
        if form.starts_with("{>") {
            let mut given = self.part_words(part)?;
            let (to, plane) = (given.target()?, self.plane());
            given.finish()?;
            let Some((axis, length)) = to
                .iter()
                .next()
                .filter(|first| to.axes().iter().count() == 1 && plane.axis_set().contains(first.0))
            else {
                return refused(Code::Cycle, "a side length needs one axis of the working plane");
            };
            words.extend([
                (next(words) + DIRECTION, f64::from(axis as u8).into()),
                (next(words), length.value),
            ]);
            return Ok(());
        }
        let mut rest: Option<Part<'_>> = None;
        if form.contains("DR") {
            let Some(at) = part.0.find("DR+").or(part.0.find("DR-")) else {
                return refused(Code::Cycle, "the cycle needs DR+ or DR-");
            };
            words.push((DIRECTION, if part.0[at..].starts_with("DR+") { 1.0 } else { -1.0 }.into()));
            let radius = split_at(part, at + 3)[1];
            // Older controls have no corner radius.
            rest = Some(if radius.0.is_empty() { ("0", radius.1) } else { radius })
                .filter(|_| form.contains("RADIUS") || !radius.0.is_empty());
            part = split_at(part, at)[0];
        } else if form.contains(" F{") {
            let Some(at) = part.0.rfind(" F") else {
                return refused(Code::Cycle, "the infeed needs its feed, F");
            };
            let [infeed, feed] = split_at(part, at);
            (part, rest) = (infeed, Some(feed));
        }
        for part in [part].into_iter().chain(rest) {
            words.push((next(words), self.captioned(part)?));
        }
        Ok(())
    }

    pub(super) fn dotted_machining(
        &mut self,
        number: u32,
        name: String,
        texts: &[Part<'_>],
    ) -> Result<(), Fault> {
        self.push(title(&name));
        let mut words: Vec<(u32, Expr)> = Vec::new();
        for (form, part) in TABLE.dotted[&number].blocks.iter().zip(texts) {
            self.block_values(form, *part, &mut words)?;
        }
        // A parameter counts with its value at the definition.
        for (index, value) in words.iter_mut().filter(|word| word.1.number().is_none()) {
            let name = format!("cycle {number} value {index}");
            self.set(&name, std::mem::replace(value, helper(&name)));
        }
        let spelling = CycleWords { family: FAMILY, number, words };
        let value = |index: u32| spelling.word(index).cloned().unwrap_or(Expr::ZERO);
        let surface = if number == 18 { Expr::ZERO } else { -value(1).abs() };
        let bottom = surface.clone() + value(if number == 18 { 1 } else { 2 });
        let cycle = |action: Action| FixedCycle::new(name, Base::Tool, [Expr::ZERO, surface, bottom], action);
        let feed = |index: u32| Some(self.rate(value(index)));
        let cycle = match number {
            1 => {
                let mm = self.units.in_mm();
                let gap = Gap::even((value(2).abs() / 50.0).max(0.6 / mm).min(7.0 / mm));
                FixedCycle {
                    feed: feed(5),
                    dwell: value(4),
                    ..cycle(Action::Peck(Pecking::even(value(3).abs(), gap)))
                }
            }
            2 => FixedCycle {
                feed: feed(4),
                dwell: value(3),
                retract: Retract::Feed(Expr::ZERO),
                ..cycle(Action::Tap { hand: None })
            },
            17 => cycle(Action::RigidTap { pitch: value(3), step: Expr::ZERO, lift: Expr::ZERO }),
            18 => cycle(Action::CutThread { pitch: value(2) }),
            _ => FixedCycle {
                feed: feed(4),
                ..cycle(Action::Mill(Box::new(self.old_milling(number, &value)?)))
            },
        };
        self.define(FixedCycle { spelling: Some(spelling), ..cycle });
        Ok(())
    }

    fn old_milling(&self, number: u32, value: &dyn Fn(u32) -> Expr) -> Result<Milling, Fault> {
        let cutting = |figure: Figure, feed: u32| Milling::new(figure, value(3), self.rate(value(feed)));
        if number == 5 {
            return Ok(Milling { climb: value(DIRECTION), ..cutting(Figure::circle(value(5) * 2.0), 6) });
        }
        if value(5 + DIRECTION) == value(6 + DIRECTION) {
            return refused(Code::Cycle, "both side lengths name the same axis");
        }
        let first_axis = self.plane().axes()[0];
        let angle: Expr =
            if value(5 + DIRECTION).number() == Some(f64::from(first_axis as u8)) { 0.0 } else { 90.0 }
                .into();
        Ok(match number {
            3 => Milling {
                angle,
                scope: Expr::ZERO,
                steps: [value(3), Expr::ZERO],
                allowances: [value(6).abs(), Expr::ZERO],
                ..cutting(Figure::Groove { length: value(5), width: value(6) }, 7)
            },
            _ => Milling {
                angle,
                climb: value(DIRECTION),
                ..cutting(Figure::Pocket { size: [value(5), value(6)], corner: value(8) }, 7)
            },
        })
    }
}
