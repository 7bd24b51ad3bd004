//! The known answer of the pipeline that measures.

use super::ring::{Ring, Totals};
use super::tolerance::{COMPARED, judge, with_rough_image};
use crate::backend::Engine;
use crate::base::worst::Worst;
use crate::{Grid, Renderer, Result};

/// The renderer's engine, once that pipeline is vetted.
pub fn engine_for(renderer: &Renderer) -> Engine<'_> {
    renderer.vet("measuring", run);
    renderer.engine()
}

#[cfg_attr(not(feature = "gpu"), expect(unused_variables, unused_mut, reason = "there is no GPU to probe"))]
fn run(engine: Engine<'_>) -> Result<Worst> {
    let rings = [(3.23, 4.22, 0.0, 3.44), (20.4, 3.5, 0.0, 0.3), (30.1, 17.6, 6.2, 13.7), (9.0, 1e5 + 20.3, 0.0, 1e5)]
        .map(|(x, y, inner, outer)| Ring { centre: [x, y], inner, outer });
    with_rough_image(&Grid::new(47, 29)?.with_fill_factor(0.8)?, |image| {
        let mut found = [Totals::default(); 4];
        #[cfg(feature = "gpu")]
        if let Engine::Gpu(gpu) = engine {
            let meter = crate::base::progress::ProgressMeter::new(None, 0);
            super::gpu::Uploader::new(gpu, image, None).measure(&rings, &mut found, &meter)?;
        }
        judge(image, &rings, &found, COMPARED.len())
    })
}
