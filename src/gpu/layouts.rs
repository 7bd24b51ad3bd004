//! The structs that the host and the shaders share. The WGSL files explain the fields.

use crate::random::words;

/// Declares plain structs, and a test that holds each against its namesake in a shader.
macro_rules! layouts {
    ($($name:ident in $shader:ident { $($field:ident: $type:ty),+ $(,)? })+) => {
        $(
            #[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
            #[repr(C)]
            pub struct $name { $(pub $field: $type),+ }
        )+

        #[test]
        fn rust_and_wgsl_layouts_are_equal() {
            $(
                let module = super::shaders::tests::parse(super::shaders::$shader);
                let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(stringify!($name))).unwrap();
                let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
                let wgsl: Vec<_> = members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
                assert_eq!(wgsl, [$((stringify!($field), std::mem::offset_of!($name, $field))),+]);
                assert_eq!(*span as usize, size_of::<$name>(), stringify!($name));
            )+
        }
    };
}

/// The scale at which a circle's lengths are 64-bit integers.
pub struct FixedPoint {
    /// Units in a step: a power of two.
    unit: f64,
}

impl FixedPoint {
    /// Puts the farthest edge that a shader meets under 2⁶², so that two squares fit 63 bits.
    #[inline(always)]
    pub fn new(lattice: &crate::pack::Lattice, r: f64) -> Self {
        let farthest = r + 2.0 * lattice.pitch[0].max(lattice.pitch[1]);
        Self { unit: f64::from_bits(farthest.to_bits() >> 52 << 52) / (1u64 << 61) as f64 }
    }

    pub fn unit(&self) -> f32 {
        self.unit as f32
    }

    /// A length as its low and high word. A positive one stays positive.
    #[inline(always)]
    pub fn length(&self, length: f64) -> [u32; 2] {
        words((length / self.unit).ceil() as i64 as u64)
    }

    /// Its square, as `wide_square` scales it.
    #[inline(always)]
    pub fn square(&self, length: f64) -> [u32; 2] {
        words((u128::from((length / self.unit) as u64).pow(2) >> 64) as u64)
    }
}

layouts! {
    Atlas in SCAN {
        pitch: [f32; 2],
        size: [f32; 2],
        gap: [f32; 2],
        pane: [i32; 2],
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
        padding: [u32; 2],
    }
    Trials in TRIAL {
        pitch: [f32; 2],
        size: [f32; 2],
        half: [i32; 2],
        half_window: f32,
        reach: f32,
        hole: f32,
        photons: f32,
        background: f32,
        read_noise: f32,
        threshold: f32,
        discs: u32,
        key: [u32; 2],
        first: [u32; 2],
        count: u32,
        plane: u32,
        first_cell: i32,
        end_cell: i32,
        density: f32,
        padding: u32,
    }
    Summary in SUMMARY { scales: [[f32; 4]; 5], count: u32, plane: u32, padding: [u32; 2] }
    Measure in MEASURE { size: [f32; 2], width: u32, errors: u32, first: u32, end: u32, rings: u32, padding: u32 }
    Ring in MEASURE {
        lower: [[u32; 2]; 2],
        pitch: [[u32; 2]; 2],
        size: [[u32; 2]; 2],
        squares: [[u32; 2]; 2],
        radii: [f32; 2],
        start: [u32; 2],
        count: [u32; 2],
        unit: f32,
        before: u32,
    }
    Block in MEASURE { sum: f32, area: f32, moments: [f32; 2], error: f32, has_left_out: u32 }
    Small in SMALL { edge_x: f32, edge_y: f32, radius: f32, scaled: f32, word: u32 }
    Side in LARGE { near: [u32; 2], width: f32, cells: u32 }
    Large in LARGE {
        sides: [Side; 4],
        pitch: [[u32; 2]; 2],
        square: [u32; 2],
        share: [f32; 2],
        radius: f32,
        scaled: f32,
        unit: f32,
        flags: u32,
    }
}
