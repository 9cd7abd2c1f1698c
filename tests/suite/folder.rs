//! What the tests of `run` and `resume` share: a small case, and ways to look at its folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A vortex on a grid that is not square, with four snapshots after the first.
pub const SMALL_CASE: &str = r#"
format = 1
title = "Small, \"odd\" <vortex>"
gamma = "5/3"

[grid]
x = [0, "2*pi"]
y = [0, "2*pi"]
cells = [14, 9]

[boundary]
x = "periodic"
y = "periodic"

[time]
end = 1

[scheme]
preset = "paper"

[initial]
rho = "3 + 0.1*cos(x)"
vx = "-sin(y)"
vy = "sin(x)"
Bx = "-sin(y)"
By = "sin(2*x)"
p = 2

[output]
every = 0.25
history_every = 3
formats = ["npy", "vti"]
"#;

/// A scratch folder that holds [`SMALL_CASE`] as `small.toml`, and in which commands run.
pub struct Desk(TempDir);

/// What a command printed, and its exit code.
pub struct Reply {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Reply {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Reply {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(self.stderr.contains(message), "{}", self.stderr);
        self
    }

    /// The `flag` with its value, as the last message that has it gives them.
    #[track_caller]
    pub fn advice(&self, flag: &str) -> String {
        let (_, after) = self
            .stderr
            .rsplit_once(&format!("{flag} "))
            .expect(&self.stderr);
        let value = after.split_whitespace().next().unwrap();
        format!("{flag} {}", value.trim_end_matches([',', ')']))
    }

    /// The flag for the grid that a refusal says would fit.
    #[cfg(target_os = "linux")]
    pub fn advised_cells(&self) -> String {
        self.advice("(about").replace("(about", "--cells")
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.path("small.toml"), SMALL_CASE).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `dfhweno` with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dfhweno"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    pub fn call(&self, line: &str) -> Reply {
        self.call_with(line, &[])
    }

    pub fn call_with(&self, line: &str, variables: &[(&str, &str)]) -> Reply {
        let mut command = self.command(line);
        command
            .envs(variables.iter().copied())
            .output()
            .unwrap()
            .into()
    }

    /// Builds `tests/NAME.c` as a shared library, and gives its path.
    #[cfg(target_os = "linux")]
    pub fn build_library(&self, name: &str) -> String {
        let source = format!("{}/tests/{name}.c", env!("CARGO_MANIFEST_DIR"));
        let library = self.path(&format!("{name}.so")).display().to_string();
        let built = Command::new("cc")
            .args(["-shared", "-fPIC", &source, "-ldl", "-o", &library])
            .status();
        assert!(
            built.is_ok_and(|status| status.success()),
            "install a C compiler and libvulkan-dev"
        );
        library
    }

    /// Runs the small case on the CPU into `dir`, with more `flags`, and expects success.
    #[track_caller]
    pub fn run(&self, dir: &str, flags: &str) -> Reply {
        self.call(&run_line(dir, flags)).exits(0)
    }

    /// Copies the released folder `tests/fixtures/NAME` to `dir`.
    pub fn copy_fixture(&self, name: &str, dir: &str) {
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        for (file, bytes) in files_under(&fixtures.join(name)) {
            let path = self.path(dir).join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(name)).unwrap()).unwrap()
    }

    /// The times of the snapshots 0000, 0001, and so on.
    pub fn snapshot_times(&self, dir: &str) -> Vec<f64> {
        let metas = (0..).map(|index| format!("{dir}/{index:04}/meta.json"));
        let metas = metas.take_while(|name| self.path(name).exists());
        metas
            .map(|name| self.json(&name)["time"].as_f64().unwrap())
            .collect()
    }

    pub fn history(&self, dir: &str, column: &str) -> Vec<f64> {
        let text = fs::read_to_string(self.path(dir).join("history.csv")).unwrap();
        let mut rows = text.lines().map(|line| line.split(','));
        let at = rows
            .next()
            .unwrap()
            .position(|name| name == column)
            .unwrap();
        rows.map(|mut row| row.nth(at).unwrap().parse().unwrap())
            .collect()
    }

    pub fn array<T: npyz::Deserialize>(&self, name: &str) -> Vec<T> {
        let file = fs::File::open(self.path(name)).unwrap();
        npyz::NpyFile::new(file).unwrap().into_vec().unwrap()
    }

    /// The checkpoints of a run, oldest first.
    pub fn checkpoints(&self, dir: &str) -> Vec<PathBuf> {
        let dir = self.path(dir).join("checkpoints");
        files_under(&dir)
            .into_keys()
            .map(|name| dir.join(name))
            .collect()
    }

    /// Asserts that two runs left the same bytes, but for timings, threads, warnings and the older
    /// checkpoint.
    #[track_caller]
    pub fn assert_same_runs(&self, first: &str, second: &str) {
        let [first, second] = [first, second].map(|dir| {
            let mut record = self.json(&format!("{dir}/run.json"));
            for key in ["seconds", "cell_steps_per_second", "adapter", "warnings"] {
                record[key].take();
            }
            let last = fs::read(self.checkpoints(dir).last().unwrap()).unwrap();
            let mut files = files_under(&self.path(dir));
            files.retain(|name, _| name.extension().is_none_or(|ending| ending != "ckpt"));
            files.insert("last checkpoint".into(), last);
            files.insert("run.json".into(), record.to_string().into_bytes());
            files
        });
        assert_eq!(Vec::from_iter(first.keys()), Vec::from_iter(second.keys()));
        for (name, bytes) in &first {
            assert!(*bytes == second[name], "{} differs", name.display());
        }
    }
}

pub fn run_line(dir: &str, flags: &str) -> String {
    format!("run small.toml --backend cpu --threads 1 --out {dir} {flags}")
}

/// Every file under `dir`, by its path from there.
pub fn files_under(dir: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(dir).unwrap() {
        let (path, name) = entry
            .map(|entry| (entry.path(), entry.file_name()))
            .unwrap();
        if path.is_dir() {
            let inner = files_under(&path).into_iter();
            files.extend(inner.map(|(inner, bytes)| (Path::new(&name).join(inner), bytes)));
        } else {
            files.insert(name.into(), fs::read(path).unwrap());
        }
    }
    files
}
