//! The papers' methods give the same partitions in every release.

use xxhash_rust::xxh3::xxh3_64;

use crate::common::Folder;

/// Checks that `detect graph.txt` prints output of the given hash with each set of options.
fn check_hashes(folder: &Folder, released: &[(&str, u64)]) {
    let changed = |&(options, hash): &(&str, u64)| {
        let found = xxh3_64(folder.ok(&format!("detect graph.txt {options}")).as_bytes());
        (found != hash).then(|| format!("{options}: {found:#018x}"))
    };
    let changed: Vec<_> = released.iter().filter_map(changed).collect();
    assert!(changed.is_empty(), "these partitions have changed:\n{}", changed.join("\n"));
}

#[test]
fn on_a_social_graph_with_hubs() {
    let folder = Folder::with_stand_in(8000, 40_000);
    let spokes = |step| (8..8000).step_by(step).map(move |node| format!("{step} {node}\n"));
    let hubs: String = [2, 3, 7].into_iter().flat_map(spokes).collect();
    folder.write("graph.txt", folder.text("graph.txt") + &hubs);
    check_hashes(
        &folder,
        &[
            ("--objective none", 0x611be26469c60bb8),
            ("--method msn", 0x357e5a52a9de356e),
            ("--method ksim -k 2", 0x698670ab09c87ebc),
            ("--method cscda", 0xef75f420fddea76d),
            ("--method nsa", 0x97270577178d414a),
            ("--method cnm", 0xab8402dc3015febf),
            ("--method lpa", 0x5c4cda3535da3323),
        ],
    );
}

#[test]
fn on_a_small_social_graph() {
    check_hashes(
        &Folder::with_stand_in(3000, 12_000),
        &[
            ("--method lte", 0xd0646b28b14d6734),
            ("--method ida --row-limit 8 --prune-every 2", 0xc0022da8f4f7ca8d),
            ("--method kcentral -k 5", 0x597d44ed5065cc5c),
            ("--method kcentral -k 12 --seed 1", 0x859025ea29f0f124),
            ("--method kcentral -k 30 --seed 2", 0xf740f2ec713349d3),
        ],
    );
}

/// Nearly every move on a lattice is a tie.
#[test]
fn on_a_lattice() {
    let links = |node| format!("{node} {}\n{node} {}\n", (node + 1) % 3600, (node + 60) % 3600);
    check_hashes(
        &Folder::with_graph((0..3600).map(links).collect::<String>()),
        &[
            ("--method kcentral -k 16", 0x6b049014a428c427),
            ("--method kcentral -k 20 --seed 1", 0x01385c5d2224ad36),
        ],
    );
}

#[test]
fn on_a_graph_that_merges_in_batches() {
    let folder = Folder::new();
    folder.ok("generate social --nodes 12000 --edges 2200000 --mixing 0.02 -o graph.txt");
    let hub: String = (1..12_000).step_by(4).map(|node| format!("0 {node}\n")).collect();
    folder.write("graph.txt", folder.text("graph.txt") + &hub);
    check_hashes(&folder, &[("--method cnm", 0x57d09219b7858c2a)]);
}
