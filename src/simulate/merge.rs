//! Puts shards together.

use super::Results;
use super::study::Shard;
use crate::{Error, Result};

/// A message names at most this many missing shards.
const NAMED: usize = 12;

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
        self.0.points.iter_mut().zip(other.points()).for_each(|(point, other)| point.absorb(other));
        other.0.backends.iter().for_each(|backend| self.ran_on(backend));
        self.refresh();
        Ok(())
    }

    /// The shards in the order of their trials.
    fn ordered_shards(&self) -> Vec<Shard> {
        let mut shards = self.0.shards.clone();
        shards.sort_by(|a, b| ((a.0 - 1) * b.1).cmp(&((b.0 - 1) * a.1)));
        shards
    }

    pub(super) fn first_overlap(&self) -> Option<[Shard; 2]> {
        self.ordered_shards().windows(2).map(|pair| [pair[0], pair[1]]).find(|[a, b]| a.0 * b.1 > (b.0 - 1) * a.1)
    }

    /// Says which shards of the study are not among these results, if any.
    pub fn describe_missing(&self) -> Option<String> {
        let (shards, trials) = (self.ordered_shards(), self.0.settings.trials);
        let lacking = trials - self.wanted().map(|range| range.end - range.start).sum::<u64>();
        let n = shards.first()?.1;
        if lacking == 0 {
            return None;
        }
        if shards.iter().any(|shard| shard.1 != n) {
            return Some(format!("the shards for {lacking} of {trials} trials are missing"));
        }
        let absent = (1..=n).filter(|&k| shards.binary_search(&Shard(k, n)).is_err());
        let names: Vec<_> = absent.take(NAMED).map(|k| format!("{k}/{n}")).collect();
        let more = (n as usize - shards.len() - names.len() > 0)
            .then(|| format!(" and {} more", n as usize - shards.len() - NAMED));
        Some(format!(
            "missing shard{}: {}{}",
            if names.len() > 1 { "s" } else { "" },
            names.join(", "),
            more.unwrap_or_default()
        ))
    }
}
