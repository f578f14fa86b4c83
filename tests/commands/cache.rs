//! Where the commands unpack the library and the headers that they carry.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use super::locator;
use crate::harness::{Run, Scratch, smpirun};

fn smpirun_with_cache(home: &Path) -> Command {
    let mut command = smpirun(1);
    command.env("XDG_CACHE_HOME", home).arg(locator());
    command
}

#[track_caller]
fn assert_runs(smpirun: &mut Command) {
    assert_eq!(smpirun.run().success().stdout, "0 node-0\n");
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn first_runs_may_race_for_a_cache_with_a_space_in_its_name() {
    let scratch = Scratch::new();
    let home = scratch.join("my cache");
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_runs(&mut smpirun_with_cache(&home)));
        }
    });
    assert_eq!(entries(&home.join("orrery")).len(), 1);
}

#[test]
fn a_damaged_cache_is_repaired() {
    let scratch = Scratch::new();
    assert_runs(&mut smpirun_with_cache(scratch.path()));
    fs::write(entries(&scratch.join("orrery"))[0].join("liborrery.so"), "cut short").unwrap();
    assert_runs(&mut smpirun_with_cache(scratch.path()));
}

#[test]
fn a_cache_that_cannot_serve_is_passed_over() {
    let scratch = Scratch::new();
    let open_to_all = scratch.join("open/orrery");
    fs::create_dir_all(&open_to_all).unwrap();
    fs::set_permissions(&open_to_all, Permissions::from_mode(0o777)).unwrap();
    for home in [scratch.write("a file", ""), scratch.join("a:b"), scratch.join("open")] {
        let temporary = Scratch::new();
        assert_runs(smpirun_with_cache(&home).env_remove("HOME").env("TMPDIR", temporary.path()));
        assert_eq!(entries(temporary.path()).len(), 1, "{}", home.display());
    }
    assert!(entries(&open_to_all).is_empty());
}

#[test]
fn a_new_build_clears_out_the_least_recently_used() {
    let scratch = Scratch::new();
    let build = |days: u64| scratch.join(&format!("orrery/simulator-{days}"));
    for days in 1..=9 {
        fs::create_dir_all(build(days)).unwrap();
        let used = SystemTime::now() - Duration::from_secs(days * 86_400);
        File::open(build(days)).unwrap().set_modified(used).unwrap();
    }
    fs::set_permissions(scratch.join("orrery"), Permissions::from_mode(0o700)).unwrap();
    assert_runs(&mut smpirun_with_cache(scratch.path()));
    assert_eq!((1..=9).filter(|&days| build(days).exists()).collect::<Vec<_>>(), [1, 2, 3]);
}
