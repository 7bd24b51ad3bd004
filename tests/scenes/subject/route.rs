//! The calls through which a scene reaches a frame.

use discgrid::sky::StarMap;
use discgrid::{Circles, Frame, Psf, Renderer, Result, wgpu};

use super::{Movement, Scene, Star};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    /// `Renderer::render`.
    Frame,
    /// The middle frame of `Renderer::render_batch`, between one star and none.
    Batch,
    /// `Exposure::add`, in two calls.
    Stream,
    /// `Renderer::render_texture`, where the target has its own device; else as [`Route::Frame`].
    Texture,
}

/// A renderer, with the device that it was given, if any.
pub struct Target {
    pub renderer: Renderer,
    pub device: Option<(wgpu::Device, wgpu::Queue)>,
}

impl From<Renderer> for Target {
    fn from(renderer: Renderer) -> Self {
        Self { renderer, device: None }
    }
}

impl Scene {
    /// Hands `take` the circles that the library draws for some stars.
    pub fn with_circles<T>(&self, psf: &Psf, stars: &[Star], take: impl FnOnce(Circles<'_>) -> Result<T>) -> Result<T> {
        let column = |value: fn(&Star) -> f64| stars.iter().map(value).collect::<Vec<_>>();
        let [x, y] = [column(|star| star.position[0]), column(|star| star.position[1])];
        let [dx, dy] = [column(|star| star.motion[0]), column(|star| star.motion[1])];
        let radii = column(|star| star.r);
        let weights = column(|star| star.weight);
        let axis_ratios = column(|star| star.axis_ratio);
        let angles = column(|star| star.angle);

        let mut circles = Circles::from_columns(&x, &y, &radii, &weights)?;
        if self.has_own_ellipses {
            circles = circles.with_axis_ratios(&axis_ratios)?.with_angles(&angles)?;
        }
        match &self.movement {
            Movement::Still | Movement::Shared => take(circles),
            Movement::Own => take(circles.with_motions(&dx, &dy)?),
            Movement::Camera(tracker) => {
                let map = StarMap::new(&self.grid, circles)?;
                take(Circles::from(&tracker.slew(&self.grid)?.observe(&map, psf, tracker.frame)?))
            }
        }
    }

    /// The frame of all copies of all stars, by the scene's route. `psf` is the scene's own.
    pub fn render(&self, psf: &Psf, target: &Target) -> Result<Frame<'static>> {
        let renderer = &target.renderer;
        let grid = &self.grid;
        let style = self.style(psf)?;
        let stars = self.stars.repeat(self.copies);
        match (self.route, &target.device) {
            (Route::Frame, _) | (Route::Texture, None) => {
                self.with_circles(psf, &stars, |all| renderer.render(grid, all, &style))
            }
            (Route::Batch, _) => self.with_circles(psf, &stars[..1], |one| {
                let none = Circles::from(&[]);
                let batch =
                    self.with_circles(psf, &stars, |all| renderer.render_batch(grid, [one, all, none], &style))?;
                let middle = batch.frames().nth(1).expect("a batch has a frame for each set of circles");
                Frame::new(grid.width(), grid.height(), middle.iter().collect::<Vec<_>>())
            }),
            (Route::Stream, _) => {
                let mut exposure = renderer.expose(grid, &style)?;
                let (head, tail) = stars.split_at(stars.len().div_ceil(3));
                for part in [head, tail] {
                    self.with_circles(psf, part, |circles| exposure.add(circles))?;
                }
                exposure.finish()
            }
            (Route::Texture, Some((device, queue))) => {
                let texture = self.with_circles(psf, &stars, |all| renderer.render_texture(grid, all, &style))?;
                read_texture(device, queue, &texture)
            }
        }
    }
}

fn read_texture(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) -> Result<Frame<'static>> {
    let row_bytes = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(row_bytes * texture.height()),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();

    let bytes = buffer.get_mapped_range(..).unwrap();
    let width = texture.width() as usize;
    let rows = bytes.chunks(row_bytes as usize).map(|row| bytemuck::cast_slice::<u8, f32>(&row[..4 * width]));
    Frame::new(width, texture.height() as usize, rows.collect::<Vec<_>>().concat())
}
