//! The CSV that `measure` writes.

use std::io::{self, Write};

use discgrid::measure::Measurement;

/// The groups of columns beyond those that are always there.
#[derive(Clone, Copy)]
pub struct Photometry {
    pub has_errors: bool,
    pub has_annulus: bool,
    pub has_frames: bool,
}

impl Photometry {
    pub fn write_header(self, out: &mut dyn Write) -> io::Result<()> {
        let groups = [
            (self.has_errors, ",sum_err"),
            (self.has_annulus, ",background,net,net_x,net_y,background_std,net_err"),
            (self.has_frames, ",frame"),
        ];
        let more: String = groups.into_iter().filter_map(|(is_there, names)| is_there.then_some(names)).collect();
        writeln!(out, "circle,x,y,r,sum,area,centroid_x,centroid_y,flags{more}")
    }

    pub fn write_row(self, out: &mut dyn Write, row: u64, frame: u64, found: &Measurement) -> io::Result<()> {
        let fields = |out: &mut dyn Write, values: &[Option<f64>]| {
            values.iter().try_for_each(|value| match value {
                Some(value) => write!(out, ",{value:?}"),
                None => out.write_all(b","),
            })
        };
        let axes = |point: Option<[f64; 2]>| [0, 1].map(|axis| point.map(|point| point[axis]));
        let (circle, [x, y], [net_x, net_y]) = (found.circle, axes(found.centroid), axes(found.net_centroid));
        write!(out, "{row}")?;
        fields(out, &[Some(circle.x()), Some(circle.y()), Some(circle.r()), found.sum, Some(found.area), x, y])?;
        write!(out, ",{}", found.flags.bits())?;
        if self.has_errors {
            fields(out, &[found.sum_err])?;
        }
        if self.has_annulus {
            fields(out, &[found.background, found.net, net_x, net_y, found.background_std, found.net_err])?;
        }
        if self.has_frames { writeln!(out, ",{frame}") } else { writeln!(out) }
    }
}
