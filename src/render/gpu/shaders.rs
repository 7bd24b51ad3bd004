//! The shaders that render, and the structs that the host shares with them. The WGSL files explain
//! the fields.

use crate::backend::gpu::{layouts, shader, shaders};

shaders! {
    pub const SMALL =
        shader!("small": "kernel/finished", "kernel/overlap", "render/atlas", "render/sums", "render/scatter", "render/small");
    pub const LARGE = shader!("large": "kernel/finished", "kernel/overlap", "kernel/wide", "render/atlas", "render/sums", "render/scatter", "render/large");
    pub const GAUSSIAN = shader!(
        "gaussian": "kernel/finished", "kernel/form", "kernel/gaussian", "render/atlas", "render/sums", "render/runs", "render/separable"
    );
    pub const NODES = shader!(
        "nodes": "kernel/finished", "kernel/form", "kernel/nodes", "render/atlas", "render/sums", "render/runs", "render/cells"
    );
    pub const TABLE = shader!(
        "table": "kernel/finished", "kernel/form", "kernel/phases", "render/atlas", "render/sums", "render/runs", "render/cells"
    );
    pub const RESCALE = shader!("rescale": "kernel/finished", "render/atlas", "render/rescale");
    pub const SEGMENTS = shader!("segments": "kernel/finished", "render/atlas", "render/columns", "render/segments");
    pub const CARRY = shader!("carry": "kernel/finished", "render/atlas", "render/columns", "render/carry");
    pub const SCAN = shader!("scan": "kernel/finished", "render/atlas", "render/columns", "render/scan");
}

layouts! {
    Atlas in SCAN {
        pitch: [f32; 2],
        size: [f32; 2],
        gap: [f32; 2],
        slot: [i32; 2],
        corner: [u32; 2],
        cells: [u32; 2],
        stride: u32,
        plane: u32,
        bits: [u32; 2],
        first: u32,
        end: u32,
        large_count: u32,
        never_negative: u32,
        across_bits: u32,
        exponent: i32,
        half_cell: [f32; 2],
        has_differences: u32,
        spare: u32,
        padding: [u32; 2],
    }
    PackedSmall in SMALL { edge_x: f32, edge_y: f32, radius: f32, scaled: f32, word: u32 }
    PackedSide in LARGE { near: [u32; 2], width: f32, cells: u32 }
    PackedLarge in LARGE {
        sides: [PackedSide; 4],
        pitch: [[u32; 2]; 2],
        square: [u32; 2],
        share: [f32; 2],
        radius: f32,
        scaled: f32,
        unit: f32,
        flags: u32,
    }
}
