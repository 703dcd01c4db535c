//! Nearest neighbors and `kcentral` on real graphs.

use crate::common::number;
use crate::{evaluated, folder};

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn lsh_finds_nine_of_ten_nearest_neighbors() {
    let folder = folder();
    for name in ["ego-twitter", "com-dblp.ungraph", "facebook_combined", "web-NotreDame"] {
        let report = folder.json(&format!(
            "neighbors data/snap/{name}.txt.gz --all -k 1 --index lsh --recall 1000 -o found \
             --report -"
        ));
        assert!(number(&report, "recall") >= 0.9, "{name}: {}", report["recall"]);
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn kcentral_reaches_the_modularity_of_its_paper() {
    let folder = folder();
    let graphs = [
        ("ego-twitter.txt.gz", 213, 0.371),
        ("com-dblp.ungraph.txt.gz", 268, 0.422),
        ("soc-Epinions1.txt.gz", 128, 0.145),
        ("facebook_combined.txt.gz", 164, 0.547),
        ("ca-AstroPh-lcc.txt.gz", 23, 0.508),
        ("p2p-Gnutella31.txt", 35, 0.052),
        ("wiki-Vote.txt", 21, 0.210),
    ];
    // The first two take minutes without full optimization; `cargo test --release` has them.
    for (name, k, published) in graphs.into_iter().skip(if cfg!(debug_assertions) { 2 } else { 0 })
    {
        let [exact, lsh] = ["exact", "lsh"].map(|index| {
            let options = format!("--method kcentral -k {k} --index {index}");
            number(&evaluated(&folder, &format!("data/snap/{name}"), &options, ""), "modularity")
        });
        assert!(exact >= published && lsh >= 0.98 * exact, "{name}: {exact} and {lsh}");
    }
    let karate = evaluated(
        &folder,
        "data/small/karate.txt",
        "--method kcentral -k 2",
        "--truth data/small/karate.truth",
    );
    assert!(number(&karate, "nmi") > 0.8, "{karate}");
}
