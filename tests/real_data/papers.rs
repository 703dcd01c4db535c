//! The values that the papers' methods give on the classic small graphs.

use crate::common::{Folder, number};
use crate::{evaluated, folder};

/// Checks figures of `evaluate` to the given number of places; modularity may move with ties.
fn check(folder: &Folder, graph: &str, options: &str, expected: &[(&str, f64)]) {
    let truth = format!("data/small/{graph}.truth");
    let more =
        if folder.path(&truth).exists() { format!("--truth {truth}") } else { String::new() };
    let path = if graph == "facebook" {
        "data/snap/facebook_combined.txt.gz".to_owned()
    } else {
        format!("data/small/{graph}.txt")
    };
    let found = evaluated(folder, &path, options, &more);
    for &(key, value) in expected {
        let slack = if key == "modularity" { 0.005 } else { 0.001 };
        assert!(
            (number(&found, key) - value).abs() <= slack,
            "{graph} {options}: {key} is {}, not {value}",
            found[key]
        );
    }
}

fn best_neighbors(folder: &Folder, index: &str) -> Vec<u32> {
    let lines = folder.ok(&format!("similarity data/small/karate.txt --best --similarity {index}"));
    lines.lines().map(|line| line.split('\t').nth(1).unwrap().parse().unwrap()).collect()
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn pan() {
    let folder = folder();
    let table_2 = [
        2, 1, 1, 1, 1, 1, 1, 1, 33, 34, 1, 1, 1, 1, 34, 34, 6, 1, 34, 1, 34, 1, 34, 34, 32, 32, 34,
        34, 34, 34, 34, 34, 34, 33,
    ];
    assert_eq!(best_neighbors(&folder, "ra"), table_2);
    check(&folder, "karate", "--method msn", &[("communities", 2.0), ("nmi", 1.0)]);
    check(
        &folder,
        "football",
        "--method msn --epsilon 0.75",
        &[("communities", 11.0), ("modularity", 0.5764)],
    );
    check(
        &folder,
        "dolphins",
        "--method msn --epsilon 0.75",
        &[("communities", 4.0), ("modularity", 0.4896)],
    );
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn zalik() {
    let (folder, ksim) = (folder(), "--method ksim");
    check(
        &folder,
        "karate",
        ksim,
        &[
            ("communities", 2.0),
            ("modularity", 0.3718),
            ("min_max_cut", 0.588),
            ("coverage", 0.872),
        ],
    );
    check(
        &folder,
        "football",
        ksim,
        &[("communities", 13.0), ("modularity", 0.5808), ("coverage", 0.664)],
    );
    check(&folder, "polbooks", ksim, &[("communities", 4.0), ("modularity", 0.5262)]);
    check(&folder, "ecoli", ksim, &[("communities", 55.0)]);
    check(&folder, "facebook", ksim, &[("communities", 20.0), ("modularity", 0.7317)]);
    for (k, communities) in [(1, 5.0), (2, 5.0), (3, 5.0), (4, 6.0)] {
        check(&folder, "lesmis", &format!("{ksim} -k {k}"), &[("communities", communities)]);
    }
    check(&folder, "karate", "--method ksim -k 3", &[("modularity", 0.352)]);
    check(&folder, "football", "--method ksim -k 3", &[("modularity", 0.581)]);
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn jiang() {
    let (folder, cscda) = (folder(), "--method cscda");
    check(&folder, "karate", cscda, &[("modularity", 0.3715), ("nmi", 1.0)]);
    check(
        &folder,
        "dolphins",
        cscda,
        &[("modularity", 0.5228), ("communities", 4.0), ("nmi", 0.571)],
    );
    check(&folder, "football", cscda, &[("modularity", 0.6046), ("nmi", 0.890)]);
    check(&folder, "risk", cscda, &[("modularity", 0.6289), ("nmi", 0.915)]);
    check(&folder, "physicians", cscda, &[("modularity", 0.6790)]);
    check(&folder, "email", cscda, &[("modularity", 0.5388)]);
    check(&folder, "karate", "--method cnm", &[("modularity", 0.3807), ("communities", 3.0)]);

    // Table 4, less the nodes whose pick is a tie in closeness that leadership breaks.
    let closest = best_neighbors(&folder, "closeness");
    let table_4 = [
        (1, 3),
        (34, 33),
        (2, 1),
        (4, 1),
        (6, 1),
        (7, 1),
        (24, 34),
        (32, 34),
        (9, 33),
        (5, 1),
        (11, 1),
        (26, 32),
        (25, 32),
        (30, 34),
        (28, 34),
        (8, 4),
        (13, 4),
        (14, 4),
    ];
    for (node, pick) in table_4 {
        assert_eq!(closest[node - 1], pick, "node {node}");
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn massaro_expansion() {
    let folder = folder();
    let local = |options: &str| folder.ok(&format!("local data/small/{options}"));
    assert_eq!(local("karate.txt --node 17 --beta 2"), "6\t7\t17\n");
    assert_eq!(local("karate.txt --node 17"), "5\t6\t7\t11\t17\n");
    let sizes: Vec<_> = local("karate.txt --node 17 --method ida-lte")
        .lines()
        .map(|line| line.split('\t').count())
        .collect();
    assert_eq!(sizes, [3, 5, 19, 34]);

    let truth = folder.text("data/small/football.truth");
    let teams: Vec<_> = truth.lines().filter_map(|line| line.split_once(' ')).collect();
    let conference = teams.iter().filter(|team| team.1 == teams[51].1).map(|team| team.0);
    assert_eq!(local("football.txt --node 52"), conference.collect::<Vec<_>>().join("\t") + "\n");
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn massaro_dynamics() {
    let folder = folder();
    check(&folder, "karate", "--method ida", &[("nmi", 1.0)]);
    check(&folder, "football", "--method ida", &[("communities", 9.0), ("nmi", 0.856)]);
    for mixing in [0.1, 0.3, 0.5] {
        folder.ok(&format!(
            "generate lfr --nodes 1000 --min-community 10 --max-community 50 --mixing {mixing} -o \
             lfr --truth truth"
        ));
        assert!(
            number(&evaluated(&folder, "lfr", "--method ida", "--truth truth"), "nmi") > 0.98,
            "mixing {mixing}"
        );
    }
}

#[test]
#[ignore = "takes some seconds"]
fn the_map_equation_finds_faint_planted_communities() {
    let folder = Folder::new();
    folder.ok("generate lfr --mixing 0.7 -o lfr --truth truth");
    assert!(number(&evaluated(&folder, "lfr", "--objective map", "--truth truth"), "nmi") >= 0.998);
}
