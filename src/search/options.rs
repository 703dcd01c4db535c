//! How to measure and how to search.

use crate::runtime::{Error, Result, choice, message, option, setting};

choice! {
    /// The similarity of two rows, whose arccosine is the distance of two nodes.
    Metric {
        /// The cosine.
        Cosine = "cosine",
        /// Pearson's correlation.
        Pearson = "pearson",
        /// Spearman's rank correlation.
        Spearman = "spearman",
    }
}

choice! {
    /// A way of finding nearest neighbors.
    Index {
        /// Counts over the two-hop neighborhood.
        Exact = "exact",
        /// A metric tree: exact, or within a factor of 1 + epsilon.
        MTree = "mtree",
        /// Locality-sensitive hashing: approximate, and for graphs of any size.
        Lsh = "lsh",
    }
}

choice! {
    /// The hash functions of the `lsh` index.
    HashFamily {
        /// The least hash among a node's neighbors.
        MinHash = "minhash",
        /// The side of a random hyperplane that a node's row lies on.
        Hyperplanes = "hyperplanes",
    }
}

/// The metric and the index. An option left unset takes its default, and one that the index would
/// ignore is an error.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The similarity whose arccosine is the distance. Default: cosine.
    pub metric: Option<Metric>,
    /// The weight of a node in its own row. Default: 2.
    pub lambda: Option<f64>,
    /// The index. Default: exact.
    pub index: Option<Index>,
    /// `mtree` may return neighbors that are 1 + epsilon times too far. Default: 0.
    pub epsilon: Option<f64>,
    /// The hash functions of `lsh`. Default: MinHash.
    pub hash: Option<HashFamily>,
    /// The number of hash tables of `lsh`; more find more, and take longer. Default: 16.
    pub bands: Option<u32>,
    /// The hashes that must agree within a band; more give smaller buckets. Default: 1, or 8
    /// for hyperplanes.
    pub rows: Option<u32>,
    /// The most candidates that `lsh` takes from one bucket. Default: 6.
    pub bucket_cap: Option<u32>,
}

impl SearchOptions {
    /// Checks the options, and fills in the defaults of those that the index uses.
    pub fn resolved(&self) -> Result<Self> {
        let index = self.index.unwrap_or(Index::Exact);
        let of_lsh = [
            (option("hash"), self.hash.map(|_| 1), 1),
            (option("bands"), self.bands, 1024),
            (option("rows"), self.rows, 32),
            (option("bucket_cap"), self.bucket_cap, 1024),
        ];
        let ignored = of_lsh
            .iter()
            .find(|(_, given, _)| given.is_some() && index != Index::Lsh)
            .map(|(option, ..)| option.clone());
        let fault = if let Some(ignored) = ignored
            .or((self.epsilon.is_some() && index != Index::MTree).then_some(option("epsilon")))
        {
            message!("{} would ignore {}; leave it out", setting("index", index), ignored)
        } else if let Some((option, _, most)) = of_lsh
            .iter()
            .find(|(_, given, most)| given.is_some_and(|given| !(1..=*most).contains(&given)))
        {
            message!("{} must be from 1 to {most}", option)
        } else if self.lambda.is_some_and(|lambda| !(1e-6..=1e6).contains(&lambda)) {
            message!("{} must be from 0.000001 to 1000000", option("lambda"))
        } else if self.epsilon.is_some_and(|epsilon| !(epsilon >= 0.0 && epsilon.is_finite())) {
            message!("{} must be finite and not negative", option("epsilon"))
        } else {
            let (hash, is_lsh) = (self.hash.unwrap_or(HashFamily::MinHash), index == Index::Lsh);
            return Ok(Self {
                metric: self.metric.or(Some(Metric::Cosine)),
                lambda: self.lambda.or(Some(2.0)),
                index: Some(index),
                epsilon: self.epsilon.or((index == Index::MTree).then_some(0.0)),
                hash: is_lsh.then_some(hash),
                bands: self.bands.or(is_lsh.then_some(16)),
                rows: self.rows.or(is_lsh.then_some(if hash == HashFamily::MinHash {
                    1
                } else {
                    8
                })),
                bucket_cap: self.bucket_cap.or(is_lsh.then_some(6)),
            });
        };
        Err(Error::invalid(fault))
    }
}
