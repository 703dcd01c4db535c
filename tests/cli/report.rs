//! The HTML report: what it says, that ids stay text, and that it stays small.

use std::process::Command;

use serde_json::json;

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};

const MARKUP_ID: &str = "<img/src=x/onerror=alert(1)>";
const ESCAPED_ID: &str = "&#60;img/src=x/onerror=alert(1)&#62;";

/// Every piece of `text` that lies between `open` and `close`.
fn between<'a>(text: &'a str, open: &str, close: &str) -> Vec<&'a str> {
    text.split(open).skip(1).map(|rest| rest.split(close).next().unwrap()).collect()
}

/// The words in each row of the table of communities.
fn rows(page: &str) -> Vec<String> {
    let words = |row: &str| between(row, ">", "<").join(" ");
    let tidy = |row| words(row).split_whitespace().collect::<Vec<_>>().join(" ");
    between(page, "<tr id=", "</tr>").into_iter().map(tidy).collect()
}

/// Detects the communities of `graph.txt`, and returns their report.
fn detect_and_report(folder: &Folder) -> String {
    folder.ok("detect graph.txt -o found.tsv --report run.json");
    folder.ok("report graph.txt found.tsv --run run.json")
}

fn two_triangles() -> Folder {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("split.tsv", TWO_TRIANGLES_SPLIT);
    folder
}

/// Three communities of 4, 3 and 2 nodes with 1, 3 and 2 cut edges, and ids that look like markup.
fn markup_ids() -> Folder {
    let script = "</script><script>alert(1)</script>";
    let folder = Folder::with_graph(format!(
        "a b\nb c\nc d\nd e\ne f\nf g\nf {MARKUP_ID}\ng {script}\n{MARKUP_ID} {script}\n"
    ));
    let split = format!("a 0\nb 0\nc 0\nd 0\ne 1\nf 1\ng 1\n{MARKUP_ID} 2\n{script} 2\n");
    folder.write("split.tsv", split);
    folder
}

#[test]
fn the_page_has_the_figures_the_map_and_the_table() {
    let folder = two_triangles();
    folder.ok("report ./graph.txt split.tsv --truth split.tsv -o report.html");
    let page = folder.text("report.html");
    for part in [
        "<title>Communities of graph.txt</title>",
        "6 nodes and 7 edges",
        "Modularity</dt><dd>0.3571",
        "NMI with known communities</dt><dd>1.0000",
        "<th>2–3</th><td data-value=\"2\">2</td>",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert_eq!(rows(&page), ["0 3 50.0% 3 1 0.1429 1 2 3", "1 3 50.0% 3 1 0.1429 4 5 6"]);
    assert_eq!(page.matches("<circle").count(), 6);
    for absent in ["id=\"phases\"", "src=", "url(", "://", "@import"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn weights_decide_conductance_and_the_best_members() {
    let folder = two_triangles();
    folder.write("graph.txt", "1 2 1\n2 3 2\n1 3 4\n3 4 0.5\n4 5 1\n5 6 1\n4 6 1\n");
    let page = folder.ok("report graph.txt split.tsv --weighted");
    assert_eq!(rows(&page), ["0 3 50.0% 3 1 0.0769 3 1 2", "1 3 50.0% 3 1 0.0769 4 5 6"]);
}

#[test]
fn graphs_without_edges_have_a_page() {
    let loops: String = (0..600).map(|node| format!("{node} {node}\n")).collect();
    for (graph, listed) in [("# nothing\n", 0), ("7 7\n", 1), (&loops, 200)] {
        let page = detect_and_report(&Folder::with_graph(graph));
        assert_eq!(rows(&page).len(), listed);
        assert!(!page.contains("NaN") && !page.contains("inf"));
    }
}

#[test]
fn a_run_report_adds_the_phases() {
    let folder = two_triangles();
    folder.ok("detect graph.txt --report run.json.gz");
    let page = folder.ok("report graph.txt split.tsv --run run.json.gz");
    assert!(page.contains("<th>similarity</th>"));
    assert_eq!(page, folder.ok("report graph.txt split.tsv --report run.json.gz"));
}

#[test]
fn the_run_of_another_graph_or_partition_is_refused() {
    let folder = two_triangles();
    folder.ok("detect graph.txt --report run.json");
    let mut released: serde_json::Value = serde_json::from_str(&folder.text("run.json")).unwrap();
    released.as_object_mut().unwrap().remove("partition_checksums").unwrap();
    folder.write("released.json", released.to_string());
    folder.write("renamed.tsv", "1\tb\n2\tb\n3\tb\n4\ta\n5\ta\n6\ta\n");
    folder.write("other.tsv", TWO_TRIANGLES_SPLIT.replace("3\t0", "3\t1"));
    folder.write("more.txt", format!("{TWO_TRIANGLES}1 6\n"));
    for run in ["--run run.json -o page.html", "--run released.json -o page.html"] {
        folder.fails(1, &format!("report graph.txt other.tsv {run}"), "different partition");
        for graph in ["more.txt", "graph.txt --directed"] {
            folder.fails(1, &format!("report {graph} split.tsv {run}"), "different graph");
        }
        assert!(!folder.path("page.html").exists());
        folder.ok(&format!("report graph.txt renamed.tsv {run}"));
        std::fs::remove_file(folder.path("page.html")).unwrap();
    }
    folder.ok("neighbors graph.txt --all --report run.json");
    folder.fails(1, "report graph.txt split.tsv --run run.json", "found no communities");
}

#[test]
fn a_run_with_overlap_is_shown_whether_or_not_its_communities_overlap() {
    let clique = |nodes: std::ops::Range<u32>| {
        String::from_iter(
            nodes
                .clone()
                .flat_map(|one| (nodes.start..one).map(move |other| format!("{one} {other}\n"))),
        )
    };
    for (first, is_cover) in [(8, false), (7, true)] {
        let folder = Folder::with_graph(clique(0..8) + &clique(first..16) + &clique(20..28));
        folder.ok("detect graph.txt --overlap -o found.tsv --report run.json");
        let page = folder.ok("report graph.txt found.tsv --run run.json");
        assert!(page.contains("with overlap allowed") && page.contains("In several") == is_cover);
        folder.write("other.tsv", folder.text("found.tsv").replace("\t1\n", "\t0\n"));
        folder.fails(1, "report graph.txt other.tsv --run run.json", "this run found");
    }
}

#[test]
fn a_partition_with_the_same_figures_is_not_that_of_the_run() {
    // Turned by one node, a partition of a ring keeps all its figures.
    let ring = (0..30).map(|node| format!("{node} {}\n", (node + 1) % 30));
    let folder = Folder::with_graph(ring.collect::<String>());
    let found = folder.ok("detect graph.txt --report run.json");
    let labels = found.lines().map(|line| line.split_once('\t').unwrap().1).cycle().skip(1);
    let turned = (0..30).zip(labels).map(|(node, label)| format!("{node}\t{label}\n"));
    folder.write("turned.tsv", turned.collect::<String>());
    folder.fails(1, "report graph.txt turned.tsv --run run.json", "different partition");
}

#[test]
fn the_page_names_the_objective_and_the_resolution_of_its_column() {
    let folder = two_triangles();
    let page = |options: &str, column: u32| {
        folder.ok(&format!("detect graph.txt {options} -o found.tsv --report run.json"));
        folder.ok(&format!("report graph.txt found.tsv --partition-column {column} --run run.json"))
    };
    let map = page("--objective map", 2);
    assert!(map.contains("objective <bdi>map</bdi>") && map.contains("Code length</dt>"));
    assert!(page("--objective cpm --resolution 0.25", 2).contains("model), at resolution 0.25."));
    assert!(page("--resolution 0.01,1,100", 3).contains("modularity</bdi>, at resolution 1."));
    assert!(page("--levels", 4).contains("objective <bdi>modularity</bdi>"));
    assert!(page("--communities 2", 2).contains("modularity</bdi>, for a count of 2."));
    assert!(page("--method lpa", 2).contains("Found by the method <bdi>lpa</bdi>.</p>"));
}

#[test]
fn the_page_counts_directions_and_loops_as_the_graph_does() {
    let folder = two_triangles();
    let arcs = format!("{TWO_TRIANGLES}2 1\n3 2\n4 3\n6 6\n");
    folder.write("graph.txt", arcs.replace('\n', " 2.5\n"));
    for weighted in ["", "--weighted"] {
        let page = folder
            .ok(&format!("report graph.txt split.tsv --directed --self-loops keep {weighted}"));
        assert!(page.contains("6 nodes and 11 directed "), "{weighted}");
        // Five and four inner edges, and the two of the cut, are all eleven.
        let rows = rows(&page);
        assert!(rows[0].starts_with("0 3 50.0% 5 2 ") && rows[1].starts_with("1 3 50.0% 4 2 "));
    }
    assert!(!folder.ok("report graph.txt split.tsv").contains("directed"));
}

#[test]
fn the_page_calls_communities_by_their_labels() {
    let folder = two_triangles();
    folder.write("own.tsv", TWO_TRIANGLES_SPLIT.replace("\t0", "\t17").replace("\t1\n", "\t4\n"));
    let page = folder.ok("report graph.txt own.tsv");
    assert_eq!(rows(&page), ["17 3 50.0% 3 1 0.1429 1 2 3", "4 3 50.0% 3 1 0.1429 4 5 6"]);
    assert!(page.contains("1: community 17,") && !page.contains("community 0"));
    assert_eq!(between(&page, "\"><td data-order=\"", "\""), ["1", "0"]);

    // A graph that is too large to draw, so that the map has its communities.
    let ring = (0..600).map(|node| format!("{node} {}\n", (node + 1) % 600));
    folder.write("graph.txt", ring.collect::<String>());
    let label = |node: u32| if node < 400 { MARKUP_ID } else { "rest" };
    folder.write(
        "own.tsv",
        String::from_iter((0..600).map(|node| format!("{node}\t{}\n", label(node)))),
    );
    let page = folder.ok("report graph.txt own.tsv");
    assert!(page.contains(&format!("2 edges between {ESCAPED_ID} and rest")));
    assert!(page.contains("Community rest: 200 nodes") && !page.contains("<img"));
}

#[test]
fn a_malformed_run_report_is_an_error_that_names_it() {
    let folder = two_triangles();
    let command = "report graph.txt split.tsv --run run.json -o report.html";
    folder.fails(1, command, "run.json: cannot");
    for json in ["", "[]", "{}", r#"{"phases": ["#, r#"{"phases": [], "seconds": -1}"#] {
        folder.write("run.json", json);
        folder.fails(1, command, "run.json: not a run report");
    }
    assert!(!folder.path("report.html").exists());
}

#[test]
fn ids_and_names_stay_text() {
    let folder = markup_ids();
    folder.write("<img>.txt", folder.read("graph.txt"));
    let phases = r#""phases": [{"name": "<img>", "seconds": 0}]"#;
    folder.write(
        "run.json",
        format!(r#"{{{phases}, "seconds": 0, "options": {{"method": "<img>"}}}}"#),
    );
    let page = folder.ok("report <img>.txt split.tsv --run run.json");
    assert!(page.contains(ESCAPED_ID) && page.contains("&#60;img&#62;.txt"));
    assert!(!page.contains("<img"));
    assert_eq!([page.matches("<script").count(), page.matches("</script").count()], [2, 2]);
}

#[test]
fn long_ids_leave_the_page_small() {
    // The most nodes and edges that are drawn, in enough communities to fill the table.
    let id = |node: u32| format!("{0}{1}{0}{node}", "&".repeat(200), "é".repeat(50));
    let edge =
        |edge: u32| format!("{}\t{}\n", id(edge / 12), id((edge / 12 + 1 + edge % 12) % 500));
    let folder = Folder::with_graph((0..6000).map(edge).collect::<String>());
    let split = (0..500).map(|node| format!("{}\t{}\n", id(node), node % 200));
    folder.write("split.tsv", split.collect::<String>());
    let page = folder.ok("report graph.txt split.tsv");
    assert_eq!(page.matches("<circle").count(), 500);
    assert!(page.contains("&#38;499</bdi>") && page.len() < 500_000, "{} bytes", page.len());
}

#[test]
fn a_large_graph_gives_one_small_page_on_any_threads_and_budget() {
    let folder = Folder::with_stand_in(20_000, 100_000);
    let command = "report graph.csr truth.txt";
    let page = folder.ok(&format!("{command} --threads 1"));
    assert!(page.contains("Map of the communities") && page.contains("data-ends"));
    assert!(page.len() < 400_000, "{} bytes", page.len());
    assert!(page == folder.ok(&format!("{command} --threads 4 --seed 9")));
    let refusal = folder.fails(1, &format!("{command} --threads 2 --memory 20M"), "use --memory ");
    let least = between(&refusal, "use --memory ", " ")[0];
    assert!(page == folder.ok(&format!("{command} --threads 2 --memory {least}")));
}

/// The data that the script of `page` shows and searches.
fn details(page: &str) -> serde_json::Value {
    serde_json::from_str(between(page, "type=\"application/json\">", "</script>")[0]).unwrap()
}

/// Two triangles with names that are markup and formulas, and with a finer level in `levels.csv`.
fn named_triangles() -> Folder {
    let folder = two_triangles();
    folder.write(
        "levels.csv",
        "node,level_1,community\n1,p,a\n2,p,a\n3,<i>,a\n4,r,b\n5,r,b\n6,r,b\n",
    );
    let people = format!(
        "id\tname\t<b>town\n1\t{MARKUP_ID}\t=1+1\n2\t</script><!--\t=1+1\n3\tZoë \"Z\", Jr\tBern\n\
         4\t\u{202e}]]>&amp;\t\n5\t__proto__\t\n6\t\t\n"
    );
    folder.write("people.tsv", people);
    folder
}

#[test]
fn a_community_has_its_members_neighbors_values_and_parts() {
    let folder = named_triangles();
    let page = folder.ok("report graph.txt levels.csv --nodes-table people.tsv");
    assert_eq!(
        details(&page)["communities"][0],
        json!({
            "members": [["1", MARKUP_ID, 2, 0], ["2", "</script><!--", 2, 0], ["3", "Zoë \"Z\", Jr", 2, 1]],
            "neighbors": [[1, 1, 0]],
            "values": [[["=1+1", 2], ["Bern", 1]]],
            "part_count": 2,
            "parts": [["p", 2, [MARKUP_ID, "</script><!--"]], ["<i>", 1, ["Zoë \"Z\", Jr"]]],
        })
    );
    assert!(rows(&page)[0].ends_with("Jr =1+1 (66.7%)") && rows(&page)[1].ends_with("__proto__ 6"));
    for absent in ["<img", "<!--", "<b>", "<i><", "\u{202e}", "leaves out</h2>"] {
        assert!(!page.contains(absent), "{absent}");
    }

    // Without a header, the column before counts if its communities lie inside these.
    for (finer, count) in [("0 0 1 2 2 2", 2), ("0 0 1 1 2 2", 0), ("0 0 NA 2 2 2", 0)] {
        let rows =
            (1..).zip(finer.split(' ')).map(|(node, own)| format!("{node}\t{own}\t{}\n", node / 4));
        folder.write("columns.tsv", String::from_iter(rows));
        let page = folder.ok("report graph.txt columns.tsv --partition-column 3");
        assert_eq!(details(&page)["communities"][0]["part_count"], count, "{finer}");
    }
}

#[test]
fn the_fullest_page_is_bounded_and_says_what_it_left_out() {
    // Everything is too long, and there is too much of it: 210 communities, each with 12 parts of 5 nodes.
    let (nodes, long) = (12_600, |number: u32| format!("{}{number}", "€".repeat(40)));
    let edges = (0..nodes)
        .map(|node| format!("{}\t{}\n", long(node), long((node + 60 * (node % 11 + 1)) % nodes)));
    let folder = Folder::with_graph(String::from_iter(edges));
    let levels = (0..nodes).map(|node| [node, node / 5, node / 60].map(long).join("\t") + "\n");
    folder.write("levels.tsv", format!("node\tlevel_1\tcommunity\n{}", String::from_iter(levels)));
    let people = (0..nodes).map(|node| {
        format!("{}\t{}x{}\n", long(node), long(node), format!("\t{}", long(node % 4)).repeat(9))
    });
    folder.write("people.tsv", String::from_iter(people));
    let page = folder.ok("report graph.txt levels.tsv --nodes-table people.tsv");
    assert!((4_000_000..5_000_000).contains(&page.len()), "{} bytes", page.len());
    let omissions = between(&page, "leaves out</h2>", "</section>")[0];
    for words in [
        "200 largest of 210 communities",
        "10,000 of the 12,600 members, at most 50 of each",
        "8 strongest neighbors",
        "10 largest sub-communities",
        "Of 9 attributes, the first 8",
        "shortened",
    ] {
        assert!(omissions.contains(words), "{words}: {omissions}");
    }
}

/// The document that Chromium holds after it has loaded `page` and run `script`.
fn in_chromium(folder: &Folder, page: &str, script: &str) -> String {
    folder.write("copy.html", format!("{page}<script>{script}</script>"));
    let profile = tempfile::tempdir_in(folder.path("")).unwrap();
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update", "--dump-dom"])
        .args(rustix::process::geteuid().is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(folder.path("copy.html"))
        .output()
        .expect("chromium should be on PATH");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_sorts_the_table_and_shows_ids_as_text() {
    let folder = markup_ids();
    let page = folder.ok("report graph.txt split.tsv");
    let script = "
        const buttons = [...document.querySelectorAll('th button')];
        const cut = buttons.find((button) => button.textContent === 'Cut edges');
        const order = () => [...document.querySelectorAll('tr[id]')].map((row) => row.id).join();
        cut.click();
        document.body.dataset.once = order();
        cut.click();
        document.body.dataset.elements = document.querySelectorAll('img, script').length;";
    let document = in_chromium(&folder, &page, script);
    assert_eq!(between(&document, "data-once=\"", "\""), ["c1,c2,c0"]);
    assert_eq!(between(&document, "<tr id=\"", "\""), ["c0", "c2", "c1"]);
    assert!(document.contains("<th aria-sort=\"ascending\"><button>Cut edges"));
    // The page's data and script and this test's, and nothing made from an id.
    assert_eq!(between(&document, "data-elements=\"", "\""), ["3"]);
    assert!(document.contains("<bdi>&lt;img/src=x/onerror=alert(1)&gt;</bdi>"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_explores_searches_and_downloads_hostile_names_as_text() {
    let folder = named_triangles();
    let page = folder.ok("report graph.txt levels.csv --nodes-table people.tsv");
    let script = "{
        const [seen, one] = [{ files: {} }, (selector) => document.querySelector(selector)];
        const texts = (selector) => [...document.querySelectorAll(selector)].map((each) => each.textContent);
        one('#map a[data-community=\"1\"]').dispatchEvent(new MouseEvent('click'));
        seen.clicked = texts('#details h2 bdi');
        one('[data-part=Neighbors] td button').click();
        seen.parts = texts('[data-part=Sub-communities] td:first-child');
        const ask = (query) => {
            one('#search input').value = query;
            one('#search input').dispatchEvent(new Event('input'));
            return texts('#found > *');
        };
        seen.found = [ask('community b').length, ask('(['), ask('ZOE')];
        one('#found button').click();
        seen.member = texts('#details tr.chosen td');
        let content;
        window.Blob = class extends Blob { constructor(parts) { super(parts); content = parts[0]; } };
        HTMLAnchorElement.prototype.click = function () { seen.files[this.download] = content; };
        document.querySelectorAll('.downloads button').forEach((button) => button.click());
        const map = new DOMParser().parseFromString(seen.files['map-of-the-graph.svg'], 'image/svg+xml');
        seen.shapes = [...new Set([...map.querySelectorAll('*')].map((each) => each.localName))].sort();
        seen.elements = document.querySelectorAll('img, b, script').length;
        document.dispatchEvent(new KeyboardEvent('keydown', { key: 'Escape' }));
        seen.closed = one('#details').hidden;
        document.body.replaceChildren(Object.assign(document.createElement('output'), { textContent: JSON.stringify(seen) }));
    }";
    let document = in_chromium(&folder, &page, script);
    let seen = quick_xml::escape::unescape(between(&document, "<output>", "</output>")[0]).unwrap();
    let mut seen: serde_json::Value = serde_json::from_str(&seen).unwrap();
    let files = seen.as_object_mut().unwrap().shift_remove("files").unwrap();
    assert_eq!(
        seen,
        json!({
            "clicked": ["\u{fffd}]]>&amp;", "__proto__", "6"],
            "parts": ["p", "<i>"],
            "found": [1, ["Nothing matches."], ["Zoë \"Z\", Jr 3 in community a"]],
            "member": ["Zoë \"Z\", Jr", "3", "2", "1"],
            "shapes": ["circle", "path", "rect", "svg", "text", "title"],
            "elements": 3,
            "closed": true,
        })
    );
    assert_eq!(files.as_object().unwrap().len(), 9, "{files}");
    for (name, row) in [
        ("community-a-members.csv", "\n\"Zoë \"\"Z\"\", Jr\",3,2,1\n"),
        ("community-a-common-values.csv", "\n<b>town,'=1+1,2,0.666667\n"),
        ("largest-communities.csv", "\nb,3,0.5,3,1,0.14285714,"),
        ("size-distribution.csv", "\n2–3,2,1\n"),
        ("size-distribution.svg", ">100.0%</text>"),
    ] {
        assert!(files[name].as_str().unwrap().contains(row), "{name}: {}", files[name]);
    }
}
