//! Builds an HTML page that needs nothing outside itself. All that is added to it stays text.

use crate::report::table::{Table, escape_html};

/// Forbids scripts and the network, as a second guard beside escaping.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
/// On a narrow screen a figure shrinks to this fraction of its size, and then scrolls, so that its text stays legible.
const LEAST_SCALE: f64 = 0.6;
const MAX_UNFOLDED_WARNINGS: usize = 3;

#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn heading(&mut self, text: &str) {
        self.0 += &format!("<h2>{}</h2>\n", escape_html(text));
    }

    pub fn note(&mut self, text: &str) {
        self.0 += &format!("<p class=\"note\">{}</p>\n", escape_html(text));
    }

    pub fn code(&mut self, text: &str) {
        self.0 += &format!("<pre>{}</pre>\n", escape_html(text));
    }

    /// Adds a list under its `heading`, unless it is empty.
    pub fn list(&mut self, heading: &str, items: impl IntoIterator<Item = String>) {
        let items = Vec::from_iter(items);
        if !items.is_empty() {
            self.heading(heading);
            self.0 += &bullets(&items);
        }
    }

    /// Adds a box of warnings, if there are any. Many are folded away, so that the results stay in sight.
    pub fn warnings(&mut self, warnings: impl IntoIterator<Item = String>) {
        let warnings = Vec::from_iter(warnings);
        let title = match warnings.len() {
            0 => return,
            1 => "1 warning".into(),
            count => format!("{count} warnings"),
        };
        let open = if warnings.len() <= MAX_UNFOLDED_WARNINGS { " open" } else { "" };
        self.0 += &format!(
            "<details class=\"warnings\"{open}>\n<summary>{title}</summary>\n{}</details>\n",
            bullets(&warnings)
        );
    }

    pub fn table(&mut self, caption: &str, table: &Table) {
        self.captioned(caption, &table.html());
    }

    /// Adds an SVG document as an image. A browser runs no script of an image, and loads nothing for it.
    pub fn figure(&mut self, caption: &str, svg: &str) {
        let width =
            svg.split_once("width=\"").and_then(|(_, rest)| rest.split('"').next()?.parse::<f64>().ok());
        let least = LEAST_SCALE * width.filter(|width| width.is_finite()).unwrap_or(0.0);
        let (source, text) = (percent_encoded(svg), escape_html(caption));
        let image = format!(
            r#"<img alt="{text}" style="min-width: {least:.0}px" src="data:image/svg+xml,{source}">"#
        );
        self.captioned(caption, &image);
    }

    /// Adds a part that is folded away until it is clicked, unless `fill` leaves it empty.
    pub fn folded(&mut self, title: &str, fill: impl FnOnce(&mut Self)) {
        let mut inner = Self::default();
        fill(&mut inner);
        if !inner.0.is_empty() {
            self.0 +=
                &format!("<details>\n<summary>{}</summary>\n{}</details>\n", escape_html(title), inner.0);
        }
    }

    pub fn finish(self, title: &str) -> String {
        let (title, style) = (escape_html(title), include_str!("style.css"));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{}</body>\n</html>\n",
            self.0
        )
    }

    fn captioned(&mut self, caption: &str, markup: &str) {
        let caption = escape_html(caption);
        self.0 += &format!(
            "<figure>\n<figcaption>{caption}</figcaption>\n<div class=\"wide\">{markup}</div>\n</figure>\n"
        );
    }
}

fn bullets(items: &[String]) -> String {
    format!(
        "<ul>\n{}</ul>\n",
        String::from_iter(items.iter().map(|item| format!("<li>{}</li>\n", escape_html(item))))
    )
}

/// Encodes the bytes that would end or change a data URL in a quoted attribute.
fn percent_encoded(text: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for byte in text.bytes() {
        match byte {
            b' '..=b'~' if !b"\"#%&<>".contains(&byte) => encoded.push(byte.into()),
            _ => encoded += &format!("%{byte:02X}"),
        }
    }
    encoded
}
