//! Compiles every pipeline on the first Vulkan device, and prints its driver's statistics; see `scripts/registers`.
//!
//! wgpu cannot start on a driver that has no card, so this speaks Vulkan itself.

#![expect(unsafe_code, reason = "every call to Vulkan is")]

use std::error::Error;

use ash::khr::pipeline_executable_properties as statistics;
use ash::vk;
use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};

const SHOWN: [&str; 5] = ["VGPRs", "SGPRs", "Spilled VGPRs", "Spilled SGPRs", "Instructions"];
const MAX_REGISTERS: u64 = 128;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// A shader's words and its bindings, with the checks that wgpu adds.
fn translate(
    source: &str,
    constants: &[(&str, f64)],
) -> Fallible<(Vec<u32>, Vec<vk::DescriptorSetLayoutBinding<'static>>)> {
    let module = naga::front::wgsl::parse_str(source)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    let constants = constants.iter().map(|(name, value)| (name.to_string(), *value)).collect();
    let (module, info) = naga::back::pipeline_constants::process_overrides(&module, &info, None, &constants)?;
    let binding = |(_, variable): (_, &naga::GlobalVariable)| {
        let kind = match variable.space {
            naga::AddressSpace::Uniform => vk::DescriptorType::UNIFORM_BUFFER,
            naga::AddressSpace::Handle => vk::DescriptorType::STORAGE_IMAGE,
            _ => vk::DescriptorType::STORAGE_BUFFER,
        };
        let binding = vk::DescriptorSetLayoutBinding::default().binding(variable.binding?.binding);
        Some(binding.descriptor_type(kind).descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
    };
    let options = spv::Options {
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        bounds_check_policies: naga::proc::BoundsCheckPolicies {
            index: naga::proc::BoundsCheckPolicy::Restrict,
            ..Default::default()
        },
        ..Default::default()
    };
    Ok((spv::write_vec(&module, &info, &options, None)?, module.global_variables.iter().filter_map(binding).collect()))
}

fn main() -> Fallible<()> {
    // SAFETY: each call gets structures that outlive it, and handles of this instance and device. The process ends
    // without using any of them again, so nothing is destroyed.
    unsafe {
        let (entry, version) = (ash::Entry::load()?, vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1));
        let instance = entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&version), None)?;
        let chip = *instance.enumerate_physical_devices()?.first().ok_or("there is no Vulkan device")?;
        let (queues, names) =
            ([vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])], [statistics::NAME.as_ptr()]);
        let mut feature =
            vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
        let wanted = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
        let device = instance.create_device(chip, &wanted.push_next(&mut feature), None)?;
        let (reader, mut heavy) = (statistics::Device::new(&instance, &device), Vec::new());

        println!("| pipeline | {} |\n|{}", SHOWN.join(" | "), "---|".repeat(SHOWN.len() + 1));
        for (name, constants, parts) in discgrid::internals::shaders() {
            let (words, bindings) = translate(&parts.join("\n"), constants)?;
            let sets = [device.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(module)
                .name(c"main");
            let wanted = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
            let wanted = [wanted.flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)];
            let pipeline = device
                .create_compute_pipelines(vk::PipelineCache::null(), &wanted, None)
                .map_err(|failed| failed.1)?[0];
            let all = reader
                .get_pipeline_executable_statistics(&vk::PipelineExecutableInfoKHR::default().pipeline(pipeline))?;
            let value = |key: &str| {
                let found =
                    all.iter().find(|one| one.name_as_c_str().is_ok_and(|own| own.to_bytes() == key.as_bytes()));
                found.map(|found| found.value.u64).ok_or(format!("the driver gives no '{key}'"))
            };
            let values = SHOWN.into_iter().map(value).collect::<Result<Vec<_>, _>>()?;
            println!("| {name} | {} |", values.iter().map(u64::to_string).collect::<Vec<_>>().join(" | "));
            heavy.extend((values[0] > MAX_REGISTERS || values[2] + values[3] > 0).then_some(name));
        }
        if heavy.is_empty() {
            Ok(())
        } else {
            Err(format!("these spill, or take too many registers: {heavy:?}").into())
        }
    }
}
