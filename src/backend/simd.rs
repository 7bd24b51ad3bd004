//! Chooses the processor's instruction set.

use fearless_simd::Level;

use crate::{Error, Result};

/// The instruction sets of this processor, best first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let found = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("sse2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(target_arch = "aarch64")]
    let found = [("neon", best.as_neon().map(Level::Neon))];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let found = [("portable", None)];
    let levels: Vec<_> = found.into_iter().filter_map(|(name, level)| Some((name, level?))).collect();
    if levels.is_empty() { vec![("portable", best)] } else { levels }
}

/// The instruction set of that name, or else the best.
pub fn choose(name: Option<&str>) -> Result<(&'static str, Level)> {
    let levels = levels();
    let wanted = name.unwrap_or(levels[0].0);
    levels.iter().copied().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
        let names: Vec<_> = levels.iter().map(|level| level.0).collect();
        Error::Invalid(format!("this processor has no SIMD level '{wanted}'; choose from {}", names.join(", ")))
    })
}
