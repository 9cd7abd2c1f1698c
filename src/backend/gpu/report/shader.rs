//! A kernel as naga sees it, and its translations.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use crate::backend::gpu::Tiling;
use crate::backend::gpu::source::{Kernel, prelude};
use crate::kernels::Constants;
use crate::kernels::lanes::Real;
use crate::problem::Scheme;

pub const PRESETS: [(&str, Scheme); 2] = [("paper", Scheme::PAPER), ("tuned", Scheme::TUNED)];

/// A run for which to build the shaders.
#[derive(Clone, Copy)]
pub struct Setting {
    pub cells: [usize; 2],
    pub constants: Constants,
    pub tiling: Tiling,
}

impl Setting {
    pub fn new<R>(scheme: Scheme, cells: [usize; 2]) -> Self {
        let active = cells.map(|count| count > 1);
        // Those of an RX 6800.
        let limits = wgpu::Limits {
            max_compute_invocations_per_workgroup: 1024,
            max_compute_workgroup_size_x: 1024,
            max_compute_workgroup_storage_size: 64 << 10,
            ..Default::default()
        };
        Self {
            cells,
            // No value is one that a compiler could fold away.
            constants: Constants {
                gamma: 1.4,
                scheme,
                active,
                per_cell: [1.0, 0.7],
                step_cost: [1.7, 1.3],
                inflow_speeds: [0.9, 0.8, 0.3, 0.2],
                speed_limit: 1e6,
            },
            tiling: Tiling::choose::<R>(cells, active, &limits, None).expect("a tile fits"),
        }
    }

    /// Panics with naga's message unless the kernel is valid. In f32 it may use no optional feature.
    pub fn shader<R: Real>(&self, kernel: Kernel) -> Shader {
        let source = kernel.source(&prelude::<R>(&self.constants, self.tiling));
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let capabilities = if R::SINGLE {
            Capabilities::empty()
        } else {
            Capabilities::FLOAT64
        };
        let validate = |module: &naga::Module| {
            Validator::new(ValidationFlags::all(), capabilities)
                .validate(module)
                .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
        };
        // As wgpu does, this drops all that the entry point does not use.
        let info = validate(&module);
        let entry = Some((naga::ShaderStage::Compute, kernel.entry_point()));
        let (module, info) = naga::back::pipeline_constants::process_overrides(
            &module,
            &info,
            entry,
            &Default::default(),
        )
        .expect("the shaders have no overrides");
        Shader {
            module: module.into_owned(),
            info: info.into_owned(),
        }
    }
}

/// A module with one entry point.
pub struct Shader {
    pub module: naga::Module,
    pub info: ModuleInfo,
}

impl Shader {
    /// With the options that wgpu takes for a trusted module, as in `Context::compile`.
    pub fn spirv(&self) -> Vec<u32> {
        let unchecked = naga::proc::BoundsCheckPolicy::Unchecked;
        let options = spv::Options {
            lang_version: (1, 6),
            flags: spv::WriterFlags::empty(),
            bounds_check_policies: naga::proc::BoundsCheckPolicies {
                index: unchecked,
                buffer: unchecked,
                image_load: unchecked,
                binding_array: unchecked,
            },
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
            force_loop_bounding: false,
            emit_int_div_checks: false,
            ..Default::default()
        };
        spv::write_vec(&self.module, &self.info, &options, None).expect("naga writes SPIR-V")
    }

    pub fn msl(&self) -> String {
        let options = msl::Options {
            lang_version: (2, 1),
            ..Default::default()
        };
        let (text, written) =
            msl::write_string(&self.module, &self.info, &options, &Default::default())
                .expect("naga writes MSL");
        for name in written.entry_point_names {
            name.expect("naga writes the entry point in MSL");
        }
        text
    }

    pub fn hlsl(&self) -> String {
        let mut text = String::new();
        let written = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&self.module, &self.info, None)
            .expect("naga writes HLSL");
        for name in written.entry_point_names {
            name.expect("naga writes the entry point in HLSL");
        }
        text
    }
}
