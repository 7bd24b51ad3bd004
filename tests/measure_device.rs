//! What measuring moves between the host and the device, and measuring a texture.

use crate::common::{assert_close, circle, cpu, cramped, gpus, grid, own_device, scattered, spread};
use discgrid::internals::{traffic, with_defect};
use discgrid::measure::{Apertures, Flags, Image, Measurement, Statistic};
use discgrid::{Circle, Error, Frame, Progress, Psf, Quantity, Renderer, wgpu};

/// A ring's record.
const RING_BYTES: usize = 96;

/// A renderer on the same adapter, whose traffic no other test adds to.
fn alone(shared: &Renderer) -> Renderer {
    Renderer::builder().adapter(&shared.adapter().unwrap().to_string()).build().unwrap()
}

fn uneven(width: usize, height: usize) -> Frame<'static> {
    let values: Vec<_> = (0..width * height).map(|index| (1.0 + spread(index)[0]) as f32).collect();
    Frame::new(width, height, values).unwrap()
}

/// The values are from 1 to 2, so this is within the bound.
fn assert_alike(found: &[Measurement], expected: &[Measurement]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        // With no star there, rounding may decide whether the net centroid strays.
        let facts = |one: &Measurement| (one.circle, one.flags | Flags::STRAY_CENTROID);
        assert_eq!(facts(found), facts(expected));
        assert_close(found.sum.unwrap(), expected.sum.unwrap(), 1e-5 * (expected.area + 4.0));
        assert_close(found.background.unwrap(), expected.background.unwrap(), 2e-5);
    }
}

#[test]
fn a_cell_is_sent_once_for_all_chunks_radii_and_annuli() {
    let (renderer, grid, frame) = (&alone(&gpus()[0]), grid(2048, 2048), uneven(2048, 2048));
    let image = Image::new(&grid, &frame).unwrap();
    let at = |index: usize| circle(100.0 + 500.0 * spread(index)[0], 900.0 + 400.0 * spread(index)[1], 1.0);
    let corners = [(9.0, 9.0), (2030.0, 9.0), (9.0, 2030.0), (2030.0, 2030.0)].map(|(x, y)| circle(x, y, 1.0));
    // Three chunks within 505 x 405 cells, and four boxes of 5 x 5.
    for (circles, cells) in [((0..70_000).map(at).collect(), 505 * 405), (corners.to_vec(), 100)] {
        let apertures = Apertures::new(&circles[..]).radii(&[0.6, 1.0]).annulus(1.0, 2.0);
        let (found, passed) = traffic(renderer, || renderer.measure(&image, &apertures).unwrap());
        let for_cells = passed.sent - 3 * circles.len() * RING_BYTES;
        assert!((4 * cells..=4 * cells + 32 * passed.submissions).contains(&for_cells), "{passed:?}");
        assert_alike(&found, &cpu().measure(&image, &apertures).unwrap());
    }
}

#[test]
fn many_chunks_are_measured_on_an_image_in_parts() {
    let (grid, frame) = (grid(230, 150), uneven(230, 150));
    let image = Image::new(&grid, &frame).unwrap();
    // A crowd in some parts, and a few in the others.
    let at = |index: usize| {
        let reach = if index.is_multiple_of(50) { 1.0 } else { 0.3 };
        circle(5.0 + 220.0 * reach * spread(index)[0], 5.0 + 140.0 * reach * spread(index)[1], 1.0)
    };
    let (circles, radii): (Vec<_>, Vec<_>) =
        ((0..700).map(at).collect(), (0..100).map(|k| 0.5 + 0.02 * k as f64).collect());
    let apertures = Apertures::new(&circles[..]).radii(&radii).annulus(2.0, 4.0);
    assert_alike(&cramped().measure(&image, &apertures).unwrap(), &cpu().measure(&image, &apertures).unwrap());
}

#[test]
fn a_texture_is_measured_as_its_frame_is_and_only_sums_come_back() {
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 256 << 10, ..wgpu::Limits::downlevel_defaults() };
    let (device, queue) = own_device(limits);
    let in_parts = Renderer::builder().device(&device, &queue).build().unwrap();
    let grid = grid(333, 250).with_fill_factor(0.8).unwrap();
    let stars = scattered(&grid, 40, [0.5, 25.0]);
    for renderer in &gpus().iter().map(alone).chain([in_parts]).collect::<Vec<_>>() {
        for (scale, statistic, stays) in
            [(1.0, Statistic::Mean, true), (1.0, Statistic::Median, false), (1e-24, Statistic::Mean, false)]
        {
            let lit: Vec<Circle> = stars.iter().map(|star| star.with_weight(scale * star.weight()).unwrap()).collect();
            let texture = renderer.render_texture(&grid, &lit, &Psf::gaussian()).unwrap();
            let frame = renderer.render(&grid, &lit, &Psf::gaussian()).unwrap();
            let apertures = Apertures::new(&stars).annulus(6.0, 19.0).statistic(statistic);
            let progress = Progress::new();
            let watched = renderer.with_progress(&progress);
            let (found, passed) = traffic(renderer, || watched.measure_texture(&grid, &texture, &apertures).unwrap());
            assert_eq!(progress.done(), stars.len() as u64);
            let expected = renderer.measure(&Image::new(&grid, &frame).unwrap(), &apertures).unwrap();
            assert!(expected.iter().filter(|one| one.sum.is_some_and(|sum| sum != 0.0)).count() > 30);
            for (found, expected) in found.iter().zip(&expected) {
                assert_eq!((found.sum, found.net, found.centroid), (expected.sum, expected.net, expected.centroid));
                assert_eq!((found.area, found.flags), (expected.area, expected.flags));
            }
            assert_eq!(passed.sent + passed.fetched < 4 * 333 * 250, stays, "{renderer}: {passed:?}");
        }
    }
}

#[test]
fn a_callers_texture_may_have_cells_that_are_not_finite_and_a_wrong_one_is_refused() {
    use wgpu::TextureFormat::{R32Float, Rgba8Unorm};
    use wgpu::TextureUsages as Usage;
    let (device, queue) = own_device(wgpu::Limits::default());
    let renderer = Renderer::builder().device(&device, &queue).build().unwrap();
    let size = wgpu::Extent3d { width: 4, height: 1, depth_or_array_layers: 1 };
    let create = |format, usage| {
        device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })
    };
    let (texture, values) =
        (create(R32Float, Usage::COPY_SRC | Usage::COPY_DST), [3.0, f32::NAN, f32::NEG_INFINITY, -1.0]);
    queue.write_texture(texture.as_image_copy(), bytemuck::cast_slice(&values), Default::default(), size);
    let circles = [circle(1.5, 0.0, 9.0)];
    let measure =
        |on: &Renderer, width, texture| on.measure_texture(&grid(width, 1), texture, &Apertures::new(&circles));
    let found = measure(&renderer, 4, &texture).unwrap()[0];
    assert_eq!((found.sum, found.area, found.flags), (Some(2.0), 2.0, Flags::EDGE | Flags::MASKED));

    let (coloured, closed) = (create(Rgba8Unorm, Usage::COPY_SRC), create(R32Float, Usage::TEXTURE_BINDING));
    for (result, cause) in [
        (measure(&renderer, 5, &texture), "is 4x1, not 5x1"),
        (measure(&renderer, 4, &coloured), "R32Float, not Rgba8Unorm"),
        (measure(&renderer, 4, &closed), "COPY_SRC"),
        (measure(&cpu(), 4, &texture), "needs the gpu backend"),
    ] {
        assert!(result.as_ref().is_err_and(|error| error.to_string().contains(cause)), "{result:?}");
    }
    assert!(matches!(measure(&gpus()[0], 4, &texture), Err(Error::Device(_))));
}

#[test]
fn a_texture_is_still_measured_when_auto_gives_up_its_gpu() {
    let (renderer, grid) =
        (with_defect("measure", "share * value", "1.01 * share * value").build().unwrap(), grid(16, 16));
    let texture = renderer.render_texture(&grid, &[circle(8.0, 8.0, 3.0)], Quantity::Flux).unwrap();
    let found = renderer.measure_texture(&grid, &texture, &Apertures::new(&[circle(8.0, 8.0, 6.0)])).unwrap();
    assert_close(found[0].sum.unwrap(), 1.0, 5e-6);
    assert!(renderer.warning().is_some());
}
