//! Renders into a texture on the program's own wgpu device, and measures it there. No cell is read back.

use discgrid::measure::Apertures;
use discgrid::{Circle, Grid, Quantity, Renderer, wgpu};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&wgpu::RequestAdapterOptions::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor::default()))?;

    let renderer = Renderer::builder().device(&device, &queue).build()?;
    let (grid, circles) = (Grid::new(640, 480)?, [Circle::new(320.0, 240.0, 100.0)?]);
    let texture = renderer.render_texture(&grid, &circles, Quantity::Coverage)?;

    // Bind this view in your own passes, as an unfilterable float texture.
    let _view = texture.create_view(&wgpu::TextureViewDescriptor::default());
    println!("a {}x{} {:?} texture on {renderer}", texture.width(), texture.height(), texture.format());

    let found = renderer.measure_texture(&grid, &texture, &Apertures::new(&circles).radii(&[101.0]))?;
    println!("the disc covers {:.2} cells", found[0].sum.unwrap_or_default());
    Ok(())
}
