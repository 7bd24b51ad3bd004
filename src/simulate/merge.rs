//! Puts shards together.

use super::Results;
use super::study::Shard;
use crate::{Error, Result};

impl Results {
    /// Adds another shard's results. All shards together give those of the whole study: the counts
    /// exactly, and the moments to 10⁻⁹.
    ///
    /// # Errors
    /// The settings differ, or the shards overlap. Nothing is changed then.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if let Some(difference) = self.0.settings.difference(&other.0.settings) {
            return Err(Error::Input(format!("the settings differ: {difference}")));
        }
        let bins = |results: &Self| -> Vec<_> {
            results
                .points()
                .iter()
                .flat_map(|point| point.summaries().map(|summary| (summary.histogram.low, summary.histogram.high)))
                .collect()
        };
        if bins(self) != bins(other) {
            return Err(Error::Input("the histograms have different bins; run all shards with one version".into()));
        }
        let own = self.0.shards.clone();
        self.0.shards.extend(&other.0.shards);
        if let Some([Shard(k, n), Shard(other_k, other_n)]) = self.first_overlap() {
            self.0.shards = own;
            return Err(Error::Input(format!("shard {k}/{n} overlaps shard {other_k}/{other_n}")));
        }
        self.0.shards.sort_unstable();
        let pitch = self.0.settings.pitch;
        self.0.points.iter_mut().zip(other.points()).for_each(|(point, other)| point.absorb(other, pitch));
        other.0.backends.iter().for_each(|backend| self.ran_on(backend));
        self.refresh();
        Ok(())
    }
}
