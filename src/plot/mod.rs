//! Drawing toolpaths.

mod svg;

pub(crate) use svg::draw;

use crate::dialects::Dialect;
use crate::error::Error;
use crate::ir::{Axis, AxisSet, Plane, Program, Span};
use crate::load::link::{self, Linked, Reading};
use crate::options::Options;
use crate::report::{self, Diagnostic, Locator};
use crate::run::event::{EventKind, Path, Place, Rate, Segment};
use crate::run::{Mode, Run, Start};
use crate::source::Source;
use crate::validate::{self, Valid};

/// Of one backplot; the rest is not drawn, and the picture says so.
const MAX_STROKES: usize = 3_000_000;
const ARC_STEP_DEGREES: f64 = 4.0;

/// A straight piece of a toolpath, in X, Y and Z.
struct Stroke {
    ends: [[f32; 3]; 2],
    is_rapid: bool,
    /// These count from a point that only the machine knows.
    relative: AxisSet,
}

/// The programmed path of one program.
#[derive(Default)]
pub(crate) struct Backplot {
    strokes: Vec<Stroke>,
    /// Where it parts from another.
    mark: Option<[f32; 3]>,
    is_turning: bool,
    is_cut_short: bool,
}

impl Backplot {
    /// The mark is set where the tool stands when the block `marked` first acts.
    pub fn of(program: &Program, marked: Option<Span>) -> Self {
        let mut backplot = Self { is_turning: program.behaviour.turning, ..Self::default() };
        let mut is_in_zx = true;
        for event in Run::new(program, Start::main(Mode::Check)) {
            if let EventKind::Move(segment) = &event.kind {
                let place = |at: Place| {
                    let at = [Axis::X, Axis::Y, Axis::Z].map(|axis| at[axis as usize]);
                    event.modes.frame.value.map_or(at, |frame| frame.apply(at)).map(|part| part as f32)
                };
                is_in_zx &= segment.relative.contains(Axis::Y);
                backplot.add(segment, place);
            }
            if Some(event.span) == marked && backplot.mark.is_none() {
                backplot.mark = backplot.strokes.last().map(|stroke| stroke.ends[1]);
            }
            if backplot.strokes.len() > MAX_STROKES {
                backplot.is_cut_short = true;
                break;
            }
        }
        // A dialect for both kinds of machine does not say which it is for.
        backplot.is_turning |= is_in_zx && program.has(|kind| *kind == crate::ir::Kind::Plane(Plane::ZX));
        backplot
    }

    fn add(&mut self, segment: &Segment, place: impl Fn(Place) -> [f32; 3]) {
        let steps = match segment.path {
            Path::Arc(_, curve) => curve
                .bend
                .map_or(1.0, |bend| (bend.sweep.abs().to_degrees() / ARC_STEP_DEGREES).ceil().clamp(1.0, 1e5))
                as usize,
            _ => 1,
        };
        let is_rapid = matches!(segment.rate, Rate::Rapid | Rate::PeckReturn);
        let stroke = |step: usize| Stroke {
            ends: [step, step + 1].map(|step| place(segment.at(step as f64 / steps as f64))),
            is_rapid,
            relative: segment.relative,
        };
        self.strokes.extend(
            (0..steps)
                .map(stroke)
                .filter(|stroke| stroke.ends.as_flattened().iter().all(|part| part.is_finite())),
        );
    }
}

/// Draws the programmed path as an SVG picture: a mill's from above and from the front, a lathe's in Z and X.
/// With it come the errors and warnings, whose blocks are missing from the picture.
///
/// ```
/// use ncbridge::{Dialect, Options, Source};
///
/// let source = Source::new("slot", "G21 G0 X0 Y0 Z1\nG1 X40 F100\nM2")?;
/// let (picture, faults) = ncbridge::plot(&source, Dialect::Grbl, &Options::default())?;
/// assert!(picture.contains("<svg") && faults.is_empty());
/// # Ok::<(), ncbridge::Error>(())
/// ```
///
/// # Errors
/// If the source holds no program, or passes one of the documented limits.
pub fn plot(
    source: &Source,
    dialect: Dialect,
    options: &Options,
) -> Result<(String, Vec<Diagnostic>), Error> {
    let Linked { source, options, program } =
        link::read(source, Reading::of_source(dialect, Dialect::NEUTRAL), options)?;
    let Valid { program, too_large, .. } = validate::validate(program, &options);
    if too_large.is_some() {
        return Err(report::limit(&source, too_large.as_ref()));
    }
    let mut diagnostics = report::from_notices(program.statements(), &Locator::new(&source));
    diagnostics.retain(|diagnostic| diagnostic.severity() != crate::Severity::Note);
    Ok((draw(&[Backplot::of(&program, None)], source.name()), diagnostics))
}
