//! Pajek's projects, which hold partitions and vectors beside a network.

use super::{assert_refused, read_with_notices};
use crate::ReadOptions;

#[test]
fn other_sections_may_come_before_and_after_the_network() {
    let options = ReadOptions { node_labels: true, ..ReadOptions::default() };
    let network = "*Vertices 3\n1 \"a\"\n2 \"b\"\n3 \"c\"\n*Arcs\n1 2\n";
    let long = format!("*Vector mass\n*Vertices 5000\n{}", "0.25\n".repeat(5000));
    let kinds = "*Partition kinds\n*Vertices 3\n1\n1\n2\n";
    for other in [kinds, &long, "*Cluster some\n1\n3\n", "*Description\nA food web\n"] {
        for name in ["", "*Network web\n"] {
            for text in [
                format!("{other}{name}{network}"),
                format!("A title\n{other}\n{kinds}{name}{network}{other}"),
            ] {
                let graph = read_with_notices(text.as_bytes(), &options).0;
                assert_eq!(graph.as_deref(), Ok("a-b c"), "{}", &text[..40]);
            }
        }
        assert_refused(other.as_bytes(), &options, "holds no network");
    }
    assert_refused(format!("{network}{kinds}{network}").as_bytes(), &options, "second network");
}
