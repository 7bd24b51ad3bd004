//! The shaders, each put together from the files in `shaders/`.

/// A compute shader whose entry point is `main`.
#[derive(Clone, Copy)]
pub struct Shader {
    pub name: &'static str,
    /// Values for its `override` declarations.
    pub constants: &'static [(&'static str, f64)],
    parts: &'static [&'static str],
}

impl Shader {
    pub fn source(self) -> String {
        self.parts.join("\n")
    }
}

macro_rules! shader {
    ($name:literal uses $($part:literal),+) => {
        Shader {
            name: $name,
            constants: &[],
            parts: &[$(include_str!(concat!("../../shaders/", $part, ".wgsl")),)+ include_str!(concat!("../../shaders/", $name, ".wgsl"))],
        }
    };
}

pub const SMALL: Shader = shader!("small" uses "atlas", "finished", "overlap", "scatter");
pub const LARGE: Shader = shader!("large" uses "atlas", "finished", "overlap", "scatter", "wide");
pub const RESCALE: Shader = shader!("rescale" uses "atlas", "finished");
pub const SCAN: Shader = shader!("scan" uses "atlas", "finished");

pub const TRIAL: Shader = shader!("trial" uses "finished", "overlap", "random", "wide");
pub const STACK_TRIAL: Shader = Shader { name: "stack trial", constants: &[("HAS_STACK", 1.0)], ..TRIAL };
pub const NOISY_TRIAL: Shader =
    Shader { name: "noisy trial", constants: &[("HAS_STACK", 1.0), ("HAS_NOISE", 1.0)], ..TRIAL };
pub const MEASURE: Shader = shader!("measure" uses "finished", "overlap", "wide");
pub const SUMMARY: Shader = shader!("summary" uses "finished", "wide");

#[cfg(test)]
pub mod tests {
    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    const ALL: &[Shader] = &[SMALL, LARGE, RESCALE, SCAN, TRIAL, STACK_TRIAL, NOISY_TRIAL, SUMMARY, MEASURE];

    pub fn parse(shader: Shader) -> naga::Module {
        let source = shader.source();
        naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
    }

    #[test]
    fn every_shader_needs_no_optional_feature_and_translates_for_every_api() {
        for &shader in ALL {
            let module = parse(shader);
            let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
            let constants = shader.constants.iter().map(|(name, value)| (name.to_string(), *value)).collect();
            let (module, info) =
                naga::back::pipeline_constants::process_overrides(&module, &info, None, &constants).unwrap();
            assert!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().len() > 100);
            let options = msl::Options { lang_version: (2, 0), ..Default::default() };
            let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(metal.contains("kernel void") && translated.entry_point_names[0].is_ok(), "{}", shader.name);
            let mut direct = String::new();
            let written =
                hlsl::Writer::new(&mut direct, &Default::default(), &Default::default()).write(&module, &info, None);
            assert!(written.unwrap().entry_point_names[0].is_ok() && direct.contains("numthreads"), "{}", shader.name);
        }
    }

    #[test]
    fn every_file_in_the_shader_folder_belongs_to_a_tested_shader() {
        for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
            let path = file.unwrap().path();
            let text = std::fs::read_to_string(&path).unwrap();
            assert!(ALL.iter().any(|shader| shader.parts.contains(&text.as_str())), "{path:?}");
        }
    }
}
