//! `smpicc` and `smpicxx` serve wherever `cc` does.

use std::fs;
use std::process::Command;

use super::PLAIN_C;
use crate::harness::{
    Compiler, Ran, Run, SMPICC, SMPICXX, Scratch, mpirun, peer, repository, smpirun,
};

/// A folder that holds `where.c` and `plain.c`.
fn project() -> Scratch {
    let scratch = Scratch::new();
    fs::copy(repository("tests/commands/where.c"), scratch.join("where.c")).unwrap();
    scratch.write("plain.c", PLAIN_C);
    scratch
}

fn smpicc(scratch: &Scratch, arguments: &str) -> Ran {
    scratch.command(SMPICC).args(arguments.split_whitespace()).run()
}

#[track_caller]
fn assert_runs(scratch: &Scratch, program: &str) {
    assert_eq!(smpirun(1).arg(scratch.join(program)).run().success().stdout, "0 node-0\n");
}

#[test]
fn a_program_also_runs_under_the_real_mpich() {
    let ring = Compiler::Ours.build("c-examples/ring.c", &[]);
    assert!(mpirun(2).arg(&ring).run().success().stdout.contains("after hop 2"));
    let headers = peer("readelf", "binutils").arg("-d").arg(ring).run().success().stdout;
    assert!(headers.contains("[libmpich.so.12]") && !headers.contains("PATH"), "{headers}");
}

#[test]
fn each_stage_of_a_build_works_alone_and_in_silence() {
    let scratch = project();
    scratch.write("all.h", "#include <mpi.h>\n");
    for arguments in [
        "-E where.c -o where.i",
        "-S where.i",
        "-c where.s",
        "-r where.o -o whole.o",
        "whole.o -o program",
        "-fsyntax-only where.c",
        "all.h",
        "-x c-header plain.c -o plain.gch",
    ] {
        assert_eq!(smpicc(&scratch, arguments).success().stderr, "", "{arguments}");
    }
    assert_runs(&scratch, "program");
    assert!(smpicc(&scratch, "-M where.c").success().stdout.contains("mpi.h"));
}

#[test]
fn a_source_may_come_from_standard_input() {
    let scratch = project();
    let source = fs::read_to_string(scratch.join("where.c")).unwrap();
    scratch.command(SMPICXX).args(["-x", "c++", "-"]).run_with_input(&source).success();
    assert_runs(&scratch, "a.out");
}

#[test]
fn without_input_the_compiler_answers_as_it_would_alone() {
    let scratch = Scratch::new();
    for arguments in ["", "--version", "-v", "-dumpversion", "-o out -I include"] {
        let ours = smpicc(&scratch, arguments);
        let plain = scratch.command("cc").args(arguments.split_whitespace()).run();
        assert_eq!(
            (ours.status, ours.stdout, ours.stderr),
            (plain.status, plain.stdout, plain.stderr)
        );
    }
}

#[test]
fn a_program_that_uses_no_mpi_does_not_need_it() {
    let scratch = project();
    for arguments in ["plain.c", "-Wl,--no-as-needed plain.c", "-static plain.c"] {
        smpicc(&scratch, arguments).success();
        scratch.command("./a.out").run().success();
        let headers = peer("readelf", "binutils").arg("-d").arg(scratch.join("a.out")).run();
        assert!(!headers.success().stdout.contains("libmpi"), "{arguments}");
    }
}

#[test]
fn the_flags_of_other_wrappers_are_tolerated() {
    let scratch = project();
    smpicc(&scratch, "-trace-call-location where.c -lsimgrid -lmpi -lmpich").success();
    assert_runs(&scratch, "a.out");
    assert!(smpicc(&scratch, "-version").success().stdout.starts_with("Orrery"));
}

#[test]
fn the_command_that_is_shown_builds_the_program() {
    let scratch = project();
    let shown = |arguments: &[&str]| {
        let mut smpicc = scratch.command(SMPICC);
        smpicc.env("XDG_CACHE_HOME", scratch.join("a cache, 'odd'")).args(arguments);
        smpicc.run().success().stdout.trim().to_owned()
    };
    let whole = shown(&["-show", "where.c", "-o", "the program"]);
    assert!(!scratch.join("the program").exists());
    let (compile, link) = (shown(&["--showme:compile"]), shown(&["--showme:link"]));
    let script = format!("{whole} && cc {compile} -c where.c && cc where.o {link}");
    scratch.command("sh").args(["-c", &script]).run().success();
    assert_runs(&scratch, "the program");
    assert_runs(&scratch, "a.out");
}

#[test]
fn another_compiler_can_be_named() {
    let with = |name, value| Command::new(SMPICC).env(name, value).args(["-c", "x.c"]).run();
    assert!(with("SMPI_CC", "echo first").success().stdout.starts_with("first -I"));
    assert!(with("MPICH_CC", "echo second").success().stdout.starts_with("second -I"));
    with("SMPI_CC", "no-such-cc").failure(&["smpicc: ", "no-such-cc", "SMPI_CC"]);
    with("SMPI_CC", SMPICC).failure(&["itself"]);
    with("CC", SMPICC).failure(&["x.c"]);
}

#[test]
fn cmake_takes_it_as_the_compiler_or_as_the_mpi() {
    let scratch = project();
    scratch.write(
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.13)\nproject(where C)\nfind_package(MPI REQUIRED)\n\
         add_executable(where where.c)\ntarget_link_libraries(where MPI::MPI_C)\n",
    );
    for role in ["CMAKE_C_COMPILER", "MPI_C_COMPILER"] {
        let cmake = |arguments: &[&str]| {
            peer("cmake", "cmake make").current_dir(scratch.path()).args(arguments).run().success()
        };
        cmake(&["-B", role, &format!("-D{role}={SMPICC}")]);
        cmake(&["--build", role]);
        assert_runs(&scratch, &format!("{role}/where"));
    }
}
