//! Builds come and go; runs and sessions stay true to the one that they used.
#![cfg_attr(not(target_os = "linux"), allow(unused_imports))]

use std::fs;
use std::process::Command;

use optlab_lab::catalog::Catalog;
use optlab_lab::problems;
use optlab_lab::workers::{Control, RunOptions, Worker};

use super::{bits, faulty};
use crate::support::{OPTLAB, Output, User, assert_has};

#[test]
fn a_session_from_an_earlier_build_verifies() {
    let user = User::new();
    user.ok("plugin new mine --lang c");
    let before = user.json("run mine mgh01 --plugin mine --save before.ron");
    user.write("mine/plugin.c", user.read("mine/plugin.c").replace("= beta;", "= beta / 2;"));
    assert_ne!(bits(&before), bits(&user.json("run mine mgh01 --plugin mine")));
    user.ok("replay before.ron --verify --plugin mine");
    user.ok("replay before.ron --verify");

    fs::remove_dir_all(user.path("data")).unwrap();
    assert_has(&user.run("replay before.ron --verify --plugin mine").expect(1).stderr, &["the loaded one was used"]);
}

/// This process's children, open files, and resident kilobytes.
#[cfg(target_os = "linux")]
fn holdings() -> [usize; 3] {
    let status = |process: &std::path::Path, key: &str| -> Option<usize> {
        let text = fs::read_to_string(process.join("status")).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
    };
    let processes = fs::read_dir("/proc").unwrap().flatten();
    let children = processes.filter(|entry| status(&entry.path(), "PPid:") == Some(std::process::id() as usize));
    [
        children.count(),
        fs::read_dir("/proc/self/fd").unwrap().count(),
        status("/proc/self".as_ref(), "RssAnon:").unwrap(),
    ]
}

#[test]
#[cfg(target_os = "linux")]
fn two_hundred_reloads_leak_nothing() {
    const ALONE: &str = "RELOADS_RUN_ALONE";
    let user = User::new();
    if std::env::var_os(ALONE).is_none() {
        // Other tests open files and start processes, so this one gets a process of its own.
        let mut alone = Command::new(std::env::current_exe().unwrap());
        alone.args(["--exact", std::thread::current().name().unwrap()]).envs(user.environment()).env(ALONE, "1");
        return assert_has(&Output::of(&mut alone).expect(0).stdout, &["1 passed"]);
    }
    optlab_lab::workers::set_program(OPTLAB);
    let library = faulty(&user, "mine.so", &[]);
    let mut bytes = fs::read(&library).unwrap();
    let version = bytes.windows(9).position(|text| text == b"build 000").unwrap();
    let mut catalog = Catalog::bundled().unwrap();
    let mut worker = Worker::default();
    let problem = problems::load("mgh01", user.home(), &mut catalog).unwrap().problem;
    let mut reload = |number: usize| {
        let label = format!("build {number:03}");
        bytes[version..version + 9].copy_from_slice(label.as_bytes());
        fs::write(&library, &bytes[..bytes.len() / 2]).unwrap();
        catalog.add_file(&library).unwrap_err();
        fs::write(&library, &bytes).unwrap();
        catalog.add_file(&library).unwrap();
        let request = catalog.request(&catalog.resolve("faulty", &[]).unwrap(), problem.clone(), Default::default());
        let run = worker.run(&request.unwrap(), RunOptions::default(), &Control::default()).unwrap().run;
        assert_eq!((run.identity.components[0].version.as_str(), run.outcome.diagnosis), (label.as_str(), None));
    };
    (0..10).for_each(&mut reload);
    let [children, files, memory] = holdings();
    (10..210).for_each(&mut reload);
    let after = holdings();
    assert_eq!((children, [children, files]), (1, [after[0], after[1]]));
    assert!(after[2] < memory + 200, "from {memory} kB to {} kB", after[2]);
}
