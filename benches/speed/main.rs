//! Times the command beside LinuxCNC's `rs274`, and holds the figures against the targets: `cargo bench`.

mod programs;

use std::fs;
use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const NCBRIDGE: &str = env!("CARGO_BIN_EXE_ncbridge");
const LINES: usize = 1_000_000;
const FILES: usize = 10_000;
const MEGABYTE: f64 = 1e6;

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    /// Of all cores together.
    busy: f64,
    bytes: f64,
}

struct Bench {
    folder: PathBuf,
}

impl Bench {
    /// The median of `runs`. An exit status above `worst` is an error.
    fn time(&self, program: &str, arguments: &str, runs: usize, worst: i32) -> io::Result<Cost> {
        let mut costs: Vec<Cost> = Vec::new();
        for _ in 0..runs {
            let mut command = Command::new(program);
            command
                .args(arguments.split(' '))
                .current_dir(&self.folder)
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            let start = Instant::now();
            let used = command.spawn()?.wait4()?;
            if used.status.code().is_none_or(|code| code > worst) {
                return Err(io::Error::other(format!("{program} {arguments}: {}", used.status)));
            }
            let busy = (used.rusage.utime + used.rusage.stime).as_secs_f64();
            costs.push(Cost {
                seconds: start.elapsed().as_secs_f64(),
                busy,
                bytes: used.rusage.maxrss as f64,
            });
        }
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(costs[runs / 2])
    }

    fn size(&self, file: &str) -> io::Result<f64> {
        Ok(fs::metadata(self.folder.join(file))?.len() as f64)
    }

    /// To ISO, and that output back. Both end with 0 only if they are verified.
    fn round_trip(&self, runs: usize) -> io::Result<[Cost; 2]> {
        let there = self.time(NCBRIDGE, "convert --to iso --force -o there.nc surface.h", runs, 0)?;
        Ok([there, self.time(NCBRIDGE, "convert --to klartext --force -o back.h there.nc", runs, 0)?])
    }
}

fn row(work: &str, measured: &str, target: &str, is_met: bool) {
    println!("| {work} | {measured} | {target}: {} |", if is_met { "met" } else { "MISSED" });
}

fn main() -> io::Result<()> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let bench = Bench { folder: scratch.path().to_owned() };
    programs::surfacing(&bench.folder.join("surface.h"), LINES, true)?;
    programs::surfacing(&bench.folder.join("surface.nc"), LINES, false)?;
    fs::write(bench.folder.join("tools.tbl"), "T1 P1 Z0 D6\n")?;
    let rs274 = bench
        .time("rs274", "-t tools.tbl -g surface.nc", 3, 0)
        .inspect_err(|_| eprintln!("this needs LinuxCNC's rs274"))?;
    println!("| Work | Measured | Target |\n|---|---|---|");
    println!(
        "| `rs274 -g`, a million lines of ISO, {:.0} MB | {:.2} s | |",
        bench.size("surface.nc")? / MEGABYTE,
        rs274.seconds
    );
    let beside_rs274 = |work: &str, seconds: f64, times: f64| {
        let ratio = rs274.seconds / seconds;
        row(
            work,
            &format!("{seconds:.2} s, {ratio:.1} times as fast"),
            &format!("{times} times"),
            ratio >= times,
        );
    };
    let mut lints: Vec<Cost> = Vec::new();
    for (dialect, file) in [("Klartext", "surface.h"), ("ISO", "surface.nc")] {
        lints.push(bench.time(NCBRIDGE, &format!("lint --deny-warnings {file}"), 5, 0)?);
        beside_rs274(&format!("`lint`, {dialect}"), lints[lints.len() - 1].seconds, 20.0);
    }
    let trip = bench.round_trip(5)?;
    for (cost, (way, input)) in
        trip.iter().zip([("Klartext to ISO", "surface.h"), ("ISO back to Klartext", "there.nc")])
    {
        beside_rs274(&format!("`convert` and verify, {way}"), cost.seconds, 8.0);
        let ratio = cost.bytes / bench.size(input)?;
        row(
            "Its peak memory",
            &format!("{:.0} MB, {ratio:.1} times the input", cost.bytes / MEGABYTE),
            "8 times",
            ratio <= 8.0,
        );
    }
    programs::surfacing(&bench.folder.join("surface.h"), 10 * LINES, true)?;
    let [there, back] = bench.round_trip(3)?;
    let lint = bench.time(NCBRIDGE, "lint surface.h", 3, 0)?;
    for (work, large, small) in
        [("`lint`", lint, lints[0]), ("to ISO", there, trip[0]), ("back", back, trip[1])]
    {
        let (time, memory) = (large.seconds / small.seconds, large.bytes / small.bytes);
        let measured = format!("{time:.1} times the time, {memory:.1} times the memory");
        row(&format!("Ten million lines, {work}"), &measured, "11 times", time.max(memory) <= 11.0);
    }
    for (dialect, file) in [("Klartext", "small.h"), ("ISO", "small.nc")] {
        programs::surfacing(&bench.folder.join(file), 200, file.ends_with('h'))?;
        let milliseconds = 1e3 * bench.time(NCBRIDGE, &format!("lint {file}"), 101, 0)?.seconds;
        row(
            &format!("`lint`, 200 lines of {dialect}"),
            &format!("{milliseconds:.1} ms"),
            "10 ms",
            milliseconds < 10.0,
        );
    }
    programs::archive(&bench.folder.join("archive"), FILES)?;
    let batch = bench.time(NCBRIDGE, "convert --to linuxcnc --units mm -o converted archive", 1, 1)?;
    let cores = batch.busy / batch.seconds;
    let measured = format!("{:.0} files a second, {cores:.1} cores busy", FILES as f64 / batch.seconds);
    row(&format!("An archive of {FILES} files, with its report"), &measured, "two cores", cores >= 1.7);
    Ok(())
}
