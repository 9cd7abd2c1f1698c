//! Checks that each kernel and its shader define the same functions, and no constant twice.

use std::collections::BTreeSet;
use std::fs::read_to_string;

use super::SHADERS;

/// The functions that only one twin has: the pair, those in Rust, and those in WGSL. WGSL has no
/// methods, so Rust's need no twin, though they may be one.
#[rustfmt::skip]
const UNPAIRED: &[(&str, &str, &str)] = &[
    // What only SIMD needs, or only a GPU's registers and vector types.
    ("eigen", "present", ""),
    ("face", "projections", ""),
    ("linear", "", "central_flux state_pair flux_pair"),
    ("vector", "dot", "turned_components along with_component with_entry"),
    // Each device's loads and loops. The CPU's are mostly in `backend/cpu`.
    ("diffusion", "rate_slope", "weighted_velocity turned_slope share_parts \
        shared_parts diffusive_inflow diffuse"),
    ("stencil", "summarize cell_parts", "afresh stencil_cell stencil_state stencil_part stencil_primitives"),
    ("tracer", "", "tracer_place gas_profile tracer_profile carrying_mass_flux guard_of \
        guard_tracers held_growth carry_tracers"),
    ("heating", "", "pressure_rate heat hold_heating"),
    ("split", "", "split_change carry_scalar add_split_change trio_along slope_after_split finish_split"),
    ("super_steps", "", "super_increment super_increments super_stage hold_diffusion"),
    ("two_point", "", "quantities_along plain_diffusivities flanked_cell plain_inflow plain_rate \
        conduct_along_field"),
    ("update", "stage_sum mixed_in", ""),
    ("walls", "", "face_kind steady_mass_flux"),
    ("counts", "", "ask_for_another_round left_work add_to_count count_limited"),
    ("ghosts", "", "buffered_scalar buffer_words has_bit scalar_parity forbidden_inflow move_words \
        move_scalar amend apply_rule exchange_cells exchange_work evaluate_side"),
    ("repair", "", "neighbour mark_of stencil_flux stencil_speed stencil_roughness repair \
        apply_floor floor_cell"),
    ("totals", "", "totals"),
    // What only the host needs.
    ("control", "step_at_rate", ""),
];

/// Each pair's name, its Rust and its WGSL.
fn pairs() -> impl Iterator<Item = (&'static str, String, &'static str)> {
    SHADERS.iter().filter_map(|shader| {
        let path = format!(
            "{}/src/kernels/{}.rs",
            env!("CARGO_MANIFEST_DIR"),
            shader.name
        );
        Some((shader.name, read_to_string(path).ok()?, shader.text))
    })
}

/// The names that follow `keyword` in the code of these `lines`.
fn names<'a>(lines: impl Iterator<Item = &'a str>, keyword: &str) -> Vec<&'a str> {
    let name = |line: &'a str| {
        let code = line.split("//").next()?;
        code.split_once(keyword)?
            .1
            .split(['(', '<', ':', ' '])
            .next()
    };
    lines.filter_map(name).collect()
}

#[test]
fn twins_define_the_same_functions_in_the_same_order() {
    let mut unpaired = BTreeSet::new();
    for (pair, rust, wgsl) in pairs() {
        let mut in_rust = names(rust.lines(), "fn ");
        let (in_both, wgsl_only): (Vec<_>, Vec<_>) = names(wgsl.lines(), "fn ")
            .into_iter()
            .partition(|name| in_rust.contains(name));
        in_rust.retain(|name| in_both.contains(name));
        assert_eq!(in_rust, in_both, "the order in {pair}");

        let mut rust_only = names(rust.lines().filter(|line| !line.starts_with(' ')), "fn ");
        rust_only.retain(|name| !in_both.contains(name));
        if !(rust_only.is_empty() && wgsl_only.is_empty()) {
            unpaired.insert((pair, rust_only.join(" "), wgsl_only.join(" ")));
        }
    }
    let listed = BTreeSet::from_iter(
        UNPAIRED
            .iter()
            .map(|&(pair, rust, wgsl)| (pair, rust.to_owned(), wgsl.to_owned())),
    );
    let unlisted = &unpaired - &listed;
    let stale = &listed - &unpaired;
    assert!(
        unlisted.is_empty() && stale.is_empty(),
        "UNPAIRED lacks {unlisted:?}, and should not have {stale:?}"
    );
}

#[test]
fn no_shader_defines_a_constant_that_its_twin_has() {
    for (pair, rust, wgsl) in pairs() {
        let in_rust = names(rust.lines(), "const ");
        for name in names(wgsl.lines(), "const ") {
            assert!(!in_rust.contains(&name), "{pair}: put {name} in `shared!`");
        }
    }
}
