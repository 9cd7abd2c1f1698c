//! Mesa's AMD compiler, RADV, on the null device that it offers when told to pretend.
//!
//! This is raw Vulkan because wgpu does not list that device. Nothing is ever run on it.

use std::collections::HashMap;
use std::ffi::{CStr, CString};
use std::process::Command;

use ash::{khr, vk};

const FAMILY_VARIABLE: &str = "RADV_FORCE_FAMILY";
const FAMILY: &str = "navi21";
const INSTALL: &str = "the GPU report needs Mesa's AMD driver, but no AMD hardware; on Debian or Ubuntu: apt install mesa-vulkan-drivers libvulkan1";

/// Whether this process is one in which RADV pretends.
pub fn is_pretending() -> bool {
    std::env::var(FAMILY_VARIABLE).is_ok_and(|family| family == FAMILY)
}

/// This test binary, set up so that RADV pretends. The driver reads its settings from the
/// environment, which the other tests in this process share.
pub fn pretending_process() -> Command {
    let mut command = Command::new(std::env::current_exe().expect("the test binary has a path"));
    command
        .env(FAMILY_VARIABLE, FAMILY)
        .env("MESA_SHADER_CACHE_DISABLE", "true")
        .env("NODEVICE_SELECT", "1");
    // Drivers chosen for the other tests would hide the system's, so they only add to them here.
    for choice in ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"] {
        if let Some(files) = std::env::var_os(choice) {
            command.env_remove(choice).env("VK_ADD_DRIVER_FILES", files);
        }
    }
    command
}

/// What the compiler made of a kernel.
pub struct Compiled {
    /// The threads that it runs in lockstep.
    pub wave: usize,
    statistics: HashMap<String, u64>,
    assembly: String,
}

impl Compiled {
    pub fn statistic(&self, name: &str) -> u64 {
        let known = self.statistics.keys();
        let found = self.statistics.get(name);
        *found.unwrap_or_else(|| panic!("RADV reports no `{name}`, only {known:?}"))
    }

    pub fn spills(&self) -> u64 {
        self.statistic("Spilled VGPRs") + self.statistic("Spilled SGPRs")
    }

    pub fn scratch_bytes(&self) -> u64 {
        self.statistic("Scratch size")
    }

    /// How many waves of 32 threads a SIMD holds, which is RADV's unit whatever it compiles for.
    pub fn waves_per_simd(&self) -> u64 {
        self.statistic("Subgroups per SIMD")
    }

    /// The instructions in the code that work on every thread's data: arithmetic, then memory.
    pub fn vector_instructions(&self) -> [usize; 2] {
        let counts = count_vector_instructions(&self.lines());
        assert!(counts[0] > 0, "RADV gave no assembly; {INSTALL}");
        counts
    }

    /// The vector instructions in each loop, which is all that a backward branch spans.
    pub fn loops(&self) -> Vec<usize> {
        let lines = self.lines();
        let body = |(end, line): (usize, &&str)| {
            let mut words = line.split_whitespace();
            words.next().filter(|name| name.contains("branch"))?;
            let label = format!("{}:", words.next()?);
            let start = lines[..end].iter().position(|line| *line == label)?;
            Some(count_vector_instructions(&lines[start..end]).iter().sum())
        };
        lines.iter().enumerate().filter_map(body).collect()
    }

    fn lines(&self) -> Vec<&str> {
        self.assembly.lines().map(str::trim).collect()
    }
}

fn count_vector_instructions(lines: &[&str]) -> [usize; 2] {
    [&["v_"][..], &["ds_", "buffer_", "global_", "scratch_"]].map(|prefixes| {
        let matches = |line: &&&str| prefixes.iter().any(|prefix| line.starts_with(prefix));
        lines.iter().filter(matches).count()
    })
}

pub struct Compiler {
    /// The driver's own name and version.
    pub driver: String,
    device: ash::Device,
    executables: khr::pipeline_executable_properties::Device,
    /// Keeps the Vulkan library loaded.
    _entry: ash::Entry,
}

fn text(name: Result<&CStr, std::ffi::FromBytesUntilNulError>) -> String {
    name.expect("Vulkan ends its strings")
        .to_string_lossy()
        .into()
}

impl Compiler {
    /// Vulkan objects are never destroyed here: the process ends with the report.
    pub fn open() -> Self {
        // SAFETY: each call gets live handles, and structures that outlive it.
        unsafe {
            let entry = ash::Entry::load().expect(INSTALL);
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let wanted = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&wanted, None).expect(INSTALL);
            let radv = |physical| {
                let mut driver = vk::PhysicalDeviceDriverProperties::default();
                let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
                instance.get_physical_device_properties2(physical, &mut all);
                (driver.driver_id == vk::DriverId::MESA_RADV)
                    .then(|| (physical, text(driver.driver_info_as_c_str())))
            };
            let physicals = instance.enumerate_physical_devices().expect(INSTALL);
            let (physical, version) = physicals.into_iter().find_map(radv).expect(INSTALL);

            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let extensions = [khr::pipeline_executable_properties::NAME.as_ptr()];
            let features = vk::PhysicalDeviceFeatures::default()
                .shader_float64(true)
                .robust_buffer_access(true);
            let mut capture = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
                .pipeline_executable_info(true);
            let wanted = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions)
                .enabled_features(&features)
                .push_next(&mut capture);
            let device = instance
                .create_device(physical, &wanted, None)
                .expect(INSTALL);
            Self {
                driver: format!("RADV of {version}, for {FAMILY}"),
                executables: khr::pipeline_executable_properties::Device::new(&instance, &device),
                device,
                _entry: entry,
            }
        }
    }

    /// `storage` numbers the storage buffers; binding 0 is the uniform job.
    pub fn compile(
        &self,
        spirv: &[u32],
        entry_point: &str,
        storage: &[u32],
    ) -> ash::prelude::VkResult<Compiled> {
        let binding = |number, kind| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(number)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        };
        let mut bindings = vec![binding(0, vk::DescriptorType::UNIFORM_BUFFER)];
        bindings.extend(
            storage
                .iter()
                .map(|&number| binding(number, vk::DescriptorType::STORAGE_BUFFER)),
        );
        let name = CString::new(entry_point).expect("a name has no zero byte");
        let device = &self.device;
        // SAFETY: as in `open`; naga has validated the SPIR-V, and the layout covers its bindings.
        unsafe {
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
            let module = vk::ShaderModuleCreateInfo::default().code(spirv);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(device.create_shader_module(&module, None)?)
                .name(&name);
            let wanted = vk::ComputePipelineCreateInfo::default()
                .flags(
                    vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
                        | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR,
                )
                .stage(stage)
                .layout(device.create_pipeline_layout(&layout, None)?);
            let pipeline = device
                .create_compute_pipelines(vk::PipelineCache::null(), &[wanted], None)
                .map_err(|(_, error)| error)?[0];

            let whole = vk::PipelineInfoKHR::default().pipeline(pipeline);
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
            let statistics = self
                .executables
                .get_pipeline_executable_statistics(&executable)?;
            Ok(Compiled {
                wave: self
                    .executables
                    .get_pipeline_executable_properties(&whole)?[0]
                    .subgroup_size as usize,
                statistics: statistics
                    .iter()
                    .map(|entry| (text(entry.name_as_c_str()), entry.value.u64))
                    .collect(),
                assembly: self.assembly(&executable)?,
            })
        }
    }

    fn assembly(
        &self,
        executable: &vk::PipelineExecutableInfoKHR,
    ) -> ash::prelude::VkResult<String> {
        // SAFETY: the first call gives each text's size, and the second fills buffers of those sizes.
        unsafe {
            let mut forms = self
                .executables
                .get_pipeline_executable_internal_representations(executable)?;
            let mut texts: Vec<_> = forms
                .iter()
                .map(|form| vec![0_u8; form.data_size])
                .collect();
            for (form, text) in forms.iter_mut().zip(&mut texts) {
                form.p_data = text.as_mut_ptr().cast();
            }
            let fill = self
                .executables
                .fp()
                .get_pipeline_executable_internal_representations_khr;
            fill(
                self.device.handle(),
                executable,
                &mut (forms.len() as u32),
                forms.as_mut_ptr(),
            )
            .result()?;
            let found = forms
                .iter()
                .position(|form| text(form.name_as_c_str()) == "Assembly");
            Ok(found
                .map(|index| String::from_utf8_lossy(&texts[index]).into())
                .unwrap_or_default())
        }
    }
}
