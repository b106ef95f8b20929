//! The shape of `translations/iso.toml` and of the tables that build on it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::dialects;
use crate::ir::{Binary, Hazard, HoleKind, Unary};

/// The tables that are named, each on top of those before it and all on top of `iso.toml`.
macro_rules! layers {
    ($($name:literal)*) => {
        LazyLock::new(|| load(&[$(include_str!(concat!("../../../translations/", $name, ".toml"))),*]))
    };
}

pub(in crate::dialects) static FANUC_MILL: LazyLock<Table> = layers!("macro-b" "fanuc-mill");
pub(in crate::dialects) static FANUC_LATHE: LazyLock<Table> = layers!("macro-b" "iso-lathe" "fanuc-lathe");
static HAAS_MILL: LazyLock<Table> = layers!("macro-b" "fanuc-mill" "haas-mill");
static HAAS_LATHE: LazyLock<Table> = layers!("macro-b" "iso-lathe" "fanuc-lathe" "haas-lathe");
pub(in crate::dialects) static NCT: LazyLock<Table> = layers!("macro-b" "iso-lathe" "nct");
pub(in crate::dialects) static LINUXCNC: LazyLock<Table> = layers!("linuxcnc");
pub(in crate::dialects) static GRBL: LazyLock<Table> = layers!("grbl");

fn load(layers: &[&str]) -> Table {
    let shared = dialects::load(include_str!("../../../translations/iso.toml"));
    let all = layers.iter().fold(shared, |below, own| dialects::merged(below, dialects::load(own)));
    let mut table: Table = dialects::merged(all, toml::Table::new());
    table.g.retain(|number, _| !table.style.lacks.contains(number));
    table.holes.retain(|number, _| !table.style.lacks.contains(number));
    table
}

#[derive(Deserialize)]
pub(in crate::dialects) struct Table {
    #[serde(flatten)]
    pub common: dialects::Table,
    pub(super) style: Style,
    pub(super) g: BTreeMap<Number, G>,
    pub(super) m: BTreeMap<Number, M>,
    pub(super) holes: BTreeMap<Number, HoleKind>,
    pub(super) other: BTreeMap<String, Other>,
    pub(super) functions: BTreeMap<String, Unary>,
    pub(super) operators: BTreeMap<String, (Binary, u8)>,
}

/// The number of a G or M code, in tenths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Number(pub u32);

impl Number {
    pub fn of(value: f64) -> Option<Self> {
        let tenths = (value * 10.0).round();
        ((0.0..1e7).contains(&tenths) && (tenths - value * 10.0).abs() < 1e-6).then_some(Self(tenths as u32))
    }
}

impl TryFrom<String> for Number {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().ok().and_then(Self::of).ok_or(text)
    }
}

/// The width is that of the whole part, filled with zeros.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:0width$}", self.0 / 10, width = out.width().unwrap_or(1))?;
        if self.0.is_multiple_of(10) { Ok(()) } else { write!(out, ".{}", self.0 % 10) }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Style {
    pub family: Family,
    /// The NCT's variant of the Fanuc family.
    pub nct: bool,
    /// The Haas's variant of the Fanuc family.
    pub haas: bool,
    pub lacks: Vec<Number>,
    pub work_offsets: Vec<Number>,
    /// The first and the last of a row of codes for the work offsets that follow those.
    pub further_work_offsets: Option<[Number; 2]>,
    pub end: Number,
    pub starts_rapid: bool,
    pub longest_line: usize,
    pub comment_width: usize,
    pub upper_case: bool,
    pub unicode_comments: bool,
    pub not_in_comments: String,
    pub active_comments: Vec<String>,
    pub system_names: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Family {
    /// Numbers only.
    #[default]
    Plain,
    Fanuc,
    LinuxCnc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum G {
    Rapid,
    Line,
    Clockwise,
    Counter,
    Thread,
    TappingMove,
    CycleOff,
    Dwell,
    SetData,
    Home,
    OtherHome,
    MachineCoordinates,
    Shift,
    Preset,
    ClearPreset,
    MacroCall,
    Rotate,
    RotateOff,
    Tilt,
    AlignTool,
    ToolTip,
    PlaneXy,
    PlaneZx,
    PlaneYz,
    Inch,
    Mm,
    CompensationOff,
    CompensationLeft,
    CompensationRight,
    LengthOn,
    LengthOff,
    ExtraWorkOffset,
    ExactStop,
    Blend,
    Absolute,
    Incremental,
    AbsoluteCentres,
    RelativeCentres,
    InverseTime,
    PerMinute,
    PerRevolution,
    ToInitialLevel,
    ToClearance,
    PolarOn,
    PolarOff,
    Diameters,
    Radii,
    SurfaceSpeed,
    FixedSpeed,
    TurningPass,
    ThreadPass,
    FacingPass,
    Finishing,
    RoughTurning,
    RoughFacing,
    RoughTracing,
    PeckAlongZ,
    PeckAlongX,
    ThreadCycle,
    Scale,
    ScaleOff,
    Mirror,
    MirrorOff,
    ModalCall,
    ModalCallOff,
    HoleCircle,
    HoleArc,
    HoleLine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum M {
    Stop,
    OptionalStop,
    End,
    Clockwise,
    Counter,
    SpindleOff,
    Orient,
    ToolChange,
    Mist,
    Flood,
    CoolantOff,
    RigidTapping,
    Call,
    LocalCall,
    Return,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Other {
    /// It belongs to another G-code system, so `lint` reports it.
    #[serde(default, rename = "foreign")]
    pub is_foreign: bool,
    /// No dialect that is written has it.
    #[serde(default, rename = "haas-only")]
    pub is_haas_only: bool,
    pub meaning: String,
    pub treat: Treat,
    #[serde(default)]
    pub words: String,
    pub hazard: Option<Hazard>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Treat {
    Hint,
    Carry,
    CarryMove,
    CarryMotion,
    Refuse,
    RefuseCycle,
    Settle,
    Wrap,
    Unwrap,
}

impl Table {
    /// Of a dialect that is only for lathes.
    pub(super) fn is_lathe(&self) -> bool {
        self.common.behaviour.turning
    }

    /// The table of the Haas that does this Fanuc's work.
    pub(super) fn haas(&self) -> &'static Self {
        if self.is_lathe() { &HAAS_LATHE } else { &HAAS_MILL }
    }

    /// Whether it is for a Fanuc itself, and for no other control of that family.
    pub(super) fn is_fanuc_make(&self) -> bool {
        self.is_fanuc() && !self.style.nct && !self.style.haas
    }

    pub(super) fn is_fanuc(&self) -> bool {
        self.style.family == Family::Fanuc
    }
}

/// The lowest key with this meaning.
pub(super) fn key_of<K, V: PartialEq>(section: &BTreeMap<K, V>, meaning: V) -> Option<&K> {
    section.iter().find(|(_, other)| **other == meaning).map(|(key, _)| key)
}
