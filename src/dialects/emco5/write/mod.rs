//! Writing a tape for software 004: a copy of a sound tape, or else move by move.

mod columns;
mod moves;

use super::TAPE_MARK;
use super::block::Block;
use super::table::{Op, Software, TABLE};
use super::tape::{self, Tape};
use crate::code::Code;
use crate::dialects::syntax::refused;
use crate::dialects::text::{MAX_QUOTED, ascii};
use crate::geometry::Point;
use crate::ir::{
    Coolant, Effect, Fault, FeedMode, Kind, Notice, Program, STOP_MARK, Span, Statement, Transform, Turn,
    Units, VendorBlock,
};
use crate::options::Options;
use crate::source::Source;

struct Writer<'a> {
    source: &'a Source,
    units: Units,
    notes: Vec<String>,
    blocks: Vec<(Block, &'static str)>,
    /// The notices of the writer's own. One with a subject is a fault.
    found: Vec<Statement>,
    span: Span,
    /// Not rounded.
    at: Point,
    is_absolute: Option<bool>,
    feed: f64,
    feed_mode: FeedMode,
    speed: Option<f64>,
    has_spindle: bool,
    /// The source is a tape, which states no speed.
    is_tape: bool,
}

fn lacks<T>(message: &str) -> Result<T, Fault> {
    refused(Code::TargetLacks, message)
}

/// The tape, and what the writer has to say about it.
pub(in crate::dialects) fn write(
    program: &Program,
    source: &Source,
    options: &Options,
) -> (String, Vec<Statement>) {
    let units = program.first_units().unwrap_or(Units::Mm);
    let is_tape = program.has(|kind| matches!(kind, Kind::Vendor(vendor) if vendor.code == TAPE_MARK));
    let is_sound = !program.has(|kind| matches!(kind, Kind::Notice(notice) if !notice.is_note()));
    if is_tape
        && is_sound
        && !options.flatten
        && let Some(copy) = columns::copy(&Tape::of(source), units, options)
    {
        return (copy, Vec::new());
    }
    let mut writer = Writer {
        source,
        units,
        notes: Vec::new(),
        blocks: Vec::new(),
        found: Vec::new(),
        span: Span::default(),
        at: Point::ORIGIN,
        is_absolute: None,
        feed: 0.0,
        feed_mode: FeedMode::PerMinute,
        speed: None,
        has_spindle: false,
        is_tape,
    };
    let mut origins: Vec<Span> = Vec::new();
    for statement in &program.routines[0].body {
        origins.resize(writer.blocks.len(), writer.span);
        writer.span = statement.span;
        if let Err(fault) = writer.statement(&statement.kind) {
            writer.found.push(statement.with(fault.about(statement.subject()).into()));
        }
    }
    if writer.blocks.len() > Software::New.memory() {
        writer.say(tape::too_long(writer.blocks.len(), Software::New));
    }
    origins.resize(writer.blocks.len(), writer.span);
    (columns::text(&writer.notes, &writer.blocks, &origins, units, options), writer.found)
}

impl Writer<'_> {
    fn add(&mut self, op: Op, values: [i32; 4], is_diameter: bool) -> Result<(), Fault> {
        let Some(block) = columns::block(op, values) else {
            return lacks("the Compact 5 has no code for this");
        };
        if let Some(notice) = block.out_of_range(Software::New, self.units, is_diameter) {
            return lacks(&format!("in the tape's steps, {}", notice.message));
        }
        self.blocks.push((block, ""));
        Ok(())
    }

    /// A warning stands in front of the tape, and names the block of its stop.
    fn warn(&mut self, notice: &Notice) {
        if notice.is_note() {
            return;
        }
        if notice.stops() && self.blocks.last().is_none_or(|(_, comment)| *comment != STOP_MARK) {
            self.blocks.extend(columns::block(Op::Stop, [0; 4]).map(|stop| (stop, STOP_MARK)));
        }
        let quoted: String = self.source.slice(self.span).chars().take(MAX_QUOTED).collect();
        let note = format!(
            "WARNING {} at block {:02}: {}: {quoted}",
            notice.code.id(),
            self.blocks.len().saturating_sub(1),
            notice.message
        );
        self.notes.push(ascii(&note, false).replace('%', " pct ").replace(char::is_control, " "));
    }

    fn say(&mut self, notice: Notice) {
        self.warn(&notice);
        self.found.push(Statement::new(self.span, notice.into()));
    }

    fn remark(&mut self, message: &str) {
        self.say(Notice::remark(Code::SetUp, message));
    }

    /// The operator sets the speed, so a change needs a stop.
    fn speed(&mut self, speed: f64) {
        let message = format!("the speed is set by hand, here to {speed} rev/min");
        match self.speed.replace(speed) {
            None => self.remark(&message),
            Some(before) if before != speed => self.say(Notice::caution(Code::TargetLacks, message)),
            Some(_) => {}
        }
    }

    fn vendor(&mut self, vendor: &VendorBlock) -> Result<(), Fault> {
        if vendor.code.is_empty() {
            self.say(Notice::new(Code::Doubtful, Effect::Caution, vendor.meaning.as_str()));
        }
        let Some((code, entry)) = TABLE.codes.get_key_value(&vendor.code) else { return Ok(()) };
        let word = |name: &str| Some(vendor.words.iter().find(|word| word.0 == name)?.1.number()? as i32);
        let fields = ["X", "Z", "F", "H"].map(word);
        match entry.columns(Software::New) {
            Some(_) => self.blocks.push((Block { code, op: entry.op, fields }, "")),
            None if entry.op == Op::Tool => {
                self.add(Op::Tool, fields.map(Option::unwrap_or_default), false)?
            }
            None => return lacks("software 004 has no such output"),
        }
        Ok(())
    }

    fn statement(&mut self, kind: &Kind) -> Result<(), Fault> {
        let op = match kind {
            Kind::Move(motion, to) => return self.straight(*motion, to),
            Kind::Element(element) => return self.arc(element),
            Kind::Thread(thread) => return self.thread(thread),
            Kind::Vendor(vendor) => return self.vendor(vendor),
            Kind::Dwell(time) => {
                let hundredths = time.number().unwrap_or_default() * 100.0;
                if (hundredths - hundredths.round()).abs() > 0.05 {
                    return lacks("the Compact 5 dwells only for hundredths of a second");
                }
                return self.add(Op::Dwell, [hundredths.round() as i32, 0, 0, 0], false);
            }
            Kind::FeedMode(mode) if *mode != FeedMode::InverseTime && *mode != self.feed_mode => {
                self.feed_mode = *mode;
                if *mode == FeedMode::PerMinute { Op::PerMinute } else { Op::PerRevolution }
            }
            Kind::Spindle(turn) if *turn != Some(Turn::Counter) => {
                self.has_spindle = true;
                if turn.is_some() { Op::SpindleOn } else { Op::SpindleOff }
            }
            Kind::Coolant(Coolant::Flood) => Op::CoolantOn,
            Kind::Coolant(Coolant::Off) => Op::CoolantOff,
            Kind::Stop => Op::Stop,
            Kind::End => Op::End,
            _ => return self.setting(kind),
        };
        self.add(op, [0; 4], false)
    }

    /// What takes no block.
    fn setting(&mut self, kind: &Kind) -> Result<(), Fault> {
        match kind {
            Kind::Notice(notice) => self.warn(notice),
            Kind::Feed(rate) => self.feed = rate.number().unwrap_or_default(),
            Kind::Speed(speed) => self.speed(speed.number().unwrap_or_default()),
            Kind::SurfaceSpeed(_) => {
                self.speed = Some(f64::NAN);
                self.say(Notice::caution(
                    Code::TargetLacks,
                    "the Compact 5 has no constant surface speed; set a speed by hand",
                ));
            }
            Kind::SpeedLimit(limit) => {
                self.remark(&format!("set no more than {} rev/min", limit.number().unwrap_or_default()))
            }
            Kind::Units(units) if *units != self.units => return lacks("a tape has one unit"),
            Kind::FeedMode(mode) if *mode == self.feed_mode => {}
            Kind::Transform(transform) if matches!(**transform, Transform::WorkOffset(_)) => {}
            Kind::Comment(_)
            | Kind::Verbatim(_)
            | Kind::Message(_)
            | Kind::Units(_)
            | Kind::Plane(_)
            | Kind::PathMode(_) => {}
            Kind::Spindle(_) => return lacks("the spindle of the Compact 5 turns only clockwise"),
            _ => return lacks("the Compact 5 has no code for this"),
        }
        Ok(())
    }
}
