//! The HTML report: what it says, that ids stay text, and that it stays small.

use std::process::Command;

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};

const MARKUP_ID: &str = "<img/src=x/onerror=alert(1)>";
const ESCAPED_ID: &str = "&lt;img/src=x/onerror=alert(1)&gt;";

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
        "<th>2–3</th><td>2</td>",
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
    assert!(page.contains("<th>similarity</th>") && !page.contains("different graph"));
    assert_eq!(page, folder.ok("report graph.txt split.tsv --report run.json.gz"));

    folder.write("graph.txt", format!("{TWO_TRIANGLES}1 6\n"));
    let (page, notices) = folder.expect(0, "report graph.txt split.tsv --run run.json.gz");
    assert!(page.contains("different graph") && notices.contains("different graph"));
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
    assert!(page.contains(ESCAPED_ID) && page.contains("&lt;img&gt;.txt"));
    assert!(!page.contains("<img"));
    assert_eq!(page.matches("script>").count(), 2);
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
    assert!(page.contains("&amp;499</bdi>") && page.len() < 400_000, "{} bytes", page.len());
}

#[test]
fn a_large_graph_gives_one_small_page_on_any_threads_and_budget() {
    let folder = Folder::with_stand_in(20_000, 100_000);
    let command = "report graph.csr truth.txt";
    let page = folder.ok(&format!("{command} --threads 1"));
    assert!(page.contains("Map of the communities") && page.contains("data-ends"));
    assert!(page.len() < 150_000, "{} bytes", page.len());
    assert!(page == folder.ok(&format!("{command} --threads 4 --seed 9")));
    let refusal = folder.fails(1, &format!("{command} --threads 2 --memory 20M"), "use --memory ");
    let least = between(&refusal, "use --memory ", " ")[0];
    assert!(page == folder.ok(&format!("{command} --threads 2 --memory {least}")));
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
    // The page's script and this test's, and nothing made from an id.
    assert_eq!(between(&document, "data-elements=\"", "\""), ["2"]);
    assert!(document.contains(&format!("<bdi>{ESCAPED_ID}</bdi>")));
}
