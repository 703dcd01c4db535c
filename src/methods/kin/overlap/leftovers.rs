//! The nodes that belong to no community. Each is one by itself, unless the options ask for a least
//! size.

use crate::methods::Job;
use crate::optimize::{Affiliations, Level, Row, singletons};
use crate::runtime::{Result, memory};
use crate::store::{Column, label_bound};

const NONE: u32 = u32::MAX;

/// Dissolves the communities that are too small, and gives each node at least one.
pub(super) fn place(
    mut affiliations: Affiliations,
    mut level: Level,
    job: &Job<'_>,
) -> Result<Affiliations> {
    let groups = match job.options.min_size {
        None => singletons(level.node_count()),
        Some(min_size) => {
            let scale = level.size_scale;
            let bounds = scale.bounds(min_size, job.options.max_size);
            let (labels, sizes) = dissolve_small(&mut affiliations, &level, bounds[0]);
            level.weigh_nodes(Some(sizes), scale, job.run)?;
            let set_aside = Column::keep_or_spill(affiliations.rows, job.run)?;
            let groups = level.absorb_small(labels, bounds, job.run)?;
            affiliations = Affiliations { rows: set_aside.into_vec()? };
            groups
        }
    };
    // A group has the members of at most one community. If it has none, it becomes one.
    let (mut homes, mut unused) = (vec![NONE; label_bound(&groups)], affiliations.bound() as u32..);
    for (row, &group) in affiliations.rows.iter().zip(&groups) {
        row.first().inspect(|&community| homes[group as usize] = community);
    }
    homes
        .iter_mut()
        .filter(|home| **home == NONE)
        .for_each(|home| *home = unused.next().unwrap_or(NONE));
    affiliations.rewrite(|node, row| match row.first() {
        Some(_) => *row,
        None => Row::from_iter([homes[groups[node as usize] as usize]]),
    });
    Ok(affiliations)
}

/// Dissolves the communities below `min_size`. Returns a partition in which each node is with those
/// of its first community or else alone, and sizes by which each part is as large as that community.
fn dissolve_small(
    affiliations: &mut Affiliations,
    level: &Level,
    min_size: u64,
) -> (Vec<u32>, Vec<u64>) {
    let (view, mut sizes) = (level.view(), memory::zeroed::<u64>(affiliations.bound()));
    affiliations.memberships().for_each(|(node, community)| sizes[community] += view.size(node));
    affiliations.retain(sizes.iter().map(|&size| size >= min_size));
    sizes.retain(|&size| size >= min_size);
    let mut leaders = vec![NONE; sizes.len()];
    let part_and_size = |(node, row): (u32, &Row)| match row.first().map(|first| first as usize) {
        None => (node, view.size(node)),
        Some(first) => {
            leaders[first] = leaders[first].min(node);
            (leaders[first], std::mem::take(&mut sizes[first]))
        }
    };
    (0..).zip(&affiliations.rows).map(part_and_size).unzip()
}
