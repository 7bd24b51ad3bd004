//! The structs that the host and the shaders share. The WGSL files explain the fields.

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

/// A 64-bit integer as its low and high word.
pub fn wide(value: i64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

layouts! {
    Atlas in SCAN {
        pitch: [f32; 2],
        size: [f32; 2],
        gap: [f32; 2],
        pane: [i32; 2],
        corner: [u32; 2],
        factors: [f32; 2],
        cells: [u32; 2],
        stride: u32,
        plane: u32,
        bits: [u32; 2],
        first: u32,
        end: u32,
        large_count: u32,
        never_negative: u32,
        across_bits: u32,
        padding: u32,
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
