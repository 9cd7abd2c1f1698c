//! The shaders are valid, translate for every API, and agree with the host on their data.

use std::mem::offset_of;

use super::shader::{PRESETS, Setting, Shader};
use crate::backend::gpu::launcher::Job;
use crate::backend::gpu::source::Kernel;
use crate::backend::gpu::{TALLY_BYTES, TALLY_HEADER};
use crate::blocks::Ghost;
use crate::kernels::clock::Clock;
use crate::kernels::ghosts::Reflection;
use crate::kernels::lanes::Real;
use crate::kernels::positivity::Repairs;
use crate::kernels::survey::Survey;
use crate::problem::Scheme;

/// Every kernel of both presets, in two dimensions and along either axis alone.
fn every_shader<R: Real>() -> impl Iterator<Item = (Kernel, Shader)> {
    let settings = PRESETS.into_iter().flat_map(|(_, scheme)| {
        [[50, 37], [50, 1], [1, 37]].map(|cells| Setting::new::<R>(scheme, cells))
    });
    settings.flat_map(|setting| {
        let kernels: Vec<_> = Kernel::needed(&setting.constants).collect();
        kernels
            .into_iter()
            .map(move |kernel| (kernel, setting.shader::<R>(kernel)))
    })
}

fn assert_bindings(kernel: Kernel, shader: &Shader) {
    let uses = shader.info.get_entry_point(0);
    let globals = shader.module.global_variables.iter();
    let mut used: Vec<u32> = globals
        .filter(|&(handle, _)| !uses[handle].is_empty())
        .filter_map(|(_, global)| global.binding.as_ref().map(|place| place.binding))
        .collect();
    used.sort_unstable();
    let job: &[u32] = if kernel == Kernel::BeginStep {
        &[]
    } else {
        &[0]
    };
    assert_eq!(used, [job, kernel.bindings()].concat(), "{kernel:?}");
}

#[test]
fn every_f32_shader_binds_what_the_host_gives_and_translates_to_spirv_msl_and_hlsl() {
    for (kernel, shader) in every_shader::<f32>() {
        assert_bindings(kernel, &shader);
        assert!(!shader.spirv().is_empty());
        assert!(
            shader
                .msl()
                .contains(&format!("kernel void {}", kernel.entry_point()))
        );
        assert!(
            shader
                .hlsl()
                .contains(&format!("void {}", kernel.entry_point()))
        );
    }
}

#[test]
fn every_f64_shader_binds_what_the_host_gives_and_translates_to_spirv() {
    for (kernel, shader) in every_shader::<f64>() {
        assert_bindings(kernel, &shader);
        assert!(!shader.spirv().is_empty());
    }
}

/// Each member's name and offset, and the size of the whole.
type Layout = (Vec<(String, usize)>, usize);

fn shader_layout(shader: &Shader, name: &str) -> Layout {
    let mut types = shader.module.types.iter();
    let found = types.find(|(_, kind)| kind.name.as_deref() == Some(name));
    let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, kind)| &kind.inner) else {
        panic!("the shader has no struct {name}");
    };
    let named = |member: &naga::StructMember| {
        (
            member.name.clone().unwrap_or_default(),
            member.offset as usize,
        )
    };
    (members.iter().map(named).collect(), *span as usize)
}

macro_rules! host_layout {
    ($kind:ty: $($member:ident),*) => {
        (vec![$((stringify!($member).to_owned(), offset_of!($kind, $member))),*], size_of::<$kind>())
    };
}

fn moved((members, size): Layout, place: impl Fn(usize) -> usize) -> Layout {
    let members = members
        .into_iter()
        .map(|(name, offset)| (name, place(offset)));
    (members.collect(), place(size))
}

fn assert_layouts<R: Real>() {
    let setting = Setting::new::<R>(Scheme::TUNED, [50, 37]);
    let (sweep, unpack) = (
        setting.shader::<R>(Kernel::Sweep),
        setting.shader::<R>(Kernel::Unpack),
    );
    let real = size_of::<R>();
    let narrowed = |layout| moved(layout, |offset| offset / size_of::<f64>() * real);

    assert_eq!(
        shader_layout(&sweep, "Survey"),
        narrowed(host_layout!(Survey: speeds, health))
    );
    assert_eq!(
        shader_layout(&sweep, "Clock"),
        narrowed(
            host_layout!(Clock: survey, dt, elapsed, limit, caution, steps, status, stage, spare, log)
        )
    );
    assert_eq!(
        shader_layout(&unpack, "Ghost"),
        host_layout!(Ghost: source, place, reflection)
    );
    assert_eq!(
        shader_layout(&unpack, "Reflection"),
        host_layout!(Reflection: negated, zeroed)
    );

    // The host writes four stage weights, and then its `Job`.
    let weights = ["fraction", "euler", "saved", "spare"]
        .into_iter()
        .enumerate();
    let weights = weights.map(|(index, name)| (name.to_owned(), index * real));
    assert_eq!(
        shader_layout(&sweep, "StageWeights"),
        (weights.collect(), 4 * real)
    );
    let job = host_layout!(Job: size, origin, stage, repair_pass, first, count);
    let mut job = moved(job, |offset| offset + 4 * real);
    job.0.insert(0, ("weights".into(), 0));
    assert_eq!(shader_layout(&sweep, "Job"), job);

    // The shaders count through `Repairs` as an array of 64-bit numbers.
    let (members, size) = shader_layout(&sweep, "Tally");
    assert_eq!(members.first(), Some(&("pending".into(), 0)));
    assert_eq!(
        (members.last(), size),
        (Some(&("repairs".into(), TALLY_HEADER)), TALLY_BYTES)
    );
    let (counts, _) = host_layout!(Repairs: limited_cells, floored_cells, energy_bins);
    assert!(counts.iter().map(|count| count.1).eq([0, 8, 16]));
}

#[test]
fn the_hosts_structs_lie_in_memory_as_the_shaders_do() {
    assert_layouts::<f32>();
    assert_layouts::<f64>();
}
