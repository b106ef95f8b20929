//! Tracks as an SVG picture.

use std::collections::HashSet;
use std::fmt::Write;

use super::{Backplot, Stroke};
use crate::ir::{Axis, AxisSet};
use crate::report::printable;

/// Of the whole picture, and of the space around a view.
const WIDTH: f32 = 960.0;
const HEIGHT: f32 = 420.0;
const MARGIN: f32 = 36.0;
/// Coordinates are whole numbers of this share of a pixel, which keeps a large picture small.
const GRAIN: f32 = 4.0;
/// The colour and width of the only or upper backplot, and of the one beneath it.
const PENS: [(&str, f32); 2] = [("#0b4f9e", 1.2), ("#f0a64a", 4.5)];
const MARK: &str = "#c4161c";

/// The axes to the right and upward, and the part of the picture that shows them.
struct View {
    axes: [Axis; 2],
    left: f32,
    width: f32,
}

impl View {
    fn flat(&self, place: [f32; 3]) -> [f32; 2] {
        self.axes.map(|axis| place[axis as usize])
    }

    /// Moves from an unknown position are left out, unless the program knows no position at all.
    fn strokes<'t>(&self, backplot: &'t Backplot) -> impl Iterator<Item = &'t Stroke> {
        let axes = AxisSet::of(self.axes);
        let knows_position = backplot.strokes.iter().any(|stroke| !stroke.relative.meets(axes));
        backplot
            .strokes
            .iter()
            .filter(move |stroke| !(knows_position && stroke.is_rapid && stroke.relative.meets(axes)))
    }

    fn draw(&self, backplots: &[Backplot], out: &mut String) -> std::fmt::Result {
        let ends =
            backplots.iter().flat_map(|backplot| self.strokes(backplot)).flat_map(|stroke| stroke.ends);
        let bounds = ends.map(|end| self.flat(end)).map(|end| [end, end]).reduce(|[low, high], [end, _]| {
            [[low[0].min(end[0]), low[1].min(end[1])], [high[0].max(end[0]), high[1].max(end[1])]]
        });
        let (left, [across, up]) = (self.left + MARGIN, self.axes.map(Axis::letter));
        let Some([low, high]) = bounds else {
            return writeln!(out, r#"<text x="{left}" y="22">No moves in {across} and {up}</text>"#);
        };
        let up_note = if backplots[0].is_turning { " (radius)" } else { "" };
        let [[x0, y0], [x1, y1]] =
            [low, high].map(|end| end.map(|part| (f64::from(part) * 100.0).round() / 100.0 + 0.0));
        writeln!(
            out,
            r#"<text x="{left}" y="22">→ {across} {x0} to {x1} mm, ↑ {up}{up_note} {y0} to {y1} mm</text>"#
        )?;
        let room = [self.width - 2.0 * MARGIN, HEIGHT - 2.0 * MARGIN];
        let scale = (room[0] / (high[0] - low[0]).max(1e-3)).min(room[1] / (high[1] - low[1]).max(1e-3));
        let pixel = |place: [f32; 3]| {
            let [u, v] = self.flat(place);
            let [right, above] =
                [(u - (low[0] + high[0]) / 2.0) * scale, (v - (low[1] + high[1]) / 2.0) * scale];
            [self.left + self.width / 2.0 + right, HEIGHT / 2.0 - above]
                .map(|part| (part * GRAIN).round() as i32)
        };
        writeln!(
            out,
            r#"<g transform="scale({})" fill="none" stroke-linecap="round" stroke-linejoin="round">"#,
            GRAIN.recip()
        )?;
        for (backplot, (colour, width)) in backplots.iter().zip(PENS[..backplots.len()].iter().rev()) {
            for is_rapid in [true, false] {
                let strokes = self.strokes(backplot).filter(|stroke| stroke.is_rapid == is_rapid);
                let (class, style, width) = if is_rapid {
                    ("rapid", r#" stroke-dasharray="20 24" opacity="0.7""#, width * 0.6)
                } else {
                    ("cut", "", *width)
                };
                let outline = outline(strokes.map(|stroke| stroke.ends.map(pixel)));
                writeln!(
                    out,
                    r#"<path class="{class}" stroke="{colour}" stroke-width="{:.1}"{style} d="{outline}"/>"#,
                    width * GRAIN
                )?;
            }
        }
        for [x, y] in backplots.iter().filter_map(|backplot| backplot.mark).map(pixel) {
            writeln!(
                out,
                r#"<circle class="difference" cx="{x}" cy="{y}" r="40" stroke="{MARK}" stroke-width="10"/>"#
            )?;
        }
        writeln!(out, "</g>")
    }
}

/// What has been drawn is not drawn again. A stroke of no length, such as a hole seen from above, is a dot.
fn outline(strokes: impl Iterator<Item = [[i32; 2]; 2]>) -> String {
    let (mut text, mut pen, mut drawn) = (String::new(), None, HashSet::new());
    for [from, to] in strokes {
        if (from == to && pen == Some(to)) || !drawn.insert([from.min(to), from.max(to)]) {
            continue;
        }
        if pen.replace(to) != Some(from) {
            text += &format!("M{} {}", from[0], from[1]);
        }
        text += &format!("l{} {}", to[0] - from[0], to[1] - from[1]);
    }
    text
}

/// One backplot, or the source's and the output's.
pub(crate) fn draw(backplots: &[Backplot], title: &str) -> String {
    let title = printable(title).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" font-family=\"sans-serif\" font-size=\"13\" role=\"img\">\n\
         <title>{title}</title>\n<rect width=\"{WIDTH}\" height=\"{HEIGHT}\" fill=\"#fff\"/>\n"
    );
    let views: &[View] = match backplots[0].is_turning {
        true => &[View { axes: [Axis::Z, Axis::X], left: 0.0, width: WIDTH }],
        false => &[
            View { axes: [Axis::X, Axis::Y], left: 0.0, width: WIDTH / 2.0 },
            View { axes: [Axis::X, Axis::Z], left: WIDTH / 2.0, width: WIDTH / 2.0 },
        ],
    };
    views.iter().try_for_each(|view| view.draw(backplots, &mut out)).expect("a string takes any text");
    let legend = [
        (
            backplots.len() > 1,
            format!(
                r#"<tspan fill="{}">▬</tspan> source, <tspan fill="{}">▬</tspan> output. "#,
                PENS[1].0, PENS[0].0
            ),
        ),
        (true, "Rapids are dashed. ".to_owned()),
        (
            backplots.iter().any(|backplot| backplot.mark.is_some()),
            format!(r#"<tspan fill="{MARK}">◯</tspan> first difference. "#),
        ),
        (
            backplots.iter().any(|backplot| backplot.is_cut_short),
            "Only the start of this long path is drawn.".to_owned(),
        ),
    ];
    let legend: String = legend.into_iter().filter_map(|(is_shown, text)| is_shown.then_some(text)).collect();
    out + &format!("<text x=\"{MARGIN}\" y=\"{}\">{}</text>\n</svg>\n", HEIGHT - 10.0, legend.trim_end())
}
