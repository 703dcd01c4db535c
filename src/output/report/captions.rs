//! Writes the name of its leading member beside each community on the map, where there is room.

use super::layout::{HEIGHT, WIDTH};

/// The usual width of a letter, as a share of its size.
pub(super) const LETTER_WIDTH: f64 = 0.6;
const SIZE: f64 = 11.0;
const MOST_LETTERS: usize = 20;

pub(super) struct Caption {
    pub(super) rank: usize,
    pub(super) text: String,
    pub(super) at: [i64; 2],
}

/// A center, and half the width and the height.
type Area = [[f64; 2]; 2];

/// Places a caption for each name, center and radius in turn: below its disc, or else above or beside
/// it. No two touch, and none covers one of the `obstacles`, which are centers and radii.
pub(super) fn place(
    names: Vec<(String, [f64; 2], f64)>,
    obstacles: &[([f64; 2], f64)],
) -> Vec<Caption> {
    let (mut taken, mut captions) = (Vec::<Area>::new(), Vec::new());
    for (rank, (mut text, [x, y], radius)) in names.into_iter().enumerate() {
        if text.chars().count() > MOST_LETTERS {
            text = text.chars().take(MOST_LETTERS - 1).chain(['…']).collect();
        }
        // The letters of East Asia, and emoji, are about twice as wide.
        let letters: f64 = text.chars().map(|one| if one < '\u{2e80}' { 1.0 } else { 1.8 }).sum();
        let half = [letters * LETTER_WIDTH * SIZE / 2.0 + 2.0, SIZE / 2.0 + 1.0];
        let [across, down] = half.map(|half| radius + half + 1.0);
        let is_free = |center: &[f64; 2]| {
            let gap = |to: [f64; 2], axis: usize| (to[axis] - center[axis]).abs() - half[axis];
            let is_inside = |axis: usize| {
                (half[axis]..[WIDTH, HEIGHT][axis] - half[axis]).contains(&center[axis])
            };
            (0..2).all(is_inside)
                && taken.iter().all(|&[to, size]| (0..2).any(|axis| gap(to, axis) > size[axis]))
                && obstacles.iter().all(|&(to, radius)| {
                    libm::hypot(gap(to, 0).max(0.0), gap(to, 1).max(0.0)) > radius
                })
        };
        if let Some(center) = [[x, y + down], [x, y - down], [x + across, y], [x - across, y]]
            .into_iter()
            .find(is_free)
        {
            taken.push([center, half]);
            captions.push(Caption { rank, text, at: center.map(|part| part.round() as i64) });
        }
    }
    captions
}
