//! Removes what a run wrote, by name, and nothing of the user's.

use std::fs;
use std::path::Path;

use super::files::{self, Context};
use super::layout;
use super::meta::Meta;
use crate::case::INPUTS_FOLDER;
use crate::error::Result;
use crate::quantity::Registry;

/// How the names begin that pictures get when they are given none.
const PICTURE_STEMS: [&str; 4] = ["plot", "movie", "history", "spectrum"];

pub(super) fn is_snapshot_file(name: &str) -> bool {
    name.strip_suffix(".npy").is_some_and(Registry::is_built_in)
        || [layout::META, layout::VTK_IMAGE].contains(&name)
}

/// Removes the pictures that were drawn into `dir` under names of our own.
pub(super) fn remove_pictures(dir: &Path) -> Result<()> {
    for name in files::names_in(dir)? {
        let stem = name.strip_suffix(".png").or(name.strip_suffix(".gif"));
        let is_ours = stem.is_some_and(|stem| {
            stem == "final" || PICTURE_STEMS.contains(&stem.split('_').next().unwrap_or(stem))
        });
        if is_ours && dir.join(&name).is_file() {
            files::remove_if_present(&dir.join(name))?;
        }
    }
    Ok(())
}

/// Removes the copies of arrays, which are named `TABLE-KEY.npy` or `TABLE-snapshot/FIELD.npy`.
pub(super) fn remove_inputs(dir: &Path) -> Result<()> {
    let inputs = dir.join(INPUTS_FOLDER);
    for name in files::names_in(&inputs)? {
        let Some(("initial" | "equilibrium" | "define" | "tracers", key)) = name.split_once('-')
        else {
            continue;
        };
        let path = inputs.join(&name);
        if key == "snapshot" {
            for field in files::names_in(&path)?
                .iter()
                .filter(|field| is_snapshot_file(field))
            {
                files::remove_if_present(&path.join(field))?;
            }
            files::remove_if_empty(&path);
        } else if key.ends_with(".npy") {
            files::remove_if_present(&path)?;
        }
    }
    files::remove_if_empty(&inputs);
    Ok(())
}

/// Removes each file that a run wrote, by name, and then the folders that this empties.
pub(super) fn remove_run(dir: &Path) -> Result<()> {
    remove_partials(dir)?;
    for (_, checkpoint) in layout::checkpoints_in(dir)? {
        files::remove_if_present(&checkpoint)?;
    }
    files::remove_if_empty(&dir.join(layout::CHECKPOINTS));
    for (_, snapshot) in layout::snapshots_in(dir)?.iter().rev() {
        remove_snapshot(snapshot)?;
    }
    let superseded = dir.join(layout::SUPERSEDED);
    for (_, part) in layout::numbered(&superseded, |name| name.parse::<usize>().ok())? {
        remove_run(&part)?;
        files::remove_if_empty(&part);
    }
    files::remove_if_empty(&superseded);
    remove_inputs(dir)?;
    remove_pictures(dir)?;
    let remove = |name: &&str| files::remove_if_present(&dir.join(name));
    layout::FILES.iter().try_for_each(remove)
}

fn remove_snapshot(dir: &Path) -> Result<()> {
    if let Ok(meta) = Meta::read(dir) {
        let arrays = meta.fields.iter().map(|name| layout::array(name));
        let others = [layout::VTK_IMAGE, layout::META].map(str::to_owned);
        for name in arrays
            .chain(others)
            .filter(|name| !name.contains(['/', '\\']))
        {
            files::remove_if_present(&dir.join(name))?;
        }
        files::remove_if_empty(dir);
    } else if dir.join(layout::META).is_file() {
        // With its list of fields unreadable, the names are all there is to go by.
        for name in files::names_in(dir)? {
            if is_snapshot_file(&name) {
                files::remove_if_present(&dir.join(name))?;
            }
        }
        files::remove_if_empty(dir);
    }
    Ok(())
}

pub(super) fn remove_partials(dir: &Path) -> Result<()> {
    for folder in [dir.to_owned(), dir.join(layout::CHECKPOINTS)] {
        for name in files::names_in(&folder)? {
            let path = folder.join(&name);
            let Some(target) = files::partial_target(&name) else {
                continue;
            };
            if layout::FILES.contains(&target) || layout::checkpoint_step(target).is_some() {
                files::remove_if_present(&path)?;
            } else if target.parse::<usize>().is_ok() && path.is_dir() {
                fs::remove_dir_all(&path).doing("remove", &path)?;
            }
        }
    }
    Ok(())
}
