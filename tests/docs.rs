//! Keeps the manual true: its commands run, its scenarios are valid, and its tables are current.
#![cfg(unix)]

mod common;

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::Command;

use common::{Folder, expect_exit, repository};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths =
        [vec![repository("README.md")], files("docs", "md"), files("docs/systems", "md")].concat();
    paths.into_iter().map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

/// Stand-ins on the PATH: physim with few trials, and programs that the commands only pass through.
const STAND_INS: [(&str, &str); 6] = [
    ("physim", r#"[ "$1" != run ] || set -- "$@" --trials 24; exec "$BUILT/physim" "$@""#),
    (
        "cargo",
        r#"case "$*" in
        "run --release -- "*) shift 3; exec physim "$@" ;;
        "run --release --example "*) name=$4; shift 5; exec "$BUILT/examples/$name" "$@" --trials 2 ;;
        *) exit 1 ;; esac"#,
    ),
    ("make", r#"grep -q "^$1:" "$REPOSITORY/Makefile""#),
    ("parallel", r#"while read -r item; do $(echo "$*" | sed "s/{}/$item/g") || exit; done"#),
    ("sbatch", "echo 1"),
    ("squeue", "true"),
];

#[test]
fn the_documented_commands_run() {
    for (path, text) in pages() {
        let folder = Folder::new();
        std::fs::create_dir(folder.path("bin")).unwrap();
        for (name, script) in STAND_INS {
            folder.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
            std::fs::set_permissions(
                folder.path(&format!("bin/{name}")),
                PermissionsExt::from_mode(0o755),
            )
            .unwrap();
        }
        for shipped in ["scenarios", "examples"] {
            symlink(repository(shipped), folder.path(shipped)).unwrap();
        }
        let script: String = between(&text, "```sh\n", "```").collect();
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", &format!("PATH=$PWD/bin:$PATH\necho '{}'\n{script}", path.display())])
            .current_dir(folder.path(""));
        shell.env("BUILT", common::binary().parent().unwrap()).env("REPOSITORY", repository(""));
        expect_exit(0, shell.output().unwrap());
        for scenario in
            between(&text, "```toml\n", "```").filter(|block| block.starts_with("kind ="))
        {
            folder.write("s.toml", scenario);
            folder.ok(&["check", "s.toml", "--quiet"]);
        }
    }
}

#[test]
fn every_command_flag_and_scenario_is_documented() {
    let (folder, manual) =
        (Folder::new(), pages().into_iter().map(|(_, text)| text).collect::<String>());
    let help = folder.ok(&["--help"]);
    let commands = between(&help, "Commands:\n", "\n\n")
        .flat_map(str::lines)
        .filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help") {
        assert!(manual.contains(&format!("`{command}")), "{command}");
        for flag in folder
            .ok(&[command, "--help"])
            .split_whitespace()
            .filter(|word| word.starts_with("--") && *word != "--help")
        {
            let flag = flag.split(|c: char| !c.is_ascii_lowercase() && c != '-').next().unwrap();
            assert!(manual.contains(flag), "{command} {flag}");
        }
    }
    for scenario in files("scenarios", "toml") {
        let name = scenario.file_stem().unwrap().to_str().unwrap();
        assert!(manual.contains(&format!("`{name}`")), "{name}");
        assert!(
            ["csv", "svg"]
                .iter()
                .all(|extension| repository(&format!("results/{name}.{extension}")).exists()),
            "{name} needs `make all-figures`"
        );
    }
}

#[test]
fn the_generated_tables_are_current() {
    let (folder, results) = (Folder::new(), repository("results"));
    for page in files("docs/systems", "md") {
        let (kind, text) =
            (page.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&page).unwrap());
        let parameters: Vec<_> = between(&text, "<!-- parameters -->\n", "<!-- /").collect();
        assert_eq!(
            parameters,
            [folder.ok(&["describe", kind, "--markdown"])],
            "{kind} needs `make docs`"
        );
        for claims in between(&text, "<!-- claims -->\n", "<!-- /") {
            assert_eq!(
                claims,
                folder.ok(&["report", results.to_str().unwrap(), "--markdown", kind]),
                "{kind} needs `make docs`"
            );
            assert!(
                !claims.contains("not measured"),
                "a claim of {kind} finds no value:\n{claims}"
            );
        }
    }
}

#[test]
fn links_lead_somewhere() {
    for (path, text) in pages() {
        for target in between(&text, "](", ")")
            .map(|link| link.split('#').next().unwrap())
            .filter(|target| target.contains(['.', '/']))
        {
            assert!(
                path.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                path.display()
            );
        }
    }
}
