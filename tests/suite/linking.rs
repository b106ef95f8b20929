//! Programs that call other files, and tool tables.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::sync::Arc;

use ncbridge::Dialect::{self, FanucMill, Klartext, LinuxCnc, Maho432};
use ncbridge::{Conversion, DiskFiles, Error, Files, MemoryFiles, Options, Source};

use crate::support::*;

/// Converts the first file.
fn in_folder(files: &[(&str, &str)], from: Dialect) -> Result<Conversion, Error> {
    let folder = folder_with(files);
    let mut options = Options::default();
    options.flatten = true;
    ncbridge::convert(&Source::from_file(folder.path().join(files[0].0))?, from, LinuxCnc, &options)
}

#[track_caller]
fn cuts(conversion: &Conversion) -> String {
    assert!(conversion.is_clean(), "{}", rendered(conversion));
    let all = moves(&conversion.output().unwrap().replace('\n', "|"));
    all.into_iter().filter(|each| !each.starts_with("G0")).collect::<Vec<_>>().join("|")
}

#[test]
fn call_pgm_and_cycle_12_take_in_the_files_beside_the_program() {
    let main = klartext(
        "Q1 = 4|CALL PGM TNC:\\PARTS\\STEP.H|CYCL DEF 12.0 PGM CALL|CYCL DEF 12.1 PGM DOWN|L X+9 FMAX M99",
    );
    let step = "BEGIN PGM STEP MM|LBL 1|L IY+Q1|CALL LBL 1 REP 1|END PGM STEP MM";
    let files =
        [("main.h", &*main), ("step.h", step), ("DOWN.I", "%DOWN G71 *|N1 G01 G90 Z-1 *|N9 %DOWN G71 *")];
    assert_eq!(cuts(&in_folder(&files, Klartext).unwrap()), "G1 0 4 10 F100|G1 0 8 10 F100|G1 9 8 -1 F100");
}

#[test]
fn a_fault_in_a_called_file_is_shown_there_and_a_missing_file_is_a_warning() {
    let files = [
        ("main.h", &*klartext("CALL PGM SUB|CALL PGM GONE")),
        ("SUB.H", "BEGIN PGM SUB MM|L X+?|END PGM SUB MM"),
    ];
    let conversion = in_folder(&files, Klartext).unwrap();
    assert_eq!(findings(&conversion), [("NB203", 6), ("NB101", 2)]);
    assert!(rendered(&conversion).contains("SUB.H:2"), "{}", rendered(&conversion));
}

#[test]
fn programs_that_call_each_other_end_with_a_warning() {
    let files = [("A.H", &*klartext("CALL PGM B")), ("B.H", "BEGIN PGM B MM|CALL PGM A|END PGM B MM")];
    assert!(!in_folder(&files, Klartext).unwrap().is_clean());
}

#[test]
fn a_maho_macro_is_found_by_its_number() {
    let main = "%PM|N9001|N1 G54|N2 G0 X0 Y0 Z5 F80|N3 G22 N=9101|N4 M30";
    assert_eq!(
        cuts(&in_folder(&[("part", main), ("macros", "%MM|N9101|N1 G1 X7")], Maho432).unwrap()),
        "G1 7 0 5 F80"
    );
}

#[test]
fn tool_t_gives_the_radius_and_the_number_of_a_named_tool() {
    let table = "BEGIN TOOL.T MM|T    NAME    L       R       DR|7    MILL8   +50     +4      -0.1|[END]";
    let main = "BEGIN PGM T MM|TOOL CALL \"MILL8\" Z S900|L X+0 Y+0 Z+5 FMAX M3|X+20 R- F100|END PGM T MM";
    let conversion = in_folder(&[("main.h", main), ("TOOL.T", table)], Klartext).unwrap();
    assert_eq!(cuts(&conversion), "G1 16.1 0 5 F100");
    assert!(conversion.output().unwrap().contains("T7 M6"));
    let broken = in_folder(&[("main.h", main), ("TOOL.T", &table.replace("+4 ", "four"))], Klartext);
    assert!(broken.unwrap_err().to_string().contains("line 3"));
}

#[test]
fn word_address_programs_call_by_number_or_by_name() {
    let main = iso("M98 P20 L2|M30");
    let files = [("main", main.as_str()), ("slot.txt", "%|O0020|G91 G1 X7.|G90|M99|%")];
    assert_eq!(cuts(&in_folder(&files, FanucMill).unwrap()), "G1 7 0 10 F100|G1 14 0 10 F100");
    let twice = [files[0], files[1], ("other", "%|O20|G1 Y1.|M99|%")];
    assert_eq!(findings(&in_folder(&twice, FanucMill).unwrap()), [("NB203", 4)]);
    let main = iso("o<edge> call [3]|M2");
    let files = [("main.ngc", main.as_str()), ("edge.ngc", "o<edge> sub|G1 Y#1|o<edge> endsub|M2")];
    assert_eq!(cuts(&in_folder(&files, LinuxCnc).unwrap()), "G1 0 3 10 F100");
}

const TOOL_TABLE: &str = "BEGIN TOOL.T MM|T    NAME    L       R|7    MILL8   +50     +4|[END]";
const NEEDS_RADIUS: &str =
    "BEGIN PGM T MM|TOOL CALL \"MILL8\" Z S900|L X+0 Y+0 Z+5 FMAX M3|X+20 R- F100|END PGM T MM";

fn memory(files: &[(&str, &str)]) -> MemoryFiles {
    let mut memory = MemoryFiles::new();
    files.iter().for_each(|(path, blocks)| memory.insert(path, blocks.replace('|', "\n")));
    memory
}

/// Opens the first file.
fn in_memory(files: &[(&str, &str)]) -> Source {
    Source::open(Arc::new(memory(files)), files[0].0).unwrap()
}

fn flattened(source: &Source, from: Dialect, settings: &str) -> Result<Conversion, Error> {
    let mut options = profile(settings);
    options.flatten = true;
    ncbridge::convert(source, from, LinuxCnc, &options)
}

#[test]
fn a_program_in_memory_calls_by_name_into_a_subfolder() {
    let main = klartext("CALL PGM TNC:\\PARTS\\STEP.H");
    let (right, wrong) =
        ("BEGIN PGM STEP MM|L Y+4|END PGM STEP MM", "BEGIN PGM STEP MM|L Y+9|END PGM STEP MM");
    for folder in ["", "./", "job/", "/job/"] {
        let paths = ["main.h", "step.h", "parts/step.h"].map(|name| format!("{folder}{name}"));
        let source = in_memory(&[(&paths[0], &main), (&paths[1], wrong), (&paths[2], right)]);
        assert_eq!(cuts(&flattened(&source, Klartext, "").unwrap()), "G1 0 4 10 F100", "in {folder:?}");
    }
}

#[test]
fn a_program_in_memory_calls_by_number_within_its_folder() {
    let main = iso("M98 P20|M30");
    let files = [("a/main", &*main), ("b/other", "%|O20|G1 Y1.|M99|%"), ("a/slot", "%|O0020|G1 X7.|M99|%")];
    assert_eq!(cuts(&flattened(&in_memory(&files), FanucMill, "").unwrap()), "G1 7 0 10 F100");
    assert_eq!(findings(&flattened(&in_memory(&files[..2]), FanucMill, "").unwrap()), [("NB203", 4)]);
}

#[test]
fn a_tool_table_in_memory_is_found_beside_the_program_or_by_the_profile() {
    let larger = TOOL_TABLE.replace("+4", "+6");
    let source =
        in_memory(&[("job/main.h", NEEDS_RADIUS), ("job/TOOL.T", TOOL_TABLE), ("tools/B.T", &larger)]);
    assert_eq!(cuts(&flattened(&source, Klartext, "").unwrap()), "G1 16 0 5 F100");
    let named = "tool-table = 'job/../tools/B.T'";
    let conversion = flattened(&source, Klartext, named).unwrap();
    assert_eq!(cuts(&conversion), "G1 14 0 5 F100");

    // The output comes from no file, and still the table is not looked for on disk.
    let output = Source::new("output", conversion.output().unwrap()).unwrap();
    assert!(ncbridge::verify((&source, Klartext), (&output, LinuxCnc), &profile(named)).unwrap().is_clean());
}

#[test]
fn a_program_in_memory_sees_nothing_of_the_disk() {
    let folder = folder_with(&[("SUB.H", "BEGIN PGM SUB MM|L Y+4|END PGM SUB MM"), ("A.T", TOOL_TABLE)]);
    let path = folder.path().join("main.h");
    let source = in_memory(&[(path.to_str().unwrap(), &klartext("CALL PGM SUB"))]);
    assert_eq!(findings(&flattened(&source, Klartext, "").unwrap()), [("NB203", 5)]);

    let settings = format!("tool-table = '{}'", folder.path().join("A.T").display());
    assert!(matches!(flattened(&source, Klartext, &settings), Err(Error::Unreadable { .. })));
    let plain_text = crate::support::source(NEEDS_RADIUS);
    assert_eq!(cuts(&flattened(&plain_text, Klartext, &settings).unwrap()), "G1 16 0 5 F100");
}

/// An editor's unsaved buffers in front of the disk.
struct Buffers(MemoryFiles);

impl Files for Buffers {
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        DiskFiles::new().list(folder)
    }

    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        self.0.read(file).or_else(|_| DiskFiles::new().read(file))
    }
}

#[test]
fn lint_and_plot_read_called_programs_through_a_users_own_files() {
    let saved = "BEGIN PGM SUB MM|L X+1|END PGM SUB MM";
    let folder = folder_with(&[("main.h", &klartext("CALL PGM SUB")), ("SUB.H", saved)]);
    let called = folder.path().join("SUB.H").display().to_string();
    let buffers = Buffers(memory(&[(&called, &saved.replace("+1", "+?"))]));
    let source = Source::open(Arc::new(buffers), folder.path().join("main.h")).unwrap();
    let linted = ncbridge::lint(&source, Klartext, &Options::default()).unwrap();
    let (_, plotted) = ncbridge::plot(&source, Klartext, &Options::default()).unwrap();
    for found in [linted, plotted] {
        assert!(
            found.iter().any(|found| (found.code(), found.file(), found.line()) == ("NB101", &called, 2))
        );
    }
}

#[test]
fn memory_lists_each_file_and_subfolder_once() {
    let files = memory(&[("a/x", ""), ("a.h", ""), ("a/y/z", ""), ("ab/w", ""), ("/root", "")]);
    assert_eq!(files.list(Path::new(".")).unwrap(), ["a", "a.h", "ab"]);
    assert_eq!(files.list(Path::new("a")).unwrap(), ["x", "y"]);
    assert_eq!((files.size(Path::new("a")), files.size(Path::new("./a/x"))), (None, Some(0)));
}
