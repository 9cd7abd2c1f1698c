//! Removes what a run wrote, and nothing of the user's.

use std::fs;
use std::path::Path;

use super::files::{self, Context};
use super::layout;
use super::meta::Meta;
use super::receipts::Receipts;
use crate::error::Result;
use crate::quantity::Registry;

pub(super) fn is_snapshot_file(name: &str) -> bool {
    name.strip_suffix(".npy").is_some_and(Registry::is_built_in)
        || [layout::META, layout::VTK_IMAGE].contains(&name)
}

/// Removes each file that a run wrote, and then the folders that this empties.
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
    Receipts(dir).remove_files()?;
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
            let is_a_file_of_ours = layout::FILES.contains(&target) || target == layout::PICTURE;
            if is_a_file_of_ours || layout::checkpoint_step(target).is_some() {
                files::remove_if_present(&path)?;
            } else if target.parse::<usize>().is_ok() && path.is_dir() {
                fs::remove_dir_all(&path).doing("remove", &path)?;
            }
        }
    }
    Ok(())
}
