//! Timing and workloads that the benchmarks share.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::hint::black_box;
use std::time::{Duration, Instant};

use discgrid::{Backend, Circle, Renderer};

/// Cells on a side of the standard frame.
pub const SIDE: usize = 2048;

/// SplitMix64: the workloads need no better.
pub struct Random(pub u64);

impl Random {
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Uniform centres over `side`² cells, and radii uniform within ±25% of `r`.
pub fn circles(count: usize, r: f64, side: usize) -> Vec<Circle> {
    let mut random = Random(count as u64);
    let mut draw = |_| {
        let [x, y] = [(); 2].map(|()| random.uniform() * side as f64 - 0.5);
        Circle::new(x, y, r * (0.75 + 0.5 * random.uniform())).unwrap()
    };
    (0..count).map(&mut draw).collect()
}

/// The median seconds of a call, after one to warm up: at least five runs, and half a second.
pub fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    black_box(work());
    let (begun, mut times) = (Instant::now(), Vec::new());
    while times.len() < 5 || begun.elapsed() < Duration::from_millis(500) {
        let start = Instant::now();
        let result = black_box(work());
        times.push(start.elapsed().as_secs_f64());
        drop(result);
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The processor at its best level and at AVX2, and whatever GPU there is; each with a label.
pub fn renderers() -> Vec<(String, Renderer)> {
    let levels = discgrid::internals::simd_levels().into_iter().enumerate();
    let cpu = |level| (format!("cpu {level}"), Renderer::builder().backend(Backend::Cpu).simd(level).build().unwrap());
    let mut all: Vec<_> =
        levels.filter(|&(rank, level)| rank == 0 || level == "avx2").map(|(_, level)| cpu(level)).collect();
    match Renderer::new(Backend::Gpu) {
        Ok(gpu) => all.push((if gpu.adapter().unwrap().is_software { "gpu (software)" } else { "gpu" }.into(), gpu)),
        Err(error) => println!("The gpu backend is NOT measured: {error}"),
    }
    all.iter().for_each(|(_, renderer)| println!("- {renderer}"));
    all
}

/// Prints the head of a Markdown table.
pub fn table(title: &str, first: &[&str], renderers: &[(String, Renderer)]) {
    let names: Vec<_> = first.iter().copied().chain(renderers.iter().map(|renderer| renderer.0.as_str())).collect();
    println!("\n{title}\n\n| {} |\n|{}", names.join(" | "), "---|".repeat(names.len()));
}

/// Whether a section is to run: all do, unless some are named on the command line.
pub fn wanted(section: &str) -> bool {
    let named: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    named.is_empty() || named.iter().any(|name| name == section)
}
