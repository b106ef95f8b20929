//! The words of the 620's contour cycles.

use super::Reader;
use super::cycles::{EXITS, SMOOTHINGS, add_corner, groove_turning, grooving, limits, plunge, through};
use super::function::{Function, Setting};
use crate::dialects::dinplus::table::Treat;
use crate::geometry::Point;
use crate::geometry::corner::{Locus, crossings};
use crate::ir::{
    Allowance, Axis, Contour, Coord, Coordinates, Departure, Elsewhere, Expr, Fault, Finishing, Form,
    FormKind, Grooving, Kind, LATHE_AXES, Nose, Operation, Pause, Plunge, Reach, Role, Roughing, Route,
    Section, Side, Smoothing, Stock, Turning,
};
use std::sync::Arc;

/// The contour of a G80 with words: a line along `axis`, then a shoulder.
fn one_block(function: &Function, axis: Axis) -> Option<Section> {
    function.ignore("IC KC JC HC");
    function.choice("EC", &[()]);
    ["WS", "WE"]
        .into_iter()
        .filter(|address| {
            function.words.iter().any(|word| word.address == *address && word.number() == Some(45.0))
        })
        .for_each(|address| function.ignore(address));
    let point = |z: &str, x: &str| Some(Point::new(function.number(z)?, function.number(x)? / 2.0));
    let (start, end) = (point("ZS", "XS")?, point("ZE", "XE")?);
    let way = end - start;
    let parts = [Point::new(way.x, 0.0).unit()?, Point::new(0.0, way.y).unit()?];
    let (along, across) = if axis == Axis::Z { (parts[0], parts[1]) } else { (parts[1], parts[0]) };
    let tilted = |from: Point, toward: Point, address: &str| {
        from + toward * function.number(address).unwrap_or(0.0).to_radians().tan()
    };
    let first = Locus::Line { through: start, direction: tilted(along, across, "AC").unit()? };
    let corner =
        *crossings(first, Locus::Line { through: end, direction: tilted(across, along, "WC").unit()? })
            .first()?;
    let mut contour =
        through(function.span, &[start - across * 100.0, start, corner, end, end + along * 100.0]);
    for (index, address) in [(1, "BS"), (2, "RC"), (3, "BE")] {
        add_corner(&mut contour, index, function.get(address));
    }
    function.unused().is_none().then(|| Section { items: 2..4, ..Section::whole(Arc::new(contour)) })
}

/// Whether an approach or departure angle lies along the cuts. Any angle but a right one is left unused.
fn is_along(function: &Function, address: &str, axis: Axis) -> Option<bool> {
    let angle = function
        .words
        .iter()
        .find(|word| word.address == address)?
        .number()
        .filter(|angle| angle % 90.0 == 0.0)?;
    function.ignore(address);
    Some((angle % 180.0 == 0.0) == (axis == Axis::Z))
}

fn finishing(function: &Function) -> Option<Finishing> {
    function.ignore("HR");
    function.choice("U", &[()]);
    let (x_first, z_first) = (Route::First(Axis::X), Route::First(Axis::Z));
    let ends = [function.get("K"), function.radius("I")];
    let end: Option<Coordinates> =
        LATHE_AXES.into_iter().zip(ends).map(|(axis, end)| Some((axis, Coord::absolute(end?)))).collect();
    let to = |route: Route| end.clone().map(|end| Departure::To(route, Some(end)));
    let back = |route: Route| Some(Departure::To(route, None));
    let departures = [
        to(Route::Diagonal),
        to(x_first),
        to(z_first),
        Some(Departure::Lift),
        Some(Departure::Stay),
        back(Route::Diagonal),
        back(x_first),
        back(z_first),
    ];
    let sides = [Nose::Automatic, Nose::On(Side::Left), Nose::On(Side::Right)];
    Some(Finishing {
        compensation: function.choice("B", &[sides, sides].concat()),
        approach: function.choice("Q", &[Some(Route::Clear), Some(x_first), Some(z_first), None]),
        departure: function.choice_from("H", 3, &departures)?,
        plunge: plunge(function),
        slows: [true, function.choice("O", &[true, false])],
    })
}

impl Reader<'_> {
    /// The section that the cycle works on, and the blocks behind it with what closes them.
    #[expect(clippy::type_complexity, reason = "used once")]
    pub(super) fn cycle_contour(
        &mut self,
        function: &Function,
    ) -> Result<(Option<Section>, Option<(Arc<Contour>, Option<&'static str>)>), Fault> {
        let is_milling = function.entry.treat == Some(Treat::Move) && function.code != 856;
        if function.has_any("ID NS") {
            let is_hole = (71..=74).contains(&function.code) && function.has("ID");
            return Ok((if is_milling || is_hole { None } else { self.named_section(function)? }, None));
        }
        if !function.entry.contour || (is_milling && self.lines_to_end().is_none()) {
            return Ok((None, None));
        }
        let lines = self.own_lines()?;
        let (mut contour, end) = self.contour_of(
            &lines,
            Role::Inline,
            if is_milling { Setting::Milling } else { Setting::Contour },
        )?;
        if end.words.is_empty() {
            let contour = Arc::new(contour);
            return Ok((Some(Section::whole(contour.clone())), Some((contour, Some("G80")))));
        }
        let is_across = function.code == 820 || end.number("HC") == Some(1.0);
        let section = one_block(&end, if is_across { Axis::X } else { Axis::Z })
            .filter(|_| !matches!(function.code, 860 | 869 | 31));
        contour.body.extend(lines.last().map(|line| {
            crate::ir::Statement::new(line.span, end.vendor(Elsewhere::LeftOut, Reach::Nothing).into())
        }));
        Ok((section, Some((Arc::new(contour), None))))
    }

    pub(super) fn stock(&self, function: &Function) -> Option<Stock> {
        let (corner, layer) = ([function.get("ZA"), function.radius("XA")], function.get("J"));
        let Some(blank) = self.declared(Role::Blank) else {
            return Some(layer.map_or(Stock::Corner(corner), Stock::Layer));
        };
        let casting = blank.parts().find_map(|(_, kind)| match kind {
            Kind::Form(form) => {
                if let Form::Casting(oversize) = &**form {
                    Some(oversize.clone())
                } else {
                    None
                }
            }
            _ => None,
        });
        Some(match casting {
            Some(thickness) if function.code >= 830 => Stock::Layer(thickness),
            Some(oversize) => Stock::Blank { contour: self.declared(Role::Finished)?.clone(), oversize },
            None => Stock::Blank { contour: blank.clone(), oversize: Expr::ZERO },
        })
    }

    pub(super) fn contour_cycle(&self, function: &Function, mut section: Section) -> Option<Turning> {
        (section.corners, section.only_corner) = function.choice(
            "V",
            &[
                ([true; 2], false),
                ([true, false], false),
                ([false, true], false),
                ([false; 2], false),
                ([true; 2], true),
            ],
        );
        section.limits = limits(function);
        let hidden = |machined: Vec<FormKind>| {
            FormKind::ALL.into_iter().filter(|kind| !machined.contains(kind)).collect()
        };
        let phases = || function.choice("Q", &[(true, true), (true, false), (false, true)]);
        let (operation, allowance) = match function.code {
            810..=835 => {
                section.hidden = hidden(function.choice("D", &self.table.machined.roughing));
                (Operation::Rough(self.roughing(function)?), self.allowance(function))
            }
            860 => {
                function.ignore("O U");
                let dwell =
                    function.get("D").map_or(Pause::Seconds(function.or("EC", 0.0)), Pause::Revolutions);
                let base = Grooving {
                    exit: function.choice("H", &EXITS),
                    dwell,
                    ..grooving(phases().0, phases().1)
                };
                let groove = Grooving {
                    step: function.get("B"),
                    peck: function.get("P"),
                    finishing_feed: function.get("E"),
                    ..base
                };
                (Operation::Groove(groove), self.allowance(function))
            }
            869 => {
                function.ignore("XA ZA");
                let base =
                    Grooving { exit: function.choice("H", &EXITS), ..grooving(phases().0, phases().1) };
                (Operation::Groove(groove_turning(function, base)), self.allowance(function))
            }
            870 => {
                let oversize = function.number("I").unwrap_or(0.0);
                let dwell = function.get("E").map_or(Pause::Revolutions(1.0.into()), Pause::Seconds);
                (
                    Operation::Groove(Grooving { dwell, ..grooving(true, true) }),
                    Allowance { all_round: oversize.into(), ..Allowance::default() },
                )
            }
            _ => {
                section.hidden = hidden(function.choice_from("D", 1, &self.table.machined.finishing));
                (Operation::Finish(finishing(function)?), self.oversizes())
            }
        };
        Some(Turning { operation, section: Some(section), allowance, clearance: self.safety() })
    }

    pub(super) fn roughing(&self, function: &Function) -> Option<Roughing> {
        let along = match function.code {
            810 => Some(Axis::Z),
            820 => Some(Axis::X),
            _ => None,
        };
        let axis = along.unwrap_or(Axis::Z);
        function.ignore(if along.is_some() { "B" } else { "B H HR" });
        Some(Roughing {
            along,
            infeed: function.get("P")?,
            equal_passes: function.choice("U", &[true, false]),
            plunge: if function.choice("O", &[false, true]) { Plunge::Skipped } else { plunge(function) },
            smoothing: if along.is_some() { function.choice("H", &SMOOTHINGS) } else { Smoothing::EachPass },
            exit: function.choice("Q", &EXITS),
            stock: self.stock(function)?,
            follows_contour: true,
            closed_start: is_along(function, "A", axis) == Some(false),
            open_end: is_along(function, "W", axis) == Some(true),
            manner: crate::ir::Manner::Planned,
        })
    }
}
