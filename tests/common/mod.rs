//! Runs the real binary, as a user would.
#![allow(dead_code, unreachable_pub, reason = "each test program uses its own part of this")]

pub mod arrays;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// An empty folder to work in, removed afterwards.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `scenario` as `s.toml`.
    pub fn with(scenario: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("s.toml", scenario);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(binary());
        command.current_dir(self.0.path()).args(args);
        command
    }

    /// Runs a command that must exit with `code`, and returns its stdout and stderr.
    pub fn exits(&self, code: i32, args: &[&str]) -> (String, String) {
        expect_exit(code, self.command(args).output().unwrap())
    }

    /// The stdout of a command that must succeed.
    pub fn ok(&self, args: &[&str]) -> String {
        self.exits(0, args).0
    }

    /// The CSV of `s.toml` with more flags.
    pub fn csv(&self, flags: &[&str]) -> String {
        self.ok(&[&["run", "s.toml", "--out", "-"], flags].concat())
    }
}

pub fn expect_exit(code: i32, output: Output) -> (String, String) {
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "stdout: {stdout}\nstderr: {stderr}");
    (stdout, stderr)
}

pub fn binary() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_physim"))
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// One row of a table, by column name.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{column} is no number in {self:?}"))
    }

    pub fn value(&self) -> f64 {
        self.number("value")
    }

    pub fn standard_error(&self) -> f64 {
        (self.number("ci_high") - self.number("ci_low")) / 3.92
    }

    /// Whether a cell has this text, or this value as a number.
    pub fn has(&self, column: &str, cell: &str) -> bool {
        self.text(column) == cell
            || cell.parse::<f64>().is_ok_and(|number| self.text(column).parse() == Ok(number))
    }

    /// Fails unless both values are above zero, and within 4.5 combined standard errors.
    #[track_caller]
    pub fn assert_agrees(&self, other: &Self) {
        let allowed = 4.5 * self.standard_error().hypot(other.standard_error());
        assert!(
            self.value() * other.value() > 0.0 && (self.value() - other.value()).abs() <= allowed,
            "{self:?} against {other:?}"
        );
    }

    /// Fails unless the value is within 4.5 standard errors of `truth`.
    pub fn assert_estimates(&self, truth: f64) {
        assert!(
            (self.value() - truth).abs() <= 4.5 * self.standard_error() + 1e-9 * truth.abs(),
            "{truth} against {self:?}"
        );
    }
}

#[derive(Debug, PartialEq)]
pub struct Table(pub Vec<Row>);

impl Table {
    pub fn parse(csv: &str) -> Self {
        let rows = csv::Reader::from_reader(csv.as_bytes()).into_deserialize();
        Self(rows.map(|row| Row(row.unwrap())).collect())
    }

    /// The one row that fits a filter such as `"method=zf snr_db=10"`.
    pub fn row(&self, filter: &str) -> &Row {
        let fits = |row: &&Row| {
            filter
                .split_whitespace()
                .map(|term| term.split_once('=').unwrap())
                .all(|(column, cell)| row.has(column, cell))
        };
        let found: Vec<&Row> = self.0.iter().filter(fits).collect();
        assert_eq!(found.len(), 1, "rows that fit `{filter}`");
        found[0]
    }
}

/// The table of a scenario with more flags.
pub fn simulate(scenario: &str, flags: &[&str]) -> Table {
    Table::parse(&Folder::with(scenario).csv(flags))
}

/// A scenario that fixes `KEY=VALUE` settings, and sweeps those of the form `KEY=A,B`.
pub fn scenario(kind: &str, trials: u32, settings: &str) -> String {
    let quoted = |value: &str| match value.parse::<f64>().is_ok() || value.starts_with('[') {
        true => value.to_owned(),
        false => format!("'{value}'"),
    };
    let (mut fixed, mut swept) = (String::new(), String::new());
    for (key, value) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap())
    {
        match value.contains(',') && !value.starts_with('[') {
            true => {
                swept += &format!(
                    "{key} = [{}]\n",
                    value.split(',').map(quoted).collect::<Vec<_>>().join(", ")
                )
            }
            false => fixed += &format!("{key} = {}\n", quoted(value)),
        }
    }
    format!("kind = '{kind}'\ntrials = {trials}\n[params]\n{fixed}[sweep]\n{swept}")
}

/// The table of such a [`scenario`].
pub fn run_with(kind: &str, trials: u32, methods: &str, settings: &str) -> Table {
    simulate(&scenario(kind, trials, settings), &["--methods", methods])
}

/// Fails unless the scenario exits 2 with a message that holds every one of `words`.
pub fn assert_refused(scenario: &str, words: &[&str]) {
    let (stdout, message) = Folder::with(scenario).exits(2, &["run", "s.toml", "--out", "-"]);
    assert!(
        stdout.is_empty() && words.iter().all(|word| message.contains(word)),
        "{words:?} are not all in: {message}"
    );
}

/// Runs `tests/reference/NAME.toml` and holds each row against the CSV beside it, which an
/// independent model wrote. Estimates must agree within 4.5 combined standard errors, and
/// closed forms to 1e-5. A wide interval of ours buys no agreement.
pub fn assert_agrees_with_reference(name: &str) {
    let path = repository(&format!("tests/reference/{name}.toml"));
    let ours = Table::parse(&Folder::new().ok(&["run", path.to_str().unwrap(), "--out", "-"]));
    let reference = Table::parse(&std::fs::read_to_string(path.with_extension("csv")).unwrap());
    assert!(!reference.0.is_empty());
    for expected in &reference.0 {
        let identity = || {
            expected.0.iter().filter(|(column, _)| {
                !["value", "ci_low", "ci_high", "trials"].contains(&column.as_str())
            })
        };
        let found =
            ours.0.iter().find(|row| identity().all(|(column, cell)| row.has(column, cell)));
        let found = found.unwrap_or_else(|| panic!("{name}: no row for {expected:?}"));
        let error = found
            .standard_error()
            .min(2.0 * expected.standard_error())
            .hypot(expected.standard_error());
        let mut allowed = 4.5 * error + 1e-5 * expected.value().abs() + 1e-12;
        // A rate seen as exactly 0 or 1 has no sample variance.
        if expected.text("metric").ends_with("_rate") && expected.number("trials") > 0.0 {
            allowed += 6.0 / expected.number("trials");
        }
        assert!(
            (found.value() - expected.value()).abs() <= allowed,
            "{name}: {found:?} against {expected:?}"
        );
    }
}
