//! The positivity limiter's rounds over a block. Few cells take part, so they go one at a time.

use super::finish::Summands;
use super::forcing::Forcing;
use crate::backend::Storage;
use crate::backend::loops::block::{Block, Place, place_of, shifted};
use crate::backend::loops::lines::pitch;
use crate::backend::loops::registers::load;
use crate::backend::loops::states::StateLines;
use crate::backend::loops::tile::{Sources, StageSetting, Strip};
use crate::backend::loops::{Task, Workers, flushing_subnormals};
use crate::blocks::Region;
use crate::kernels::constants::Constants;
use crate::kernels::counts::Repairs;
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::positivity::{ROUNDS, SAFE, choice_in, floor_energy, positives, theta_of};
use crate::kernels::repair::{Marks, Neighbourhood, RepairedCell, needs_repair, repair_cell};
use crate::kernels::stencil::cell_parts;
use crate::kernels::vector::{ENERGY, Vector};
use crate::kernels::walls::FaceKind;
use crate::kernels::work::{FACE_KINDS, MARKS, MASS_FLUXES, STEADY_MASS_FLUXES};

/// The cells that a thread takes at a time.
const CHUNK: usize = 32;

/// A cell, and then those across its faces. Along a skipped axis, it is its own neighbour.
fn with_neighbours(place: Place, active: [bool; 3]) -> [Place; 7] {
    std::array::from_fn(|index| match index.checked_sub(1) {
        Some(face) if active[face / 2] => shifted(place, face / 2, 2 * (face % 2) as isize - 1),
        _ => place,
    })
}

/// The cells that are marked or next to a mark, with their marks.
fn marked_cells<R: Real>(block: &Block<R>, constants: &Constants) -> Vec<(Place, Marks)> {
    let region = Region::whole(block.shape.region.size);
    let safe = R::round_from(SAFE);
    let width = region.size[0];
    let mut cells = Vec::new();
    for row in 0..region.row_count() {
        let place = place_of(region.row_start(row));
        let lines = with_neighbours(place, constants.active)
            .map(|place| &block.array(Storage::Work(&MARKS)).at(place, 0)[..width]);
        for first in (0..width).step_by(CHUNK) {
            let columns = first..(first + CHUNK).min(width);
            let any_mark = |line: &&[R]| {
                line[columns.clone()]
                    .iter()
                    .fold(false, |any, &mark| any | (mark != safe))
            };
            if lines.iter().any(any_mark) {
                let around = columns.map(|column| {
                    (
                        shifted(place, 0, column as isize),
                        lines.map(|line| line[column].into()),
                    )
                });
                cells.extend(around.filter(|(_, marks)| *marks != [SAFE; 7]));
            }
        }
    }
    cells
}

fn neighbourhood<R: Real>(
    strip: &Strip<Scalar<R>>,
    marks: Marks,
    forcing: Option<&Forcing<Scalar<R>>>,
) -> Neighbourhood<R> {
    let constants = strip.setting.constants;
    let pitch = strip.pitch();
    let parts = |axis: usize, offset: isize| {
        let cell = strip.input(axis, offset);
        let psi = constants.shape.psi().map_or(R::zeroed(), |value| {
            cell[constants.layout.line_of(value) * pitch]
        });
        let lines = strip.state_lines(axis);
        cell_parts(
            lines.state(cell),
            lines.conserved_slope(cell, 0),
            Scalar(psi),
            constants.gas,
        )
        .0
    };
    let kinds = strip.work(&FACE_KINDS).map_or(0.0, |kinds| kinds[0].into());
    Neighbourhood {
        lines: [0, 1, 2].map(|axis| {
            constants.active[axis].then(|| [-2, -1, 0, 1, 2].map(|offset| parts(axis, offset)))
        }),
        marks,
        face_kinds: std::array::from_fn(|face| FaceKind::unpacked(kinds, face)),
        steady_mass_fluxes: std::array::from_fn(|face| {
            let fluxes = strip
                .work(&STEADY_MASS_FLUXES)
                .filter(|_| constants.active[face / 2]);
            Scalar(fluxes.map_or(R::zeroed(), |fluxes| fluxes[face * pitch]))
        }),
        old: load((), strip.input(0, 0), pitch, 0),
        forcing: forcing.map_or(Vector::splat(Scalar(R::zeroed())), |forcing| {
            forcing.rate(0, 0).0
        }),
        lifting: [0, 1, 2].map(|axis| forcing?.lifting(0, axis)),
    }
}

pub(super) fn repair<R: Real>(task: Task<R>) {
    for block in task.blocks {
        *task.needs_repair |= repair_block(block, task.round, task.setting, task.workers);
    }
}

pub(super) fn apply_floor<R: Real>(task: Task<R>) {
    for block in task.blocks {
        floor_block(block, task.setting, task.repairs);
    }
}

/// Whether any cell chose its θ in this round.
fn repair_block<R: Real>(
    block: &mut Block<R>,
    round: usize,
    setting: StageSetting,
    workers: &Workers,
) -> bool {
    let StageSetting {
        constants,
        stage,
        control,
        ..
    } = setting;
    let mut cells = marked_cells(block, constants);
    cells.retain(|(_, marks)| needs_repair(marks, round));
    let arrays = Sources::all(block, setting);
    let repair_chunk = |cells: &[(Place, Marks)]| -> Vec<(Place, RepairedCell<R>, Scalar<R>)> {
        let source_lines = setting
            .formulas
            .sources
            .as_ref()
            .map_or(0, |program| program.result_count());
        let mut sources = vec![R::zeroed(); source_lines * pitch::<R>()];
        let repair = |&(place, marks): &(Place, Marks)| {
            let strip = arrays.strip((), place, 1);
            let forcing = Forcing::new(&strip, &mut sources);
            let around = neighbourhood(&strip, marks, forcing.as_ref());
            let summands = Summands::new(&strip);
            let finish = |change| summands.finish_state(0, change);
            let cell = repair_cell(&around, round, control, stage.weights, constants, finish);
            let mass_fluxes = strip.work(&MASS_FLUXES).unwrap_or_default();
            let earlier_work = forcing.map_or(Scalar(R::zeroed()), |forcing| {
                forcing.lifting_work(0, mass_fluxes)
            });
            (place, cell, earlier_work)
        };
        cells.iter().map(repair).collect()
    };
    let repaired = workers.collect(cells.chunks(CHUNK).collect(), |cells| {
        flushing_subnormals(|| repair_chunk(cells))
    });
    let mut chose = false;
    let lines = StateLines::new((), block.slots[stage.output].addressing.pitch, constants, 0);
    for (place, cell, earlier_work) in repaired.into_iter().flatten() {
        lines.store_state(block.slots[stage.output].at_mut(place, 0), cell.state);
        if let Some(added) = constants.shape.added_energy() {
            let change = (cell.lifting_work - earlier_work) * (stage.weights.euler * setting.dt());
            block.slots[stage.output].at_mut(place, constants.layout.line_of(added))[0] += change.0;
        }
        block.array_mut(Storage::Work(&MARKS)).at_mut(place, 0)[0] = R::round_from(cell.mark);
        if constants.work.has(&MASS_FLUXES) {
            let fluxes = block.array_mut(Storage::Work(&MASS_FLUXES));
            for face in 0..2 * constants.shape.axes {
                fluxes.at_mut(place, face)[0] = cell.mass_fluxes[face].0;
            }
        }
        chose |= choice_in(cell.mark).round == round;
    }
    chose
}

/// Only a marked cell or its neighbour can need the floor.
fn floor_block<R: Real>(block: &mut Block<R>, setting: StageSetting, repairs: &mut Repairs) {
    let StageSetting {
        constants, stage, ..
    } = setting;
    let pitch = block.slots[stage.output].addressing.pitch;
    let lines = StateLines::<Scalar<R>>::new((), pitch, constants, 0);
    for (place, marks) in marked_cells(block, constants) {
        repairs.limited_cells += u64::from(choice_in(marks[0]).round > 0);
        if constants.gas.isothermal.is_some() && choice_in(marks[0]).round > 0 {
            // Slopes that the cell could not follow would drive the next stage too.
            let theta = theta_of(marks[0], ROUNDS + 1);
            let cell = block.slots[stage.output].at_mut(place, 0);
            let slopes = [0, 1, 2].map(|axis| {
                lines.conserved_slope(cell, axis.min(constants.shape.axes - 1)) * theta
            });
            lines.store_slopes(cell, lines.state(cell), slopes);
        }
        let state = |slot: usize, place: Place| {
            load::<Scalar<R>>((), block.slots[slot].at(place, 0), pitch, 0)
        };
        let before = with_neighbours(place, constants.active)
            .map(|place| positives(state(stage.input, place), constants.gas).map(Scalar::get));
        let energy = floor_energy(
            &before,
            state(stage.output, place),
            setting.control.least_entropy,
            constants,
        );
        if energy > 0.0 {
            let total = &mut block.slots[stage.output].at_mut(place, ENERGY)[0];
            *total += R::round_from(energy);
            repairs.count_floor(energy as f32);
        }
    }
}
