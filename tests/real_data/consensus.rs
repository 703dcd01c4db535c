//! A consensus against single runs.

use crate::common::number;
use crate::{evaluated, folder};

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn sixteen_runs_halve_the_disagreement_on_dblp_at_the_same_modularity() {
    let folder = folder();
    folder.ok("convert data/snap/com-dblp.ungraph.txt.gz -o dblp.csr");
    let [single, agreed] = ["", "--consensus 16"].map(|runs| {
        folder.ok(&format!("detect dblp.csr {runs} --seed 1 -o other.tsv"));
        let facts = evaluated(&folder, "dblp.csr", runs, "--truth other.tsv");
        [1.0 - number(&facts, "ari"), number(&facts, "modularity")]
    });
    assert!(
        agreed[0] <= single[0] / 2.0 && agreed[1] >= single[1],
        "{agreed:?} against {single:?}"
    );
}
