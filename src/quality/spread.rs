//! The mean and the standard deviation of a few figures.

#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub(crate) mean: f64,
    /// That of a sample, which takes two figures or more.
    pub(crate) sd: Option<f64>,
}

impl Spread {
    /// Equal figures give exactly that figure and 0.
    pub(crate) fn of(figures: &[f64]) -> Option<Self> {
        let (first, count) = (figures.first()?, figures.len() as f64);
        let mean = first + figures.iter().map(|figure| figure - first).sum::<f64>() / count;
        let squares: f64 = figures.iter().map(|figure| (figure - mean) * (figure - mean)).sum();
        Some(Self { mean, sd: (count > 1.0).then(|| (squares / (count - 1.0)).sqrt()) })
    }
}
