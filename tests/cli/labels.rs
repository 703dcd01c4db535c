//! A partition's own labels, and the type of the ids, in every output.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType, Int64Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::common::{Folder, TWO_TRIANGLES};

/// The names of the columns, and each row with tabs between its values. Text stands in quotes.
pub(crate) fn read_parquet(folder: &Folder, name: &str) -> (Vec<String>, Vec<String>) {
    let file = SerializedFileReader::new(File::open(folder.path(name)).unwrap()).unwrap();
    let columns = file.metadata().file_metadata().schema_descr().columns();
    let names = columns.iter().map(|column| column.name().to_owned()).collect();
    let rows = file.into_iter().map(|row| {
        Vec::from_iter(row.unwrap().get_column_iter().map(|(_, value)| value.to_string()))
            .join("\t")
    });
    (names, rows.collect())
}

/// Writes `edges` to `graph.parquet`, as integers or as strings of their digits.
fn write_edges(folder: &Folder, edges: &[[i64; 2]], as_text: bool) {
    let (physical, logical) = if as_text { ("binary", "(UTF8)") } else { ("int64", "") };
    let fields = ["source", "target"].map(|end| format!("required {physical} {end} {logical};"));
    let schema = parse_message_type(&format!("message edges {{ {} }}", fields.concat())).unwrap();
    let file = File::create(folder.path("graph.parquet")).unwrap();
    let mut file = SerializedFileWriter::new(file, Arc::new(schema), Default::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for end in 0..2 {
        let ids = Vec::from_iter(edges.iter().map(|edge| edge[end]));
        let texts = Vec::from_iter(ids.iter().map(|id| ByteArray::from(id.to_string().as_str())));
        let mut column = group.next_column().unwrap().unwrap();
        match as_text {
            true => column.typed::<ByteArrayType>().write_batch(&texts, None, None).unwrap(),
            false => column.typed::<Int64Type>().write_batch(&ids, None, None).unwrap(),
        };
        column.close().unwrap();
    }
    group.close().unwrap();
    file.close().unwrap();
}

/// The values of an array in an `.npz` file, with text in quotes.
fn read_array(folder: &Folder, file: &str, name: &str) -> Vec<String> {
    let mut archive = zip::ZipArchive::new(File::open(folder.path(file)).unwrap()).unwrap();
    let mut bytes = Vec::new();
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    let (header, items) = (String::from_utf8_lossy(&bytes[..128]), &bytes[128..]);
    let text = |item: &[u8]| {
        let letters = item.as_chunks().0.iter().map(|&letter| u32::from_le_bytes(letter));
        let text: String = letters.filter_map(char::from_u32).collect();
        format!("\"{}\"", text.trim_end_matches('\0'))
    };
    match header.split('\'').nth(3).unwrap() {
        "<u4" => {
            items.as_chunks().0.iter().map(|&item| u32::from_le_bytes(item).to_string()).collect()
        }
        "<i8" => {
            items.as_chunks().0.iter().map(|&item| i64::from_le_bytes(item).to_string()).collect()
        }
        "<u8" => {
            items.as_chunks().0.iter().map(|&item| u64::from_le_bytes(item).to_string()).collect()
        }
        other => items.chunks(4 * other[2..].parse::<usize>().unwrap()).map(text).collect(),
    }
}

/// The two triangles, which `own.csv` calls `first` and `second`.
fn labelled_triangles(first: &str, second: &str) -> Folder {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let rows = (1..=6).map(|node| format!("{node},{}\n", if node <= 3 { first } else { second }));
    folder.write("own.csv", format!("node,community\n{}", rows.collect::<String>()));
    folder
}

#[test]
fn every_export_has_the_labels_of_its_partition() {
    for (first, second, is_text) in [
        ("17", "4", false),
        ("1", "0", false),
        ("-1", "5000000000", false),
        ("18446744073709551615", "3", false),
        ("18446744073709551615", "-3", true),
        ("T cells", "7", true),
        ("007", "Zürich", true),
    ] {
        let folder = labelled_triangles(first, second);
        let export =
            |options: &str| folder.ok(&format!("export graph.txt --partition own.csv {options}"));
        let has = |options: &str, part: String| {
            let exported = export(&format!("--format {options}"));
            assert!(exported.contains(&part), "{options}: no {part:?} in {exported}");
        };
        has("edgelist", format!("\n3\t4\t{first}\t{second}\n"));
        has("edgelist --renumber", format!("\n2\t3\t{first}\t{second}\n"));
        has("edgelist --contract", format!("\n{first}\t{second}\t1\n"));
        has("metis", format!("% 3\t3\t{first}\n% 4\t4\t{second}\n"));
        has("mtx --contract", format!("% 1\t{first}\t3\n% 2\t{second}\t3\n"));
        has("graphml", format!("<node id=\"4\"><data key=\"community\">{second}</data>"));
        has("graphml --contract", format!("<edge source=\"{first}\" target=\"{second}\">"));
        let is_long = !is_text && first.parse::<i64>().is_ok();
        has("graphml", format!("attr.type=\"{}\"", if is_long { "long" } else { "string" }));

        let typed = |label: &str| if is_text { format!("\"{label}\"") } else { label.to_owned() };
        let (first, second) = (typed(first), typed(second));
        export("-o all.parquet");
        assert_eq!(read_parquet(&folder, "all.parquet").1[3], format!("3\t4\t{first}\t{second}"));
        export("--contract -o small.parquet");
        assert_eq!(read_parquet(&folder, "small.parquet").1, [format!("{first}\t{second}\t1.0")]);
        export("-o all.npz");
        assert_eq!(read_array(&folder, "all.npz", "community")[2..4], [&*first, &*second]);
        export("--contract -o small.npz");
        assert_eq!(read_array(&folder, "small.npz", "ids"), [first, second]);
    }
}

#[test]
fn labels_stay_text_and_lists_of_members_have_none() {
    let folder = labelled_triangles("=1+1", "\"#<a>,\tb\"");
    let export = |options: &str| {
        folder.ok(&format!("export graph.txt --partition own.csv --format {options}"))
    };
    assert!(export("csv").contains("\n3,4,'=1+1,\"#<a>, b\"\n"));
    assert!(export("edgelist --contract").ends_with("\n=1+1\t\"#<a>, b\"\t1\n"));
    assert!(export("graphml").contains(">#&lt;a&gt;, b</data>"));
    folder.write("own.csv", "# lists\n5 6\n1 2 3 4\n");
    assert!(export("edgelist --partition-format cmty").contains("\n4\t5\t0\t1\n"));
}

#[test]
fn one_community_is_picked_by_label_or_by_rank() {
    let folder = labelled_triangles("1.0", "-4.0");
    let command =
        |pick: &str| format!("export graph.txt --partition own.csv --format edgelist {pick}");
    for more in ["", "--renumber"] {
        let (by_rank, told) = folder.expect(0, &command(&format!("--community 1 {more}")));
        assert!(told.contains("calls '-4'; --label picks"), "{told}");
        assert_eq!(by_rank.matches("\t-4\t-4\n").count(), 3);
        for label in ["-4", "-4.0"] {
            let (by_label, told) = folder.expect(0, &command(&format!("--label {label} {more}")));
            assert!(by_label == by_rank && !told.contains("calls"), "{told}");
        }
        folder.fails(1, &command(&format!("--label 0 {more}")), "no community has the label '0'");
        folder.fails(1, &command(&format!("--community 17 {more}")), "--label");
    }
    assert!(folder.ok(&command("--label 1")).ends_with("\n2\t3\t1\t1\n"));
    folder.fails(2, &command("--label 1 --community 1"), "cannot be used with");
    folder.write("own.csv", folder.ok("detect graph.txt"));
    assert!(!folder.expect(0, &command("--community 1")).1.contains("note:"));
}

#[test]
fn many_long_labels_come_back_under_the_least_budget() {
    let (nodes, label) =
        (30_000, |node: u32| format!("{}{}", "x".repeat(90), node * 7919 % 20_011));
    let path = (1..nodes).map(|node| format!("{} {node}\n", node - 1));
    let folder = Folder::with_graph(path.collect::<String>());
    folder.ok("convert graph.txt -o graph.csr");
    folder.write(
        "own.tsv",
        String::from_iter((0..nodes).map(|node| format!("{node}\t{}\n", label(node)))),
    );
    let rows = (1..nodes)
        .map(|node| format!("{}\t{node}\t{}\t{}", node - 1, label(node - 1), label(node)));
    let at_least_budget = |command: &str| {
        let refusal =
            folder.fails(1, &format!("{command} --threads 2 --memory 1M"), "use --memory ");
        let least = refusal.split("use --memory ").nth(1).unwrap().split(' ').next().unwrap();
        folder.ok(&format!("{command} --threads 2 --memory {least}"))
    };
    let export = "export graph.csr --partition own.tsv --format edgelist";
    assert!(at_least_budget(export).lines().skip(1).eq(rows));
    for command in [export, &format!("{export} --contract"), "report graph.csr own.tsv"] {
        assert!(at_least_budget(command) == folder.ok(command), "{command}");
    }
}

#[test]
fn ids_come_back_in_the_type_of_their_table() {
    let folder = Folder::new();
    for (first, as_text) in [(-3, false), (i64::MIN, false), (0, false), (0, true), (-3, true)] {
        let edges = [[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [4, 5], [3, 5]];
        write_edges(&folder, &edges.map(|edge| edge.map(|node| first + node)), as_text);
        let typed = |node| {
            if as_text { format!("\"{}\"", first + node) } else { format!("{}", first + node) }
        };
        let ids = BTreeSet::from_iter((0..6).map(typed));
        folder.ok("convert graph.parquet -o graph.csr");
        folder.ok("filter graph.csr --core 1 -o part.csr");
        for (command, column) in [
            ("detect graph.parquet -o", 0),
            ("detect part.csr -o", 0),
            ("similarity graph.csr --best -o", 0),
            ("export graph.csr --format mtx --renumber --id-map", 1),
        ] {
            folder.ok(&format!("{command} out.parquet"));
            let rows = read_parquet(&folder, "out.parquet").1;
            let found = rows.iter().map(|row| row.split('\t').nth(column).unwrap().to_owned());
            assert_eq!(BTreeSet::from_iter(found), ids, "{command}");
        }
        folder.ok("export graph.csr -o out.npz");
        assert_eq!(BTreeSet::from_iter(read_array(&folder, "out.npz", "ids")), ids);
        folder.ok("export graph.csr --renumber -o out.parquet");
        assert!(read_parquet(&folder, "out.parquet").1[0].starts_with("0\t"));
        // A number is no formula, so only text needs the apostrophe.
        let commas = folder.ok("detect graph.csr --output-format csv");
        assert_eq!(commas.contains('\''), as_text && first < 0);
    }
}

#[test]
fn an_update_takes_the_labels_that_pandas_and_scikit_learn_write() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let command = "detect graph.txt --initial old.csv --keep-labels";
    let write = |labels: [&str; 6]| {
        let rows = (1..).zip(labels).map(|(node, label)| format!("{node},{label}\n"));
        folder.write("old.csv", format!("node,community\n{}", rows.collect::<String>()));
    };
    for labels in [
        ["4.0", "4.0", "", "9.0", "9.0", "9.0"],
        ["4", "4", "-1", "9", "9", "-1"],
        ["4.000000000000000000e+00", "4", "-1.0", "9.0", "9", "NaN"],
    ] {
        write(labels);
        assert_eq!(folder.ok(command), "1\t4\n2\t4\n3\t4\n4\t9\n5\t9\n6\t9\n");
    }
    for unfit in ["-2", "4.5", "4294967296", "red"] {
        write(["4", "4", unfit, "9", "9", "9"]);
        folder.fails(1, command, &format!("old.csv has the label '{unfit}' on line 4"));
    }
    write(["4", "4", "-1", "9", "9", "-1"]);
    assert_eq!(folder.json("evaluate graph.txt old.csv --json")["communities"], 3);
}

/// A graph of the triangles with these numbers. Triangle 7 has the nodes 70, 71 and 72.
fn triangles(numbers: &[u32]) -> String {
    numbers.iter().map(|own| format!("{own}0 {own}1\n{own}1 {own}2\n{own}0 {own}2\n")).collect()
}

#[test]
fn chained_updates_never_use_the_number_of_a_community_that_is_gone() {
    let days: [&[u32]; 7] = [&[1, 2, 3], &[1, 2], &[1, 2], &[1], &[1, 4, 5], &[1, 4], &[1, 4, 6]];
    for name in ["tsv", "tsv.gz", "parquet"] {
        let (folder, mut owners) = (Folder::with_graph(triangles(days[0])), BTreeMap::new());
        folder.ok(&format!("detect graph.txt -o today.{name}"));
        for (day, numbers) in days.iter().enumerate() {
            let [today, old] = ["today", "old"].map(|stem| format!("{stem}.{name}"));
            std::fs::rename(folder.path(&today), folder.path(&old)).unwrap();
            folder.write("graph.txt", triangles(numbers));
            let (_, told) = folder
                .expect(0, &format!("detect graph.txt --initial {old} --keep-labels -o {today}"));
            assert_eq!(told.contains("--next-label"), [1, 2, 3, 5].contains(&day), "{told}");
            let edges =
                folder.ok(&format!("export graph.txt --partition {today} --format edgelist"));
            for edge in edges.lines().skip(1) {
                let (triangle, label) = (edge[..1].to_owned(), edge.split('\t').nth(2).unwrap());
                assert_eq!(*owners.entry(label.to_owned()).or_insert(triangle.clone()), triangle);
            }
        }
        assert_eq!(Vec::from_iter(owners.keys()), ["0", "1", "2", "3", "4", "5"]);
    }
}

#[test]
fn an_update_through_a_pipe_says_what_the_next_one_needs() {
    let folder = Folder::with_graph(triangles(&[1, 2]));
    folder.ok("detect graph.txt -o old.tsv");
    folder.write("graph.txt", triangles(&[1]));
    let command = "detect graph.txt --initial old.tsv --keep-labels";
    let (found, told) = folder.expect(0, command);
    assert!(told.contains("cannot say so; give the next update --next-label 2"), "{told}");
    assert_eq!(found, "10\t0\n11\t0\n12\t0\n");
    folder.write("old.tsv", found);
    folder.write("graph.txt", triangles(&[1, 3]));
    assert!(folder.ok(&format!("{command} --next-label 2")).ends_with("\n32\t2\n"));
}
