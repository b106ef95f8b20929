use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status, standard output and standard error.
pub fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ncbridge"));
    let mut child = command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

const EXAMPLE: &str = "examples/flange.h";

#[test]
fn the_readme_command_ends_as_shown_and_verify_agrees() {
    let (status, program, report) = run(&["convert", "--to", "iso", "--verbose", EXAMPLE], "");
    let verdict = report.lines().last().unwrap();
    assert!(status == 0 && include_str!("../../README.md").contains(verdict), "{report}");
    assert_eq!(run(&["verify", EXAMPLE, "-"], &program).0, 0);
    let (status, _, report) = run(&["verify", EXAMPLE, "-"], &program.replace("G41", "G42"));
    assert!(status == 1 && report.contains("flange.h:10:") && report.contains("<stdin>:"), "{report}");
}

#[test]
fn a_warning_exits_1_and_still_writes() {
    let (status, program, report) =
        run(&["convert", "--from", "grbl", "--to", "linuxcnc", "-"], "G21\nG0 X1 M55\n");
    assert!(status == 1 && program.contains("(WARNING NB201") && report.contains("<stdin>:2:7"), "{report}");
}

#[test]
fn what_cannot_run_exits_2() {
    let commands: [&[&str]; 5] = [
        &["convert", "--to", "iso", "missing.h"],
        &["convert", "--to", "klingon", EXAMPLE],
        &["convert", "--to", "iso", "Cargo.toml"],
        &["convert", "--from", "grbl", "--to", "iso", "-"],
        &["convert", "--to", "iso", "--profile", "Cargo.toml", EXAMPLE],
    ];
    for arguments in commands {
        let (status, program, report) = run(arguments, "");
        assert!(status == 2 && program.is_empty() && report.starts_with("error"), "{arguments:?}");
    }
}

#[test]
fn no_file_is_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.nc");
    let out = path.to_str().unwrap();
    fs::write(out, "proven").unwrap();
    assert_eq!(run(&["convert", "--to", "iso", "-o", out, EXAMPLE], "").0, 2);
    assert_eq!(fs::read_to_string(out).unwrap(), "proven");
    assert_eq!(run(&["convert", "--to", "iso", "--force", "-o", out, EXAMPLE], "").0, 0);
    assert_eq!(run(&["convert", "--to", "grbl", "-o", out, out], "").0, 2);
    assert!(fs::read_to_string(out).unwrap().starts_with("%\nO1000"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn detect_and_dialects() {
    assert_eq!(run(&["detect", EXAMPLE], "").1, "examples/flange.h: klartext\n");
    let listed = run(&["dialects"], "").1;
    assert!(ncbridge::Dialect::ALL.iter().all(|dialect| listed.contains(dialect.name())));
}

#[test]
fn it_works_behind_a_post_processor() {
    let posted = "O1|G21 G90|T1 M6|S900 M3|G0 G43 H1 X0. Y0. Z5.|G1 Z-1. F90.|M30";
    let folder = crate::support::folder_with(&[("part.nc", posted), ("mill.toml", "tools.1.number = 7")]);
    let [part, mill] = ["part.nc", "mill.toml"].map(|name| folder.path().join(name).display().to_string());
    let convert = |arguments: &[&str], input: &str| {
        run(&[&["convert", "--from", "fanuc-mill"], arguments].concat(), input)
    };
    let quiet = (0, String::new(), String::new());
    assert_eq!(run(&["lint", "--deny-warnings", &part], ""), quiet);
    assert_eq!(
        convert(&["--to", "fanuc-mill", "--profile", &mill, "--force", "-o", &part, &part], ""),
        quiet
    );
    assert_eq!(convert(&["--to", "klartext", "--force", "-o", &part, &part], ""), quiet);
    assert!(fs::read_to_string(&part).unwrap().contains("TOOL CALL 7 Z S900"));
    let (status, program, report) =
        convert(&["--to", "grbl", "--format", "json", "-"], "G21\nG0 X1. M55\nM30");
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert!(
        status == 1 && program.contains("G0 X1") && report["diagnostics"][0]["code"] == "NB201",
        "{report}"
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ncbridge"));
    let mut child = command
        .args(["convert", "--to", "iso", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(&fs::read(EXAMPLE).unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
}
