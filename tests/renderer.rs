//! Streams, batches, parts, threads, devices and failures.

use crate::common::*;
use discgrid::verify::Scene;
use discgrid::{Backend, Circle, Circles, Error, Exposure, Frame, Grid, Progress, Psf, Quantity, Renderer, wgpu};

fn mixed(grid: &Grid) -> Vec<Circle> {
    [scattered(grid, 3000, [0.1, 8.0]), scattered(grid, 40, [8.0, 300.0])].concat()
}

#[test]
fn the_bits_do_not_depend_on_the_thread_count() {
    let grid = grid(700, 300).with_fill_factor(0.7).unwrap();
    let circles = [mixed(&grid), scattered(&crate::common::grid(30, 30), 40_000, [0.3, 12.0])].concat();
    for backend in [Backend::Cpu, Backend::Gpu] {
        let on = |threads| Renderer::builder().backend(backend).threads(threads).build().unwrap();
        let frames = [1, 2, 7].map(|threads| on(threads).render(&grid, &circles, Quantity::Flux).unwrap());
        assert!(frames[0] == frames[1] && frames[0] == frames[2], "{backend}");
    }
}

#[test]
fn one_renderer_serves_several_threads_and_sizes_at_once() {
    for renderer in [&cpu()].into_iter().chain(gpus()) {
        let jobs = [(300, 20), (17, 290), (64, 64), (1, 1)].map(|(w, h)| (grid(w, h), mixed(&grid(w, h))));
        let alone = jobs.each_ref().map(|(grid, circles)| renderer.render(grid, circles, Quantity::Area).unwrap());
        std::thread::scope(|scope| {
            for ((grid, circles), expected) in jobs.iter().zip(&alone) {
                scope.spawn(move || {
                    (0..3).for_each(|_| assert!(renderer.render(grid, circles, Quantity::Area).unwrap() == *expected))
                });
            }
        });
    }
}

#[test]
fn a_batch_has_the_bits_of_its_frames_rendered_alone() {
    for grid in [grid(32, 32), grid(7, 13).with_fill_factor(0.6).unwrap(), grid(300, 5)] {
        let mut frames: Vec<_> = scattered(&grid, 700, [0.2, 40.0]).chunks(10).map(<[_]>::to_vec).collect();
        frames[3].clear();
        frames[5] = vec![weighted(3.0, 3.0, 2.0, 1e25)];
        frames[6] = scattered(&grid, 900, [0.2, 3.0]);
        for renderer in backends().into_iter().chain([cramped()]) {
            let batch = renderer.render_batch(&grid, &frames, Quantity::Flux).unwrap();
            assert_eq!(batch.frames().len(), frames.len());
            for (frame, circles) in batch.frames().zip(&frames) {
                assert!(frame == renderer.render(&grid, circles, Quantity::Flux).unwrap(), "{renderer}");
            }
            assert_eq!(renderer.render_batch(&grid, &frames[..0], Quantity::Flux).unwrap().frames().len(), 0);
        }
    }
}

#[test]
fn a_frame_past_the_devices_limits_has_no_seam() {
    for grid in [grid(333, 217), grid(101, 401).with_fill_factor(0.5).unwrap()] {
        let scene = Scene::new("", grid, mixed(&grid), Quantity::Coverage).unwrap();
        let verdict = scene.check(&cramped()).unwrap();
        assert!(verdict.passed(), "{verdict:?}");
    }
}

#[test]
fn a_long_table_is_within_the_bound_wherever_its_faint_and_bright_circles_come() {
    // The GPU meets these in batches, and must refine its steps or start again as they turn up.
    let grid = grid(120, 30);
    let crowd = |weight: f64| {
        (0..140_000)
            .map(spread)
            .map(move |[x, y, r, w]| weighted(20.0 * x, 30.0 * y, 0.3 + r, (w - 0.5f64).signum() * weight))
    };
    let lone = |x: f64, r: f64, weight: f64| [weighted(x, 15.2, r, weight)];
    let hidden = || std::iter::repeat_n(circle(-99.0, 0.0, 1.0), 140_000);
    let tables: [Vec<Circle>; 5] = [
        crowd(1.0).chain(lone(50.0, 3.0, 0.01)).chain(crowd(1.0)).chain(lone(90.0, 12.0, -3e-5)).collect(),
        crowd(1.0).chain(lone(50.0, 3.0, 1e-30)).collect(),
        crowd(1.0).chain(lone(50.0, 12.0, 1e15)).chain(lone(90.0, 2.0, 2e4)).collect(),
        hidden().chain(lone(50.0, 3.0, 1e30)).collect(),
        lone(50.0, 9.0, -1e10).into_iter().chain(hidden()).chain(lone(90.0, 2.0, 1.0)).collect(),
    ];
    for circles in tables {
        let scene = Scene::new("", grid, circles, Quantity::Coverage).unwrap();
        for renderer in gpus().iter().chain([&cpu(), &cramped()]) {
            let verdict = scene.check(renderer).unwrap();
            assert!(verdict.passed(), "{renderer}: {verdict:?}");
        }
    }
}

#[test]
fn a_pile_is_right_on_either_side_of_filling_one_word_of_its_sums() {
    // In a lone frame 63 wide, the GPU's flag for the second word stands right beside the cells.
    for (width, r) in [(63, 2.3), (64, 2.3), (63, 9.4), (64, 9.4)] {
        let grid = grid(width, 40);
        for count in [200, 255, 256, 257, 600] {
            for weight in [1.0, -1.0] {
                let (one, pile) = (weighted(61.2, 1.5, r, weight), weighted(61.2, 1.5, r, weight * count as f64));
                let scene = Scene::new("", grid, vec![pile], Quantity::Coverage).unwrap();
                for renderer in gpus() {
                    let frames = [vec![one], vec![one; count], vec![one]];
                    let batch = renderer.render_batch(&grid, &frames, Quantity::Coverage).unwrap();
                    let frames: Vec<_> = batch.frames().collect();
                    assert!(scene.judge(&frames[1]).unwrap().passed(), "{renderer}: {count} of {one:?}");
                    assert!(frames[1] == renderer.render(&grid, &vec![one; count], Quantity::Coverage).unwrap());
                    assert!(frames[0] == frames[2], "{renderer}: {count} of {one:?}");
                }
            }
        }
    }
}

#[test]
fn a_stream_longer_than_one_pass_has_the_bits_of_a_slice() {
    let (grid, renderer) = (grid(40, 40), cpu());
    let circles = scattered(&grid, Exposure::CHUNK + 1000, [0.2, 0.4]);
    let streamed = renderer.render_iter(&grid, circles.iter().copied().map(Ok::<_, Error>), Quantity::Flux).unwrap();
    assert!(streamed == renderer.render(&grid, &circles, Quantity::Flux).unwrap());
}

#[test]
fn thousands_of_passes_do_not_drift() {
    let (grid, one) = (grid(6, 6), weighted(2.3, 2.6, 1.7, 0.1));
    let scene = Scene::new("", grid, vec![one; 3000], Quantity::Coverage).unwrap();
    for renderer in backends() {
        let mut exposure = renderer.expose(&grid, Quantity::Coverage).unwrap();
        (0..3000).for_each(|_| exposure.add(&[one]).unwrap());
        let verdict = scene.judge(&exposure.finish().unwrap()).unwrap();
        assert!(verdict.error < 1e-6, "{renderer}: {verdict:?}");
    }
}

#[test]
fn columns_give_the_frame_of_rows_and_name_a_bad_circle() {
    let (grid, rows) = (grid(50, 50), scattered(&grid(50, 50), 20_000, [2.0, 2.0]));
    let [x, y, mut weight] = [Circle::x, Circle::y, Circle::weight].map(|get| rows.iter().map(get).collect::<Vec<_>>());
    for renderer in backends() {
        let columns = Circles::from_columns(&x, &y, &[2.0], &weight).unwrap();
        assert!(
            renderer.render(&grid, columns, Quantity::Area).unwrap()
                == renderer.render(&grid, &rows, Quantity::Area).unwrap()
        );
    }
    (weight[9_001], weight[19_000]) = (f64::NAN, f64::INFINITY);
    for renderer in backends() {
        let error = renderer
            .render(&grid, Circles::from_columns(&x, &y, &[2.0], &weight).unwrap(), Quantity::Area)
            .unwrap_err();
        assert_eq!(error.to_string(), "circle 9001: the weight or flux must be finite, not NaN");
    }
    assert!(Circles::from_columns(&x, &y[..2], &[1.0], &[1.0]).is_err());
}

#[test]
fn bad_numbers_are_refused_where_values_are_built() {
    assert!(Circle::new(f64::NAN, 0.0, 1.0).is_err() && Circle::new(0.0, 0.0, -1.0).is_err());
    assert!(circle(0.0, 0.0, 1.0).with_weight(f64::INFINITY).is_err());
    assert!(
        matches!(Grid::new(0, 5), Err(Error::Invalid(_)))
            && matches!(Grid::new(1_000_000, 1_000_000), Err(Error::Limit(_)))
    );
    let grid = grid(4, 4);
    assert!(grid.with_pitch(0.0, 1.0).is_err() && grid.with_pitch(1.0, f64::NAN).is_err());
    assert!(
        grid.with_fill_factor(1.1).is_err()
            && grid.with_fill_factor(0.0).is_err()
            && grid.with_cell_size(f64::NAN, 1.0).is_err()
    );
    assert_eq!(grid.with_cell_size(1.5, 1.0).unwrap_err().to_string(), "the cell size 1.5 is larger than its pitch 1");
    assert!(Frame::new(2, 2, vec![0f32; 3]).is_err());
    for renderer in backends() {
        assert!(matches!(renderer.render(&grid, &[circle(0.0, 0.0, 1e10)], Quantity::Area), Err(Error::Limit(_))));
    }
}

#[test]
fn no_circles_and_circles_far_away_give_zeros() {
    for renderer in backends() {
        for circles in [vec![], vec![circle(-1e308, 1e308, 1e9), circle(1e12, 2.0, 3.0), circle(-8e8, -8e8, 1e9)]] {
            assert!(renderer.render(&grid(5, 3), &circles, Quantity::Coverage).unwrap().iter().eq([0.0; 15]));
        }
    }
}

#[test]
fn a_sum_past_f32_is_an_error_and_one_under_it_is_not() {
    let (apart, together) = ([1.0, 9.0].map(|x| weighted(x, 1.0, 2.0, 3e38)), [weighted(1.0, 1.0, 2.0, 3e38); 2]);
    for renderer in fast() {
        assert_eq!(renderer.render(&grid(12, 3), &apart, Quantity::Coverage).unwrap().get(1, 9), Some(3e38f32.into()));
        for circles in [&together[..], &[weighted(1.0, 1.0, 2.0, -1e300)]] {
            assert!(
                matches!(renderer.render(&grid(12, 3), circles, Quantity::Coverage), Err(Error::Overflow)),
                "{renderer}"
            );
        }
        let mut exposure = renderer.expose(&grid(12, 3), Quantity::Coverage).unwrap();
        exposure.add(&apart).unwrap();
        assert!(matches!(exposure.add(&apart), Err(Error::Overflow)) && exposure.finish().is_err());
    }
}

#[test]
fn progress_counts_the_circles_and_cancelling_stops_the_work() {
    let (grid, circles) = (grid(600, 300), mixed(&grid(600, 300)));
    for renderer in backends() {
        let progress = Progress::new();
        let renderer = renderer.with_progress(&progress);
        renderer.render(&grid, &circles[..3000], Quantity::Area).unwrap();
        assert_eq!(progress.done(), 3000);

        // Minutes of work, stopped as soon as it shows progress.
        let (grid, long) =
            (crate::common::grid(4000, 4000), scattered(&crate::common::grid(4000, 4000), 200_000, [100.0, 900.0]));
        std::thread::scope(|scope| {
            let work = scope.spawn(|| renderer.render(&grid, &long, Quantity::Area));
            while progress.done() == 3000 && !work.is_finished() {
                std::thread::yield_now();
            }
            progress.cancel();
            assert!(matches!(work.join().unwrap(), Err(Error::Cancelled)), "{renderer}");
        });
    }
}

#[test]
fn a_callers_device_gets_the_frame_as_a_texture() {
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 64 << 10, ..wgpu::Limits::downlevel_defaults() };
    let (device, queue) = own_device(limits);
    let (renderer, grid) = (Renderer::builder().device(&device, &queue).build().unwrap(), grid(192, 131));
    // So faint that one step of the sums lies under the least f32.
    let circles: Vec<_> = mixed(&grid)
        .iter()
        .map(|c| c.with_weight(c.weight() * 1e-27).unwrap())
        .chain([weighted(5.0, 5.0, 1.0, 1e-36)])
        .collect();
    for psf in [Psf::disc(), Psf::gaussian(), Psf::moffat(3.0).unwrap().with_extent(5.0).unwrap()] {
        let texture = renderer.render_texture(&grid, &circles, &psf).unwrap();
        assert_eq!((texture.format(), texture.width(), texture.height()), (wgpu::TextureFormat::R32Float, 192, 131));

        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 192 * 131 * 4,
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(192 * 4), ..Default::default() };
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let view = buffer.get_mapped_range(..).unwrap();
        assert!(*bytemuck::cast_slice::<u8, f32>(&view) == *renderer.render(&grid, &circles, &psf).unwrap().to_f32());
    }

    assert!(matches!(
        renderer.render_texture(&crate::common::grid(3000, 1), &[], Quantity::Flux),
        Err(Error::Limit(_))
    ));
    assert!(matches!(cpu().render_texture(&grid, &[], Quantity::Flux), Err(Error::Invalid(_))));
}

#[test]
fn a_destroyed_device_gives_a_typed_error_before_and_during_a_render() {
    let (grid, circles) = (grid(2000, 2000), scattered(&grid(2000, 2000), 100_000, [50.0, 400.0]));
    let (device, queue) = own_device(wgpu::Limits::default());
    let progress = Progress::new();
    let renderer = Renderer::builder().device(&device, &queue).build().unwrap().with_progress(&progress);
    std::thread::scope(|scope| {
        let work = scope.spawn(|| renderer.render(&grid, &circles, Quantity::Area));
        while progress.done() == 0 && !work.is_finished() {
            std::thread::yield_now();
        }
        device.destroy();
        assert!(matches!(work.join().unwrap(), Err(Error::Device(_))));
    });
    assert!(matches!(renderer.render(&grid, &circles[..1], Quantity::Area), Err(Error::Device(_))));
    assert!(matches!(renderer.render_texture(&grid, &circles[..1], Quantity::Area), Err(Error::Device(_))));
}

#[test]
fn a_weight_that_rounds_up_to_a_power_of_two_keeps_its_cells() {
    for power in [-40, 0, 1, 33] {
        let circles = [(4.0, 1.0 - 1e-9), (12.0, 1e-12)].map(|(at, w)| weighted(at, at, 2.0, w * 2f64.powi(power)));
        for renderer in fast() {
            let frame = renderer.render(&grid(16, 16), &circles, Quantity::Coverage).unwrap();
            assert_eq!(frame.get(4, 4), Some(2f64.powi(power)), "{renderer}");
        }
    }
}

#[test]
fn a_long_table_of_subnormal_weights_adds_up() {
    let circles = vec![weighted(3.0, 3.0, 1.0, 1e-39); 140_000];
    for renderer in backends() {
        let frame = renderer.render(&grid(8, 8), &circles, Quantity::Coverage).unwrap();
        assert_close(frame.get(3, 3).unwrap() / 1.4e-34, 1.0, 5e-6);
    }
}

#[test]
fn a_radius_too_large_for_the_cells_to_be_right_is_refused() {
    let (grid, huge) = (grid(8, 8).with_cell_size(1e-6, 1e-6).unwrap(), [circle(600_003.0, 800_003.0, 1e6)]);
    for renderer in backends() {
        assert!(matches!(renderer.render(&grid, &huge, Quantity::Coverage), Err(Error::Limit(_))), "{renderer}");
    }
}

#[test]
fn a_batch_names_its_first_bad_frame_and_a_cancelled_exposure_cannot_be_finished() {
    let mut frames = vec![[circle(1.0, 1.0, 1.0); 2]; 400];
    (frames[150][1], frames[399][0]) = (circle(0.0, 0.0, 1e12), circle(0.0, 0.0, 1e13));
    for renderer in backends() {
        let error = renderer.render_batch(&grid(8, 8), &frames, Quantity::Coverage).unwrap_err();
        assert!(error.to_string().starts_with("frame 150, circle 1: "), "{error}");

        let progress = Progress::new();
        let mut exposure = renderer.with_progress(&progress).expose(&grid(8, 8), Quantity::Coverage).unwrap();
        progress.cancel();
        assert!(exposure.add(&frames[0]).is_err() && exposure.finish().is_err());
    }
}

#[test]
fn a_gpu_is_worth_starting_only_for_the_work_that_leaves_its_host() {
    let backend = |psf: Psf, r, count| {
        discgrid::Workload::of_frames(&grid(2048, 2048), &[circle(999.0, 999.0, r)], &psf, count, 1).backend(2)
    };
    // Each takes the processor about a second. Listing narrow Gaussians is most of their work.
    assert_eq!(backend(Psf::gaussian(), 0.6, 20_000_000), Backend::Cpu);
    assert_eq!(backend(Psf::disc(), 3.0, 20_000_000), Backend::Auto);
    assert_eq!(backend(Psf::airy(0.0).unwrap(), 1.25, 100_000), Backend::Auto);
}
