//! Puts shards together, whichever releases wrote them.

use super::stats::edges;
use super::study::Shard;
use super::{Point, Results, start};
use crate::base::progress::ProgressMeter;
use crate::{Error, Result};

impl Results {
    /// Adds another shard's results. All shards together give those of the whole study: the counts
    /// exactly, and the moments to 10⁻⁹.
    ///
    /// The shards may come from different releases. Histograms whose edges differ are then re-binned onto the edges
    /// that the settings give, and [`warnings`](Self::warnings) says so.
    ///
    /// # Errors
    /// The settings differ, or the shards overlap. Nothing is changed then.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if let Some(difference) = self.0.settings.difference(&other.0.settings) {
            return Err(Error::Input(format!("the settings differ: {difference}")));
        }
        let own = self.0.shards.clone();
        self.0.shards.extend(&other.0.shards);
        let merged = match self.first_overlap() {
            Some([Shard(k, n), Shard(other_k, other_n)]) => {
                Err(Error::Input(format!("shard {k}/{n} overlaps shard {other_k}/{other_n}")))
            }
            None => self.merged_points(other),
        };
        let (points, has_own_bounds) = merged.inspect_err(|_| self.0.shards = own)?;
        self.0.points = points;
        self.0.has_own_bounds = has_own_bounds;
        self.0.shards.sort_unstable();
        other.0.backends.iter().for_each(|backend| self.ran_on(backend));
        self.refresh();
        Ok(())
    }

    /// The points of both results together, and whether this release worked out their bounds.
    fn merged_points(&self, other: &Self) -> Result<(Vec<Point>, bool)> {
        let settings = &self.0.settings;
        let mut points = self.0.points.clone();
        let mut others = other.0.points.clone();
        let has_other_edges = |(own, other): &(&mut Point, &mut Point)| own.edges() != other.edges();
        if points.iter_mut().zip(&mut others).any(|pair| has_other_edges(&pair)) {
            let psf = settings.psf()?;
            let pairs = points.iter_mut().zip(&mut others).zip(settings.sweep()?);
            for ((own, other), choice) in pairs.filter(|(pair, _)| has_other_edges(pair)) {
                let edges = edges::edges(settings, &psf.shape, &choice);
                own.rebin(edges);
                other.rebin(edges);
            }
        }

        // A bound follows from the settings. Where releases disagree on it, this one's holds, whichever file came first.
        let disagree = |own: Option<f64>, other: Option<f64>| own.zip(other).is_some_and(|(own, other)| own != other);
        let is_disputed = (points.iter().zip(&others))
            .any(|(own, other)| disagree(own.bound_x, other.bound_x) || disagree(own.bound_y, other.bound_y));
        points.iter_mut().zip(&others).for_each(|(own, other)| own.absorb(other, settings.pitch));
        let renews_bounds = self.may_have_approximate_bounds() || (is_disputed && !self.0.has_own_bounds);
        if renews_bounds {
            points.iter_mut().for_each(Point::forget_bounds);
            start::add_bounds(&mut points, settings, &settings.psf()?, &ProgressMeter::new(None, 0))?;
        }
        start::label(&mut points, settings)?;
        Ok((points, self.0.has_own_bounds || renews_bounds))
    }
}
