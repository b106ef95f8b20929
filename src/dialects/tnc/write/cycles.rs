//! The definitions and calls of machining cycles, with the subprograms that hold their contours.

use super::{Modal, Writer};
use crate::dialects::tnc::table::{Dotted, Field};
use crate::dialects::tnc::{RAPID, TABLE};
use crate::geometry::Point;
use crate::ir::{
    Axis, Centre, Coord, Coordinates, CycleWords, Drawing, Element, Expr, Figure, FixedCycle, Kind, Motion,
    Outline, Pattern, Plane, Shape, Statement, Turn,
};

impl Writer<'_> {
    pub(super) fn define(&mut self, cycle: &FixedCycle, following: &[Statement]) {
        let decides = |next: &&Statement| {
            next.skip != self.skip
                || next.kind.is_flow()
                || matches!(next.kind, Kind::DefineCycle(_) | Kind::CallCycle(_) | Kind::Pattern(_))
        };
        let is_replaced = following
            .iter()
            .find(decides)
            .is_some_and(|next| next.skip == self.skip && matches!(next.kind, Kind::DefineCycle(_)));
        let Some(native) = cycle.spelling.as_ref().filter(|_| !is_replaced) else { return };
        if let Some(Figure::Contours { drawings, .. }) = cycle.milling().map(|milling| &milling.figure) {
            self.contour_data(drawings, native);
        }
        match TABLE.dotted.get(&native.number) {
            Some(form) => self.old_cycle(form, native),
            None => self.q_cycle(native.number, &native.words),
        }
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        self.flush_path_words();
        pattern.spelling.iter().for_each(|native| self.q_cycle(native.number, &native.words));
        self.modal.feed = None;
    }

    pub(super) fn call_cycle(&mut self) {
        let is_waiting = self.pending.side.is_some()
            || !self.pending.functions.is_empty()
            || self.pending.comment.is_some();
        match self.open.as_mut().filter(|open| open.positions && open.room > 0 && !is_waiting) {
            Some(open) => (open.code, open.room, open.positions) = (format!("{} M99", open.code), 0, false),
            None => {
                if self.pending.side.is_some() {
                    self.flush_path_words();
                }
                self.with_functions(if self.is_iso { "G79" } else { "CYCL CALL" }.to_owned(), false);
            }
        }
        self.modal.feed = None;
    }

    /// Formats a cycle's definition with those of `words` that the cycle has on the target.
    fn q_block(&mut self, number: u32, words: &[(u32, Expr)]) -> String {
        let (parameters, generation) = (&TABLE.cycles[&number], self.generation());
        let mut block = match self.is_iso {
            true => format!("G{}", if number < 100 { number + 100 } else { number }),
            false => format!("CYCL DEF {number} {}", parameters.name),
        };
        for parameter in parameters
            .order
            .iter()
            .filter(|parameter| parameters.later.get(parameter).is_none_or(|&since| since <= generation))
        {
            let Some((_, value)) = words.iter().find(|word| word.0 == *parameter) else { continue };
            let is_rapid = matches!(parameter, 208 | 253) && value.number() == Some(RAPID);
            let setting =
                format!("Q{parameter}={}", if is_rapid { "MAX".to_owned() } else { self.signed(value) });
            block += &if self.is_iso {
                format!(" {setting}")
            } else {
                format!(" ~\n    {setting:<14};{}", TABLE.captions[parameter])
            };
        }
        block
    }

    pub(super) fn q_cycle(&mut self, number: u32, words: &[(u32, Expr)]) {
        let block = self.q_block(number, words);
        self.block_in_either_form(&block, &block);
    }

    fn old_cycle(&mut self, form: &Dotted, native: &CycleWords) {
        let number = |slot: u32| native.word(slot).and_then(Expr::number).unwrap_or_default();
        let (mut code, mut iso, mut axis) = (form.g[0], String::new(), String::new());
        let mut text_of = |field: Field| match field {
            Field::Axis(slot) => {
                axis = Axis::ALL[number(slot) as usize].letter().to_string();
                axis.clone()
            }
            Field::Direction(slot) if number(slot) < 0.0 => "-".to_owned(),
            Field::Direction(_) => {
                code = form.g[1];
                "+".to_owned()
            }
            Field::Value(slot, is_signed) => {
                let value = native.word(slot).unwrap_or(&Expr::ZERO);
                let text = if is_signed { self.signed(value) } else { self.size(value) };
                iso += &format!(" P{slot:02} {}{text}", std::mem::take(&mut axis));
                text
            }
        };
        let parts: Vec<String> = form
            .blocks
            .iter()
            .flat_map(|block| Dotted::fill(block, |field| Ok::<String, ()>(text_of(field))))
            .collect();
        self.dotted(native.number, &form.name, &parts, &format!("G{code}{iso}"));
    }

    /// Writes cycles 14 and 20, unless the control already has the same definitions.
    fn contour_data(&mut self, drawings: &[Drawing], native: &CycleWords) {
        let outlines = drawings
            .iter()
            .filter_map(|drawing| if let Drawing::Solved(outline) = drawing { Some(outline) } else { None });
        let labels: Vec<String> = outlines.map(|outline| self.contour_label(outline).to_string()).collect();
        let list = labels.join(" /");
        if self.modal.contour_data[0] != list {
            let slots: String =
                labels.iter().zip(1..).map(|(label, slot)| format!(" P{slot:02} {label}")).collect();
            self.dotted(14, "CONTOUR GEOMETRY", &[format!("CONTOUR LABEL {list}")], &format!("G37{slots}"));
        }
        let data = if native.number == 25 { String::new() } else { self.q_block(20, &native.words) };
        // The side finishing and the contour train set parameters of cycle 20 anew.
        let stays = native.number < 24 && native.words.iter().all(|word| word.1.number().is_some());
        if !data.is_empty() && self.modal.contour_data[1] != data {
            self.block_in_either_form(&data, &data);
        }
        self.modal.contour_data = [list, if stays { data } else { String::new() }];
    }

    fn contour_label(&mut self, outline: &Outline) -> u32 {
        if let Some((_, label)) = self.contours.iter().find(|known| known.0 == *outline) {
            return *label;
        }
        if self.uses.only_plane.is_none() {
            self.faults.reject("contour cycles are written only for the tool axis Z");
        }
        let label = self.new_label();
        self.contours.push((outline.clone(), label));
        label
    }

    pub(super) fn contour_subprograms(&mut self) {
        let place = |point: Point| {
            [(Axis::X, point.x), (Axis::Y, point.y)]
                .map(|(axis, at)| (axis, Coord::absolute(at)))
                .into_iter()
                .collect::<Coordinates>()
        };
        for (outline, label) in std::mem::take(&mut self.contours) {
            self.label(label);
            (self.modal, self.pending.side) = (Modal::default(), Some(outline.side));
            self.line(Motion::Feed, &place(outline.curves[0].from), None);
            for curve in &outline.curves {
                let shape = curve.bend.map_or(Shape::Line, |bend| Shape::Arc {
                    turn: Turn::of_sign(bend.sweep),
                    centre: Centre::At([bend.centre.x.into(), bend.centre.y.into()]),
                    extra_turns: 0,
                });
                self.element(&Element {
                    plane: Some(Plane::XY),
                    ..Element::new(Motion::Feed, shape, place(curve.to))
                });
            }
            self.label(0);
        }
    }
}
