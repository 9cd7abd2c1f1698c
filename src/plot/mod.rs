//! Pictures of runs: maps, contours, cuts, movies, histories and convergence plots.
//!
//! `plane` evaluates a formula on a snapshot row by row, `sample` reduces the rows to what a
//! picture can show, `panels` labels and scales the result, and `draw` makes the pixels.

mod convergence;
mod draw;
mod field_lines;
mod history;
mod panels;
mod plane;
mod request;
mod sample;
mod snapshots;
mod spectrum;
mod streamlines;

use std::path::{Path, PathBuf};

use crate::Result;
pub(crate) use convergence::convergence_plot;
pub(crate) use draw::Size;
pub(crate) use request::{Request, Subject, When, checked_extension};

/// Draws what `request` asks for, and returns the file written.
pub(crate) fn plot(request: &Request) -> Result<PathBuf> {
    let runs = request.open_runs()?;
    match request.subject {
        Subject::Snapshots => snapshots::still(request, &runs),
        Subject::Movie { frames_per_second } => snapshots::movie(request, &runs, frames_per_second),
        Subject::Spectrum => snapshots::spectra(request, &runs),
        Subject::History => history::draw(request, &runs),
    }
}

/// Draws the case's own pictures of a run's last snapshot, as `final.png` in its folder.
pub(crate) fn final_picture(dir: &Path) -> Result<PathBuf> {
    plot(&Request {
        dirs: vec![dir.to_owned()],
        out: Some(dir.join(crate::output::PICTURE)),
        ..Request::default()
    })
}
