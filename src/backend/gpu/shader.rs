//! How a job declares its shaders, and the structs that it shares with them.

/// A compute shader whose entry point is `main`.
#[derive(Clone, Copy)]
pub struct Shader {
    pub name: &'static str,
    /// Values for its `override` declarations.
    pub constants: &'static [(&'static str, f64)],
    /// The text of each of its files.
    pub parts: &'static [&'static str],
}

impl Shader {
    pub fn source(self) -> String {
        self.parts.join("\n")
    }

    #[cfg(test)]
    pub fn parse(self) -> naga::Module {
        let source = self.source();
        naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
    }
}

/// Declares a job's shaders, and for the tests the list of them all.
macro_rules! shaders {
    ($($visibility:vis const $name:ident = $shader:expr;)+) => {
        $($visibility const $name: $crate::backend::gpu::Shader = $shader;)+
        #[cfg(feature = "internals")]
        pub const SHADERS: &[$crate::backend::gpu::Shader] = &[$($name),+];
    };
}
pub(crate) use shaders;

/// The text of each of these files of `shaders/`.
macro_rules! wgsl {
    ($($part:literal),+) => {
        &[$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $part, ".wgsl"))),+]
    };
}
pub(crate) use wgsl;

/// A [`Shader`] of this name, put together from these files of `shaders/`.
macro_rules! shader {
    ($name:literal: $($part:literal),+) => {
        $crate::backend::gpu::Shader { name: $name, constants: &[], parts: $crate::backend::gpu::wgsl!($($part),+) }
    };
}
pub(crate) use shader;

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
                let module = $shader.parse();
                let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(stringify!($name))).unwrap();
                let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
                let wgsl: Vec<_> = members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
                assert_eq!(wgsl, [$((stringify!($field), std::mem::offset_of!($name, $field))),+]);
                assert_eq!(*span as usize, size_of::<$name>(), stringify!($name));
            )+
        }
    };
}
pub(crate) use layouts;
