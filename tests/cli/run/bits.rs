//! `algorithm.bits` in a config.

use crate::{
    run::algorithms::{SMOOTH, TRAFFIC},
    sandbox::{SMALL, Sandbox, assert_has, assert_near, kinds_with, number},
};

/// Writes `race.toml` with every algorithm that gossips, at these bits.
pub fn write_race(sandbox: &Sandbox, bits: u32) {
    let senders = kinds_with("bits").into_iter().filter(|kind| kind != "tree-subspace");
    let tables: String =
        senders.map(|kind| format!("[[algorithm]]\nkind = '{kind}'\nbits = {bits}\n")).collect();
    sandbox.write("race.toml", format!("{SMALL}\n{tables}"));
}

#[test]
fn every_algorithm_sends_packets_of_the_documented_length_and_ends_near_its_plain_result() {
    let sandbox = Sandbox::new();
    let [plain, compressed] = [64, 6].map(|bits| {
        write_race(&sandbox, bits);
        sandbox.summary_of("race.toml", SMOOTH)
    });
    // A matrix is 9 × 3, in 3 blocks, and there are 12 directed edges.
    let packet = |bits: f64| 2.0 + 3.0 + (27.0 * bits / 8.0).ceil();
    for (plain, last) in plain.into_iter().zip(compressed) {
        let kind = &last["label"];
        assert_eq!(number(&plain, "bytes_sent"), 8.0 * number(&plain, "floats_sent"), "{kind}");
        let bytes = packet(16.0) + (number(&last, "round") - 1.0) * packet(6.0);
        if let Some((_, matrices, _)) = TRAFFIC.iter().find(|(known, ..)| known == kind) {
            assert_eq!(number(&last, "bytes_sent"), 12.0 * matrices * bytes, "{kind}");
        }
        assert_near(number(&last, "objective") / number(&plain, "objective"), 1.0, 0.02);
    }
}

#[test]
fn sixty_four_bits_change_nothing_and_a_saved_config_keeps_its_bits() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox run small.toml --out plain
         drprox run small.toml --set algorithm.dr-proxgt.bits=64 --out all
         drprox run small.toml --set algorithm.dr-proxgt.bits=3 --out few
         drprox run few/config.toml --out again",
    );
    let [plain, all, few, again] =
        ["plain", "all", "few", "again"].map(|run| sandbox.files(&format!("{run}/traces")));
    assert!(plain == all && few == again);
    assert!(few["dr-proxgt.csv"] != plain["dr-proxgt.csv"] && few["drsm.csv"] == plain["drsm.csv"]);
    assert_has(&sandbox.run("drprox check few/config.toml").stdout, &["bits"]);
}

#[test]
fn wrong_bits_are_refused_by_name() {
    let sandbox = Sandbox::new();
    for bits in ["0", "1", "33", "65", "-4", "2.5", "many", "true"] {
        let command = format!("drprox run small.toml --set algorithm.drsm.bits={bits}");
        sandbox.refuses(&command, &["algorithm.drsm.bits", "from 2 to 32"]);
    }
    sandbox.refuses("drprox run small.toml --set algorithm.drsm.bit=4", &["`bits`"]);
    sandbox.write_race(SMALL, &["manpg"]);
    sandbox.refuses("drprox run race.toml --set algorithm.bits=4", &["manpg sends no messages"]);
}
