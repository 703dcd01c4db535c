//! `describe`, and the tables of nodes that it reads.

use crate::common::{Folder, TWO_TRIANGLES};

const DESCRIBE: &str = "describe graph.txt own.tsv";
const PEOPLE: &str = "age,id,name,town\n30,1,Ann,Bern\n30,2,\"Lee, Bo\",Chur\n41,3,=Cy,Chur\n\
                      ,4,,NA\n-2,5,Eve,\n-2,6,Flo,\n";

fn two_triangles() -> Folder {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("own.tsv", "1\tnorth\n2\tnorth\n3\tnorth\n4\tsouth\n5\tsouth\n6\tsouth\n");
    folder
}

/// The columns of each row from `first` on.
fn columns_from(first: usize, table: &str) -> Vec<String> {
    table.lines().map(|row| Vec::from_iter(row.split('\t').skip(first)).join("|")).collect()
}

#[test]
fn the_name_of_the_output_or_a_flag_sets_the_format() {
    let folder = two_triangles();
    let tabs = "community\tsize\tinner_weight\touter_weight\tdensity\tconductance\ttop_nodes\t\
                nearest_community\nnorth\t3\t3\t1\t1\t0.14285714285714285\t1; 2; 3\tsouth\n";
    assert!(folder.ok(DESCRIBE).starts_with(tabs));
    for (name, format, row) in [
        ("t.csv", "csv", "south,3,3,1,1,0.14285714285714285,4,north\n"),
        ("t.md", "markdown", "| south | 3 | 3 | 1 | 1.0000 | 0.1429 | 4 | north |\n"),
        ("t.tex", "latex", "south & 3 & 3 & 1 & 1.0000 & 0.1429 & 4 & north \\\\\n"),
    ] {
        folder.ok(&format!("{DESCRIBE} --top 1 -o {name}"));
        assert!(folder.text(name).contains(row), "{}", folder.text(name));
        assert_eq!(
            folder.text(name),
            folder.ok(&format!("{DESCRIBE} --top 1 --output-format {format}"))
        );
    }
    folder.fails(0, &format!("{DESCRIBE} -o t.xlsx"), "not in the .xlsx format");
    folder.fails(2, &format!("{DESCRIBE} --by node --top 2"), "--top would be ignored");
    folder.fails(2, &format!("{DESCRIBE} --name-column 2"), "--nodes-table");
}

#[test]
fn the_table_of_nodes_is_a_partition_too() {
    let folder = two_triangles();
    let table = folder.ok(&format!("{DESCRIBE} --by node"));
    assert_eq!(columns_from(0, &table)[1], "1|north|2|2|0|0|");
    assert_eq!(columns_from(0, &table)[3], "3|north|3|2|0.4444444444444444|0|south");
    for name in ["roles.tsv", "roles.csv", "roles.parquet"] {
        folder.ok(&format!("{DESCRIBE} --by node -o {name}"));
        assert_eq!(folder.ok(&format!("describe graph.txt {name} --by node")), table);
    }
}

#[test]
fn signs_node_weights_and_covers_add_columns_and_rows() {
    let folder = two_triangles();
    folder.write("signed.txt", "1 2 2\n2 3 -1\n3 4 -3\n4 5 1\n5 6 1\n");
    folder.write("weights", "1\n1\n1.5\n2\n2\n2\n");
    let table = folder.ok("describe signed.txt own.tsv --signed --node-weights weights");
    let header =
        "top_nodes|nearest_community|negative_inner_weight|negative_outer_weight|node_weight";
    assert_eq!(columns_from(6, &table), [header, "1; 2; 3||1|3|3.5", "5; 4; 6||0|3|6"]);
    folder.write("some.cmty", "3 4\n1 2 3\n");
    let rows = columns_from(0, &folder.ok("describe graph.txt some.cmty --by node"));
    let starts = Vec::from_iter(rows[1..].iter().map(|row| &row[..3]));
    assert_eq!(starts, ["1|0", "2|0", "3|0", "3|1", "4|1", "5||", "6||"]);
    folder.write("huge.txt", TWO_TRIANGLES.replace('\n', " 1e308\n"));
    folder.fails(1, "describe huge.txt own.tsv --weighted -o huge.tsv", "scale them down");
    assert!(!folder.path("huge.tsv").exists());
}

#[test]
fn names_are_shown_and_values_are_counted() {
    let folder = two_triangles();
    folder.write("people.csv", PEOPLE);
    let command = format!("{DESCRIBE} --nodes-table people.csv");
    let (table, notes) = folder.expect(0, &command);
    assert!(notes.contains("ids in column 'id'; names in column 'name'"), "{notes}");
    let third = "0.6666666666666666";
    assert_eq!(
        columns_from(6, &table),
        [
            "top_nodes|nearest_community|age|age_share|town|town_share".to_owned(),
            format!("Ann; Lee, Bo; =Cy|south|30|{third}|Chur|{third}"),
            format!("4; Eve; Flo|north|-2|{third}||0"),
        ]
    );
    let rows = columns_from(7, &folder.ok(&format!("{command} --by node")));
    assert_eq!(
        rows[..5],
        ["name|age|town", "Ann|30|Bern", "Lee, Bo|30|Chur", "'=Cy|41|Chur", "||"]
    );

    // Parquet is read as well, and its titles give way to those of the table.
    folder.ok(&format!("{command} --by node -o roles.parquet"));
    let again = folder.ok(&format!("{DESCRIBE} --by node --nodes-table roles.parquet"));
    assert!(columns_from(7, &again)[0].starts_with("name|community_2|degree_2|"));
    assert!(columns_from(7, &again)[5].ends_with("|-2|"));
}

#[test]
fn a_table_of_nodes_is_read_in_its_usual_forms() {
    let folder = two_triangles();
    for (text, flags, expected) in [
        ("1 Ann Lee\n2 Bo\n9 Zed\n", "", ["name", "Ann Lee", "Bo"]),
        ("1 7\n2 7\n", "", ["column_2", "7", "7"]),
        ("# id\tteam\n1\t10 Main St\n2\t10 Main St\n", "", ["team", "10 Main St", "10 Main St"]),
        (
            "\u{feff}Staff\r\n\r\nId;Label;x\r\n2;\"B\r\no\";\r\n1;;007\r\n",
            "--name-column label",
            ["name|x", "|007", "B o|"],
        ),
        (",Person\nid,name\n1,Ann\n", "", ["name", "Ann", ""]),
        (",name,node\n0,Bo,2\n1,Ann,1\n", "", ["name", "Ann", "Bo"]),
        ("\"name\",\"x\"\n\"1\",\"Ann\",1.5\n\"2\",\"Bo\",NA\n", "", ["name|x", "Ann|1.5", "Bo|"]),
        ("a\tb\tc\n3\t\t1\n4\tx\t2\n", "--id-column c", ["a|b", "3|", "4|x"]),
    ] {
        folder.write("nodes", text);
        let table = folder.ok(&format!("{DESCRIBE} --by node --nodes-table nodes {flags}"));
        assert_eq!(columns_from(7, &table)[..3], expected, "{text}");
    }
    for (text, flags, cause) in [
        ("id,name\n1,Ann\n1,Bo\n", "", "line 3: node '1' has a second row"),
        ("id,name\n1,Ann\n2,Lee, Bo\n", "", "line 3: the row has 3 fields"),
        ("id,name\n1,Ann\n2,\"Bo\n3,Cy\n", "", "line 3: a quote is not closed"),
        ("id,name\n8,Ann\n", "", "lists no node of the graph; --id-column"),
        ("", "", "lists no node"),
        ("1\n2\n", "", "no column of names or attributes"),
        ("id,name\n1,Ann\n", "--name-column title", "no column 'title'"),
        ("id,name\n1,Ann\n", "--name-column 3", "no column 3"),
    ] {
        folder.write("nodes", text);
        folder.fails(1, &format!("{DESCRIBE} --nodes-table nodes {flags}"), cause);
    }
}

#[test]
fn a_row_of_the_table_of_nodes_may_start_like_a_comment() {
    let folder = Folder::with_graph("a #b\nc a\n");
    folder.write("split", "a 0\n#b 0\nc 0\n");
    for table in ["id,name\na,#1\n#b,Bo\nc,Cy\n", "# people\nname,id\n#1,a\nBo,#b\nCy,c\n"] {
        folder.write("table", table);
        let rows = folder.ok("describe graph.txt split --nodes-table table");
        assert!(rows.contains("\t#1; Bo; Cy\t"), "{table}: {rows}");
    }
}
