//! The magnetic field lines of a map.
//!
//! In 2D they are level curves of Az. In a plane of a box the field has a divergence, and so no
//! potential: there the lines are integrated.

use super::draw::{Extremes, Overlay, Raster};
use super::plane::Snapshot;
use super::sample::Window;
use super::streamlines::evenly_spaced;
use crate::Result;
use crate::case::Section;
use crate::problem::AXIS_NAMES;

/// Lines end where the field in the plane is under this share of its strongest in view. Their
/// spacing says nothing of strength, so the scheme's ripples would otherwise pass for structure.
const WEAKEST: f64 = 1e-3;

/// Under this share of the whole field, the part in the plane is taken for round-off.
const ROUND_OFF: f64 = 1e-6;

/// The names of the components that point across and up the picture.
pub(super) fn field_in_plane(snapshot: &Snapshot) -> [String; 2] {
    snapshot.axes().map(|axis| format!("B{}", AXIS_NAMES[axis]))
}

/// `aspect` is the map's height over its width, and `limit` the most samples that a side needs.
pub(super) fn field_lines(
    snapshot: &Snapshot,
    window: &Window,
    count: usize,
    aspect: f64,
    limit: usize,
) -> Result<Overlay> {
    let section = match snapshot.section {
        None => return Ok(Overlay::Levels(window.potential(snapshot, limit)?, count)),
        // The maxima of the components make no vector.
        Some(Section::Maximum(axis)) => Section::Mean(axis),
        Some(section) => section,
    };
    let snapshot = Snapshot {
        section: Some(section),
        ..*snapshot
    };
    let sampled = window.widened();
    let [across, up] = field_in_plane(&snapshot);
    let components = [
        sampled.raster(&snapshot, &across, limit)?.0,
        sampled.raster(&snapshot, &up, limit)?.0,
    ];
    let whole = if snapshot.holds("Bx + By + Bz")? {
        "hypot(Bx, By, Bz)".to_owned()
    } else {
        format!("hypot({across}, {up})")
    };
    let (_, whole) = sampled.raster(&snapshot, &whole, limit)?;
    let pairs = components[0].values.iter().zip(&components[1].values);
    let strongest = Extremes::of(pairs.map(|(across, up)| across.hypot(*up))).greatest;
    let weakest = f64::max(WEAKEST * strongest, ROUND_OFF * whole.greatest);

    let lengths = window.bounds.map(|[lower, upper]| upper - lower);
    let velocity = |fractions: [f64; 2]| {
        let position = [0, 1].map(|axis| window.bounds[axis][0] + fractions[axis] * lengths[axis]);
        let field = components.each_ref().map(|part| bilinear(part, position));
        let strength = field[0].hypot(field[1]);
        (strength > weakest).then(|| [0, 1].map(|axis| field[axis] / strength / lengths[axis]))
    };
    Ok(Overlay::Curves(evenly_spaced(&velocity, aspect, count)))
}

/// Continued past the outermost centres, so that lines do not bend in the last half of a cell.
fn bilinear(raster: &Raster, position: [f64; 2]) -> f64 {
    let [(columns, across), (rows, up)] = [0, 1].map(|axis| {
        let index = (position[axis] - raster.lower[axis]) / raster.spacing[axis] - 0.5;
        let last = raster.size[axis] - 1;
        let first = (index as usize).min(last.saturating_sub(1));
        ([first, last.min(first + 1)], index - first as f64)
    });
    let [below, above] = rows.map(|row| {
        let [left, right] = columns.map(|column| raster.values[row * raster.size[0] + column]);
        left + across * (right - left)
    });
    below + up * (above - below)
}
