//! Prints a digest of the frame of each seeded scene of the tests, on every backend and SIMD level.
//!
//! `scripts/compare` builds it against two commits. A line has the seed, the renderer, the digest or the error,
//! and the scene's options, between tabs.

#[expect(dead_code, reason = "the tests' oracle uses the rest")]
#[path = "../../tests/scenes/subject/mod.rs"]
mod subject;

use std::hash::{DefaultHasher, Hash, Hasher};

use discgrid::{Adapter, Backend, Renderer, wgpu};
use subject::{Movement, Scene, Target, generate};

fn targets() -> discgrid::Result<Vec<Target>> {
    let cpu = |level| Renderer::builder().backend(Backend::Cpu).simd(level).build().ok();
    let mut targets: Vec<_> =
        ["avx512", "avx2", "sse4.2", "sse2", "neon"].into_iter().filter_map(cpu).map(Target::from).collect();
    for adapter in Adapter::all().iter().filter(|adapter| adapter.api == "gl") {
        targets.push(Renderer::builder().adapter(&adapter.to_string()).build()?.into());
    }

    // A device of our own, whose textures can be read.
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends: wgpu::Backends::PRIMARY, ..defaults });
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).expect("there is no GPU adapter");
    let (device, queue) =
        pollster::block_on(adapter.request_device(&Default::default())).expect("the GPU does not start");
    let renderer = Renderer::builder().device(&device, &queue).build()?;
    targets.push(Target { renderer, device: Some((device, queue)) });
    Ok(targets)
}

fn digest(scene: &Scene, psf: &discgrid::Psf, target: &Target) -> String {
    match scene.render(psf, target) {
        Ok(frame) => {
            let mut hasher = DefaultHasher::new();
            frame.iter().for_each(|value| value.to_bits().hash(&mut hasher));
            format!("{:016x}", hasher.finish())
        }
        Err(error) => format!("refused: {error}"),
    }
}

fn main() -> discgrid::Result<()> {
    let count = std::env::args().nth(1).and_then(|text| text.parse().ok()).expect("usage: frames COUNT");
    let targets = targets()?;
    let reference = Target::from(Renderer::new(Backend::Reference)?);
    for seed in 0..count {
        let scene = generate(seed);
        let psf = scene.psf()?;
        let is_quick = scene.copies == 1 && (scene.jitter == 0.0 || matches!(scene.movement, Movement::Still));
        for target in targets.iter().chain(is_quick.then_some(&reference)) {
            println!("{seed}\t{}\t{}\t{scene}", target.renderer, digest(&scene, &psf, target));
        }
    }
    Ok(())
}
