//! `drprox report`, as a browser shows it.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_has};

/// Shows a report at a phone's width with all its parts unfolded, and writes what it finds there as JSON.
const PROBE: &str = r#"<!DOCTYPE html><iframe src="REPORT" width="360" height="700"></iframe><script>
onload = () => {
    const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
    all("details").forEach(part => part.open = true);
    const found = {
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        figures: all("img").filter(image => image.naturalWidth > 0).map(image => image.alt),
        broken: all("img").filter(image => image.naturalWidth == 0 || !image.src.startsWith("data:")).length,
        foreign: all("script, link, iframe, a, b, [onerror]").length,
        text: page.body.innerText,
    };
    document.body.textContent = "FOUND" + encodeURIComponent(JSON.stringify(found)) + "FOUND";
};
</script>"#;

/// Opens `report` in Chromium, checks what every report must be, and returns its text and the captions of its figures.
fn open(sandbox: &Sandbox, report: &str) -> (String, String) {
    sandbox.write("probe.html", PROBE.replace("REPORT", report));
    let page = sandbox.run(
        "chromium --headless --no-sandbox --disable-gpu --disable-background-networking --no-first-run \
         --host-resolver-rules='MAP * ~NOTFOUND' --allow-file-access-from-files --user-data-dir=profile \
         --dump-dom \"file://$PWD/probe.html\"",
    );
    let mut parts = page.stdout.split("FOUND").nth(1).expect(&page.stderr).split('%');
    let mut json = Vec::from(parts.next().unwrap());
    for part in parts {
        json.push(u8::from_str_radix(&part[..2], 16).unwrap());
        json.extend(part[2..].bytes());
    }
    let found: Value = serde_json::from_slice(&json).unwrap();
    assert!(["overflow", "broken", "foreign"].iter().all(|fault| found[fault] == 0), "{found}");
    (found["text"].as_str().unwrap().into(), found["figures"].to_string())
}

#[test]
fn a_tuned_race_shows_its_warnings_tables_figures_and_settings_and_names_stay_text() {
    let sandbox = Sandbox::new();
    let label = "<img src=x onerror=a()> \"&amp;";
    sandbox.write(
        "odd.toml",
        sandbox.read("small.toml").replace(
            "kind = \"drsm\"",
            &format!("kind = 'drsm'\nlabel = '{label}'\nlegend = '</pre><script>a()</script>'"),
        ),
    );
    sandbox
        .run("drprox tune odd.toml --set run.rounds=30 --out '<b>out'; drprox report '<b>out' -o race.html");
    let (text, figures) = open(&sandbox, "race.html");
    assert_has(
        &text,
        &[
            "<b>out",
            &format!("{label}: has not converged"),
            "max-rounds",
            "<script>a()</script>",
            "[network]",
        ],
    );
    assert_has(&figures, &["convergence.svg", "The trials", "solutions/thanos.svg"]);
}

#[test]
fn a_sweep_and_a_fit_show_their_own_figures() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox sweep small.toml -a dr-proxgt,drsm --vary network.agents=3,6 --repeats 2 --set run.start=random \
             --set run.tolerance=1e-3 --tune --out sweep
         drprox fit data/mortality/europe_wpp_decadal.csv --drop year --standardize --nonzeros 12 --out fit
         drprox report sweep; drprox report fit",
    );
    let (text, figures) = open(&sandbox, "sweep/report.html");
    assert_has(&text, &["Rounds to the tolerance", "DR-ProxGT", "tau = ", "--vary network.agents=3,6"]);
    assert_has(&figures, &["Performance profile", "against agents", "spectral gap", "convergence.svg"]);
    let (text, figures) = open(&sandbox, "fit/report.html");
    assert_has(&text, &["components/fit.csv"]);
    assert_has(&figures, &["loadings/fit.svg", "scores/fit.svg"]);
}

#[test]
fn released_folders_have_reports_and_other_folders_are_refused() {
    let sandbox = Sandbox::new();
    for folder in ["1/sweep", "1/synthetic", "2/tune", "2/fit"] {
        sandbox.run(&format!("drprox report tests/released/{folder} -o old.html"));
        assert_has(&sandbox.read("old.html"), &["<table>", "convergence.svg", "[problem]"]);
    }
    sandbox.refuses("drprox report configs", &["no results folder"]);
    sandbox.refuses("drprox report tests/released/2/fit -o small.toml", &[".html"]);
}
