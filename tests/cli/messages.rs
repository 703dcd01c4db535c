//! Errors and notices, and the options that they name.

use std::time::Duration;

use nearkin::{
    DetectOptions, Effort, Error, Index, Method, Nearness, Objective, Partition, Run, Similarity,
};

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};

#[test]
fn the_text_of_a_user_is_never_taken_for_an_option() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("my`memory`.csv", "from,to,`seed`\na,b,1\nb,c,1\n");
    folder.write("part", "`k` 1\n");
    for (status, arguments, text) in [
        (1, "info my`max_size`.txt", "my`max_size`.txt: cannot"),
        (0, "info my`memory`.csv", "my`memory`.csv: "),
        (0, "info my`memory`.csv", "`seed`"),
        (1, "info my`memory`.csv --columns `threads`,to", "'`threads`'"),
        (1, "local graph.txt --node `format=gml`", "no node '`format=gml`'"),
        (1, "local graph.txt --node a``b`", "no node 'a``b`'"),
        (1, "evaluate graph.txt part", "`k`"),
        (2, "detect graph.txt -o `seed` --report `seed`", "`seed` is named for two"),
        (2, "compare graph.txt --methods `seed`", "'`seed`' is not"),
    ] {
        folder.fails(status, arguments, text);
    }
}

#[test]
fn louvain_and_leiden_point_to_kin() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    for name in ["louvain", "Leiden"] {
        assert!(name.parse::<Method>().unwrap_err().to_string().contains("use kin"));
        for command in
            ["compare --methods", "detect --method", "info --method", "local --node 1 --method"]
        {
            folder.fails(2, &format!("{command} {name} graph.txt"), "use kin");
        }
    }
    assert!(folder.ok("detect --help").contains("kcentral, ida"));
}

/// A flag, and the same for the library.
type Choice = (&'static str, fn(&mut DetectOptions));

const CHOICES: [Choice; 24] = [
    ("--similarity jaccard", |options| options.similarity = Some(Similarity::Jaccard)),
    ("--approximate", |options| options.approximate = true),
    ("--objective map", |options| options.objective = Some(Objective::Map)),
    ("--objective cpm", |options| options.objective = Some(Objective::Cpm)),
    ("--objective none", |options| options.objective = Some(Objective::None)),
    ("--resolution 0", |options| options.resolution = Some(0.0)),
    ("--resolution 1,2", |options| options.resolutions = vec![1.0, 2.0]),
    ("--absolute-resolution", |options| options.absolute_resolution = true),
    ("--communities 2", |options| options.communities = Some(2)),
    ("--split-above 2", |options| options.split_above = Some(2)),
    ("--rounds 1", |options| options.rounds = Some(1)),
    ("--time-limit 0s", |options| options.time_limit = Some(Duration::ZERO)),
    ("--effort fast", |options| options.effort = Some(Effort::Fast)),
    ("--max-size 2", |options| options.max_size = Some(2)),
    ("--min-size 3", |options| options.min_size = Some(3)),
    ("--levels", |options| options.levels = true),
    ("--method msn", |options| options.method = Method::Msn),
    ("--method ksim", |options| options.method = Method::Ksim),
    ("--method kcentral -k 2", |options| (options.method, options.k) = (Method::Kcentral, Some(2))),
    ("-k 2", |options| options.k = Some(2)),
    ("--rank 1", |options| options.rank = Some(1)),
    ("--nearness katz", |options| options.nearness = Some(Nearness::Katz)),
    ("--index mtree", |options| options.search.index = Some(Index::MTree)),
    ("--initial start", |_| {}),
];

#[test]
fn the_library_refuses_the_pairs_of_options_that_the_command_refuses() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("start", TWO_TRIANGLES_SPLIT);
    let run = Run::new(&Default::default()).unwrap();
    let (graph, _) = nearkin::load(folder.path("graph.txt"), &Default::default(), &run).unwrap();
    let start = Partition::from_labels(vec![0, 0, 0, 1, 1, 1], &run).unwrap();
    let mut counts = [0; 3];
    for (index, first) in CHOICES.iter().enumerate() {
        let is_other = |second: &&Choice| {
            !second.0.split(' ').any(|word| word.starts_with('-') && first.0.contains(word))
        };
        for second in CHOICES[index + 1..].iter().filter(is_other) {
            let mut options = DetectOptions::default();
            [first, second].iter().for_each(|choice| choice.1(&mut options));
            let detect = |options: &DetectOptions| match second.0 {
                "--initial start" => nearkin::detect_from(&graph, &start, options, &run),
                _ => nearkin::detect(&graph, options, &run),
            };
            let status = match detect(&options) {
                Ok(_) => detect(&options.resolved().unwrap()).map(|_| 0).unwrap(),
                Err(error) => {
                    assert!(!error.options().is_empty(), "{error}");
                    if matches!(error, Error::Options(_)) { 2 } else { 1 }
                }
            };
            let log =
                folder.expect(status, &format!("detect graph.txt {} {}", first.0, second.0)).1;
            assert!(!log.contains('`'), "{log}");
            counts[status as usize] += 1;
        }
    }
    assert!(counts[0] > 50 && counts[1] == 1 && counts[2] > 150, "{counts:?}");
    folder.fails(2, "detect graph.txt --initial start --similarity jaccard", "would ignore");

    let mut reading = nearkin::ReadOptions::default();
    reading.duplicates = nearkin::Duplicates::Max;
    let outcome = nearkin::load(folder.path("graph.txt"), &reading, &run);
    assert!(matches!(outcome, Err(Error::Options(_))));
    folder.fails(2, "info graph.txt --duplicates max", "--duplicates is about weights");
}

#[test]
fn a_count_and_a_size_that_cannot_hold_the_nodes_are_refused_at_once() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    for command in ["detect", "info"] {
        let arguments = format!("{command} graph.txt --communities 2 --max-size 2");
        folder.fails(1, &arguments, "that takes --communities 3 or --max-size 3");
    }
    assert_eq!(folder.ok("detect graph.txt --communities 2 --max-size 3"), TWO_TRIANGLES_SPLIT);
    folder.fails(2, "detect graph.txt --resolution 1,-1", "--resolution must be finite and not");
}

#[test]
fn a_budget_that_is_nearly_enough_differs_from_the_one_that_is_named() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.ok("convert graph.txt -o graph.csr");
    let arguments = format!("detect graph.csr --threads 2 --memory {}", (30 << 20) + 1);
    folder.fails(1, &arguments, "budget of 31457281 bytes; use --memory 31M");
}
