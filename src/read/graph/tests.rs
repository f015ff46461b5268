use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::{Graph, parse_graph, read_mixing_matrix};
use crate::{error::Result, read::SparseRows};

fn edge_list(text: &str) -> Result<Graph> {
    parse_graph(text, Vec::new())
}

fn mixing_matrix(text: &str) -> Result<SparseRows> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_mixing_matrix(file.path()).map(|(matrix, _)| matrix)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "no {cause:?} in {message:?}");
}

#[test]
fn repeats_reversals_and_self_loops_are_merged_with_notices() {
    let graph = edge_list("# FromNodeId\tToNodeId\r\n10\t2\r\n2\t10\r\n7\t7\r\n07\t2\r\n").unwrap();
    assert_eq!(graph.nodes, ["2", "7", "10"]);
    assert_eq!(graph.edges, [(0, 1), (0, 2)]);
    assert_eq!(graph.notices, ["ignored self-loops: 1", "merged edges that are repeated or reversed: 1"]);
}

#[test]
fn a_path_is_read_as_each_program_writes_it() {
    for text in [
        "a b {}\nb c {'weight': 2, 'kind': 'x'}\n",
        "1st 2nd 0.5\n2nd 3rd 7\n",
        "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n",
        "node1 node2\nnode2 node3\n",
        "Los Angeles\tNew York\nNew York\tSan Jose\n",
        "1,2 # first\n2,3\n",
        "sep=;\n1;2;0,5\n2;3;1,5\n",
        "A title\n\nSource,Target,Type\na,b,Undirected\nb,c,Undirected\n",
        ",weight,source,target\n0,1,5,6\n1,1,6,7\n",
        "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n",
        ",0,1\n0,5,6\n1,6,7\n",
        "0,1\na,b\nb,c\n",
        "1 -1 0\n-1 2 -1\n0 -1 1\n",
        "(0, 0): [(0, 1)]\n(0, 1): [(0, 0), (1, 1)]\n",
        "Here,There,km\na,b,3\nb,c,4\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    ] {
        let graph = edge_list(text).unwrap();
        assert_eq!((graph.nodes.len(), graph.edges), (3, vec![(0, 1), (1, 2)]), "{text:?}");
    }
}

#[test]
fn an_adjacency_matrix_is_read_with_any_names() {
    for (text, nodes) in [
        ("0 1 0\n1 0 1\n0 1 0\n", ["0", "1", "2"]),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", ["0", "1", "2"]),
        (",1,0,2\n1,0.0,1.0,1.0\n0,1.0,0.0,0.0\n2,1.0,0.0,0.0\n", ["0", "1", "2"]),
        (",z,y,x,\nz,0,1,0,\ny,1,0,1,\nx,0,1,0,\n", ["z", "y", "x"]),
        ("0 7 0\n7 0 2\n0 2 0\n", ["0", "1", "2"]),
        ("0 1 0\n0 0 1\n0 0 0\n", ["0", "1", "2"]),
        ("z,y,x\nFalse,True,False\nTrue,False,True\nFalse,True,False\n", ["z", "y", "x"]),
        ("z 0 1 0\ny 1 0 1\nx 0 1 0\n", ["z", "y", "x"]),
        ("Links;;;\nsite;x;z;y\nz;;-;1\ny;1;1;-\nx;-;;1\n", ["z", "y", "x"]),
        ("\"z\" \"y\" \"x\"\n\"1\" 0 1 0\n\"2\" 1 0 1\n\"3\" 0 1 0\n", ["z", "y", "x"]),
        ("\tLe Mans\tNice\tPau\nLe Mans\t0\t1\t0\nNice\t1\t0\t1\nPau\t0\t1\t0\n", ["Le Mans", "Nice", "Pau"]),
    ] {
        let graph = edge_list(text).unwrap();
        assert_eq!(
            (graph.nodes, graph.edges),
            (nodes.map(String::from).into(), vec![(0, 1), (1, 2)]),
            "{text:?}"
        );
    }
}

#[test]
fn a_header_of_numbers_above_a_matrix_is_no_edge() {
    let text = "0,1,2,3,4,5\n0,1,0,1,0,1\n1,0,1,0,0,0\n0,1,0,1,0,0\n1,0,1,0,1,0\n0,0,0,1,0,1\n1,0,0,0,1,0\n";
    assert_eq!(edge_list(text).unwrap().edges, [(0, 1), (0, 3), (0, 5), (1, 2), (2, 3), (3, 4), (4, 5)]);
}

#[test]
fn lists_of_neighbours_are_read() {
    for text in [
        "0 1 3\n1 2 0\n2 3 1\n3 0 2\n",
        "# written by networkx\n0 1 3\n1 2\n2 3\n3\n",
        "a,b,d\nb,c\nc,d\nd\n",
        "node,first,second\n0,1,3\n1,2,0\n2,3,1\n3,0,2\n",
        ",0,1\n0,1.0,3.0\n1,2.0,\n2,3.0,\n3,,\n",
        "a: b d\nc: b d\n",
        "Aix: ['Bar le Duc', 'Dax']\nCaen: ['Bar le Duc', 'Dax']\nDax: []\n",
        "(0, 0) (0, 1) (1, 1)\n(0, 1) (1, 0)\n(1, 0) (1, 1)\n(1, 1)\n",
    ] {
        let graph = edge_list(text).unwrap();
        assert_eq!(graph.edges, [(0, 1), (0, 3), (1, 2), (2, 3)], "{text:?}");
        assert_eq!(graph.notices, ["read each line as a node and its neighbours"]);
    }
}

#[test]
fn weights_that_could_be_nodes_stay_weights() {
    let ring = [(0, 1), (0, 3), (1, 2), (2, 3)];
    for text in ["0 1 1\n1 2 1\n2 3 1\n3 0 1\n", "0 1 1 5\n1 2 1 6\n2 3 1 7\n3 0 1 8\n"] {
        let graph = edge_list(text).unwrap();
        assert_eq!((graph.edges, graph.notices.len()), (ring.into(), 1), "{text:?}");
    }
    let doubtful = edge_list("0 1 2\n1 2 3\n2 3 1\n3 0 2\n").unwrap();
    assert_eq!(doubtful.edges, ring);
    assert!(doubtful.notices[0].contains("node: neighbours"));
}

#[test]
fn names_that_look_the_same_are_one_node_and_near_ones_get_a_notice() {
    let triangle = edge_list("Orléans,Le Mans\nLe\u{a0}Mans,Nice\nNice\u{200b},Orle\u{301}ans\n").unwrap();
    assert_eq!((triangle.nodes.len(), triangle.edges.len(), triangle.notices.len()), (3, 3, 0));
    for text in ["Oslo,Alta\nAlta,oslo\n", "St. Paul,Alta\nAlta,St Paul\n"] {
        assert!(edge_list(text).unwrap().notices[0].contains("only in case or a full stop"));
    }
    assert!(edge_list("v1.11 v11.1\n").unwrap().notices.is_empty());
    assert!(edge_list("u v\n").unwrap().notices[0].contains("names the columns"));
}

#[test]
fn one_word_among_numbers_changes_the_order_with_a_notice() {
    let graph = edge_list("2 10\n10 hub\n").unwrap();
    assert_eq!(graph.nodes, ["10", "2", "hub"]);
    assert!(graph.notices[0].contains("`hub`"));
}

#[test]
fn what_is_no_edge_list_is_refused_with_its_name_or_line() {
    for (text, cause) in [
        ("Creator \"x\"\ngraph\n[\n  node [ id 1 ]\n]\n", "is GML"),
        ("<?xml version=\"1.0\"?>\n<graphml>\n", "is GraphML"),
        ("/* c */\nstrict graph G {\n a -- b\n}\n", "is DOT"),
        (".5 .5 0\n.5 0 .5\n0 .5 .5\n", "network.matrix"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nSum,0,1,0\n", "`Sum`"),
        ("0 2\n1 {}\n2 {}\n1 0\n2 0\n", "read_multiline_adjlist"),
        ("New York Boston\nBoston Salem\n", "in quotes"),
        ("0,1,2,3\n0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,x,0\n", "line 5"),
        ("0,1,2,3,4\n0,1,0,1,0\n1,0,1,0,0\n0,1,0,1,1\n", "not a square"),
        ("source,target\n", "no edges"),
        ("A title\nFrom,To,Weight\n", "no edges"),
        ("0 1 2\n1 2\n", "line 2"),
        ("1 2\n3\n", "line 2"),
        ("1,2\n#REF!,3\n", "line 2"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", "3 nodes"),
        ("# nothing\n", "no edges"),
    ] {
        assert_refused(edge_list(text), cause);
    }
}

#[test]
fn a_mixing_matrix_is_used_as_it_is() {
    for text in ["0.75 0.25\n0.25 0.75\n", "0,1\n.75,.25\n.25,.75\n", "[[0.75, 0.25], [0.25, 0.75]]"] {
        assert_eq!(mixing_matrix(text).unwrap().to_dense(), ndarray::array![[0.75, 0.25], [0.25, 0.75]]);
    }
}

#[test]
fn a_mixing_matrix_is_refused_with_the_property_that_fails() {
    for (text, cause) in [
        ("0.5 0.5\n", "not square"),
        ("0.5 0.5\n0.4 0.6\n", "not symmetric"),
        ("1.5 -0.5\n-0.5 1.5\n", "not non-negative"),
        ("0.5 0.4\n0.4 0.5\n", "not doubly stochastic: row 0"),
        ("0.666 0.333\n0.333 0.666\n", "all their digits"),
        ("0.5 0.5\n0.5 NA\n", "samples). Save the mixing matrix as plain numbers"),
    ] {
        assert_refused(mixing_matrix(text), cause);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn exactly_the_listed_links_are_read(
        pairs in vec((0..12, 12..30), 1..20),
        delimiter in select(&[" ", "\t", ",", ", ", ";"]),
        prefix in select(&["", "node"]),
    ) {
        let pairs = pairs.iter().map(|(a, b)| [format!("{prefix}{a}"), format!("{prefix}{b}")]);
        let graph = edge_list(&pairs.clone().map(|pair| pair.join(delimiter) + "\n").collect::<String>())?;
        let found = graph.edges.iter().map(|&(a, b)| [graph.nodes[a].clone(), graph.nodes[b].clone()]);
        use std::collections::BTreeSet as Set;
        prop_assert_eq!(found.map(Set::from).collect::<Set<_>>(), pairs.map(Set::from).collect::<Set<_>>());
    }

    #[test]
    fn any_text_gives_an_error_or_a_simple_graph(text in "([0-3uv(){}\"#,;. \t\n]|nan|é){0,40}") {
        if let Ok(graph) = edge_list(&text) {
            prop_assert!(graph.edges.is_sorted_by(|a, b| a < b));
            prop_assert!(graph.edges.iter().all(|&(a, b)| a < b && b < graph.nodes.len()));
        }
    }
}
