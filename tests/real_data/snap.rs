//! Counts and quality on ten SNAP graphs.

use crate::common::number;
use crate::{evaluated, folder};

/// The file; nodes, edges and triangles; the highest median modularity of a peer in `tools/suite`;
/// and the modularity of igraph with 20 iterations.
const GRAPHS: [(&str, [u64; 3], f64, f64); 10] = [
    ("com-dblp.ungraph.txt.gz", [317_080, 1_049_866, 2_224_385], 0.8333, 0.8378),
    ("ego-twitter.txt.gz", [81_306, 1_342_296, 13_082_506], 0.8105, 0.8115),
    ("web-NotreDame.txt.gz", [325_729, 1_090_108, 8_910_005], 0.9431, 0.9452),
    ("cnr-2000.txt.gz", [325_557, 2_738_969, 20_977_629], 0.9131, 0.9130),
    ("soc-Epinions1.txt.gz", [75_879, 405_740, 1_624_481], 0.4520, 0.4557),
    ("email-Enron.txt.gz", [36_692, 183_831, 727_044], 0.6260, 0.6268),
    ("p2p-Gnutella31.txt", [62_586, 147_892, 2_024], 0.5152, 0.5189),
    ("ca-AstroPh-lcc.txt.gz", [17_903, 196_972, 1_350_014], 0.6357, 0.6389),
    ("wiki-Vote.txt", [7_115, 100_762, 608_389], 0.4258, 0.4280),
    ("facebook_combined.txt.gz", [4_039, 88_234, 1_612_010], 0.8357, 0.8358),
];
const DBLP: &str = "data/snap/com-dblp.ungraph.txt.gz";

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn counts_are_exact_and_modularity_matches_the_best_peer() {
    let (folder, mut lead) = (folder(), 0.0);
    for (name, counts, best_peer, _) in GRAPHS {
        folder.ok(&format!("convert data/snap/{name} -o graph.csr"));
        let info = folder.json("info graph.csr --json --triangles");
        assert_eq!(
            ["nodes", "edges", "triangles"].map(|key| number(&info, key) as u64),
            counts,
            "{name}"
        );
        let found = evaluated(&folder, "graph.csr", "", "");
        assert!(number(&found, "modularity") >= best_peer - 0.002, "{name}: {found}");
        assert_eq!(found["disconnected"], 0, "{name}");
        lead += number(&found, "modularity") - best_peer;
    }
    assert!(lead >= 0.0);
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn high_effort_reaches_twenty_iterations_of_igraph() {
    let folder = folder();
    for (name, _, _, goal) in GRAPHS {
        let found = evaluated(&folder, &format!("data/snap/{name}"), "--effort high", "");
        // The goals are rounded to four places.
        assert!(number(&found, "modularity") >= goal - 0.00005, "{name}: {found}");
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn eight_communities_of_dblp_beat_the_eight_parts_of_metis() {
    let found = evaluated(&folder(), DBLP, "--communities 8", "");
    assert!(found["communities"] == 8 && found["disconnected"] == 0, "{found}");
    assert!(number(&found, "modularity") >= 0.757, "{found}");
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn tight_groups_match_the_venues_of_dblp() {
    let found = evaluated(
        &folder(),
        DBLP,
        "--objective none",
        "--truth data/snap/com-dblp.top5000.cmty.txt",
    );
    assert!(number(&found, "f1") >= 0.66, "{found}");
    assert_eq!(found["truth_communities"], 5000);
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn the_map_equation_compresses_dblp_as_well_as_infomap() {
    let found = evaluated(&folder(), DBLP, "--objective map", "");
    assert!(number(&found, "code_length") <= 8.91, "{found}");
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn cpm_frees_the_neighbors_of_hubs() {
    let folder = folder();
    let options = "--objective cpm --resolution 0.02";
    let found = evaluated(&folder, "data/snap/web-NotreDame.txt.gz", options, "");
    let mut sizes = vec![0.0; number(&found, "communities") as usize];
    for line in folder.text("found.tsv").lines() {
        sizes[line.split_once('\t').unwrap().1.parse::<usize>().unwrap()] += 1.0;
    }
    let pairs: f64 = sizes.iter().map(|size| size * (size - 1.0) / 2.0).sum();
    let value = number(&found, "coverage") * 1_090_108.0 - 0.02 * pairs;
    assert!(value >= 635_000.0, "{value}");
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn a_web_graph_gives_the_same_bytes_however_it_is_run() {
    let folder = folder();
    let detect = |options: &str| folder.ok(&format!("detect data/snap/cnr-2000.txt.gz {options}"));
    assert!(detect("--threads 7") == detect("--threads 1 --portable --memory 46M"));
}
