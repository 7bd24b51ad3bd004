//! Finds an adapter and opens its device.

use wgpu::{Backends, DeviceType};

use super::context::{Context, describe};
use crate::{Adapter, Error, Result};

const ADVICE: &str = "install the GPU's Vulkan driver, or Mesa's software one (Debian: mesa-vulkan-drivers and \
                      libvulkan1), check WGPU_BACKEND, or choose the cpu backend";

/// Every usable adapter, best first.
pub fn adapters() -> Vec<Adapter> {
    allowed().into_iter().flat_map(find).map(|adapter| describe(&adapter.get_info())).collect()
}

/// Opens the best adapter whose name holds `name`, or that of the number `#N`; a software one only if `software` allows it.
pub fn open(name: Option<&str>, software: bool) -> Result<Context> {
    let wanted = name.unwrap_or_default().to_lowercase();
    let (mut seen, mut fallback) = (Vec::new(), None);
    for adapter in allowed().into_iter().flat_map(find) {
        let described = describe(&adapter.get_info());
        if described.to_string().to_lowercase().contains(&wanted) || wanted == format!("#{}", seen.len()) {
            if !described.is_software {
                return request(&adapter);
            } else if software && !hardware_may_exist() {
                // Loading a second driver could find nothing better.
                return request(&adapter);
            } else if software {
                fallback.get_or_insert(adapter);
            }
        }
        seen.push(described.to_string());
    }
    fallback.as_ref().map(request).unwrap_or_else(|| {
        Err(Error::NoAdapter(match name {
            Some(name) if !seen.is_empty() => format!("no adapter is named '{name}'; there are: {}", seen.join(", ")),
            _ => format!("no GPU adapter was found; {ADVICE}"),
        }))
    })
}

/// `false` where the system shows that there is no GPU, which spares loading any driver.
pub fn hardware_may_exist() -> bool {
    // DRM, NVIDIA's own driver, WSL, Tegra, Mali and Adreno.
    const NODES: [&str; 7] =
        ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/nvmap", "/dev/nvhost-gpu", "/dev/mali0", "/dev/kgsl-3d0"];
    !cfg!(target_os = "linux") || NODES.iter().any(|node| std::path::Path::new(node).exists())
}

/// The sets of APIs to try, in turn: OpenGL is slow to load and the last resort.
fn allowed() -> Vec<Backends> {
    let allowed = Backends::from_env().unwrap_or(Backends::all());
    [Backends::PRIMARY, Backends::SECONDARY]
        .into_iter()
        .map(|set| set & allowed)
        .filter(|set| !set.is_empty())
        .collect()
}

fn find(backends: Backends) -> Vec<wgpu::Adapter> {
    let flags = wgpu::InstanceFlags::empty().with_env();
    let base = wgpu::InstanceDescriptor::new_without_display_handle();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, flags, ..base });
    let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
    adapters
        .retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

fn request(adapter: &wgpu::Adapter) -> Result<Context> {
    let descriptor =
        wgpu::DeviceDescriptor { label: Some("discgrid"), required_limits: adapter.limits(), ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
        .map_err(|error| Error::Device(format!("{} did not start: {error}", adapter.get_info().name)))?;
    Ok(Context::new(device, queue).watch())
}
