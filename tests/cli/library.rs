//! A program written against the public API. Add to it, but change no line: whatever breaks it
//! breaks our users' programs too.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use nearkin::{
    ByteSize, CheckpointOptions, DetectOptions, Effort, Error, Event, Format, Graph, Index,
    LabelFormat, LabelOptions, LocalOptions, Method, Objective, Output, Partition, PartitionFormat,
    ReadOptions, Result, Run, RunOptions, SearchOptions, Similarity, Truth,
};

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};

fn two_triangles() -> Result<(Folder, Graph, Run)> {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let mut options = RunOptions::default();
    options.threads = Some(2);
    options.memory = Some("256M".parse::<ByteSize>().unwrap());
    options.temp_dir = Some(folder.path("scratch"));
    let run = Run::new(&options)?;
    let (graph, _) = nearkin::load(folder.path("graph.txt"), &ReadOptions::default(), &run)?;
    Ok((folder, graph, run))
}

#[test]
fn converts_and_opens_a_graph() -> Result<()> {
    let (folder, loaded, run) = two_triangles()?;
    let mut options = ReadOptions::default();
    options.format = Some(Format::EdgeList);
    let summary =
        nearkin::convert(&[folder.path("graph.txt")], folder.path("graph.csr"), &options, &run)?;
    assert_eq!((summary.nodes, summary.edges, summary.self_loops), (6, 7, 0));

    let graph = Graph::open(folder.path("graph.csr"))?;
    graph.verify(&run)?;
    assert_eq!((graph.node_count(), graph.edge_count(), graph.max_degree()), (6, 7, 3));
    assert!(!graph.is_weighted() && !graph.has_text_ids() && graph.checksum() == loaded.checksum());
    assert_eq!((graph.find_node("3")?, graph.id(2)?.as_str()), (Some(2), "3"));
    assert_eq!(graph.neighbors(2)?, [0, 1, 3]);
    assert!(matches!(Graph::open(folder.path("graph.txt")), Err(Error::Input { .. })));
    Ok(())
}

#[test]
fn finds_writes_and_measures_communities() -> Result<()> {
    let (folder, graph, run) = two_triangles()?;
    let mut options = DetectOptions::default();
    options.objective = Some(Objective::Modularity);
    options.similarity = Some(Similarity::Jaccard);
    assert_eq!(options.resolved()?.effort, Some(Effort::Default));
    let found = nearkin::detect(&graph, &options, &run)?;
    assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
    assert_eq!((found.partition.community_count(), found.partition.sizes()), (2, &[3, 3][..]));
    assert!((found.evaluate(&graph, &run)?.modularity - 5.0 / 14.0).abs() < 1e-12);

    let path = folder.path("found.tsv");
    let mut output = Output::create(&path)?;
    nearkin::write_partition(&graph, &[&found.partition], PartitionFormat::Tsv, &mut output, &run)?;
    output.finish()?;
    assert_eq!(folder.text("found.tsv"), TWO_TRIANGLES_SPLIT);
    let mut layout = LabelOptions::default();
    layout.format = Some(LabelFormat::Labels);
    assert_eq!(nearkin::read_partition(&path, &layout, &graph, &run)?, found.partition);
    assert_eq!(
        Truth::read(&path, &layout, &graph, &run)?.compare(&found.partition, &run)?.nmi,
        1.0
    );

    let lopsided = Partition::from_labels(vec![0, 0, 0, 0, 4, 4], &run)?;
    assert_eq!(nearkin::evaluate(&graph, &lopsided, &run)?.sizes.largest, 4);
    let improved = nearkin::detect_from(&graph, &lopsided, &DetectOptions::default(), &run)?;
    assert_eq!(improved.partition, found.partition);

    options.method = Method::Lpa;
    assert!(matches!(nearkin::detect(&graph, &options, &run), Err(Error::Options(_))));
    Ok(())
}

#[test]
fn asks_about_single_nodes() -> Result<()> {
    let (_folder, graph, run) = two_triangles()?;
    assert_eq!(nearkin::local_communities(&graph, 0, &LocalOptions::default(), &run)?, [[0, 1, 2]]);
    let mut options = SearchOptions::default();
    options.index = Some(Index::MTree);
    let nearest = nearkin::nearest_neighbors(&graph, &[0], 1, &options, &run)?[0][0];
    assert!(nearest.node == 1 && (nearest.distance - (5.0f64 / 6.0).acos()).abs() < 1e-12);
    Ok(())
}

#[test]
fn follows_progress_and_keeps_checkpoints() -> Result<()> {
    let (folder, graph, mut run) = two_triangles()?;
    let phases = Arc::new(AtomicU32::new(0));
    let counter = Arc::clone(&phases);
    run.observe(move |event| {
        counter.fetch_add(matches!(event, Event::Started { .. }).into(), Relaxed);
    });
    let mut checkpoints = CheckpointOptions::default();
    checkpoints.interval = Some(std::time::Duration::ZERO);
    run.keep_checkpoints(&folder.path("found.tsv"), &checkpoints)?;
    nearkin::detect(&graph, &DetectOptions::default(), &run)?;
    assert!(run.has_checkpoint() && phases.load(Relaxed) > 0);
    run.remove_checkpoint();
    assert!(folder.list("scratch").is_empty());
    assert!(run.phases().iter().any(|phase| phase.name == "move"));
    assert_eq!((run.threads(), run.memory(), run.seed()), (2, ByteSize(256 << 20), 0));
    Ok(())
}

#[test]
fn reads_directions_and_makes_new_graphs() -> Result<()> {
    let (folder, _, run) = two_triangles()?;
    folder.write("arcs.txt", "1 2\n2 1\n2 3\n3 3\n7 8\n");
    let mut reading = ReadOptions::default();
    (reading.directed, reading.self_loops) = (true, nearkin::SelfLoops::Keep);
    let (graph, _) = nearkin::load(folder.path("arcs.txt"), &reading, &run)?;
    assert!(graph.is_directed() && graph.keeps_self_loops() && graph.edge_count() == 5);
    let mut options = nearkin::FilterOptions::default();
    (options.nodes, options.min_weight) = (Some(vec![0, 1, 2, 3]), None);
    (options.core, options.largest_component) = (Some(1), true);
    let part = nearkin::renumber(&nearkin::filter(&graph, &options, &run)?, &[2, 1, 0], &run)?;
    let mut output = Output::create(folder.path("part.csr"))?;
    part.write(&mut output, &run).and_then(|()| output.finish())?;
    assert_eq!(Graph::open(folder.path("part.csr"))?.edge_count(), 4);
    Ok(())
}

#[test]
fn asks_for_resolutions_hierarchies_rounds_and_updates() -> Result<()> {
    let (folder, graph, run) = two_triangles()?;
    let counts = |change: fn(&mut DetectOptions)| {
        let mut options = DetectOptions::default();
        change(&mut options);
        let found = nearkin::detect(&graph, &options, &run).unwrap();
        found
            .levels
            .iter()
            .chain([&found.partition])
            .map(Partition::community_count)
            .collect::<Vec<_>>()
    };
    assert_eq!(counts(|options| options.resolutions = vec![0.01, 1.0, 100.0]), [1, 2, 6]);
    assert_eq!(counts(|options| options.communities = Some(1)), [1]);
    assert_eq!(counts(|options| options.split_above = Some(2)), [2]);
    assert_eq!(counts(|options| options.rounds = Some(2)), [2]);
    assert_eq!(counts(|options| options.time_limit = Some(std::time::Duration::ZERO)), [2]);

    folder.write("old.tsv", "1\t8\n2\t8\n5\t3\n6\t3\n9\t4\n");
    let read = nearkin::EarlierPartition::read(
        folder.path("old.tsv"),
        &LabelOptions::default(),
        &graph,
        &run,
    )?;
    let given = nearkin::EarlierPartition::from_numbers(
        &[Some(8), Some(8), None, None, Some(3), Some(3)],
        &run,
    )?;
    assert_eq!(read.partition(), given.partition());
    let found = nearkin::update(&graph, &read, &DetectOptions::default(), &run)?.partition;
    assert!(found.labels().iter().map(|&label| found.number(label)).eq([8, 8, 8, 3, 3, 3]));
    Ok(())
}

#[test]
fn from_arrays_to_a_report() -> Result<()> {
    use nearkin::{ArrayOptions, EdgeWeights, ReportOptions};

    let (folder, _, run) = two_triangles()?;
    let (sources, targets) = ([0, 1, 2, 2, 3, 4, 5, 5], [1, 2, 0, 3, 4, 5, 3, 5]);
    let weights = EdgeWeights::F32(&[2.0, 2.0, 2.0, 0.5, 2.0, 2.0, 2.0, 3.0]);
    let mut options = ArrayOptions::default();
    options.nodes = Some(7);
    let graph = Graph::from_edges(&sources, &targets, weights, &options, &run)?;
    assert_eq!(graph.numeric_ids()?, Some(&[0, 1, 2, 3, 4, 5, 6][..]));
    assert_eq!(graph.weights(2)?, Some(&[2.0, 2.0, 0.5][..]));
    assert_eq!(graph.self_loop(5)?, 3.0);

    let found = nearkin::detect(&graph, &DetectOptions::default(), &run)?.partition;
    let truth = Truth::from_communities(&[vec![0, 1, 2], vec![3, 4, 5], vec![6]], &graph, &run)?;
    let mut report = ReportOptions::default();
    report.agreement = Some(truth.compare(&found, &run)?);
    assert_eq!(report.agreement.as_ref().map(|agreement| agreement.f1), Some(1.0));
    let mut output = Output::create(folder.path("report.html"))?;
    nearkin::write_report(&graph, &found, &report, &mut output, &run)?;
    output.finish()?;
    assert!(String::from_utf8_lossy(&folder.read("report.html")).contains("</html>"));

    let arc = Graph::from_csr(&[0, 1, 1], &[1], EdgeWeights::None, &Default::default(), &run)?;
    assert!(arc.is_directed());
    Ok(())
}

#[test]
fn cancelling_and_the_options_behind_an_error() -> Result<()> {
    let (_folder, graph, run) = two_triangles()?;
    let mut options = DetectOptions::default();
    options.max_size = Some(0);
    let error = nearkin::detect(&graph, &options, &run).err().unwrap();
    assert_eq!(error.options(), [("max_size".to_owned(), None)]);
    let reworded = nearkin::reword_options(&error.to_string(), |_, _| Some("the cap".to_owned()));
    assert!(reworded.starts_with("the cap "));

    std::thread::scope(|scope| scope.spawn(|| run.cancel()).join().unwrap());
    let cancelled = nearkin::detect(&graph, &DetectOptions::default(), &run);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    Ok(())
}

#[test]
fn a_partition_keeps_its_own_labels() -> Result<()> {
    let (folder, graph, run) = two_triangles()?;
    folder.write("own.tsv", "1\t17\n2\t17\n3\t4\n4\t4\n5\t4\n6\t4\n");
    let read =
        nearkin::read_partition(folder.path("own.tsv"), &LabelOptions::default(), &graph, &run)?;
    assert_eq!((read.labels(), read.number(1)), (&[1, 1, 0, 0, 0, 0][..], 17));
    assert_eq!((read.name(0)?.as_str(), read.find_community("17")?), ("4", Some(1)));
    let named = Partition::from_named_labels(vec![0, 0, 1, 1, 1, 1], &["few", "many"], &run)?;
    assert!(named == read && named.name(0)? == "many" && named.name(2).is_err());

    let numbers = [Some(8), Some(8), Some(8), None, None, None];
    let mut earlier = nearkin::EarlierPartition::from_numbers(&numbers, &run)?;
    earlier.skip_numbers_below(20);
    let found = nearkin::update(&graph, &earlier, &DetectOptions::default(), &run)?;
    assert_eq!([found.partition.number(0), found.partition.number(1)], [8, 20]);
    assert_eq!(found.details["next_label"], 21);
    Ok(())
}

#[test]
fn two_kinds_of_nodes_and_node_weights() -> Result<()> {
    let (folder, graph, run) = two_triangles()?;
    folder.write("weights.txt", "1\n2\n3\n4\n5\n6\n");
    let weights = nearkin::read_node_weights(folder.path("weights.txt"), &graph, &run)?;
    let graph = graph.with_node_weights(weights, &run)?;
    assert!(graph.has_node_weights() && graph.node_weight(2)? == 3.0);
    let halves = Partition::from_labels(vec![0, 0, 0, 1, 1, 1], &run)?;
    let sizes = nearkin::evaluate(&graph, &halves, &run)?.sizes;
    assert_eq!((sizes.lightest, sizes.heaviest), (Some(6.0), Some(15.0)));

    let mut reading = ReadOptions::default();
    reading.node_weights = Some(folder.path("weights.txt"));
    assert_eq!(
        nearkin::load(folder.path("graph.txt"), &reading, &run)?.0.checksum(),
        graph.checksum()
    );
    (reading.bipartite, reading.node_weights) = (true, None);
    assert!(nearkin::load(folder.path("graph.txt"), &reading, &run)?.0.is_bipartite());

    let mut arrays = nearkin::ArrayOptions::default();
    (arrays.bipartite, arrays.right_nodes) = (true, Some(2));
    let pairs = Graph::from_edges(&[2, 10], &[0, 1], nearkin::EdgeWeights::None, &arrays, &run)?;
    assert_eq!(pairs.bipartite_ids()?, Some([vec![10, 2], vec![0, 1]]));
    let matched = Partition::from_labels(vec![0, 1, 1, 0], &run)?;
    assert_eq!(nearkin::evaluate(&pairs, &matched, &run)?.bipartite_modularity, Some(0.5));
    Ok(())
}

#[test]
fn a_program_finds_overlapping_communities() -> nearkin::Result<()> {
    // Two cliques of 20 nodes that share the node 19.
    let pairs = (0..39u32).flat_map(|first| (0..first).map(move |second| (first, second)));
    let (sources, targets): (Vec<_>, Vec<_>) =
        pairs.filter(|&(first, second)| first <= 19 || second >= 19).unzip();
    let run = nearkin::Run::new(&nearkin::RunOptions::default())?;
    let (weights, reading) = (nearkin::EdgeWeights::None, nearkin::ArrayOptions::default());
    let graph = nearkin::Graph::from_edges(&sources, &targets, weights, &reading, &run)?;
    let mut options = nearkin::DetectOptions::default();
    options.overlap = true;
    let found = nearkin::detect(&graph, &options, &run)?;
    let cover = found.cover(&graph, &run)?.unwrap();
    assert_eq!([cover.members(0)?, cover.members(1)?], [0..20, 19..39].map(Vec::from_iter));
    let numbers = [0, 38].map(|node| found.partition.number(found.partition.labels()[node]));
    assert_eq!(numbers, [0, 1]);
    Ok(())
}

#[test]
fn a_program_finds_balanced_parts() -> Result<()> {
    let (_folder, graph, run) = two_triangles()?;
    let mut options = nearkin::PartitionOptions::default();
    (options.parts, options.imbalance, options.balance) = (2, 0.0, nearkin::Balance::Both);
    (options.effort, options.rounds, options.time_limit) = (Effort::Fast, Some(1), None);
    let found: nearkin::Partitioning = nearkin::partition(&graph, &options, &run)?;
    assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
    assert_eq!((found.edge_cut, found.imbalance, found.rounds), (1.0, 0.0, Some(1)));

    let numbers = [Some(1), Some(1), Some(1), Some(1), None, Some(0)];
    let earlier = nearkin::EarlierPartition::from_numbers(&numbers, &run)?;
    options.rounds = None;
    let found = nearkin::repartition(&graph, &earlier, &options, &run)?;
    assert_eq!((found.partition.number(found.partition.labels()[0]), found.moved), (1, Some(1)));
    Ok(())
}
