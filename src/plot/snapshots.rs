//! Figures and movies of snapshots: which ones to show, and which pictures of them.

use super::draw::{Extremes, Figure, gif, png, short_number};
use super::field_lines::field_in_plane;
use super::panels::{THIN, View, panels, style};
use super::plane::Snapshot;
use super::request::{Drawing, LabelledRun, Request, When};
use super::spectrum;
use crate::case::{Picture, Section, Style};
use crate::output::{RunFolder, SnapshotInfo};
use crate::problem::Grid;
use crate::{Error, Result};

/// What is drawn of a case that has no `[[plot]]` table.
const USUAL_FIELDS: [&str; 4] = ["rho", "p", "speed", "magnetic_pressure"];

pub(super) fn still(request: &Request, runs: &[LabelledRun]) -> Result<Drawing> {
    let all = &longest(runs)?.states;
    let chosen = chosen(request, runs, &all[all.len() - 1..])?;
    let name = request.file_name(&numbered("plot", &chosen));
    let moments: Vec<_> = chosen.iter().map(|info| views(runs, info)).collect();
    let scene = Scene::new(request, runs, &moments[0][0].snapshot)?;
    let bytes = png(&scene.figure(&moments, None)?.0, request.size)?;
    Ok(Drawing { name, bytes })
}

pub(super) fn spectra(request: &Request, runs: &[LabelledRun]) -> Result<Drawing> {
    let all = &longest(runs)?.states;
    let chosen = chosen(request, runs, &all[all.len() - 1..])?;
    let name = request.file_name(&numbered("spectrum", &chosen));
    let panels = chosen
        .iter()
        .map(|info| spectrum::panel(&views(runs, info), &request.look));
    let figure = request.figure(runs, panels.collect::<Result<_>>()?);
    let bytes = png(&figure, request.size)?;
    Ok(Drawing { name, bytes })
}

fn numbered(subject: &str, snapshots: &[&SnapshotInfo]) -> String {
    snapshots
        .iter()
        .fold(subject.to_owned(), |name, info| match info.index {
            SnapshotInfo::CHECKPOINT => format!("{name}_latest"),
            index => format!("{name}_{index:04}"),
        })
}

/// A picture of a box that names no plane becomes slices through its middle: one for a cut or a
/// thin box, and otherwise three.
fn sectioned(picture: Picture, grid: &Grid) -> Vec<Picture> {
    if grid.dimensions == 2 || picture.section.is_some() {
        return vec![picture];
    }
    let free = [2, 1, 0]
        .into_iter()
        .filter(|&axis| picture.cut.is_none_or(|(held, _)| held != axis));
    let thinnest = free.clone().find(|&axis| grid.cells[axis] <= THIN);
    let count = if picture.cut.is_some() || picture.style == Some(Style::Cut) {
        1
    } else {
        3
    };
    let axes = thinnest.map_or(free.take(count).collect(), |axis| vec![axis]);
    let slice = |axis: usize| Picture {
        section: Some(Section::Slice(
            axis,
            0.5 * (grid.lower[axis] + grid.upper[axis]),
        )),
        ..picture.clone()
    };
    axes.into_iter().map(slice).collect()
}

pub(super) fn movie(
    request: &Request,
    runs: &[LabelledRun],
    frames_per_second: f64,
) -> Result<Drawing> {
    let name = request.file_name("movie");
    let chosen = chosen(request, runs, &longest(runs)?.states)?;
    let moments: Vec<_> = chosen.iter().map(|info| views(runs, info)).collect();
    let scene = Scene::new(request, runs, &moments[0][0].snapshot)?;

    // A first pass finds the ranges and the layout that suit every frame.
    let mut ranges = vec![Extremes::NONE; scene.pictures.len()];
    let mut reserved_lines = 0;
    for moment in moments.chunks(1) {
        let (figure, extremes) = scene.figure(moment, None)?;
        reserved_lines = reserved_lines.max(figure.heading_lines());
        let wild = moments.len() > 1 && moment[0].iter().all(|view| view.broken);
        for (range, extremes) in ranges.iter_mut().zip(extremes).filter(|_| !wild) {
            *range = range.join(extremes);
        }
    }
    let frame = |moment| {
        Ok(Figure {
            reserved_lines,
            ..scene.figure(moment, Some(&ranges))?.0
        })
    };
    let frames = moments.chunks(1).map(frame);
    let bytes = gif(frames, request.size, frames_per_second)?;
    Ok(Drawing { name, bytes })
}

/// The run that got furthest, whose snapshots set the times.
fn longest(runs: &[LabelledRun]) -> Result<&RunFolder> {
    let mut longest = (f64::NEG_INFINITY, &runs[0].folder);
    for LabelledRun { folder, .. } in runs {
        let last = folder.states.last().ok_or_else(|| {
            Error::input(format!("{} holds no snapshot yet", folder.dir.display()))
        })?;
        if last.time > longest.0 {
            longest = (last.time, folder);
        }
    }
    Ok(longest.1)
}

fn nearest(folder: &RunFolder, time: f64) -> &SnapshotInfo {
    let gap = |info: &SnapshotInfo| (info.time - time).abs();
    // Backwards, so that the later of two snapshots at one time wins.
    let nearest = folder
        .states
        .iter()
        .rev()
        .min_by(|a, b| gap(a).total_cmp(&gap(b)));
    nearest.expect("`longest` refuses a run without snapshots")
}

fn chosen<'a>(
    request: &Request,
    runs: &'a [LabelledRun],
    unasked: &'a [SnapshotInfo],
) -> Result<Vec<&'a SnapshotInfo>> {
    if request.when.is_empty() {
        return Ok(unasked.iter().collect());
    }
    let folder = longest(runs)?;
    let first = &folder.states[0];
    let last = &folder.states[folder.states.len() - 1];
    let slack = 0.01 * (last.time - first.time);
    let find = |&when: &When| {
        let (found, wanted) = match when {
            When::Index(index) => (
                folder.states.iter().find(|info| info.index == index),
                index.to_string(),
            ),
            When::NearestTo(time) => {
                let covered = first.time - slack <= time
                    && (time <= last.time + slack || folder.broke_down());
                (
                    covered.then(|| nearest(folder, time)),
                    format!("near t = {time}"),
                )
            }
        };
        found.ok_or_else(|| {
            Error::input(format!(
                "{} has no snapshot {wanted}; they run from {} to {}",
                folder.dir.display(),
                described(first),
                described(last),
            ))
        })
    };
    request.when.iter().map(find).collect()
}

fn described(info: &SnapshotInfo) -> String {
    let time = short_number(info.time, 5);
    match info.index {
        SnapshotInfo::CHECKPOINT => format!("the checkpoint (t = {time})"),
        index => format!("{index} (t = {time})"),
    }
}

/// Each run's snapshot nearest in time to `moment`.
fn views<'a>(runs: &'a [LabelledRun], moment: &SnapshotInfo) -> Vec<View<'a>> {
    let view = |LabelledRun { folder, label }: &'a LabelledRun| {
        let same = folder
            .states
            .iter()
            .find(|info| (info.index, info.time) == (moment.index, moment.time));
        let info = same.unwrap_or_else(|| nearest(folder, moment.time));
        let is_last = folder
            .states
            .last()
            .is_some_and(|last| last.index == info.index);
        let snapshot = Snapshot {
            folder,
            index: info.index,
            time: info.time,
            section: None,
        };
        View {
            snapshot,
            label,
            broken: is_last && folder.broke_down(),
        }
    };
    runs.iter().map(view).collect()
}

/// The case's own pictures, or the usual ones, as far as the run saved what they need.
fn default_pictures(snapshot: &Snapshot) -> Result<Vec<Picture>> {
    let plain = |field: &str| Picture {
        field: field.to_owned(),
        ..Picture::default()
    };
    for pictures in [
        snapshot.folder.case.pictures.clone(),
        // Each takes three panels in a box.
        USUAL_FIELDS
            .into_iter()
            .step_by(if snapshot.whole_grid().dimensions == 3 {
                3
            } else {
                1
            })
            .map(plain)
            .collect(),
    ] {
        let mut drawable = Vec::new();
        for mut picture in pictures {
            for part in sectioned(picture.clone(), &snapshot.whole_grid()) {
                let plane = Snapshot {
                    section: part.section,
                    ..*snapshot
                };
                if !snapshot.holds(&field_in_plane(&plane).join(" + "))? {
                    picture.field_lines = None;
                }
            }
            if snapshot.holds(&picture.field)? {
                drawable.push(picture);
            }
        }
        if !drawable.is_empty() {
            return Ok(drawable);
        }
    }
    Ok(snapshot
        .folder
        .snapshot(snapshot.index)?
        .saved_names()
        .iter()
        .take(USUAL_FIELDS.len())
        .map(|field| plain(field))
        .collect())
}

struct Scene<'a> {
    request: &'a Request,
    runs: &'a [LabelledRun],
    pictures: Vec<Picture>,
    /// How many panels in a row show one picture.
    group: usize,
}

impl<'a> Scene<'a> {
    fn new(request: &'a Request, runs: &'a [LabelledRun], first: &Snapshot) -> Result<Self> {
        let pictures = request.pictures(default_pictures(first)?)?.into_iter();
        let mut pictures: Vec<_> = pictures
            .flat_map(|picture| sectioned(picture, &first.whole_grid()))
            .collect();
        let is_cut = |picture: &Picture| {
            style(
                picture,
                &Snapshot {
                    section: picture.section,
                    ..*first
                }
                .grid(),
            ) == Style::Cut
        };
        let group = if pictures.iter().all(is_cut) {
            1
        } else {
            runs.len()
        };
        if group > 1 {
            // All runs share a cut's panel, which would push later maps out of their columns.
            pictures.sort_by_key(is_cut);
        }
        Ok(Self {
            request,
            runs,
            pictures,
            group,
        })
    }

    /// The figure, and each picture's extremes at each moment. `ranges` fixes the scales.
    fn figure(
        &self,
        moments: &[Vec<View>],
        ranges: Option<&[Extremes]>,
    ) -> Result<(Figure, Vec<Extremes>)> {
        let limit = self
            .request
            .size
            .map_or(0, |size| size.width as usize)
            .max(900);
        let limit = if self.pictures.len() * moments.len() * self.group > 1 {
            limit * 2 / 3
        } else {
            limit
        };
        let mut all = Vec::new();
        let mut extremes = Vec::new();
        for (number, picture) in self.pictures.iter().enumerate() {
            for views in moments {
                let (panels, values) =
                    panels(picture, views, ranges.map(|ranges| ranges[number]), limit)?;
                all.extend(panels);
                extremes.push(values);
            }
        }
        Ok((
            Figure {
                group: self.group,
                ..self.request.figure(self.runs, all)
            },
            extremes,
        ))
    }
}
