//! `inputs/`: the run's own copy of every array that its case reads.

use std::fs;
use std::path::Path;

use npyz::{WriteOptions, WriterBuilder};

use super::files::{self, Context};
use super::receipts::Receipts;
use crate::case::{InputData, StoredCase};
use crate::error::{Error, Result};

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
        let folder = target.parent().unwrap_or(dir);
        let partial = files::partial_path(&target);
        fs::create_dir_all(folder).doing("create", folder)?;
        match data {
            _ if is_at(data, &target) => continue,
            // Not `fs::copy`, which would bring along a read-only mode.
            InputData::File(path) => fs::File::open(path)
                .and_then(|mut from| std::io::copy(&mut from, &mut fs::File::create(&partial)?))
                .map(drop),
            InputData::Memory { shape, values } => write_array(&partial, shape, values),
        }
        .and_then(|()| files::sync(&fs::File::options().write(true).open(&partial)?))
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
