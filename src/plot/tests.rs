//! Plots as their readers meet them: the text and paths of the SVG, and the pixels of the PNG.

use resvg::usvg::roxmltree::{Document, Node};

use super::*;

const AWKWARD: &str = "=1+1<b>&\"τ\"'Erdős–Rényi']]>";

fn curve(label: &str, values: impl IntoIterator<Item = f64>) -> Curve {
    let points = values.into_iter().enumerate().map(|(round, value)| (round as f64, value)).collect();
    Curve { label: label.into(), points, ..Curve::default() }
}

fn panel(logarithmic: bool, curves: Vec<Curve>) -> Panel {
    let x = Axis::new("round", false);
    Panel { title: String::new(), x, y: Axis::new("error", logarithmic), curves }
}

fn single(logarithmic: bool, values: &[f64]) -> Picture {
    chart(&[panel(logarithmic, vec![curve("a", values.iter().copied())])], 1)
}

/// `read` of each element that has this value of an attribute.
fn select(picture: &Picture, (name, value): (&str, &str), read: impl Fn(Node) -> String) -> Vec<String> {
    let svg = picture.svg();
    let document = Document::parse(&svg).expect("valid XML");
    document.descendants().filter(|node| node.attribute(name) == Some(value)).map(read).collect()
}

/// The texts with this anchor, with `^` before a superscript.
fn texts(picture: &Picture, anchor: &str) -> Vec<String> {
    let parts = |node: Node| Vec::from_iter(node.children().filter_map(|part| part.text())).join("^");
    select(picture, ("text-anchor", anchor), parts)
}

fn y_ticks(picture: &Picture) -> Vec<String> {
    texts(picture, "end")
}

fn says(picture: &Picture, text: &str) -> bool {
    ["start", "middle", "end"]
        .iter()
        .flat_map(|anchor| texts(picture, anchor))
        .any(|found| found.contains(text))
}

/// The heights of the points of each line of this stroke width.
fn heights(picture: &Picture, width: &str) -> Vec<Vec<f64>> {
    let paths = select(picture, ("stroke-width", width), |node| node.attribute("d").unwrap().into());
    let height = |point: &str| point.split_once(',').unwrap().1.parse().unwrap();
    paths.iter().map(|path| path.split(' ').map(height).collect()).collect()
}

/// Whether the outermost pixels are all white, as they are unless something is cut off.
fn has_blank_border(picture: &Picture) -> bool {
    let pixmap = picture.render().unwrap();
    let (width, height) = (pixmap.width(), pixmap.height());
    let sides = (0..height).flat_map(|y| [(4, y), (width - 5, y)]);
    let mut border = sides.chain((0..width).flat_map(|x| [(x, 4), (x, height - 5)]));
    border.all(|(x, y)| pixmap.pixel(x, y).unwrap().red() == 255)
}

fn loadings(features: usize, components: usize) -> Vec<Vec<f64>> {
    let column = |k| (0..features).map(|j| ((j * (k + 2) + k) as f64).sin()).collect();
    (0..components).map(column).collect()
}

fn slices(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("feature {index}")).collect()
}

#[test]
fn log_axes_mark_decades_and_thin_them_when_many() {
    assert_eq!(y_ticks(&single(true, &[1.0, 1e-3])), ["10^−3", "10^−2", "10^−1", "10^0"]);
    let deep = y_ticks(&single(true, &[1.0, 1e-300]));
    assert_eq!((deep.len(), deep[0].as_str()), (7, "10^−300"));
}

#[test]
fn a_log_axis_within_one_decade_still_has_numbers() {
    assert_eq!(y_ticks(&single(true, &[0.15, 1.5])), ["0.2", "0.5", "1"]);
    assert_eq!(y_ticks(&single(true, &[2e-7, 5e-7]))[0], "2×10^−7");
}

#[test]
fn linear_ticks_stay_round_and_distinct_for_narrow_and_huge_ranges() {
    assert_eq!(y_ticks(&single(false, &[-2.45495, -2.45465]))[..2], ["−2.45495", "−2.45490"]);
    assert_eq!(y_ticks(&single(false, &[0.0, 3e9]))[..3], ["0", "0.5×10^9", "1.0×10^9"]);
}

#[test]
fn counts_get_no_fractional_ticks() {
    assert_eq!(y_ticks(&single(false, &[0.0, 2.0])), ["0", "1", "2"]);
}

#[test]
fn a_first_point_of_zero_or_rounding_is_left_off_a_log_axis() {
    for start in [0.0, 2e-16] {
        let picture = single(true, &[start, 1e-2, 1e-3, 1e-4]);
        assert_eq!(y_ticks(&picture), ["10^−4", "10^−3", "10^−2"]);
        assert_eq!(heights(&picture, "1.9")[0].len(), 3);
    }
    assert_eq!(heights(&single(true, &[2e-16, 3e-16, 1e-16]), "1.9")[0].len(), 3);
}

#[test]
fn what_cannot_be_drawn_is_said_in_the_panel() {
    assert!(says(&single(true, &[1e-16, 0.0, 0.0]), "a: zero throughout"));
    assert!(says(&single(true, &[1.0, -1.0]), "a: negatives left out"));
    assert!(says(&single(false, &[f64::NAN]), "a: nothing to show"));
    assert!(says(&chart(&[panel(true, vec![])], 1), "no data"));
}

#[test]
fn a_diverged_curve_does_not_flatten_the_others() {
    let curves = vec![curve("calm", [1.0, 0.1, 0.01]), curve("wild", [1.0, 1e50, 1e300, f64::NAN])];
    let picture = chart(&[panel(true, curves)], 1);
    assert_eq!(y_ticks(&picture), ["10^−2", "10^−1", "10^0"]);
    assert!(says(&picture, "wild: leaves the scale"));
    assert!(says(&single(true, &[1.0, 1e300]), "10^300"));
}

#[test]
fn a_single_point_gets_a_marker_besides_that_of_the_legend() {
    assert_eq!(single(true, &[0.5]).svg().matches(r#"stroke-width="1.5""#).count(), 2);
}

#[test]
fn any_two_extreme_values_give_finite_coordinates_and_distinct_ticks() {
    let sizes =
        [0.0, 5e-324, 1e-300, 1e-5, 1.0, 1.0 + 1e-15, 1.0 + 1e-10, 1e9, 1e300, f64::MAX, f64::INFINITY];
    let values: Vec<_> = sizes.iter().flat_map(|&size| [size, -size]).chain([f64::NAN]).collect();
    for logarithmic in [false, true] {
        for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
            let curve =
                Curve { points: vec![(a, a), (b, b)], band: vec![(a, a, b), (b, b, a)], ..curve("a", []) };
            let mut panel = panel(logarithmic, vec![curve]);
            panel.x.logarithmic = logarithmic;
            let picture = chart(&[panel], 0);
            assert!(!picture.svg().contains("NaN") && !picture.svg().contains("inf"), "{a:e} {b:e}");
            let ticks = y_ticks(&picture);
            assert!(ticks.windows(2).all(|pair| pair[0] != pair[1]), "{a:e} {b:e}: {ticks:?}");
            assert!(ticks.len() > 1 || says(&picture, "a: "), "{a:e} {b:e}: {ticks:?}");
        }
    }
}

#[test]
fn a_long_oscillation_stays_visible_in_a_small_file() {
    let values: Vec<_> = (0..100_000).map(|round| f64::from(round % 2)).collect();
    let picture = single(false, &values);
    let swings =
        heights(&picture, "1.9")[0].windows(2).filter(|pair| (pair[0] - pair[1]).abs() > 250.0).count();
    assert!(swings > 400, "{swings}");
    assert!(picture.svg().len() < 25_000);
}

#[test]
fn a_curve_that_keeps_turning_back_is_reduced_too() {
    let points = (0..100_000).map(|step| f64::from(step).sin_cos()).collect();
    let picture = chart(&[panel(false, vec![Curve { points, ..curve("a", []) }])], 1);
    assert!(picture.svg().len() < 25_000);
}

#[test]
fn a_band_is_shaded_and_widens_the_range() {
    let band = vec![(0.0, 0.01, 100.0), (1.0, 0.0, 1.0)];
    let picture = chart(&[panel(true, vec![Curve { band, ..curve("a", [1.0, 0.5]) }])], 1);
    assert!(picture.svg().contains("fill-opacity"));
    assert_eq!(y_ticks(&picture), ["10^−2", "10^−1", "10^0", "10^1", "10^2"]);
}

#[test]
fn panels_of_a_row_share_their_range_and_labels_keep_their_style() {
    let first = panel(true, vec![curve("a", [1.0, 0.1]), curve("b", [1.0, 0.01])]);
    let picture = chart(&[first, panel(true, vec![curve("b", [1.0, 0.01]), curve("c", [1.0, 1e-4])])], 2);
    let lines = heights(&picture, "1.9");
    assert_eq!(lines[0], lines[3]);
    let dashes =
        select(&picture, ("stroke-width", "1.9"), |node| node.attribute("stroke-dasharray").unwrap().into());
    assert_eq!(dashes[0], dashes[3]);
    assert_ne!(dashes[0], dashes[1]);
    assert_eq!(texts(&picture, "start"), ["a", "b", "c"]);
}

fn line_colours(curves: Vec<Curve>) -> Vec<String> {
    let count = curves.len();
    let colour = |node: Node| node.attribute("stroke").unwrap().into();
    // The legend's samples come last, in the order of the curves.
    select(&chart(&[panel(true, curves)], 1), ("stroke-width", "1.9"), colour).split_off(count)
}

#[test]
fn a_place_in_the_palette_holds_in_any_company() {
    let placed = |label, place| Curve { colour: Some(place), ..curve(label, [1.0, 0.1]) };
    let first = line_colours(vec![placed("a", 0), placed("b", 1)]);
    let second = line_colours(vec![curve("c", [1.0, 0.1]), placed("b", 1), placed("d", 1)]);
    assert_eq!(first[1], second[1]);
    assert!(!first.contains(&second[0]) && !first.contains(&second[2]));
}

#[test]
fn a_curve_with_a_jagged_stretch_is_one_path_like_its_legend() {
    let values = (0..900).map(|round| if round / 300 == 1 { f64::from(round % 2) } else { 0.5 });
    let picture = chart(&[panel(false, vec![Curve { colour: Some(1), ..curve("a", values) }])], 1);
    let dashes =
        select(&picture, ("fill", "none"), |node| node.attribute("stroke-dasharray").unwrap_or("").into());
    assert_eq!(dashes, ["7 3", "", "7 3"], "the curve, the frame and the legend");
}

#[test]
fn points_get_a_marker_each_and_no_line() {
    let picture =
        chart(&[panel(false, vec![Curve { mark: Mark::Points, ..curve("a", (0..20).map(f64::from)) }])], 1);
    assert!(heights(&picture, "1.9").is_empty());
    assert_eq!(picture.svg().matches(r#"stroke-width="1.5""#).count(), 21);
}

#[test]
fn limits_are_the_ends_of_an_axis_and_the_other_axis_follows_what_is_left() {
    let limited = |x, y| {
        let mut panel =
            panel(true, vec![curve("a", (0..=100).map(|round| 10f64.powf(-0.1 * f64::from(round))))]);
        (panel.x.limits, panel.y.limits) = (x, y);
        y_ticks(&chart(&[panel], 1))
    };
    assert_eq!(limited((None, None), (Some(1e-3), Some(0.1))), ["10^−3", "10^−2", "10^−1"]);
    assert_eq!(limited((None, Some(20.0)), (None, None)), ["10^−2", "10^−1", "10^0"]);
    assert!(!limited((Some(500.0), None), (Some(1e9), None)).is_empty());
}

#[test]
fn a_size_is_met_exactly_and_filled() {
    let panels = vec![panel(true, vec![curve("a", [1.0, 0.1])]); 3];
    for (size, pixels) in [("3x2in", (900, 600)), ("180mmx50.8mm", (2126, 600)), ("72x144pt", (300, 600))] {
        let picture = chart_on(&Page { title: AWKWARD.into(), size: size.parse().ok() }, &panels, 3);
        let pixmap = picture.render().unwrap();
        assert_eq!((pixmap.width(), pixmap.height()), pixels);
        let aspect = picture.extent.0 / picture.extent.1 * f64::from(pixels.1) / f64::from(pixels.0);
        assert!((aspect - 1.0).abs() < 0.03 && says(&picture, AWKWARD), "{size}: {aspect}");
    }
    assert!(
        ["8", "8x6", "0cm", "nancm", "1e9in", "3x2x1in", "cm"]
            .iter()
            .all(|size| size.parse::<Size>().is_err())
    );
}

#[test]
fn long_and_awkward_text_stays_text_inside_the_picture() {
    let long = format!("{AWKWARD} \0\u{1b}\u{ffff}{} end", "W".repeat(500));
    let mut panel = panel(true, (0..30).map(|index| curve(&format!("{long} {index}"), [1.0, 0.1])).collect());
    (panel.title, panel.x.label, panel.y.label) = (long.clone(), long.clone(), long.clone());
    let lines = chart(&[panel], 1);
    assert!(says(&lines, "end 29"));
    for picture in
        [lines, heat_map(&long, std::slice::from_ref(&long), &[&[1.0]]), images(&long, (1, 1), &[&[1.0]])]
    {
        assert!(says(&picture, AWKWARD));
        assert!(has_blank_border(&picture));
    }
}

#[test]
fn the_png_is_twice_the_size_and_has_its_text() {
    let picture = chart(&[panel(true, vec![])], 1);
    let pixmap = resvg::tiny_skia::Pixmap::decode_png(&picture.png().unwrap()).unwrap();
    assert!(picture.svg().contains(&format!(
        r#"viewBox="0 0 {} {}""#,
        pixmap.width() / 2,
        pixmap.height() / 2
    )));
    assert!(pixmap.pixels().iter().all(|pixel| pixel.is_opaque()));
    assert!(pixmap.pixels().iter().any(|pixel| pixel.red() == 0), "only text is black");
}

#[test]
fn a_small_heat_map_shows_every_name_and_value() {
    let picture = heat_map("", &names(3), &[&[0.5, 0.0, -2e-7], &[-0.25, -0.0, f64::NAN]]);
    assert_eq!(texts(&picture, "end"), names(3));
    assert_eq!(texts(&picture, "middle"), ["x1", "x2", "0.500", "−0.250", "0", "0", "−2e−7", "NaN"]);
    assert!(says(&picture, "zero") && says(&picture, "not finite"));
}

#[test]
fn only_exact_zeros_are_white() {
    let shades = shades::Shades::new(&[&[1.0]]);
    assert_eq!(shades.colour(-0.0), canvas::WHITE);
    for tiny in [1e-300, -1e-300] {
        assert!(shades.colour(tiny).0.to_be_bytes()[1..].iter().any(|&channel| channel < 210));
    }
}

#[test]
fn a_large_heat_map_shows_its_strongest_rows_and_says_so() {
    for (features, components) in [(784, 10), (100_000, 5), (200, 60)] {
        let mut columns = loadings(features, components);
        columns[0][123] = 9.0;
        let picture = heat_map("", &names(features), &slices(&columns));
        assert!(says(&picture, "feature 123") && says(&picture, "largest loadings are named"));
        assert_eq!(says(&picture, "first 50 of 60 components"), components == 60);
        assert!(picture.svg().len() < 80_000, "{}", picture.svg().len());
    }
}

#[test]
fn a_large_heat_map_leaves_out_only_zeros_and_names_rows_of_every_component() {
    let on = |rows: std::ops::Range<usize>, value: f64| {
        Vec::from_iter((0..500).map(|row| if rows.contains(&row) { value } else { 0.0 }))
    };
    let picture = heat_map("", &names(500), &slices(&[on(0..100, 0.1), on(200..250, 0.14)]));
    for text in ["feature 14", "feature 214", "120 more", "350 of 500"] {
        assert!(says(&picture, text), "{text}");
    }
    let picture = heat_map("", &names(500), &slices(&[on(100..132, 0.1)]));
    assert_eq!(y_ticks(&picture), names(132)[100..]);
}

#[test]
fn images_are_read_row_by_row() {
    let picture = images("", (2, 3), &[&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]]);
    let darkest = select(&picture, ("fill", "#8e0c25"), |node| node.attribute("d").unwrap().into());
    assert_eq!(darkest[0], "M2 1h1v1H2z");
}

#[test]
fn large_images_are_reduced_and_say_so() {
    let picture = images("", (500, 400), &slices(&loadings(200_000, 3)));
    assert!(says(&picture, "4 × 4 pixels") && says(&picture, "x3"));
    assert!(picture.svg().len() < 1_000_000);
}

#[test]
fn nothing_at_all_still_gives_a_picture() {
    for picture in [
        chart(&[], 0),
        heat_map("", &[], &[]),
        heat_map("", &[], &[&[]]),
        images("", (0, 0), &[&[]]),
        images("", (2, 2), &[]),
    ] {
        assert!(has_blank_border(&picture));
    }
}
