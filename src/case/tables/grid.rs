//! The `[grid]` table.

use crate::Result;
use crate::case::text::Table;
use crate::case::values::Scope;
use crate::problem::{AXIS_NAMES, Grid};

/// Both are far beyond any machine, and low enough that no count of bytes overflows.
const MAX_CELLS_PER_AXIS: i64 = 10_000_000;
const MAX_CELLS: usize = usize::MAX >> 12;

/// Two counts, or three.
pub(crate) fn cells<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Vec<usize>> {
    let entry = table.require("cells", "[200, 200]")?;
    let items = entry.list()?;
    if !(2..=3).contains(&items.len()) {
        return Err(entry.expected("a list of 2, as in [200, 100], or [400, 1] for one dimension; or of 3, as in [64, 64, 32]"));
    }
    let count = |item| Ok(scope.whole(item, 1..=MAX_CELLS_PER_AXIS)? as usize);
    let cells: Vec<usize> = items.iter().map(count).collect::<Result<_>>()?;
    match cells
        .iter()
        .try_fold(1_usize, |product, &count| product.checked_mul(count))
    {
        Some(..=MAX_CELLS) => Ok(cells),
        _ => Err(entry.error("are more than this machine can address")),
    }
}

pub(crate) fn read<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Grid> {
    let cells = cells(table, scope)?;
    if table.get("z").is_some() && cells.len() == 2 {
        return Err(table
            .require("cells", "")?
            .error("has two counts, but the grid has a z; give three, as in [64, 64, 32]"));
    }
    let mut grid = Grid {
        dimensions: cells.len(),
        ..Grid::planar([0.0; 2], [1.0; 2], [1; 2])
    };
    scope.position = (1 << cells.len()) - 1;
    for (name, &count) in AXIS_NAMES.into_iter().zip(&cells) {
        scope.learn(&format!("n{name}"), count as f64);
    }
    let mut entries = Vec::new();
    for (axis, &count) in cells.iter().enumerate() {
        let name = AXIS_NAMES[axis];
        let entry = table.require(
            if count == 1 && table.get(name).is_none() {
                "x"
            } else {
                name
            },
            "[0, 1]",
        )?;
        [grid.lower[axis], grid.upper[axis]] = scope.interval(entry, "[0, 1]")?;
        grid.cells[axis] = count;
        entries.push(entry);
    }
    for (axis, entry) in entries.into_iter().enumerate() {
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
        scope.learn(&format!("d{}", AXIS_NAMES[axis]), spacing);
    }
    Ok(grid)
}
