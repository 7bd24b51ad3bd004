//! Every shader translates for every API, and no defect in one goes unnoticed.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use crate::common::program::{Folder, Run};
use discgrid::internals::{compiled_shaders, shaders, with_defect};
use discgrid::verify::Check;
use discgrid::{Backend, Error, wgpu};
use naga::back::{hlsl, msl, spv};
use naga::front::wgsl;
use naga::valid::{Capabilities, ValidationFlags, Validator};

/// For each shader, in order: the row of `verify` that must notice, some sound text, and a driver's slip in it.
const DEFECTS: &[[&str; 4]] = &[
    ["small", "small circles", "sqrt(at * at + inside)", "1.0001 * sqrt(at * at + inside)"],
    ["small", "100,000 on one spot", "raise_high_flag();", ""],
    ["large", "one large, bright circle", "raise_high_flag();", ""],
    ["large", "large circles", "sqrt(at * at + inside)", "1.0001 * sqrt(at * at + inside)"],
    ["gaussian", "gaussian with gaps", "0.46971864", "0.46972864"],
    ["gaussian", "gaussian of many widths", "0.11632101", "0.11642101"],
    ["nodes", "moffat of many widths", "0.8611363", "0.865"],
    ["nodes", "moffat, cut brightly", "(0.5 / PI)", "(0.51 / PI)"],
    ["table", "image with gaps", "(-1.0 / 6.0)", "(-1.0 / 6.1)"],
    ["table", "image with gaps", "vec4<f32>(s, t, 0.0, 0.0)", "vec4<f32>(t, s, 0.0, 0.0)"],
    ["rescale", "a faint circle after many", "u32(atlas.exponent)", "u32(atlas.exponent) - 1u"],
    ["rescale", "a faint circle after many", "= vec4<i32>(1);", "= vec4<i32>(0);"],
    ["segments", "large circles", "add(cells[2], cells[3])", "cells[2]"],
    ["carry", "large circles", "add(sum, totals[", "add(Sum(), totals["],
    ["scan", "tiny circles", "f32(sum.x)", "1.0001 * f32(sum.x)"],
    ["scan", "small circles", "var high = vec4<i32>(0)", "var high = vec4<i32>(1)"],
    ["measure", "measure small circles", "sqrt(1.0 + ratio * ratio)", "1.00001 * sqrt(1.0 + ratio * ratio)"],
    ["plain disc trial", "simulate discs", "sqrt(max(value, 1e-30))", "1.0001 * sqrt(max(value, 1e-30))"],
    ["plain disc trial", "simulate a wide disc", "sum += values[place(COLLECTED, id.x)];", ""],
    ["plain noisy disc trial", "simulate with noise", "-2.0 * log(", "-2.01 * log("],
    [
        "plain noisy disc trial",
        "simulate with noise",
        "sum *= per_photon;",
        "sum *= select(per_photon, 9.0, id.x == 5u);",
    ],
    ["disc trial", "simulate a wide annulus", "sum += values[place(COLLECTED, id.x)];", ""],
    ["disc trial", "simulate annulus", "sqrt(max(value, 1e-30))", "1.0001 * sqrt(max(value, 1e-30))"],
    ["disc trial", "simulate a moving disc", "work[at + 1u]", "-work[at + 1u]"],
    ["noisy disc trial", "simulate annulus with noise", "sum += values[place(COLLECTED, id.x)];", ""],
    ["noisy disc trial", "simulate annulus with noise", "next < trials.discs", "next < 1u"],
    ["noisy disc trial", "simulate with EM gain", "-2.0 * log(", "-2.01 * log("],
    ["noisy disc trial", "simulate with EM gain", "sqrt(9.0 * d)", "sqrt(9.1 * d)"],
    ["plain noisy gaussian trial", "simulate gaussian with noise", "-2.0 * log(", "-2.01 * log("],
    ["gaussian trial", "simulate gaussian", "0.11632101", "0.11642101"],
    ["gaussian trial", "simulate a wide gaussian", "0.46971864", "0.46981864"],
    ["noisy gaussian trial", "simulate gaussian with EM gain", "-2.0 * log(", "-2.01 * log("],
    ["nodes trial", "simulate moffat, elliptical", "(0.5 / PI)", "(0.501 / PI)"],
    ["noisy nodes trial", "simulate moffat with noise", "-2.0 * log(", "-2.01 * log("],
    ["table trial", "simulate airy", "(-1.0 / 6.0)", "(-1.0 / 6.1)"],
    ["noisy table trial", "simulate image with noise", "-2.0 * log(", "-2.01 * log("],
    ["weighted", "simulate weighted", "signal * exp2(-min(", "signal * exp2(-1.05 * min("],
    ["disc fit", "simulate a fit of discs", "both.xz - both.yw", "both.xz - 0.9 * both.yw"],
    ["disc fit", "simulate a fit of a wide disc", "keep_four(14u, trial, sums[1]);", ""],
    ["disc fit", "simulate corrected discs", "second.w = -second.z;", "second.w = 1e-3 - second.z;"],
    ["gaussian fit", "simulate a fit of gaussians", "variance.x * mean", "0.5 * variance.x * mean"],
    ["gaussian fit", "simulate a fit of a streak", "position + (still.xy - whole)", "position + still.xy"],
    ["nodes fit", "simulate a fit of moffats", "variance.x * mean", "0.5 * variance.x * mean"],
    ["table fit", "simulate a fit of an image", "cell - vec2<i32>(nearest), moved", "cell, moved"],
    ["summary", "simulate discs", "abs(value)) >> 18u", "abs(1.01 * value)) >> 18u"],
    ["summary", "simulate discs", "group.x / MEASURES * LANES * RUN", "group.x / MEASURES * LANES * (RUN - 1u)"],
    ["summary", "simulate discs", "select(1u, 0x10001u,", "select(1u, 1u,"],
    ["summary", "simulate with noise, faint", "127u - 8u * tier", "126u - 8u * tier"],
    ["summary", "simulate discs", "squares.z + u32(low_squares.y < squares.y)", "squares.z + 1u"],
];

/// The rows of `verify`.
static CHECKS: LazyLock<Vec<Check>> = LazyLock::new(|| Check::all().unwrap());

fn check(name: &str) -> &'static Check {
    CHECKS.iter().find(|check| check.name() == name).unwrap_or_else(|| panic!("verify has no row '{name}'"))
}

#[test]
fn every_shader_needs_no_optional_feature_and_translates_for_every_api() {
    for (name, constants, parts) in shaders() {
        let source = parts.join("\n");
        let module = wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        for (constant, _) in constants {
            let is_declared = module.overrides.iter().any(|(_, declared)| declared.name.as_deref() == Some(constant));
            assert!(is_declared, "{name} has no override {constant}");
        }
        let constants = constants.iter().map(|(name, value)| (name.to_string(), *value)).collect();
        let (module, info) =
            naga::back::pipeline_constants::process_overrides(&module, &info, None, &constants).unwrap();

        let [entry] = &module.entry_points[..] else { panic!("{name} must have one entry point") };
        assert_eq!((&entry.name[..], entry.stage), ("main", naga::ShaderStage::Compute), "{name}");
        let invocations: u32 = entry.workgroup_size.iter().product();
        assert!(invocations <= wgpu::Limits::downlevel_defaults().max_compute_invocations_per_workgroup, "{name}");

        // Each writer fails, or says so of the entry point, where its language lacks something.
        let main = spv::PipelineOptions { shader_stage: entry.stage, entry_point: entry.name.clone() };
        spv::write_vec(&module, &info, &spv::Options::default(), Some(&main))
            .unwrap_or_else(|error| panic!("{name} in SPIR-V: {error}"));
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(matches!(metal.entry_point_names[..], [Ok(_)]), "{name} in MSL: {:?}", metal.entry_point_names);
        let direct = hlsl::Writer::new(String::new(), &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(matches!(direct.entry_point_names[..], [Ok(_)]), "{name} in HLSL: {:?}", direct.entry_point_names);
    }
}

#[test]
fn no_file_is_left_out_of_the_shaders_and_no_shader_out_of_the_defects() {
    let entries = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")).flat_map(|folder| entries(&folder)) {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(shaders().iter().any(|(_, _, parts)| parts.contains(&text.as_str())), "{path:?}");
    }
    let names: Vec<_> = shaders().into_iter().map(|(name, ..)| name).collect();
    let mut spoiled: Vec<_> = DEFECTS.iter().map(|[name, ..]| *name).collect();
    spoiled.dedup();
    assert_eq!(names, spoiled);
}

#[test]
fn verify_notices_a_defect_in_any_shader() {
    for [shader, row, sound, spoiled] in DEFECTS {
        let renderer = with_defect(shader, sound, spoiled).backend(Backend::Gpu).build().unwrap();
        let verdict = check(row).run(&renderer).unwrap();
        assert!(!verdict.passed() && renderer.warning().is_none(), "{shader}: {verdict}");
    }
}

#[test]
fn a_covered_cell_is_whole_even_if_its_pieces_test_rounds_the_other_way() {
    let renderer =
        with_defect("plain disc trial", "dot(far, far) < r * r", "false").backend(Backend::Gpu).build().unwrap();
    let verdict = check("simulate discs").run(&renderer).unwrap();
    assert!(verdict.passed(), "{verdict}");
}

#[test]
fn auto_probes_the_adapter_that_it_is_to_prefer() {
    let (last, [shader, _, sound, spoiled]) = (discgrid::Adapter::all().pop().unwrap(), DEFECTS[0]);
    let start = |spoiled| with_defect(shader, sound, spoiled).preferred_adapter(&last.to_string()).build().unwrap();
    assert_eq!(start(sound).adapter(), Some(&last));
    assert!(start(spoiled).warning().unwrap().contains("known-answer probe"));
}

#[test]
fn auto_gives_way_to_the_cpu_whichever_shader_is_wrong_or_does_not_compile() {
    // Discs are vetted at the start, and all else when it is first needed.
    let vetted_at_start = compiled_shaders(&with_defect("none", "", "").build().unwrap());
    assert!(vetted_at_start.contains("small") && vetted_at_start.len() < shaders().len());
    for &[shader, row, sound, spoiled] in DEFECTS {
        for (spoiled, cause) in [(spoiled, "known-answer probe"), ("no WGSL", "parsing error")] {
            let renderer = with_defect(shader, sound, spoiled).build().unwrap();
            assert_eq!(renderer.warning().is_some(), vetted_at_start.contains(shader), "{shader}");
            assert!(check(row).run(&renderer).unwrap().passed(), "{shader}");
            let warning = renderer.warning().unwrap_or_else(|| panic!("{shader} gave no warning"));
            assert!(warning.contains(cause) && warning.ends_with("using the cpu backend instead"), "{warning}");
            assert_eq!((renderer.backend(), renderer.adapter()), (Backend::Cpu, None));
        }
    }
}

#[test]
fn auto_keeps_a_sound_gpu_for_every_job_and_verify_runs_just_the_listed_shaders() {
    let renderer = with_defect("none", "", "").build().unwrap();
    for check in CHECKS.iter() {
        assert!(check.run(&renderer).unwrap().passed(), "{}", check.name());
    }
    assert_eq!((renderer.backend(), renderer.warning()), (Backend::Gpu, None));
    let listed: BTreeSet<_> = shaders().into_iter().map(|(name, ..)| name).collect();
    assert_eq!(compiled_shaders(&renderer), listed);
    assert_eq!(listed.len(), shaders().len(), "two shaders of one name would share a pipeline");
}

#[test]
fn a_gpu_that_was_asked_for_never_gives_way() {
    let renderer = with_defect("measure", "fn main", "no WGSL").backend(Backend::Gpu).build().unwrap();
    assert!(matches!(check("measure small circles").run(&renderer), Err(Error::Device(_))));
}

#[test]
fn the_program_warns_once_and_records_the_backend_that_ran() {
    let folder = Folder::new();
    let run = |arguments, defect| Run::from(folder.command(arguments).env("DISCGRID_DEFECT", defect).output().unwrap());
    let err = run(
        "simulate --radius 1 --trials 8e7 --threads 1 -o r.json",
        "plain disc trial|sum += signal|sum += 1.01 * signal",
    )
    .ok()
    .err;
    assert!(err.starts_with("backend gpu") && err.matches("warning: the GPU failed").count() == 1, "{err}");
    assert_eq!(folder.json("r.json")["backends"], serde_json::json!(["cpu"]));

    // Only a job that is worth a GPU's start gets one.
    let sound = "plain disc trial|fn main|fn main";
    folder.write("t.csv", "x,y\n4,4\n");
    for (arguments, backend) in [
        ("render --random 2000 --size 800x600 -o f.npy", "cpu"),
        ("render --random 20 --size 64x64 --radius 0 --motion 40,9 -o f.npy", "cpu"),
        ("render --random 400 --size 64x64 --radius 0 --motion 40,9 --threads 1 -o f.npy", "gpu"),
        ("measure f.npy t.csv --radius 3", "cpu"),
        ("simulate --radius 1 --trials 1e6", "cpu"),
    ] {
        assert!(run(arguments, sound).ok().err.contains(&format!("backend {backend}")), "{arguments}");
    }

    let verified = run("verify --backend gpu", "measure|fn main|no WGSL");
    assert!(verified.out.lines().all(|row| row.contains("FAILED") == row.starts_with("measure")), "{verified:?}");
    let measuring = CHECKS.iter().filter(|check| check.name().starts_with("measure")).count();
    verified.fails(1, &[&format!("error: {measuring} checks failed")]);
}

/// The constants and statics of the type `Shader` among some items. Those within `shaders!` are only tokens here.
fn unlisted_shaders(items: &[syn::Item]) -> Vec<String> {
    let if_shader = |name: &syn::Ident, declared: &syn::Type| match declared {
        syn::Type::Path(declared) if declared.path.segments.last().is_some_and(|last| last.ident == "Shader") => {
            vec![name.to_string()]
        }
        _ => Vec::new(),
    };
    let within = |item: &syn::Item| match item {
        syn::Item::Const(item) => if_shader(&item.ident, &item.ty),
        syn::Item::Static(item) => if_shader(&item.ident, &item.ty),
        syn::Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) => unlisted_shaders(items),
        _ => Vec::new(),
    };
    items.iter().flat_map(within).collect()
}

#[test]
fn no_shader_is_declared_beside_its_jobs_list() {
    let unlisted = |source: &str| unlisted_shaders(&syn::parse_file(source).unwrap().items);
    assert_eq!(unlisted("shaders! { const LISTED = A; } mod inner { const STRAY: gpu::Shader = A; }"), ["STRAY"]);

    let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    while let Some(path) = paths.pop() {
        match std::fs::read_dir(&path) {
            Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => assert_eq!(unlisted(&std::fs::read_to_string(&path).unwrap()), [""; 0], "{path:?}"),
        }
    }
}
