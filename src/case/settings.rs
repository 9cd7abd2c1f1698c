//! The `[grid]` and `[scheme]` tables, and the CFL number.

use super::entry::{Entry, Table};
use super::scope::Scope;
use crate::Result;
use crate::problem::{Dissipation, Grid, Integrator, Scheme, Weights};

/// Far beyond any machine in two dimensions, and low enough that no count of bytes overflows.
const MAX_CELLS_PER_AXIS: i64 = 10_000_000;

pub(super) fn cells<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<[usize; 2]> {
    let entry = table.require("cells", "[200, 200]")?;
    let [nx, ny] = entry.tuple("[200, 100], or [400, 1] for one dimension")?;
    let mut count = |entry| {
        scope
            .whole(entry, 1..=MAX_CELLS_PER_AXIS)
            .map(|count| count as usize)
    };
    let cells = [count(&nx)?, count(&ny)?];
    match cells[0].checked_mul(cells[1]) {
        Some(_) => Ok(cells),
        None => Err(entry.error("are more than this machine can address")),
    }
}

pub(super) fn grid<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Grid> {
    let cells = cells(table, scope)?;
    scope.learn("nx", cells[0] as f64);
    scope.learn("ny", cells[1] as f64);
    let x = table.require("x", "[0, 1]")?;
    let y = match table.get("y") {
        None if cells[1] == 1 => x,
        _ => table.require("y", "[0, 1]")?,
    };
    let [[x0, x1], [y0, y1]] = [scope.interval(x, "[0, 1]")?, scope.interval(y, "[0, 1]")?];
    let grid = Grid {
        lower: [x0, y0],
        upper: [x1, y1],
        cells,
    };
    for (axis, (entry, name)) in [(x, "dx"), (y, "dy")].into_iter().enumerate() {
        let reach = grid.lower[axis].abs().max(grid.upper[axis].abs());
        let spacing = grid.spacing(axis);
        // Areas and squared lengths must be ordinary numbers too.
        if !(spacing * spacing).is_normal() || !(reach * reach).is_finite() {
            return Err(
                entry.error("is too large or too small for double precision; change its unit")
            );
        }
        if spacing < 1e-13 * reach {
            return Err(entry
                .error("has cells too narrow to tell their centres apart; move it nearer to 0"));
        }
        scope.learn(name, spacing);
    }
    Ok(grid)
}

pub(super) fn scheme(table: &Table) -> Result<Scheme> {
    let presets = [("paper", Scheme::PAPER), ("tuned", Scheme::TUNED)];
    let weights = [("classic", Weights::Classic), ("z", Weights::Z)];
    let dissipations = [
        ("global", Dissipation::Global),
        ("local", Dissipation::Local),
    ];
    let integrators = [("rk3", Integrator::Rk3), ("rk4", Integrator::Rk4)];
    let preset = table
        .read("preset", |entry| entry.choice(&presets))?
        .unwrap_or(Scheme::TUNED);
    let flag = |key, default| Ok(table.read(key, Entry::flag)?.unwrap_or(default));
    Ok(Scheme {
        weights: table
            .read("weights", |entry| entry.choice(&weights))?
            .unwrap_or(preset.weights),
        dissipation: table
            .read("dissipation", |entry| entry.choice(&dissipations))?
            .unwrap_or(preset.dissipation),
        integrator: table
            .read("integrator", |entry| entry.choice(&integrators))?
            .unwrap_or(preset.integrator),
        divergence_correction: flag("divergence_correction", preset.divergence_correction)?,
        positivity: flag("positivity", preset.positivity)?,
        rescale: flag("rescale", preset.rescale)?,
    })
}

pub(super) fn cfl<'a>(
    time: &Table<'a>,
    integrator: Integrator,
    scope: &mut Scope<'a>,
    warnings: &mut Vec<String>,
) -> Result<f64> {
    let default = integrator.default_cfl();
    let cfl = time
        .read("cfl", |entry| scope.above(entry, 0.0))?
        .unwrap_or(default);
    if cfl > default {
        warnings.push(format!(
            "time.cfl = {cfl} is above this integrator's default of {default}; if the run grows noisy or breaks down, lower it"
        ));
    }
    Ok(cfl)
}
