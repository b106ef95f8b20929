//! The blank, tool definitions and tool calls. A speed and a tool axis are words of a tool call too.

use super::Writer;
use crate::ir::{Axis, Coord, Coordinates, Expr, Kind, Motion, Plane, Statement, VendorBlock};

/// A tool call looks this many statements ahead for its speed.
const LOOK_AHEAD: usize = 20;

impl Writer<'_> {
    pub(super) fn tool(&mut self, kind: &Kind, following: &[Statement]) {
        let skip = self.skip;
        // Until the tool cuts, it does not matter when the speed is set.
        let is_idle = |next: &&Statement| {
            next.skip == skip
                && !(next.kind.is_flow()
                    || matches!(next.kind, Kind::ChangeTool(_) | Kind::Dwell(_) | Kind::Stop))
                && (!next.kind.moves() || matches!(next.kind, Kind::Move(Motion::Rapid, _)))
        };
        let idle = following.iter().take(LOOK_AHEAD).take_while(is_idle).map(|next| &next.kind);
        let next_speed = || {
            idle.clone()
                .find_map(|next| if let Kind::Speed(speed) = next { Some(speed) } else { None })
                .filter(|speed| speed.number().is_some())
        };
        match kind {
            Kind::SelectTool(tool) => {
                let changes = |next: &Statement| matches!(&next.kind, Kind::ChangeTool(change) if change.number.as_ref() == Some(tool));
                if !following.iter().take(LOOK_AHEAD).find(|next| !is_idle(next)).is_some_and(changes) {
                    let tool = self.size(tool);
                    self.block_in_either_form(&format!("TOOL DEF {tool}"), &format!("G51 T{tool}"));
                }
            }
            Kind::ChangeTool(change) => {
                let Some(number) = &change.number else {
                    return self
                        .faults
                        .reject_unless_unrolled("the target's tool call needs the tool's number");
                };
                let plane = following
                    .first()
                    .and_then(|next| if let Kind::Plane(plane) = next.kind { Some(plane) } else { None });
                self.modal.plane = plane.or(self.modal.plane).or(self.uses.only_plane);
                let tool = [self.size(number), std::mem::take(&mut self.pending.oversize)];
                self.tool_call(Some(&tool), next_speed());
                (self.modal.tool, self.modal.motion) = (number.number().map(|_| tool), None);
            }
            Kind::Plane(plane) if self.modal.plane.or(self.uses.only_plane) != Some(*plane) => {
                self.modal.plane = Some(*plane);
                match self.modal.tool.clone() {
                    _ if matches!(following.first().map(|next| &next.kind), Some(Kind::ChangeTool(_))) => {}
                    None if self.is_iso => self
                        .faults
                        .reject_unless_unrolled("the target changes the tool axis only with a tool's number"),
                    tool => self.tool_call(tool.as_ref(), next_speed()),
                }
            }
            Kind::Speed(speed)
                if speed.number().is_none()
                    || speed.number() != self.modal.speed
                    || !self.pending.oversize.is_empty() =>
            {
                let words = self.speed_word(Some(speed)) + &std::mem::take(&mut self.pending.oversize);
                // A cycle needs a tool axis, which without a tool change no other block gives.
                let axis = if self.uses.changes_tools
                    || self.program.is_called
                    || self.modal.plane != Some(Plane::XY)
                {
                    ""
                } else {
                    " Z"
                };
                self.block_in_either_form(&format!("TOOL CALL{axis}{words}"), &words[1..]);
            }
            _ => {}
        }
    }

    fn speed_word(&mut self, speed: Option<&Expr>) -> String {
        speed.map_or(String::new(), |speed| {
            self.modal.speed = speed.number();
            format!(
                " S{}",
                self.size(
                    &speed.number().map_or(speed.clone(), |speed| ((speed * 1e3).round() / 1e3).into())
                )
            )
        })
    }

    /// `tool` is its number and its oversizes.
    fn tool_call(&mut self, tool: Option<&[String; 2]>, speed: Option<&Expr>) {
        if self.pending.side.is_some() {
            self.flush_path_words();
        }
        let [axis, code] = self
            .modal
            .plane
            .map_or(["", ""], |plane| [[" Z", " G17"], [" Y", " G18"], [" X", " G19"]][plane as usize]);
        let ([number, oversize], speed) = (tool.cloned().unwrap_or_default(), self.speed_word(speed));
        let blank = if tool.is_some() { " " } else { "" };
        self.block_in_either_form(
            &format!("TOOL CALL{blank}{number}{axis}{speed}{oversize}"),
            &format!("T{number}{code}{speed}{oversize}"),
        );
    }

    /// A block that the source, a TNC's program too, has in these words.
    pub(super) fn vendor(&mut self, vendor: &VendorBlock) {
        let code: &str = &vendor.code;
        if code.starts_with('M') {
            return self.start_function(code);
        }
        if let Some(corner) = code.strip_prefix("BLK FORM 0.") {
            return self.blank_form(corner, vendor);
        }
        let word = |(address, value): &(String, Expr)| {
            format!(" {address}{}", if address == "T" { self.size(value) } else { self.signed(value) })
        };
        let words: String = vendor.words.iter().map(word).collect();
        match code {
            "TOOL DEF" => {
                self.block_in_either_form(&format!("TOOL DEF {}", &words[2..]), &format!("G99{words}"))
            }
            "TOOL CALL" => self.pending.oversize = words,
            _ => {}
        }
    }

    /// `corner` is 1 for the first corner, whose block also names the tool axis, and 2 for the other.
    fn blank_form(&mut self, corner: &str, vendor: &VendorBlock) {
        let coord = |(address, value): &(String, Expr)| {
            Some((
                Axis::from_letter(address.chars().last()?)?,
                Coord { value: value.clone(), incremental: address.len() > 1 },
            ))
        };
        let words = self.words(&vendor.words.iter().filter_map(coord).collect::<Coordinates>());
        let words = self.coordinates(&words);
        let plane = Plane::ALL.into_iter().find(|plane| corner.ends_with(plane.normal().letter()));
        let code = plane.map_or("G31".to_owned(), |plane| format!("G30 G{}", 17 + plane as u8));
        self.block_in_either_form(&format!("{}{words}", vendor.code), &format!("{code}{words}"));
    }
}
