//! The `[driving]` table.

use crate::case::text::{Entry, Part, schema};
use crate::case::values::Scope;
use crate::error::Result;
use crate::problem::{AXIS_NAMES, Driving, Grid};

/// Every cell sums them all.
const MOST_WAVES_PER_BOX: f64 = 32.0;
const MOST_MODES: usize = 2000;

pub(super) fn read<'a>(
    entry: &Entry<'a>,
    grid: &Grid,
    wraps: [bool; 3],
    scope: &mut Scope<'a>,
) -> Result<Driving> {
    let table = entry.table(schema::DRIVING)?;
    if let Some(axis) = (0..3).find(|&axis| !wraps[axis] && grid.cells[axis] > 1) {
        return Err(entry.error_in(
            Part::Key,
            &format!(
                "[driving] needs a periodic box; set boundary.{} = \"periodic\", with no shift",
                AXIS_NAMES[axis]
            ),
        ));
    }
    let shell = table.require("wavenumbers", "[1, 3]")?;
    let [low, high] = shell.tuple("[1, 3]")?.map(|end| scope.number(&end));
    let share = table.read("solenoidal_share", |entry| match scope.number(entry)? {
        share if (0.0..=1.0).contains(&share) => Ok(share),
        share => Err(entry.error(&format!("must be from 0 to 1, not {share:?}"))),
    })?;
    let driving = Driving {
        acceleration: scope.above(table.require("acceleration", "1")?, 0.0)?,
        wavenumbers: [low?, high?],
        correlation_time: scope.above(table.require("correlation_time", "0.5")?, 0.0)?,
        solenoidal_share: share.unwrap_or(1.0),
        seed: table
            .read("seed", |entry| scope.whole(entry, 0..=1 << 53))?
            .unwrap_or(0) as u64,
    };
    let fewest_cells = grid
        .cells
        .into_iter()
        .filter(|&count| count > 1)
        .min()
        .unwrap_or(1);
    let finest = MOST_WAVES_PER_BOX.min(((fewest_cells - 1) / 2) as f64);
    if driving.wavenumbers[1].floor() > finest {
        return Err(shell.error(&format!(
            "may reach at most {finest} waves per box on this grid"
        )));
    }
    match driving.modes(grid.cells).len() {
        0 => Err(shell.error("holds no wave that fits the box; give a rising band such as [1, 3]")),
        count if count > MOST_MODES => Err(shell.error(&format!(
            "holds {count} modes, and at most {MOST_MODES} can be driven; narrow it"
        ))),
        _ => Ok(driving),
    }
}
