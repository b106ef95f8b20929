//! Tool changes, length offsets and radius compensation.

use super::state::{NONE, Slot};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{AxisSet, Expr, Fault, Kind, Mounting, Notice, Plane, Register, Side, ToolChange};

impl Work<'_, '_> {
    fn tool_number(&self, tool: &Expr) -> Result<Value, Fault> {
        let tool = self.value(tool);
        match tool.number() {
            Some(number) if !(0.0..1e8).contains(&number) || (number - number.round()).abs() > 1e-4 => {
                refused(Code::Range, format!("{number} is not a tool number"))
            }
            Some(number) => self.renumbered(number.round().abs().into()),
            None => self.renumbered(tool),
        }
    }

    /// The number that the profile gives a tool, and with it the tool's offsets.
    fn renumbered(&self, tool: Value) -> Result<Value, Fault> {
        let options = self.machine.options;
        if !self.machine.adapts || self.machine.behaviour.numbers_tools || !options.renumbers_tools() {
            return Ok(tool);
        }
        Ok(options
            .tool_number(agreed(tool.number(), "the tool that the profile gives another number")?)
            .into())
    }

    fn own_register(&self, register: &Register) -> Result<Register, Fault> {
        Ok(match register {
            Register::OfTool => Register::OfTool,
            Register::Number(number) => Register::Number(self.renumbered(self.value(number))?.expr()),
        })
    }

    pub(super) fn select_tool(&mut self, tool: &Expr) -> Result<(), Fault> {
        let tool = self.tool_number(tool)?;
        if self.machine.capabilities.tools.tool_change {
            self.push(Kind::SelectTool(tool.expr()));
        } else {
            self.push(Notice::remark(Code::NoEffect, "the target has no tool changer to make a tool ready"));
        }
        self.set(Slot::NextTool, tool);
        Ok(())
    }

    pub(super) fn change_tool(&mut self, change: &ToolChange) -> Result<(), Fault> {
        let tool = match &change.number {
            Some(number) => self.tool_number(number)?,
            None => self.state.slot(Slot::NextTool),
        };
        let loaded = self.state.slot(Slot::Tool);
        if (change.unless_loaded || self.machine.habits.skips_loaded_tool)
            && tool == loaded
            && tool.number() != Some(NONE)
        {
            if !change.unless_loaded && !change.keeps_spindle {
                self.ensure_spindle(None);
            }
            // The call of the loaded tool still sets its oversizes anew.
            if change.unless_loaded && self.is_lowering() && self.machine.habits.skips_loaded_tool {
                self.push(Kind::ChangeTool(Box::new(ToolChange {
                    number: Some(tool.expr()),
                    ..ToolChange::default()
                })));
            }
            self.set(Slot::ToolRadius, self.radius_of(change, &tool));
            return Ok(());
        }
        self.not_under_native_rotation("a tool change")?;
        self.not_under_compensation("a tool change");
        if !change.keeps_spindle {
            self.ensure_spindle(None);
        }
        if self.machine.adapts {
            self.go_to_change()?;
        }
        let mounting = self.mounting(change.mounting.as_ref());
        if change.sideways && !self.machine.habits.plane_is_tool_axis {
            let message = "the tool axis is not Z; the target must have its spindle and its length offset along that axis";
            let advice = "for a program made for a vertical head and an ordinary mill, set vertical-head under [source] in a profile";
            self.push(Notice::remark(Code::SetUp, message).next_step(advice));
        }
        if self.machine.habits.offsets_with_tool && !self.machine.behaviour.offsets_with_tool {
            self.push(Notice::remark(
                Code::SetUp,
                "the target takes length and radius from the called tool's entry in its table",
            ));
        }
        if self.machine.capabilities.tools.tool_change {
            let is_said = change.number.is_some() || tool.number().is_some_and(|number| number != NONE);
            let number = is_said.then(|| tool.expr());
            self.push(Kind::ChangeTool(Box::new(ToolChange { number, mounting, ..ToolChange::default() })));
            self.state.due.spindle =
                !self.machine.capabilities.tools.turret && self.state.spindle != Some(None);
        } else {
            self.change_by_hand(&tool, loaded.number() == Some(NONE));
        }
        self.forget(AxisSet::ALL.minus(AxisSet::ROTARY));
        self.set(Slot::ToolRadius, self.radius_of(change, &tool));
        (self.state.near_workpiece, self.state.due.offset) =
            (false, self.state.due.offset && self.machine.behaviour.turning);
        self.set(Slot::Tool, tool.clone());
        self.set(Slot::NextTool, self.state.slot(Slot::Tool));
        Ok(())
    }

    /// On a mill, what the program leaves open comes from the profile.
    fn radius_of(&self, change: &ToolChange, tool: &Value) -> Value {
        let stated = || Some(self.machine.options.tool(tool.number()?).radius? / self.state.units?.in_mm());
        let otherwise =
            || stated().filter(|_| self.machine.behaviour.offsets_with_tool).unwrap_or(NONE).into();
        change.radius.as_ref().map_or_else(otherwise, |radius| self.value(radius))
    }

    /// For a target that calls tools so. Another is told what the number stands for.
    fn mounting(&mut self, mounting: Option<&Mounting>) -> Option<Mounting> {
        self.state.tool_id = Some(mounting.and_then(|mounting| mounting.id.clone()));
        let mounting = mounting?;
        if self.machine.capabilities.cycles.declarations || !self.is_lowering() {
            return Some(Mounting { station: self.formula(&mounting.station), ..mounting.clone() });
        }
        if mounting.edge > 0 {
            let message =
                format!("the target knows one edge for each tool number, and this is edge {}", mounting.edge);
            self.push(
                Notice::caution(Code::TargetLacks, message)
                    .next_step("give the edge a tool number of its own"),
            );
        }
        if mounting.shares_number {
            let notice = Notice::caution(
                Code::Unstated,
                "the program has several tools in this station, and the target calls tools by number",
            );
            self.push(
                notice
                    .next_step("give each ID its number under [tools] in a profile")
                    .settled_by("tools.N.number"),
            );
        }
        mounting.id.iter().for_each(|id| self.push(Kind::Comment(format!("tool {id}").into())));
        None
    }

    fn change_by_hand(&mut self, tool: &Value, is_first: bool) {
        let name = tool
            .number()
            .filter(|&number| number != NONE)
            .map_or("the tool".to_owned(), |number| format!("tool {number}"));
        if is_first && !self.state.at.iter().any(Value::is_known) {
            let message =
                format!("the target has no tool change: load {name} and set Z with it before the start");
            self.push(Kind::Comment(message.as_str().into()));
            self.push(Notice::remark(Code::SetUp, message));
        } else {
            let notice = Notice::caution(
                Code::TargetLacks,
                format!("the target has no tool change: load {name} and set Z anew"),
            );
            self.push(notice.next_step("split the program here, one file for each tool"));
        }
    }

    pub(super) fn tool_length(&mut self, register: Option<&Register>) -> Result<(), Fault> {
        let own = register.map(|register| self.own_register(register)).transpose()?;
        let (register, tool) = (own.as_ref(), self.state.slot(Slot::Tool));
        let with_tool = self.machine.habits.offsets_with_tool;
        let is_bound = self.is_lowering() && (with_tool || self.machine.capabilities.tools.offset_with_tool);
        let is_other = matches!(register, Some(Register::Number(number)) if self.value(number) != tool)
            && !(with_tool && tool.number() == Some(NONE));
        self.state.due.offset = is_bound
            && register.is_none()
            && tool.number().is_none_or(|tool| tool != NONE && !(with_tool && tool == 0.0));
        self.state.has_length = register.is_some();
        if is_bound && is_other {
            return refused(
                Code::TargetLacks,
                "the target keeps each tool's own offset active, and has no other",
            );
        }
        if self.machine.capabilities.tools.tool_change && !with_tool {
            self.set_length(register);
        }
        Ok(())
    }

    fn set_length(&mut self, register: Option<&Register>) {
        self.state.due.length = register.is_some();
        let Some(register) = register else {
            self.change_mode("the end of the length offset");
            self.forget_height();
            return self.push(Kind::ToolLength(None));
        };
        let number = match register {
            Register::OfTool => NONE.into(),
            Register::Number(number) => self.value(number),
        };
        // A tool call that only changes the speed names the same length again.
        if *register != Register::OfTool {
            self.forget_height();
        }
        self.set(Slot::LengthRegister, number);
        // A lathe tool has an offset in each axis.
        if self.machine.behaviour.turning {
            self.apply_length();
        }
    }

    fn forget_height(&mut self) {
        self.forget(
            self.state
                .plane
                .filter(|_| !self.machine.behaviour.turning)
                .map_or(AxisSet::XYZ, |plane| AxisSet::of([plane.normal()])),
        );
    }

    pub(super) fn apply_length(&mut self) {
        if std::mem::take(&mut self.state.due.length) {
            self.change_mode("a change of the length offset");
            let number = self.state.slot(Slot::LengthRegister);
            let named = if number.number() == Some(NONE) {
                Register::OfTool
            } else {
                Register::Number(number.expr())
            };
            let register = self.register(&named, "length");
            if self.is_lowering() && self.state.tool_tip == Some(true) {
                self.push(Kind::ToolTip(true));
            }
            self.push(Kind::ToolLength(Some(register)));
        }
    }

    fn register(&mut self, register: &Register, what: &str) -> Register {
        let tool = self.state.slot(Slot::Tool);
        match register {
            _ if self.machine.habits.offsets_with_tool => {
                if matches!(register, Register::Number(number) if self.value(number) != tool)
                    && tool.number() != Some(NONE)
                {
                    let message = format!(
                        "the target takes the loaded tool's {what}, and the program names another offset"
                    );
                    self.push(
                        Notice::caution(Code::TargetLacks, message)
                            .next_step("enter that offset's value for the tool"),
                    );
                }
                Register::OfTool
            }
            Register::Number(number) => {
                let number = self.value(number);
                if let (false, Some(entry)) = (
                    self.machine.capabilities.tools.offset_registers
                        || self.machine.capabilities.tools.turret
                        || number == tool,
                    number.number(),
                ) {
                    let message =
                        format!("the target takes {what} offset {entry} from tool {entry} of its tool table");
                    self.push(Notice::remark(Code::SetUp, message));
                }
                Register::Number(number.expr())
            }
            Register::OfTool if !self.machine.capabilities.tools.offset_registers => Register::OfTool,
            Register::OfTool if tool.number() == Some(NONE) => {
                let message =
                    format!("the target needs the number of the {what} offset, and no tool has been called");
                self.push(
                    Notice::caution(Code::Unstated, message).next_step("call the tool before this block"),
                );
                Register::OfTool
            }
            Register::OfTool => Register::Number(tool.expr()),
        }
    }

    pub(super) fn compensation(&mut self, side: Option<Side>, register: &Register) -> Result<(), Fault> {
        let Some(side) = side else {
            if self.state.compensation.replace(None) != Some(None) {
                // Elsewhere a retract that cancels it would move the tool into the wall.
                let waits = self.machine.behaviour.cancels_in_plane
                    || (self.machine.habits.cancels_in_plane && !self.is_lowering());
                self.state.due.release = true;
                if !waits {
                    self.state.due.compensation = true;
                    self.release();
                }
            }
            return Ok(());
        };
        if !self.machine.capabilities.tools.compensation {
            let notice = Notice::refusal(Code::TargetLacks, "the target has no radius compensation");
            return Err(notice.next_step("program the path of the tool's centre").into());
        }
        if self.is_lowering() && self.plane()? != self.tool_plane()? {
            return refused(Code::TargetLacks, "the target compensates only at right angles to the tool");
        }
        let register = self.own_register(register)?;
        let wanted = Some((side, register.clone()));
        let before = agreed(self.state.compensation.clone(), "the radius compensation")?;
        if before == wanted {
            return Ok(());
        }
        let mirrored = !self.machine.capabilities.frames.mirror && self.is_mirrored()?;
        self.release();
        if before.is_some() {
            self.push(Notice::caution(
                Code::Doubtful,
                "radius compensation changes without being cancelled first",
            ));
            self.push(Kind::Compensation(None, Register::OfTool));
        }
        if self.machine.capabilities.tools.rigid_under_compensation {
            self.apply_length();
        }
        if self.machine.capabilities.tools.enters_by_corner && !self.state.slot(Slot::ToolRadius).is_zero() {
            let message = "the target meets the contour as at any corner; after an inside angle, up to a tool radius or more of it stays uncut";
            self.push(
                Notice::remark(Code::Assumed, message)
                    .next_step("enter along the first element, or overlap the start at the end"),
            );
        }
        (self.state.compensation, self.state.due.compensation) = (Some(wanted), true);
        let register = self.register(&register, "radius");
        self.push(Kind::Compensation(Some(if mirrored { side.reversed() } else { side }), register));
        Ok(())
    }

    /// Cancels the compensation that the output has kept since a departure.
    pub(super) fn release(&mut self) {
        if std::mem::take(&mut self.state.due.release) {
            self.push(Kind::Compensation(None, Register::OfTool));
        }
    }

    /// For a move that does not travel in the plane, while compensation `is_switched`.
    pub(super) fn stand_still(&mut self, is_switched: bool) {
        if is_switched && self.is_compensating() && self.machine.capabilities.tools.enters_by_corner {
            let notice = Notice::caution(
                Code::TargetLacks,
                "the target switches compensation on only with a move in the plane",
            );
            self.push(notice.next_step("switch it on with a move that is longer than the tool radius"));
        }
    }

    pub(super) fn is_compensating(&self) -> bool {
        matches!(self.state.compensation, Some(Some(_)))
    }

    /// For a change that only some controls take under compensation.
    pub(super) fn change_mode(&mut self, what: &str) {
        if self.machine.capabilities.tools.rigid_under_compensation {
            self.not_under_compensation(what);
        }
    }

    /// For a move of the `incremental` axes.
    pub(super) fn check_increments(&mut self, incremental: AxisSet) {
        if self.state.due.astray && incremental.meets(self.state.plane.unwrap_or(Plane::XY).axis_set()) {
            let message = "this increment counts from where the block before has left the tool, which the manual does not say exactly";
            self.push(Notice::caution(Code::Doubtful, message).next_step("make this move absolute"));
        }
        if self.state.due.length && incremental.contains(self.state.plane.unwrap_or(Plane::XY).normal()) {
            let message = "the first move after a change of tool length is incremental; some controls add the length to it and some do not";
            self.push(Notice::caution(Code::Doubtful, message).next_step("make this move absolute"));
        }
    }

    pub(super) fn not_under_compensation(&mut self, what: &str) {
        self.release();
        if self.is_compensating() {
            let notice =
                Notice::caution(Code::Doubtful, format!("radius compensation is still on at {what}"));
            self.push(notice.next_step("cancel the compensation before this block"));
        }
    }
}
