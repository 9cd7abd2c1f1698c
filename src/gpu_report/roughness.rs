//! Counts the sweep's subgroups that take the nonlinear path, in a run of Orszag-Tang.

use super::shader::Setting;
use crate::blocks::Region;
use crate::case::{Case, Overrides};
use crate::kernels::lanes::Scalar;
use crate::kernels::linear::roughness;
use crate::kernels::stencil::cell_parts;
use crate::kernels::vector::Vector;
use crate::problem::StateShape;
use crate::solver::{Backend, Options, Simulation};

/// The threads of a subgroup.
const WAVE: usize = 64;

/// The shares of the faces that are rough at t = 2, and of the subgroups that then hold any.
fn rough_shares(cells: &[usize]) -> [f64; 2] {
    let name = if cells.len() == 3 {
        "orszag-tang-3d"
    } else {
        "orszag-tang"
    };
    let overrides = Overrides::default()
        .set("grid.cells", &format!("{cells:?}"))
        .set("scheme.preset", "tuned");
    let case = Case::load_with(name, &overrides).unwrap();
    let options = Options {
        backend: Backend::Cpu,
        ..Options::default()
    };
    let mut simulation = Simulation::new(&case, &options).unwrap();
    simulation.advance_to(2.0).unwrap();
    let grid = case.problem.grid;
    let gas = simulation.kit().constants.gas;
    let band = simulation.read(0..grid.row_count()).unwrap().unwrap();
    let whole = Region::whole(grid.cells);
    let cells_of = |region: Region| {
        (0..region.row_count()).flat_map(move |row| {
            let [_, j, k] = region.row_start(row);
            region.range(0).map(move |i| [i, j, k])
        })
    };
    // Of the largest grid of its kind, as the report has it.
    let tiling = Setting::new::<f32>("tuned", super::GRIDS[cells.len() - 2].cells, &[]).tiling;
    let [
        mut rough_faces,
        mut faces,
        mut rough_subgroups,
        mut subgroups,
    ] = [0; 4];
    for axis in 0..cells.len() {
        let moved = |mut cell: [usize; 3], by: isize| {
            cell[axis] = (cell[axis] as isize + by).rem_euclid(grid.cells[axis] as isize) as usize;
            cell
        };
        let parts = |cell: [usize; 3]| {
            let values = band.values(cell[0], grid.row_of(cell));
            let vector = |part| {
                Vector(std::array::from_fn(|k| {
                    Scalar(values[StateShape::in_vector(part, k)])
                }))
            };
            cell_parts(
                vector(0).turned(axis),
                vector(1 + axis).turned(axis),
                Scalar(0.0),
                gas,
            )
            .0
        };
        let is_rough = |cell| roughness(&&[parts(cell), parts(moved(cell, 1))][..], 0, gas).0 > 0.0;
        let rough_after = Vec::from_iter(cells_of(whole).map(is_rough));
        let after = |cell: [usize; 3]| rough_after[grid.row_of(cell) * grid.cells[0] + cell[0]];
        let slabs = whole
            .slices(2, tiling.tile[2])
            .flat_map(|slab| slab.slices(1, tiling.tile[1]));
        for mut tile in slabs.flat_map(|bar| bar.slices(0, tiling.tile[0])) {
            tile.size[axis] += 1;
            let rough = cells_of(tile)
                .filter(|&above| (-2..=0).any(|by| after(moved(above, by))))
                .count();
            rough_faces += rough;
            faces += tile.cell_count();
            rough_subgroups += rough.div_ceil(WAVE);
            subgroups += tiling.threads / WAVE;
        }
    }
    [
        rough_faces as f64 / faces as f64,
        rough_subgroups as f64 / subgroups as f64,
    ]
}

#[test]
#[ignore = "it runs for some minutes"]
fn the_reports_shares_of_rough_subgroups_are_those_of_a_run() {
    for grid in super::GRIDS {
        let [faces, subgroups] = rough_shares(grid.counted_on);
        println!(
            "{:?}: {faces:.3} of the faces, {subgroups:.3} of the subgroups",
            grid.counted_on
        );
        assert!((subgroups - grid.rough_subgroups).abs() <= 0.01);
    }
}
