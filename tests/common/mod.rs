//! Renderers and scenes that the tests share.

pub mod forms;
pub mod program;
pub mod studies;
pub mod tables;

use std::sync::LazyLock;

use discgrid::verify::Scene;
use discgrid::{Adapter, Backend, Circle, Grid, Quantity, Renderer, wgpu};
use proptest::test_runner::{Config, RngSeed};

const INSTALL: &str = "the GPU tests never skip; scripts/test installs Mesa's software drivers or says how to";

/// A renderer on each adapter. On Linux there must be one for Vulkan and one for OpenGL.
pub fn gpus() -> &'static [Renderer] {
    static ALL: LazyLock<Vec<Renderer>> = LazyLock::new(|| {
        let adapters = Adapter::all();
        assert!(!adapters.is_empty(), "there is no adapter: {INSTALL}");
        for api in ["vulkan", "gl"].into_iter().filter(|_| cfg!(target_os = "linux")) {
            assert!(adapters.iter().any(|adapter| adapter.api == api), "there is no {api} adapter: {INSTALL}");
        }
        adapters.iter().map(|adapter| Renderer::builder().adapter(&adapter.to_string()).build().unwrap()).collect()
    });
    &ALL
}

/// The processor at each of its SIMD levels, then each adapter.
pub fn fast() -> &'static [Renderer] {
    static ALL: LazyLock<Vec<Renderer>> = LazyLock::new(|| {
        let cpu = |level| Renderer::builder().backend(Backend::Cpu).simd(level).build().unwrap();
        discgrid::internals::simd_levels().into_iter().map(cpu).chain(gpus().iter().cloned()).collect()
    });
    &ALL
}

pub fn cpu() -> Renderer {
    Renderer::new(Backend::Cpu).unwrap()
}

pub fn reference() -> Renderer {
    Renderer::new(Backend::Reference).unwrap()
}

/// One renderer for each backend.
pub fn backends() -> [Renderer; 3] {
    [cpu(), gpus()[0].clone(), reference()]
}

/// A device of the test's own, as a program with its own wgpu would have.
pub fn own_device(limits: wgpu::Limits) -> (wgpu::Device, wgpu::Queue) {
    let base = wgpu::InstanceDescriptor::new_without_display_handle();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends: wgpu::Backends::PRIMARY, ..base });
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).expect(INSTALL);
    pollster::block_on(
        adapter.request_device(&wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() }),
    )
    .unwrap()
}

/// A renderer on a device so small that ordinary frames and tables must be split.
pub fn cramped() -> Renderer {
    let (device, queue) = own_device(wgpu::Limits {
        max_texture_dimension_2d: 100,
        max_storage_buffer_binding_size: 40 << 10,
        max_buffer_size: 40 << 10,
        max_compute_workgroups_per_dimension: 40,
        ..wgpu::Limits::downlevel_defaults()
    });
    Renderer::builder().device(&device, &queue).build().unwrap()
}

pub fn grid(width: usize, height: usize) -> Grid {
    Grid::new(width, height).unwrap()
}

pub fn circle(x: f64, y: f64, r: f64) -> Circle {
    Circle::new(x, y, r).unwrap()
}

pub fn weighted(x: f64, y: f64, r: f64, weight: f64) -> Circle {
    circle(x, y, r).with_weight(weight).unwrap()
}

/// The fractional parts of multiples of irrational numbers: even, and the same in every run.
pub fn spread(index: usize) -> [f64; 4] {
    [2f64, 3.0, 5.0, 7.0].map(|prime| ((index + 1) as f64 * prime.sqrt()).fract())
}

/// Circles on and around a grid of pitch 1, with radii log-uniform in a range.
pub fn scattered(grid: &Grid, count: usize, [least, most]: [f64; 2]) -> Vec<Circle> {
    let place = |share: f64, cells: usize| share * (cells + 6) as f64 - 3.5;
    let one = |[x, y, r, weight]: [f64; 4]| {
        weighted(place(x, grid.width()), place(y, grid.height()), least * (most / least).powf(r), 0.5 + weight)
    };
    (0..count).map(spread).map(one).collect()
}

/// Asserts the accuracy bound on every fast renderer.
pub fn assert_within_bound(grid: Grid, circles: Vec<Circle>, quantity: Quantity) {
    let scene = Scene::new("", grid, circles, quantity).unwrap();
    for renderer in fast() {
        let verdict = scene.check(renderer).unwrap();
        assert!(verdict.passed(), "{renderer} on {grid:?}: {verdict:?}");
    }
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance:e} of {expected}");
}

pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |more| more.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
