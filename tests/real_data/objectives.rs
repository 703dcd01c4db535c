//! Flow, signs and two kinds of nodes, against what the peers of `tools/objectives` reach.

use crate::common::number;
use crate::{evaluated, folder};

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn the_flow_is_within_a_thousandth_of_infomap() {
    let folder = folder();
    // Each with a code length of Infomap 2.16.
    for (graph, infomap) in [
        ("snap/wiki-Vote.txt", 9.950),
        ("graphs/openflights.txt.zst --weighted", 7.808),
        ("snap/email-Eu-core.txt.gz", 8.547),
        ("snap/soc-Epinions1.txt.gz", 11.029),
        ("snap/web-NotreDame.txt.gz", 6.966),
    ] {
        let found = evaluated(&folder, &format!("data/{graph} --directed"), "--objective map", "");
        assert!(number(&found, "flow_code_length") < 1.001 * infomap, "{graph}: {found}");
        assert_eq!(found["disconnected"], 0, "{graph}");
    }
}

/// A search in which any gain is enough from the start ends above 8.2 bits.
#[test]
#[ignore = "needs NEARKIN_DATA"]
fn the_map_equation_keeps_the_dense_sites_of_a_web_graph_apart() {
    let found = evaluated(&folder(), "data/snap/web-NotreDame.txt.gz", "--objective map", "");
    assert!(number(&found, "code_length") < 7.75, "{found}");
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn signs_and_sides_are_level_with_leidenalg() {
    let folder = folder();
    for (graph, modularity, frustration) in [
        ("formats/soc-sign-bitcoinalpha.csv", 0.4568, 4040.0),
        ("known/signed-bitcoin-otc.txt.zst", 0.4439, 1268.0),
    ] {
        let graph = format!("data/{graph} --signed");
        let found = evaluated(&folder, &graph, "", "");
        assert!(number(&found, "signed_modularity") > modularity - 0.002, "{graph}: {found}");
        let found = evaluated(&folder, &graph, "--objective cpm --resolution 0", "");
        assert!(number(&found, "frustration") < 1.01 * frustration, "{graph}: {found}");
    }
    let found = evaluated(&folder, "data/graphs/amazon-book.txt.zst --bipartite", "", "");
    assert!(number(&found, "bipartite_modularity") > 0.514, "{found}");
}

/// While the sizes are evened out, a crowd of nodes swings between full communities.
#[test]
#[ignore = "needs NEARKIN_DATA"]
fn a_count_that_the_size_limit_rules_out_is_given_up() {
    let graph = "data/graphs/bioplex-293t.txt.zst --weighted";
    let found = evaluated(&folder(), graph, "--communities 30 --max-size 600", "");
    assert!(number(&found["sizes"], "largest") <= 600.0 && found["disconnected"] == 0, "{found}");
}
