//! Overlap and similarity weights, against known communities.

use crate::common::number;
use crate::folder;

const DBLP: &str = "snap/com-dblp.ungraph.txt.gz";
const TASKS: [(&str, &str); 5] = [
    (DBLP, "snap/com-dblp.top5000.cmty.txt"),
    (DBLP, "known/com-dblp-all.cmty.txt.zst"),
    ("known/yeast-collins.txt.zst", "known/yeast-collins.cmty.txt.zst"),
    ("known/bioplex-corum.txt.zst", "known/bioplex-corum.cmty.txt.zst"),
    ("known/amazon-core.txt.zst", "known/amazon-core.cmty.txt.zst"),
];

/// The one-to-one F1 and the overlapping NMI of each task.
fn scores(options: &str) -> [[f64; 2]; 5] {
    let folder = folder();
    TASKS.map(|(graph, truth)| {
        let found = crate::evaluated(
            &folder,
            &format!("data/{graph}"),
            options,
            &format!("--truth data/{truth}"),
        );
        ["f1_matched", "onmi"].map(|key| number(&found, key))
    })
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn overlap_and_similarity_come_closer_to_the_truth_than_the_map_equation() {
    let [map, reweighted, overlap] =
        ["--objective map", "--objective map --reweight", "--overlap"].map(scores);
    let mean = |scores: [[f64; 2]; 5]| {
        [0, 1].map(|key| scores.iter().map(|own| own[key]).sum::<f64>() / 5.0)
    };
    assert!(mean(overlap)[0] >= 0.46 && mean(overlap)[1] >= 0.36, "{overlap:?}");
    assert!((0..2).all(|key| mean(reweighted)[key] > mean(map)[key]), "{reweighted:?}");
    // The categories of amazon-core are mostly whole components, which `map` leaves in one piece.
    assert!((0..4).all(|task| overlap[task][0] > map[task][0]), "{overlap:?} against {map:?}");
}
