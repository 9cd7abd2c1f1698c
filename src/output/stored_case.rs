//! `case.toml` and `inputs/`: the run's own copy of its case, with every array that it reads.

use std::fs;
use std::path::Path;

use npyz::{WriteOptions, WriterBuilder};

use super::files::{self, Context};
use super::layout;
use super::receipts::Receipts;
use super::record::RunRecord;
use crate::case::{Case, InputData, Overrides, StoredCase};
use crate::error::{Error, Result};
use crate::problem::Scheme;

/// The case of the run in `dir`, with the meaning that it had when the run began.
pub(super) fn read(dir: &Path, record: &RunRecord) -> Result<Case> {
    let mut case = Case::load(dir.join(layout::CASE))?;
    let moved = case.moved_inputs(dir);
    if !moved.is_empty() {
        case = case.with_inputs_at(&moved)?;
    }
    if record.is_format_1() {
        // That format had none of the values that `tuned` has gained, so only the preset gives them.
        let released = Scheme::FORMAT_1_TUNED.options();
        let changed = case
            .problem
            .scheme
            .options()
            .into_iter()
            .zip(released)
            .zip(Scheme::TUNED.options());
        let pins = changed.filter(|((own, released), tuned)| own == tuned && own != released);
        let pin = |all: Overrides, ((_, (key, value)), _): ((_, (&str, String)), _)| {
            all.set(&format!("scheme.{key}"), &value)
        };
        case = case.with(&pins.fold(Overrides::default(), pin))?;
    }
    Ok(case)
}

/// The arrays that `stored` reads from inside `dir`.
pub(super) fn inputs_within(stored: &StoredCase, dir: &Path) -> Vec<std::path::PathBuf> {
    let Ok(dir) = dir.canonicalize() else {
        return Vec::new();
    };
    let files = stored.inputs.iter().filter_map(|(_, data)| match data {
        InputData::File(path) => path.canonicalize().ok(),
        InputData::Memory { .. } => None,
    });
    files
        .filter_map(|path| Some(path.strip_prefix(&dir).ok()?.to_owned()))
        .collect()
}

fn is_at(data: &InputData, target: &Path) -> bool {
    matches!(data, InputData::File(path) if path.canonicalize().ok() == target.canonicalize().ok())
}

/// Refuses to copy an array over a file of the user's.
pub(super) fn check_room_for_inputs(stored: &StoredCase, dir: &Path) -> Result<()> {
    for (name, data) in &stored.inputs {
        let target = dir.join(name);
        if target.exists() && !is_at(data, &target) && !Receipts(dir).vouch_for(name) {
            return Err(Error::input(format!(
                "{} is in the way of the run's copy of an array, and is not recorded as one that dfhweno wrote: move it",
                target.display()
            )));
        }
    }
    Ok(())
}

/// Copies the arrays into the folder `dir`, unless they are its own already.
pub(super) fn write_inputs(stored: &StoredCase, dir: &Path) -> Result<()> {
    for (name, data) in &stored.inputs {
        let target = dir.join(name);
        let (folder, partial) = (target.parent().unwrap_or(dir), files::partial_path(&target));
        fs::create_dir_all(folder).doing("create", folder)?;
        match data {
            _ if is_at(data, &target) => continue,
            // Not `fs::copy`, which would bring along a read-only mode.
            InputData::File(path) => fs::File::open(path)
                .and_then(|mut from| std::io::copy(&mut from, &mut fs::File::create(&partial)?))
                .map(drop),
            InputData::Memory { shape, values } => write_array(&partial, shape, values),
        }
        .doing("write", &target)?;
        Receipts(dir).move_in(&partial, name)?;
    }
    Ok(())
}

fn write_array(path: &Path, shape: &[usize], values: &[f64]) -> std::io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&count| count as u64).collect();
    let file = std::io::BufWriter::new(fs::File::create(path)?);
    let mut array = WriteOptions::new()
        .default_dtype()
        .shape(&shape)
        .writer(file)
        .begin_nd()?;
    array.extend(values.iter().copied())?;
    array.finish()
}
