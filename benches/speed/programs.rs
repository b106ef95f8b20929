//! The programs that are timed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Points of one pass over the surface.
const ROW: usize = 500;

/// A ball mill's zigzag over a wavy surface, as a CAM system posts it: a point a line, a new feed at each turn, and
/// a lift with an arc back in at every tenth.
pub fn surfacing(path: &Path, lines: usize, is_klartext: bool) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    let mut number: usize = 0;
    let mut block = |klartext: &str, iso: &str| {
        number += 1;
        if is_klartext { writeln!(out, "{} {klartext}", number - 1) } else { writeln!(out, "{iso}") }
    };
    block("BEGIN PGM SURFACE MM", "G21 G17 G90 G94")?;
    block("TOOL CALL 1 Z S9000", "T1 M6")?;
    block("L X+0 Y+0 Z+30 R0 FMAX M3", "G0 G43 H1 X0. Y0. Z30. S9000 M3")?;
    let mut written: usize = 5;
    for row in 0.. {
        let y = (row % 2000) as f64 * 0.2;
        for column in 0..ROW.min(lines.saturating_sub(written)) {
            let x =
                0.4 * if row % 2 == 0 { column } else { ROW - 1 - column } as f64 + 0.013 * (row % 7) as f64;
            let z = 4.0 * (x / 17.0).sin() * (y / 23.0).cos() - 5.0;
            let (code, feed) = match column {
                0 => ("G1 ", " F1200".to_owned()),
                1 => ("", format!(" F{}", 3000 + row % 3 * 100)),
                _ => ("", String::new()),
            };
            block(
                &format!("L X{x:+.3} Y{y:+.3} Z{z:+.3}{feed}"),
                &format!("{code}X{x:.3} Y{y:.3} Z{z:.3}{feed}"),
            )?;
            written += 1;
            if column == ROW - 1 && row % 10 == 0 && written + 3 <= lines {
                block("L Z+30 R0 FMAX", "G0 Z30.")?;
                block(&format!("L X{:+.3} FMAX", x - 4.0), &format!("X{:.3}", x - 4.0))?;
                block(&format!("CR X{x:+.3} Y{y:+.3} R+3 DR+"), &format!("G3 X{x:.3} Y{y:.3} R3."))?;
                written += 3;
            }
        }
        if written >= lines {
            break;
        }
    }
    block("L Z+30 R0 FMAX M30", "G0 Z30.")?;
    block("END PGM SURFACE MM", "M30")?;
    out.flush()
}

/// The mill and lathe programs of `examples/` in turn, each with a speed of its own, a hundred to a folder.
pub fn archive(folder: &Path, files: usize) -> io::Result<()> {
    let examples = [
        ("h", include_str!("../../examples/flange.h")),
        ("nc", include_str!("../../examples/bracket.nc")),
        ("pm", include_str!("../../examples/plate.pm")),
        ("nc", include_str!("../../examples/shaft.nc")),
    ];
    for (index, (ending, text)) in examples.into_iter().cycle().take(files).enumerate() {
        let below = folder.join(format!("job{}", index / 100));
        fs::create_dir_all(&below)?;
        let speed = text.find(" S").map_or(0, |at| at + 2);
        let digits = text[speed..].bytes().take_while(u8::is_ascii_digit).count();
        let own = if digits == 0 {
            text.to_owned()
        } else {
            format!("{}{}{}", &text[..speed], 100 + index % 900, &text[speed + digits..])
        };
        fs::write(below.join(format!("part{index}.{ending}")), own)?;
    }
    Ok(())
}
