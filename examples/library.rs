//! Finds the communities of a graph through the library, and prints the largest.
//!
//! `cargo run --release --example library -- examples/sample.txt`

use nearkin::{ByteSize, DetectOptions, Event, Objective, ReadOptions, Run, RunOptions};

fn main() -> nearkin::Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "examples/sample.txt".to_owned());

    // Options grow with new releases, so start from the defaults and set what you need.
    let mut resources = RunOptions::default();
    resources.memory = Some(ByteSize(1 << 30));
    let mut run = Run::new(&resources)?;
    run.observe(|event| {
        if let Event::Notice(text) = event {
            eprintln!("note: {text}");
        }
    });

    let (graph, _) = nearkin::load(path, &ReadOptions::default(), &run)?;
    let mut options = DetectOptions::default();
    options.objective = Some(Objective::Map);
    let partition = nearkin::detect(&graph, &options, &run)?.partition;

    let quality = nearkin::evaluate(&graph, &partition, &run)?;
    println!("{} communities, modularity {:.4}", quality.communities, quality.modularity);
    let largest = (0..).zip(partition.labels()).filter(|&(_, &community)| community == 0);
    let ids = largest.take(20).map(|(node, _)| graph.id(node)).collect::<Result<Vec<_>, _>>()?;
    println!("the largest starts with {}", ids.join(" "));
    Ok(())
}
