//! Layouts that no preset uses yet: slopes of another width, and copies without any.

use super::*;
use crate::backend::{BlockShape, Storage, Subdomain};
use crate::blocks::Region;
use crate::problem::{CellLayout, Width};
use crate::solver::setup::plan::Plan;
use crate::solver::{Band, BandFormat};
use crate::world::World;

fn dyed() -> Case {
    with(
        &case("tuned", [7, 5], PERIODIC, SMOOTH),
        &[("tracers.dye", "x*y")],
    )
}

#[test]
fn a_band_keeps_its_variables_whatever_becomes_of_its_slopes() {
    let case = dyed();
    let mut simulation = run(&case, &on(Backend::Cpu, Precision::F64), 2);
    let full = simulation.domain.cell_layout;
    let units = simulation.progress.units;
    let narrowed: fn(f64) -> f64 = |slope| f64::from(slope as f32);
    for (slopes, stored) in [(Some(Width::F32), narrowed), (None, |_| 0.0)] {
        let format = BandFormat::new(&case.problem, &units, CellLayout { slopes, ..full });
        let [original, copy] = [(); 2].map(|()| simulation.read(1..4).unwrap().unwrap());
        let converted = Band::new(format, 1..4, copy.into_bytes(&format));
        assert!(converted.bytes().len() < original.bytes().len());
        for (place, value) in full.shape.each_value().enumerate() {
            let number = original.number(5, 2, place);
            let expected = if value.slope.is_some() {
                stored(number)
            } else {
                number
            };
            assert_eq!(converted.number(5, 2, place), expected, "{value:?}");
        }
    }
}

#[test]
fn each_device_holds_a_slot_without_slopes_between_full_ones() {
    let problem = dyed().problem;
    let units = start(&dyed(), &on(Backend::Cpu, Precision::F32))
        .progress
        .units;
    for backend in BOTH {
        let mut plan = Plan::new(&problem, &on(backend, Precision::F32), &World::single()).unwrap();
        let kit = plan.kit(&problem, &units);
        let engines = plan.hardware.engines(&kit, &plan.tilings).unwrap();
        let full = CellLayout::full(kit.constants.shape, Width::F32);
        let slots = vec![
            full,
            CellLayout {
                slopes: None,
                ..full
            },
            full,
        ];
        let subdomain = Subdomain {
            constants: kit.constants,
            formulas: kit.formulas,
            slots: slots.clone(),
            blocks: vec![BlockShape {
                region: Region::whole(problem.grid.cells),
                waiting: [[false; 2]; 3],
            }],
            links: Vec::new(),
        };
        let mut device = engines[0].open(subdomain, Precision::F32).unwrap();
        let rows_of = |slot: usize| {
            let mut bytes = Vec::new();
            for row in 0..5 {
                let number = |place, column| (((slot * 5 + row) * 100 + place) * 7 + column) as f64;
                slots[slot].encode_row(7, number, &mut bytes);
            }
            bytes
        };
        for slot in 0..3 {
            device.write_rows(0, Storage::State(slot), 0..5, &rows_of(slot));
        }
        for slot in 0..3 {
            assert!(
                device.read_rows(0, Storage::State(slot), 0..5) == rows_of(slot),
                "{backend} {slot}"
            );
        }
        device.check().unwrap();
    }
}
