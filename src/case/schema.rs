//! The keys that each table of a case file may hold.

/// The newest version of the case format that this program reads.
pub(super) const FORMAT: i64 = 1;

pub(super) type Keys = &'static [&'static str];

pub(super) const TOP: Keys = &[
    "format", "title", "gamma", "grid", "boundary", "time", "scheme", "define", "initial", "exact",
    "output", "plot",
];
pub(super) const GRID: Keys = &["x", "y", "cells"];
pub(super) const BOUNDARY: Keys = &["x", "y", "left", "right", "bottom", "top"];
pub(super) const SIDE: Keys = &["type", "shift", "where", "elsewhere", "state"];
pub(super) const TIME: Keys = &["end", "cfl", "step_exponent"];
pub(super) const SCHEME: Keys = &[
    "preset",
    "weights",
    "dissipation",
    "integrator",
    "divergence_correction",
    "positivity",
    "rescale",
];
pub(super) const STATE: Keys = &["rho", "vx", "vy", "vz", "Bx", "By", "Bz", "p", "Az"];
pub(super) const INITIAL: Keys = &[
    "rho", "vx", "vy", "vz", "Bx", "By", "Bz", "p", "Az", "snapshot",
];
pub(super) const ARRAY: Keys = &["file", "resample"];
pub(super) const OUTPUT: Keys = &[
    "times",
    "every",
    "fields",
    "formats",
    "history_every",
    "checkpoint_every",
];
pub(super) const PLOT: Keys = &[
    "field",
    "name",
    "style",
    "contours",
    "log",
    "range",
    "zoom",
    "field_lines",
    "cut",
    "colormap",
];

/// The names of the sides, by axis, the lower one first.
pub(super) const SIDES: [[&str; 2]; 2] = [["left", "right"], ["bottom", "top"]];
pub(super) const AXES: [&str; 2] = ["x", "y"];

/// Where a key that was put in the wrong table belongs.
pub(super) fn home_of(key: &str) -> Option<String> {
    if TOP.contains(&key) {
        return Some("at the top of the file, above the first [table]".to_owned());
    }
    let tables = [
        ("grid", GRID),
        ("boundary", BOUNDARY),
        ("time", TIME),
        ("scheme", SCHEME),
        ("initial", INITIAL),
        ("output", OUTPUT),
    ];
    let (table, _) = tables.iter().find(|(_, keys)| keys.contains(&key))?;
    Some(format!("in [{table}], as {table}.{key}"))
}
