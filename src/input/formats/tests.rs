//! Each format on small files, and on mangled ones.

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::store::Visits;
use crate::testing::{cases, run_with};
use crate::{ByteSize, ReadOptions, Run, RunOptions};

/// The graph in `bytes` as `a-b:weight` for each edge and `a` for each node without one.
fn read(bytes: &[u8], options: &ReadOptions, run: &Run) -> crate::Result<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let (graph, _) = crate::load(file.path(), options, run)?;
    graph.verify(run)?;
    let (mut items, mut visits) = (Vec::new(), Visits::new(&graph, run));
    for node in 0..graph.node_count().min(100) as u32 {
        let (id, around) = (graph.id(node)?, visits.of(node)?);
        items.extend(around.nodes.is_empty().then(|| id.clone()));
        for (index, &other) in around.nodes.iter().enumerate().filter(|&(_, &other)| node < other) {
            let weight =
                around.weights.map_or(String::new(), |weights| format!(":{}", weights[index]));
            items.push(format!("{id}-{}{weight}", graph.id(other)?));
        }
    }
    Ok(items.join(" "))
}

const WEIGHTED: &str = "1-2:2 2-3:0.5 4";
/// Files, and their graphs. They are read with weights where the graph shows any.
const SAMPLES: &[(&str, &str)] = &[
    (
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 3\n2 1 2\n3 2 .5\n3 3 -1\n",
        WEIGHTED,
    ),
    ("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n", "L1-R2 R1"),
    ("%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n0\n0\n7\n0\n", "1-2:2 2-3:7"),
    ("% note\n4 2 111 2\n1 5 5 2 2\n% more\n1 5 5 1 2 3 7\n1 5 5 2 7\n1 5 5\n", "1-2:2 2-3:7 4"),
    ("4 2\n2\n1 4\n\n2\n", "1-2 2-4 3"),
    ("% bip posweighted\n% 2 1 2\n1 1 3 999\n1 2 4 999\n", "L1-R1:3 L1-R2:4"),
    ("c note\np sp 4 2\na 1 2 2\na 2 3 0.5\n", WEIGHTED),
    ("p edge 3 1\nn 1 5\ne 1 2\n", "1-2 3"),
    (
        "*Network x\n*vertices 4\n1 \"a b\" 0.1 0.2\n*Arcs :1 \"r\"\n1 2 2 c Red\n*Edges\n2 3 0.5\n*Partition p\n*Vertices 4\n1\n",
        WEIGHTED,
    ),
    ("*Vertices 3\n*Edgeslist\n1 2 3\n", "1-2 1-3"),
    ("*Vertices 3 1\n*Matrix\n0 4\n", "1-3:4 2"),
    (
        "Creator \"x\"\ngraph\n[ node [ id 4 label \"a ] \n b\" graphics [ id 9 ] ] # note\nedge [ source 1 target 2 value 2 ]edge[source 2 target 3 weight 0.5]]",
        WEIGHTED,
    ),
    (
        "<?xml version='1.0'?><graphml><key id='d' for='edge' attr.name='weight'><default>2</default></key><key id='e' for='edge' attr.name='x'><default>9</default></key>\
         <graph><node id='4'/><edge source='1' target='2'/><edge source='2' target='3'><data key='e'>8</data><data key='d'> 0.5 </data></edge></graph></graphml>",
        WEIGHTED,
    ),
    (
        "<gexf><graph><nodes><node id='a&amp;b'><node id='c'/></node></nodes><edges><edge source='c' target='d' weight='3'/></edges></graph></gexf>",
        "a&b c-d:3",
    ),
    ("My network\n\nSource;Target;Weight\r1;2;2\r2;3;0,5\r;;\r4;4;1", WEIGHTED),
    ("sep=,\n,kind,weight,target,source\n0,x,2,2,1\n1,y,0.5,3,2\n2,y,1,4,4\n", WEIGHTED),
    ("\"from\" \"to\"\n\"1\" \"a b\" \"c\"\n\"2\" \"c\" \"say \"\"d\"\"\"\n", "a b-c c-say \"d\""),
    ("1 2 {'weight': 2, 'x': 1}\n2 3 {'weight': 0.5}\n4 4 {}\n", WEIGHTED),
    ("New York\tBoston\nBoston\tC#\n", "Boston-C# Boston-New York"),
    ("user1 user2\nuser3 user4\n", "user1-user2 user3-user4"),
    ("gene_a,gene_b\nTP53,MDM2\n", "MDM2-TP53"),
    ("1.0,2\n2.0,3\n", "1-2 2-3"),
    ("007 7\n7 18446744073709551616\n", "007-7 18446744073709551616-7"),
    ("  1   2\n\t2\t\t3 \n3 4\t9\r\r\n", "1-2 2-3 3-4"),
    ("A B\nC C\n", "A-B C"),
    ("alice bob\n1 2\n2 alice\n", "1-2 2-alice alice-bob"),
    ("# only\n% comments\n", ""),
];

fn options_for(expected: &str) -> ReadOptions {
    ReadOptions { weighted: expected.contains(':'), ..ReadOptions::default() }
}

#[test]
fn samples_give_their_graphs_in_any_encoding() {
    let run = run_with(2, None);
    for &(text, expected) in SAMPLES {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        for bytes in [
            text.into(),
            format!("\u{feff}{text}").into(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ] {
            assert_eq!(
                read(&bytes, &options_for(expected), &run)
                    .map_err(|error| error.to_string())
                    .as_deref(),
                Ok(expected),
                "{text}"
            );
        }
    }
    assert_eq!(read(b"Zo\xeb Bo\n", &ReadOptions::default(), &run).unwrap(), "Bo-Zoë");
    let cyrillic = ReadOptions { encoding: Some("cp1251".into()), ..ReadOptions::default() };
    assert_eq!(read(b"\xdf x\n", &cyrillic, &run).unwrap(), "x-Я");
}

#[test]
fn faults_and_ambiguities_name_their_cause() {
    let run = run_with(2, None);
    for (text, cause) in [
        (
            "%%MatrixMarket matrix coordinate pattern general\n1000000000000000000 1000000000000000000 1\n1 2\n",
            "line 2: the file declares",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n",
            "declares 2 entries but has 1",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n0 2\n",
            "line 3: node 0 is outside",
        ),
        ("p edge 1000000000000000000 1\n", "more than the limit"),
        ("*Vertices 1000000000000000000\n", "more than the limit"),
        ("graph [ node [ id 1 ]", "cut short"),
        ("<graphml><graph><node id='1'/>\n", "cut short"),
        ("<!DOCTYPE html><html>Not found</html>", "a web page"),
        ("{\"nodes\": []}", "JSON"),
        ("a b\nc d\nNew York a\n", "line 3: the line has 3 fields"),
        ("a,b\n\"c,d\n", "line 2: a quote is not closed"),
        ("a,b\nb,c\n,d\n", "line 3: a node id is empty"),
        ("7\n1 2\n", "line 1: expected two node ids"),
        ("0,5,7\n1,5,8\n2,7,9\n3,8,9\n4,9,5\n", "--columns 2,3"),
        ("1 2 3 4 5\n2 3\n3 4 5\n", "--format adjlist"),
    ] {
        let error = read(text.as_bytes(), &ReadOptions::default(), &run).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    for (weight, cause) in [
        ("-1", "not positive"),
        ("nan", "not positive"),
        ("x", "not a number"),
        ("1,000", "thousands"),
        ("", "missing"),
    ] {
        let error =
            read(format!("1 2 1\n1 3 1\n2 3 {weight}\n").as_bytes(), &options_for(":"), &run)
                .unwrap_err()
                .to_string();
        assert!(error.contains("line 3") && error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(cases(1500))]
    /// Reading ends in a sound graph or in an error about the input, never in a panic.
    #[test]
    fn mangled_samples_are_read_or_refused((text, expected) in prop::sample::select(SAMPLES), seed: u64) {
        const PIECES: [&[u8]; 14] = [b"\n", b"\r", b" ", b"\t", b",", b"\"", b"[", b"<", b"*", b"0", b"\xff", b"\0", b"-1", b"99999999999999999999"];
        let (mut bytes, mut rng) = (text.as_bytes().to_vec(), Rng::new(seed, 0));
        for _ in 0..=rng.below(3) {
            let start = rng.below(bytes.len() as u64 + 1) as usize;
            let end = bytes.len().min(start + rng.below(4).pow(2) as usize);
            bytes.splice(start..end, PIECES.get(rng.below(18) as usize).copied().unwrap_or_default().iter().copied());
        }
        let run = Run::new(&RunOptions { threads: Some(1), memory: Some(ByteSize(32 << 20)), ..RunOptions::default() }).unwrap();
        let outcome = read(&bytes, &options_for(expected), &run);
        prop_assert!(matches!(outcome, Ok(_) | Err(crate::Error::Input { .. } | crate::Error::Memory { .. })), "{:?}", outcome);
    }
}
