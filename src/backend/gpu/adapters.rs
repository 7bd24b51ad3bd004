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

/// Opens every discrete GPU, else the best other one, else every software device.
pub fn open_all() -> Result<Vec<Context>> {
    let found: Vec<_> = allowed().into_iter().flat_map(find).collect();
    let described: Vec<_> = found.iter().map(|adapter| describe(&adapter.get_info())).collect();
    match team(&described) {
        team if team.is_empty() => open(None, true).map(|context| vec![context]),
        team => team.into_iter().map(|index| request(&found[index])).collect(),
    }
}

/// The numbers of those adapters. One card is listed once for each API.
fn team(all: &[Adapter]) -> Vec<usize> {
    let numbers = |test: &dyn Fn(&Adapter) -> bool| (0..all.len()).filter(|&index| test(&all[index])).collect();
    match all.iter().position(|adapter| !adapter.is_software) {
        Some(best) if all[best].is_discrete => numbers(&|adapter| adapter.is_discrete && adapter.api == all[best].api),
        Some(best) => vec![best],
        None => numbers(&|_| true),
    }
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
    let mut backend_options = wgpu::BackendOptions::default();
    backend_options.dx12.shader_compiler = wgpu::Dx12Compiler::from_env().unwrap_or_default();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, flags, backend_options, ..base });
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

#[test]
fn a_team_has_each_discrete_card_once() {
    let adapter = |(api, is_discrete, is_software): (&str, bool, bool)| Adapter {
        name: String::new(),
        api: api.into(),
        is_software,
        driver: String::new(),
        is_discrete,
    };
    let all = [
        ("vulkan", true, false),
        ("dx12", true, false),
        ("vulkan", true, false),
        ("vulkan", false, false),
        ("vulkan", false, true),
        ("gl", false, true),
    ]
    .map(adapter);
    assert_eq!([team(&all), team(&all[3..]), team(&all[4..])], [vec![0, 2], vec![0], vec![0, 1]]);
}
