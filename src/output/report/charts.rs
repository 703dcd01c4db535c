//! Tables with two bars in each row: the sizes of the communities, and the phases of the run.

use super::facts::{Facts, Quality};
use super::run_record::RunRecord;
use super::text::{Cell, counted, grouped, shortened};
use crate::runtime::ByteSize;

pub(super) struct Chart {
    pub(super) id: &'static str,
    pub(super) title: &'static str,
    pub(super) note: String,
    pub(super) headings: [&'static str; 3],
    pub(super) rows: Vec<(String, [Cell; 2])>,
}

impl Chart {
    /// The length of the bar of `cell` in this `column`, in percent.
    pub(super) fn length(&self, cell: &Cell, column: usize) -> String {
        let longest = self.rows.iter().fold(0.0, |most, row| row.1[column].value.max(most));
        format!("{:.1}", 100.0 * cell.value / longest)
    }

    /// Communities and their nodes, in classes of size that double.
    pub(super) fn of_sizes(facts: &Facts<'_>) -> Option<Self> {
        let (sizes, mut classes) = (facts.ranking.sizes(), [[0u64; 2]; 32]);
        for &size in sizes {
            let [communities, nodes] = &mut classes[size.ilog2() as usize];
            (*communities, *nodes) = (*communities + 1, *nodes + u64::from(size));
        }
        let row = |class: u32| {
            let [communities, nodes] = classes[class as usize];
            let range = match class {
                0 => "1".into(),
                _ => format!("{}–{}", grouped(1 << class), grouped((2 << class) - 1)),
            };
            (range, [Cell::count(communities), facts.share_of_nodes(nodes)])
        };
        let note = match facts.quality {
            Quality::Partition(..) => {
                "The communities of each size, and the share of the nodes in them."
            }
            Quality::Cover(_) => {
                "The communities of each size, and their members as a share of the nodes. A node counts \
                 once for each of its communities."
            }
        };
        Some(Self {
            id: "sizes",
            title: "Size distribution",
            note: note.into(),
            headings: ["Size", "Communities", "Nodes"],
            rows: (sizes.last()?.ilog2()..=sizes[0].ilog2()).map(row).collect(),
        })
    }

    pub(super) fn of_phases(record: &RunRecord) -> Self {
        let rows = record.phases.iter().map(|phase| {
            let read = Cell {
                text: ByteSize(phase.bytes_read).to_string(),
                value: phase.bytes_read as f64,
            };
            (
                shortened(&phase.name),
                [Cell::rounded(format!("{:.3}", phase.seconds), phase.seconds), read],
            )
        });
        let mut note = match &record.options.method {
            Some(method) => format!("Method {}", shortened(method)),
            None => "The run".into(),
        };
        note += &format!(" took {:.2} s", record.seconds);
        note.extend(record.threads.map(|threads| format!(" on {}", counted(threads, "thread"))));
        note.extend(record.peak_memory.map(|peak| format!("; peak memory {}", ByteSize(peak))));
        note += ".";
        let headings = ["Phase", "Seconds", "Read"];
        Self { id: "phases", title: "Phases of the run", note, headings, rows: rows.collect() }
    }
}
