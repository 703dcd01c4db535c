//! Tables as pandas, Dask, Spark, Gephi and Infomap write them: edges, partitions and ground truth.

#![cfg(feature = "arrow")]

mod files;
mod same;

use std::io::Write;
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, Decimal64Array, Int64Array, RecordBatch};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{IpcWriteOptions, StreamWriter};

use self::files::{FORMS, Form, Table, arrow, bytes_of};
use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

const TRUTH: &str = "evaluate graph.txt found --truth table";
const TYPED: [Form; 2] = [Form::Parquet, Form::Arrow];

/// A folder with the triangles, and their partition in `found`.
fn triangles() -> Folder {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("found", TWO_TRIANGLES_SPLIT);
    folder
}

/// The edges of the triangles. In `row`, `S` and `T` stand for the ends, and `K` for the row's number.
fn edges(header: &str, row: &str) -> Table {
    let fill = |(index, line): (usize, &str)| {
        row.replace('S', &line[..1]).replace('T', &line[2..]).replace('K', &index.to_string())
    };
    Table::new(header, &Vec::from_iter(TWO_TRIANGLES.lines().enumerate().map(fill)).join(" "))
}

#[track_caller]
fn assert_triangles(folder: &Folder, arguments: &str) {
    assert_eq!(folder.ok(&format!("detect {arguments}")), TWO_TRIANGLES_SPLIT, "{arguments}");
    assert_eq!(folder.json(&format!("info {arguments} --json"))["edges"], 7, "{arguments}");
}

/// Checks that `table` gives each triangle a community.
#[track_caller]
fn assert_true(folder: &Folder, more: &str, case: impl std::fmt::Debug) {
    let found = folder.json(&format!("{TRUTH} --json {more}"));
    let figures = ["nmi", "truth_communities", "truth_covered"].map(|key| number(&found, key));
    assert_eq!(figures, [1.0, 2.0, 1.0], "{case:?}");
}

#[test]
fn communities_are_read_from_trees_lists_and_any_spelling_of_numbers() {
    let folder = triangles();
    let lines = |line: &dyn Fn(u32, u32) -> String| {
        (1..=6).map(|node| line(node, node / 4) + "\n").collect()
    };
    let texts: [String; 21] = [
        lines(&|node, top| format!("{}:1:{node} 0.16 \"a, b\" {node}", top + 1)),
        lines(&|node, top| format!("{}:{node} 1e-05 \"{node}\" {}", top + 1, node % 6 + 1))
            + "*Links undirected\n*Links root 0 0 1 2\n1 2 0.1\n",
        "# node_id module flow\n".to_owned() + &lines(&|node, top| format!("{node} {top} 0.1")),
        lines(&|node, top| format!("{node}\t\tclass{top}")),
        "Community labels\n0\n0\n0\n1\n1\n1\n".into(),
        lines(&|node, top| format!("({}),{node}", top + 1)),
        "node,label1,label2\n".to_owned()
            + &lines(&|node, top| format!("{node},{top},")).replace("6,1,", "6,1,1"),
        "[1, 2, 3]\n[4, 5, 6]\n".into(),
        "{1, 2, 3}\nfrozenset({4, 5, 6})\n".into(),
        "1\t[1, 2, 3]\n2\t[4, 5, 6]\n".into(),
        "Community 0: ['1', '2', '3']\nCommunity 1: [np.int64(4), np.int64(5), np.int64(6)]\n"
            .into(),
        "[1 2 3]\n# between\n(4, 5, 6)\n".into(),
        ",community,people\n0,1,\"[1, 2, 3]\"\n1,2,\"[4, 5, 6]\"\n".into(),
        lines(&|node, top| format!("{node}\t[{top}]")),
        "node,community,near\n".to_owned()
            + &lines(&|node, top| format!("{node},{top},\"[1, {node}]\"")),
        "1,0\n2,0.0\n3,-0.0\n4,-1\n5,-1.00\n6,-1.000000e+00\n".into(),
        "1,4\n2,4.000e+00\n3,4.00E+00\n4,17\n5,1.7e+01\n6,1.700e+01\n".into(),
        "1,1.1\n2,1.1\n3,1.1\n4,1.10\n5,1.10\n6,1.10\n".into(),
        lines(&|node, top| format!("{node}.000000000000000000e+00 {top}.000000000000000000e+00")),
        "0,1\n".to_owned() + &lines(&|node, top| format!("{node},{top}")),
        "id,note,group\n".to_owned() + &lines(&|node, top| format!("{node},\"a\n1,\"\"\",{top}")),
    ];
    for text in texts {
        folder.write("table", &text);
        assert_true(&folder, "", &text);
    }
    folder.write("names.txt", "Ames, Ida\tO'Neil\nO'Neil\t[x]\n[x]\tz\n");
    for text in [
        "{'Ames, Ida', \"O'Neil\"}\n{'[x]', 'z'}\n",
        "[x]\t(1)\nz\t(1)\nO'Neil\t(2)\nAmes, Ida\t(2)\n",
    ] {
        folder.write("table", text);
        assert_eq!(folder.json("evaluate names.txt table --json")["communities"], 2, "{text}");
    }
}

#[test]
fn long_lists_and_long_columns_of_words_are_read_whole() {
    let folder = Folder::with_graph(
        (1..2400).map(|node| format!("x{node:0>999} x{:0>999}\n", node - 1)).collect::<String>(),
    );
    let list =
        |first: u32| Vec::from_iter((first..first + 1200).map(|node| format!("x{node:0>999}")));
    let words = "left\n".repeat(1200) + &"right\n".repeat(1200);
    for text in
        [format!("7 {:?}\n9 {:?}\n", list(0), list(1200)), format!("cluster\n{words}"), words]
    {
        folder.write("table", text);
        let found = folder.json("evaluate graph.txt table --json");
        assert_eq!([&found["communities"], &found["disconnected"]], [2, 0]);
    }
}

#[test]
fn what_gives_no_communities_is_refused_by_its_cause() {
    let folder = triangles();
    for (text, cause) in [
        ("{\n \"1\": 0,\n \"2\": 1\n}", "JSON"),
        ("{1: 0, 2: 0, 3: 1}\n", "JSON"),
        ("[[1, 2, 3], [4, 5, 6]]\n", "JSON"),
        ("{\"node\": 1, \"community\": 2}\n{\"node\": 2, \"community\": 2}\n", "JSON"),
        ("node,community\n1,\n2,\n3,\n", "no node"),
        ("node,club\n1,\n2,\n3,\n", "no node"),
        ("1\n2\n3\n", "no node"),
        ("node\n1\n2\n3\n", "no node"),
        (",node\n0,4\n1,5\n2,6\n", "no node"),
        ("0\n0\n0\n0\n1\n1\n1\n", "header"),
        ("node,score,club\n1,0.5,a\n2,0.25,\n", "--truth-column"),
        ("1,0\n2,\"0\n3,0\n", "line 2: a quote is not closed"),
    ] {
        folder.write("table", text);
        folder.fails(1, TRUTH, cause);
    }
    let list = "required int64 community; required group people (LIST) { repeated int64 element; }";
    folder.write("table", Table::new("community,people", "1,2 2,5").parquet(list));
    folder.fails(1, TRUTH, "'people' holds lists");
}

#[test]
fn an_index_of_pandas_is_a_column_where_it_holds_nodes() {
    let folder = triangles();
    let named = r#"{"kind": "range", "name": "node", "start": 6, "stop": 0, "step": -1}"#;
    let unnamed = r#"{"kind": "range", "name": null, "start": 1, "stop": 7, "step": 1}"#;
    let source = r#"{"kind": "range", "name": "source", "start": 2, "stop": 8, "step": 2}"#;
    for form in TYPED {
        for (table, more) in [
            (Table::new("degree,community", "2,0 2,0 3,0 3,1 2,1 2,1").with_index(named), ""),
            (
                Table::new("degree,club", "2,0 2,0 3,0 3,1 2,1 2,1").with_index(named),
                "--truth-column 3",
            ),
            (Table::new("degree,cluster", "2,0 2,0 3,0 3,1 2,1 2,1").with_index(unnamed), ""),
            (
                Table::new("who,club", "1,0 4,1 2,0 5,1 3,0 6,1").with_index(unnamed),
                "--truth-column 2",
            ),
        ] {
            folder.write("table", table.bytes(form));
            assert_true(&folder, more, table);
        }
        folder.write(
            "table",
            Table::new("target,weight", "1,5 1,6 1,7").with_index(source).bytes(form),
        );
        let listed = folder.ok("export table --weighted --format edgelist");
        assert!(listed.ends_with("\n1\t2\t5\n1\t4\t6\n1\t6\t7\n"), "{listed}");

        for (name, level) in [
            ("__null_dask_index__", r#""__null_dask_index__""#),
            ("index", r#""index""#),
            ("__index_level_0__", r#""__index_level_0__""#),
        ] {
            let table = edges(&format!("user,friend,{name}"), "S,T,S").with_index(level);
            folder.write("table", table.bytes(form));
            assert_triangles(&folder, "table");
        }
    }
    // A part keeps the index of the whole table in its metadata.
    folder.write("table", edges("user,friend", "S,T").with_index(source).bytes(Form::Parquet));
    assert_triangles(&folder, "table");
}

#[test]
fn every_column_counts_once_and_an_exact_name_wins() {
    let folder = triangles();
    let rows =
        "1,true,0,true 2,false,0,true 3,true,0,true 4,false,1,false 5,true,1,false 6,false,1,false";
    for form in FORMS {
        folder.write("table", Table::new("node,checked,club,left", rows).bytes(form));
        assert_true(&folder, "--truth-column 3", form);
        assert_true(&folder, "--truth-column 4", form);
        folder.write("table", edges("user_id,userId,other", "1K,S,T").bytes(form));
        assert_triangles(&folder, "table --columns userId,OTHER");
        folder.fails(1, "info table --columns userid,other", "'user_id' or 'userId'");
    }
    let map = "required group props (MAP) { repeated group key_value { required int64 key; \
               required int64 value; } }";
    let record = "required group edge { required int64 src; required int64 dst; }";
    for (first, columns) in [(map, "2,3"), (record, "2,3"), (record, "edge.src,edge.dst")] {
        let fields = format!("{first} required int64 x; required int64 y;");
        folder.write("table", edges("a,b,x,y", "S,T,S,T").parquet(&fields));
        assert_triangles(&folder, &format!("table --columns {columns}"));
        folder.fails(1, "info table --columns 1,2", "neither numbers nor text");
    }
}

#[test]
fn gephi_says_which_edges_are_directed() {
    let folder = Folder::new();
    for form in FORMS {
        for (rows, edges) in
            [("1,2,Undirected 2,3,Directed 3,4,mutual", 5), ("1,2,Undirected 2,3,friend", 2)]
        {
            folder.write("table", Table::new("Source,Target,Type", rows).bytes(form));
            assert_eq!(folder.json("info table --directed --json")["edges"], edges, "{form:?}");
        }
    }
}

#[test]
fn an_empty_end_leaves_a_lone_node() {
    let folder = Folder::new();
    for (text, more) in [
        ("source,target\na,b\nc,\n", ""),
        ("a\tb\nc\t\n", ""),
        ("from;to;weight\n1;2.0;5\n3;;\n", "--weighted"),
        ("source,target\na,b\n\"\",c\n", ""),
    ] {
        folder.write("table", text);
        let info = folder.json(&format!("info table --json {more}"));
        assert_eq!([&info["nodes"], &info["edges"]], [3, 1], "{text}");
        folder.fails(0, "info table", "an empty id is read as a missing value");
    }
    folder.write("table", "source,target\na,b\nc\n");
    folder.fails(1, "info table", "line 3: expected two node ids");
}

#[test]
fn the_keys_of_folders_are_columns() {
    let folder = triangles();
    for form in FORMS {
        for (table, more) in [
            (edges("user,friend,amount", "S,T,900"), ""),
            (edges("source,target", "S,T"), "--self-loops keep"),
            (edges("source,src,dst", "app,S,T"), ""),
            (edges("source,src,dst", "webK,S,T"), "--columns src,dst"),
            (edges("year,who,whom,amount", "200K,S,T,9"), "--weighted"),
            (edges("bucket,who,whom", "K,S,T"), "--columns 1,2"),
            (edges("user,user,friend", "S,S,T"), ""),
        ] {
            table.write_parts(&folder, "table", 0, form);
            assert_triangles(&folder, &format!("table {more}"));
        }
        Table::new("source,target", "a/b,c").write_parts(&folder, "table", 0, form);
        let listed = folder.ok("export table --directed --format edgelist");
        assert!(listed.ends_with("\na/b\tc\n"), "{listed}");
        edges("user,friend", "S,T").write_parts(&folder, "table", 0, form);
        folder.fails(1, "info table --directed", "the key 'user'");

        for (key, names) in [(0, "who,cluster"), (1, "who,club")] {
            Table::new(names, "1,a 2,a 3,a 4,b 5,b 6,b").write_parts(&folder, "table", key, form);
            assert_true(&folder, "", (form, key));
        }
        Table::new("day,node,cluster", "1,1,0 2,9,0").write_parts(&folder, "table", 0, form);
        let place = if let Form::Csv = form { "line 2" } else { "row 1" };
        folder.fails(1, "evaluate graph.txt table", &format!("day=2/part-0: {place}: '9'"));
    }
}

#[test]
fn numbered_files_are_parts_and_versioned_tables_are_refused() {
    let folder = triangles();
    let fresh =
        |script: &str| folder.shell(&format!("rm -rf table; mkdir table; cd table; {script}"));
    for names in [
        ["edges-9.csv", "edges-10.csv"],
        ["x_0_0.txt.gz", "x_0_1.txt"],
        ["a.parquet.gzip", "b.parquet"],
    ] {
        fresh(&format!("head -3 ../graph.txt > {}; tail -4 ../graph.txt > {}", names[0], names[1]));
        assert_triangles(&folder, "table");
    }
    fresh("printf '0\\n0\\n0\\n1\\n' > nodes-9; printf '1\\n1\\n' > nodes-10; touch nodes-11");
    assert_true(&folder, "", "labels in the order of their parts");
    fresh("echo 1 2 3 > part-0.cmty; echo 4 5 6 > part-1.cmty");
    assert_true(&folder, "", "a community in each part");
    fresh("touch part-0; echo '[1, 2, 3]' > part-1; echo '[4, 5, 6]' > part-2");
    assert_true(&folder, "", "lists after an empty part");
    for (entries, path, cause) in [
        ("touch edges-0.csv people-0.csv", "table", "'people-0.csv'"),
        ("touch nodes-0.csv", "table", "'nodes-0.csv'"),
        ("mkdir .hoodie; touch a.parquet", "table", "Hudi"),
        ("mkdir -p _delta_log day=1; touch day=1/a.parquet", "table/day=1", "Delta"),
        ("mkdir data metadata; touch metadata/v1.metadata.json", "table", "Iceberg"),
        ("mkdir data metadata; touch metadata/v1.metadata.json", "table/data", "Iceberg"),
    ] {
        fresh(entries);
        folder.fails(1, &format!("info {path}"), cause);
    }
}

#[test]
fn a_graph_in_an_archive_may_be_named_like_a_note() {
    let folder = Folder::new();
    for graph in
        ["citations.txt", "citation.csv", "licenses.tsv", "metabolic.txt", "source_target.csv"]
    {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (name, text) in [("CITATION", "a b"), ("nodes.csv", "1,1"), (graph, TWO_TRIANGLES)] {
            archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
        folder.write("table", archive.finish().unwrap().into_inner());
        assert_triangles(&folder, "table");
    }
}

#[test]
fn numbers_and_bytes_keep_their_values() {
    let folder = Folder::new();
    let ids = |bytes: Vec<u8>| {
        folder.write("table", bytes);
        folder.ok("detect table").replace("\t0\n", " ")
    };
    let pair = |kind: &str, rows: &str| {
        let (kind, mark) = kind.split_once(' ').unwrap_or((kind, ""));
        ids(Table::new("a,b", rows)
            .parquet(&format!("required {kind} a {mark}; required {kind} b {mark};")))
    };
    // 100 times 2 to the 128th, and -100.
    let wide = format!("{:0>32}{:0>32},{:f>64}", "64", "", "9c");
    let decimal = "fixed_len_byte_array(32) (DECIMAL(76,2))";
    assert_eq!(pair(decimal, &wide), "-1 340282366920938463463374607431768211456 ");
    assert_eq!(pair("int64 (DECIMAL(18,1))", "90071992547409930,10"), "1 9007199254740993 ");
    let (hash, spelled) = ("00ff".repeat(8), "00ff00ff-00ff-00ff-00ff-00ff00ff00ff");
    let rows = format!("{hash},{}", "61".repeat(16));
    assert_eq!(pair("fixed_len_byte_array(16)", &rows), format!("{spelled} {} ", "a".repeat(16)));
    let decimals = Decimal64Array::from(vec![700]).with_precision_and_scale(9, 2).unwrap();
    let hashes = BinaryArray::from_iter_values([bytes_of("c0ff00")]);
    let columns = vec![("a", Arc::new(decimals) as ArrayRef), ("b", Arc::new(hashes))];
    assert_eq!(ids(arrow(columns, None)), "7 c0ff00 ");

    for form in FORMS {
        folder
            .write("table", Table::new("src,dst,weight", "1,2,0.7 2,3,0.6 3,4,1e-30").bytes(form));
        assert!(folder.ok("filter table --weighted --min-weight 0.7").ends_with("1\t2\t0.7\n"));
    }
}

/// Polars writes such integers. Here a decimal becomes one by a change of its type in the schema.
#[test]
fn arrow_may_have_integers_of_128_bits() {
    let wide =
        arrow_array::Decimal128Array::from(vec![-5]).with_precision_and_scale(37, 1).unwrap();
    let columns =
        vec![("a", Arc::new(Int64Array::from(vec![1])) as ArrayRef), ("b", Arc::new(wide))];
    let mut bytes = arrow(columns, None);
    let end = bytes.len() - 10;
    let start = end - u32::from_le_bytes(*bytes[end..].first_chunk().unwrap()) as usize;
    let footer = arrow_ipc::root_as_footer(&bytes[start..end]).unwrap();
    let field = footer.schema().unwrap().fields().unwrap().get(1);
    let (kind, decimal) = (field._tab, field.type_as_decimal().unwrap()._tab);
    let kind = start + kind.loc() + kind.vtable().get(arrow_ipc::Field::VT_TYPE_TYPE) as usize;
    // The precision and the scale lie where an integer has its width and whether it is signed.
    let width = start + decimal.loc() + decimal.vtable().get(arrow_ipc::Int::VT_BITWIDTH) as usize;
    (bytes[kind], bytes[width]) = (arrow_ipc::Type::Int.0, 128);
    let folder = Folder::new();
    folder.write("table", bytes);
    assert_eq!(folder.ok("detect table"), "-5\t0\n1\t0\n");
}

#[test]
fn the_budget_that_a_large_page_or_batch_names_is_enough() {
    let row =
        |row: u32| vec![format!("{}", row % 500), format!("{:0>24}", row % 499), "0.5".into()];
    let table = Table { rows: (0..80_000).map(row).collect(), ..Table::new("a,b,c", "") };
    let folder = Folder::new();
    folder.write(
        "table",
        table.parquet("required int64 a; required binary b (UTF8); required float c;"),
    );
    let batch = |rows: i64| {
        let column = |count| {
            Arc::new(Int64Array::from_iter_values((0..rows).map(|row| row % count))) as ArrayRef
        };
        let mut columns = vec![("source", column(100)), ("target", column(99))];
        columns.extend(vec![("unread", column(1)); 100]);
        RecordBatch::try_from_iter(columns).unwrap()
    };
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD));
    let mut stream =
        StreamWriter::try_new_with_options(Vec::new(), &batch(1).schema(), options.unwrap())
            .unwrap();
    [15_000, 90_000].iter().for_each(|&rows| stream.write(&batch(rows)).unwrap());
    folder.write("stream", stream.into_inner().unwrap());
    for (input, task) in
        [("table --weighted", "decoding the pages"), ("stream", "holding one batch")]
    {
        let command = format!("convert {input} -o graph.csr --threads 1 --memory");
        let refusal = folder.fails(1, &format!("{command} 30M"), task);
        let named = refusal.split("--memory ").nth(1).unwrap().split(' ').next().unwrap();
        folder.ok(&format!("{command} {named}"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn long_ids_that_do_not_fit_are_found_a_block_at_a_time() {
    const NODES: usize = 4000;
    let id = |node: usize| format!("{}{node}", "x".repeat(1000));
    let pairs: String =
        (0..NODES / 2).map(|pair| format!("{} {}\n", id(2 * pair), id(2 * pair + 1))).collect();
    let shuffled = (0..NODES).map(|step| step * 1237 % NODES);
    let folder = Folder::with_graph(pairs);
    folder.write(
        "found",
        shuffled.map(|node| format!("{}\t{}\n", id(node), node / 2)).collect::<String>(),
    );
    folder.ok("convert graph.txt -o graph.csr");
    // The kernel counts the reads of a shell's children that have ended.
    let command = "nearkin evaluate graph.csr found --json --threads 1 --memory 31M";
    let output = folder.shell(&format!("{command} > quality && grep syscr /proc/$$/io"));
    let quality: serde_json::Value = serde_json::from_str(&folder.text("quality")).unwrap();
    assert_eq!([&quality["communities"], &quality["disconnected"]], [NODES / 2, 0]);
    let reads: usize = str::from_utf8(&output.stdout).unwrap()[7..].trim().parse().unwrap();
    assert!((NODES..4 * NODES).contains(&reads), "{reads}");
}
