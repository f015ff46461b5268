//! From results to a figure.

pub mod captions;
mod case;
mod final_values;
mod gap;
mod saved;
#[cfg(test)]
mod tests;

pub use case::{Case, Method, Series};
use final_values::COSTS;
pub use final_values::{FinalValues, OF_NETWORK};
use gap::{GAP, Optima};
pub use saved::read_saved;

use crate::{
    error::{Error, Result, suggestion},
    linalg::median_and_range,
    plot::{self, Axis, Curve, Limits, Page, Panel, Picture},
};

const DEFAULT_QUANTITIES: [&str; 3] = ["residual", "stationarity", "consensus_error"];
const DEFAULT_FINAL_VALUES: [&str; 3] = ["objective", "sparsity", "residual"];
/// Against the weight of the penalty, what it costs and what it buys.
const DEFAULT_AGAINST_SPARSITY: [&str; 3] = ["share_of_variance", "nonzeros", "objective"];
const ERRORS: [&str; 7] =
    ["residual", "stationarity", "consensus_error", "tracking_error", "feasibility", "distance", GAP];
const TRAFFIC: [&str; 3] = ["floats_sent", "bytes_sent", "network_seconds"];
/// Traffic gets a logarithmic axis if one curve ends this many times beyond another.
const WIDE_RATIO: f64 = 10.0;
/// Panels side by side.
const MAX_PANELS_IN_A_ROW: usize = 4;
/// More cases than this make no readable figure.
pub const MAX_CASES: usize = 48;

pub struct Layout {
    /// The columns of the x axes, of which each gets panels of its own. There is at least one.
    pub x: Vec<String>,
    /// The columns of the y axes. If there is none, the default ones are drawn.
    pub y: Vec<String>,
    /// Whether the x and the y axes are logarithmic. By default, that depends on what they show.
    pub logarithmic: [Option<bool>; 2],
    pub limits: [Limits; 2],
    /// The labels or names of the curves to draw, in this order. If empty, all.
    pub only: Vec<String>,
    /// A label or name, and what the legend says in its place.
    pub legends: Vec<(String, String)>,
    /// The F* of the gap, if it is known.
    pub optimum: Option<f64>,
    /// Panels in a row, if not the default number.
    pub columns: Option<usize>,
    pub page: Page,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            x: vec!["round".into()],
            y: Vec::new(),
            logarithmic: [None; 2],
            limits: Default::default(),
            only: Vec::new(),
            legends: Vec::new(),
            optimum: None,
            columns: None,
            page: Page::default(),
        }
    }
}

impl Layout {
    /// One case gets a row of panels. Several get a column each.
    pub fn draw(&self, cases: &[Case]) -> Result<Picture> {
        let panels = self.panels(cases)?;
        let is_grid = cases.len() == 1 && self.x.len() > 1 && self.y.len() > 1;
        Ok(self.arrange(&panels, if is_grid { self.x.len() } else { cases.len() }))
    }

    /// For each quantity, one for each case.
    pub fn panels(&self, cases: &[Case]) -> Result<Vec<Panel>> {
        let all = || cases.iter().flat_map(|case| case.series.iter());
        self.ensure_known(all().map(|series| &series.method), cases.len())?;
        let optima = Optima::of(cases, self.optimum);
        let mut panels = Vec::new();
        let defaults = &DEFAULT_QUANTITIES[..if self.x.len() > 1 { 1 } else { DEFAULT_QUANTITIES.len() }];
        let quantities = self.quantities(defaults, cases.len()).into_iter();
        let mut pairs: Vec<_> =
            quantities.flat_map(|y| self.x.iter().map(move |x| (x.as_str(), y))).collect();
        if self.y.is_empty() && self.x == ["round"] && pairs.len() > 1 && all().any(Series::has_sent_bytes) {
            pairs.push(("bytes_sent", DEFAULT_QUANTITIES[0]));
        }
        for (x_column, y) in pairs {
            let curve = |case: &Case, series: &Series| {
                series.curve(x_column, y, |repeat, name| optima.column(case, repeat, name))
            };
            // A trace of another program, or of an earlier release, may lack a column. That is an error only if all do.
            let mut attempts =
                cases.iter().flat_map(|case| case.series.iter().map(move |series| curve(case, series)));
            if let Some(Err(error)) = attempts.next()
                && attempts.all(|attempt| attempt.is_err())
            {
                return Err(error);
            }
            let curves = |case: &Case| {
                let curve_or_empty =
                    |series: &Series| Ok(curve(case, series).unwrap_or_else(|_| series.method.curve()));
                self.curves(&case.series, |series| &series.method, [x_column, y], curve_or_empty)
            };
            let curves = cases.iter().map(curves).collect::<Result<Vec<_>>>()?;
            let ends = || curves.iter().flatten().filter_map(|curve| curve.points.last());
            let across = axis(x_column, ends().map(|point| point.0));
            // The flags of the x axis concern the column that was asked for.
            let x = if self.x.iter().any(|asked| asked == x_column) { self.axis(0, across)? } else { across };
            let y = self.axis(1, axis(y, ends().map(|point| point.1)))?;
            let panel = |(case, curves): (&Case, _)| Panel {
                title: case.title.clone(),
                x: x.clone(),
                y: y.clone(),
                curves,
            };
            panels.extend(cases.iter().zip(curves).map(panel));
        }
        Ok(panels)
    }

    pub fn draw_final_values(&self, finals: &FinalValues) -> Result<Picture> {
        let (titles, methods) = (finals.titles(), finals.methods());
        self.ensure_known(methods.iter().copied(), titles.len())?;
        let mut panels = Vec::new();
        let defaults: &[&str] = match (finals.is_against_network(), finals.varies_sparsity()) {
            (true, _) => &["round"],
            (_, true) => &DEFAULT_AGAINST_SPARSITY,
            _ => &DEFAULT_FINAL_VALUES,
        };
        let quantities = self.quantities(defaults, titles.len());
        let leaves_runs_out = quantities.iter().any(|y| finals.needs_convergence(y));
        for y in quantities {
            for title in &titles {
                let chosen = self.chosen(&methods, |method| method, [&self.x[0], y]);
                let curve = |method: &&Method| {
                    let remark = finals.shortfall(method).filter(|_| leaves_runs_out).unwrap_or_default();
                    Ok(Curve {
                        label: method.renamed(&self.legends) + &remark,
                        ..finals.curve(title, method, y, self.optimum)?
                    })
                };
                let curves = chosen.into_iter().map(curve).collect::<Result<_>>()?;
                // Without a known optimum the best run's gap is zero, which a logarithmic axis would hide.
                let mut upwards = axis(y, []);
                upwards.logarithmic &= y != GAP || self.optimum.is_some();
                let (x, y) = (self.axis(0, finals.axis())?, self.axis(1, upwards)?);
                panels.push(Panel { title: (*title).clone(), x, y, curves });
            }
        }
        Ok(self.arrange(&panels, titles.len()))
    }

    /// Draws a performance profile for each of the costs in `x`.
    pub fn draw_profiles(&self, finals: &FinalValues) -> Result<Picture> {
        let (methods, mut panels) = (finals.methods(), Vec::new());
        self.ensure_known(methods.iter().copied(), 1)?;
        for cost in &self.x {
            if !COSTS.contains(&cost.as_str()) {
                return Err(Error::input(format!(
                    "a profile compares costs, and `{cost}` is none. They are: {}",
                    COSTS.join(", ")
                )));
            }
            let mut rivals: Vec<&Method> =
                self.chosen(&methods, |method| method, [cost, cost]).into_iter().copied().collect();
            rivals.retain(|method| finals.spends(method, cost));
            if rivals.is_empty() {
                let hint = if cost == "network_seconds" {
                    ". It needs `network.latency` or `network.bandwidth`"
                } else {
                    ""
                };
                return Err(Error::input(format!("no method of this sweep has a cost in `{cost}`{hint}")));
            }
            let curve = |method: &&Method| {
                Ok(Curve { label: method.renamed(&self.legends), ..finals.profile(method, &rivals, cost)? })
            };
            let x = Axis::new(&format!("{}, as a multiple of the least", axis(cost, []).label), true);
            let y = Axis {
                limits: (Some(-0.03), Some(1.03)),
                ..Axis::new("fraction of the races solved", false)
            };
            let curves = rivals.iter().map(curve).collect::<Result<_>>()?;
            panels.push(Panel { title: String::new(), x: self.axis(0, x)?, y, curves });
        }
        Ok(self.arrange(&panels, 1))
    }

    /// The `panels` of this many `cases`.
    pub fn arrange(&self, panels: &[Panel], cases: usize) -> Picture {
        let room = self.page.size.and_then(|size| size.most_columns());
        let defaults = match cases == 1 || cases == panels.len() {
            true if cases == 1 && panels.len() == MAX_PANELS_IN_A_ROW => room.unwrap_or(2).min(2),
            true => panels.len().div_ceil(
                panels.len().div_ceil(room.unwrap_or(MAX_PANELS_IN_A_ROW).min(MAX_PANELS_IN_A_ROW)).max(1),
            ),
            false => cases.min(MAX_PANELS_IN_A_ROW),
        };
        plot::chart_on(&self.page, panels, self.columns.unwrap_or(defaults))
    }

    fn quantities<'a>(&'a self, defaults: &'a [&str], cases: usize) -> Vec<&'a str> {
        match self.y.is_empty() {
            true => defaults[..if cases > MAX_PANELS_IN_A_ROW { 1 } else { defaults.len() }].to_vec(),
            false => self.y.iter().map(String::as_str).collect(),
        }
    }

    /// The chosen ones among `items`, under the names that the legend is to have.
    fn curves<T>(
        &self,
        items: &[T],
        method: impl Fn(&T) -> &Method,
        columns: [&str; 2],
        curve: impl Fn(&T) -> Result<Curve>,
    ) -> Result<Vec<Curve>> {
        let renamed = |item: &T| Ok(Curve { label: method(item).renamed(&self.legends), ..curve(item)? });
        self.chosen(items, &method, columns).into_iter().map(renamed).collect()
    }

    /// Those of the `items` that a panel of these `columns` shows, in the order of the legend.
    fn chosen<'a, T>(
        &self,
        items: &'a [T],
        method: impl Fn(&T) -> &Method,
        columns: [&str; 2],
    ) -> Vec<&'a T> {
        let place = |item: &&T| self.only.iter().position(|name| method(item).is_called(name));
        let mut chosen: Vec<&T> =
            items.iter().filter(|item| self.only.is_empty() || place(item).is_some()).collect();
        chosen.sort_by_key(place);
        // A centralised method has no agents to disagree, and sends nothing.
        let is_about_agents = columns.iter().any(|name| *name == "consensus_error" || TRAFFIC.contains(name));
        if is_about_agents && chosen.iter().any(|item| !method(item).is_centralised()) {
            chosen.retain(|item| !method(item).is_centralised());
        }
        chosen
    }

    /// `axis` as it was asked for: the x axis if `index` is 0, and else a y axis.
    fn axis(&self, index: usize, axis: Axis) -> Result<Axis> {
        let (logarithmic, limits) = (self.logarithmic[index].unwrap_or(axis.logarithmic), self.limits[index]);
        let fault = if !axis.categories.is_empty() && (logarithmic || limits != (None, None)) {
            "its values are names, so it takes neither limits nor logarithms"
        } else if logarithmic && [limits.0, limits.1].into_iter().flatten().any(|limit| limit <= 0.0) {
            "it is logarithmic, so its limits must be above 0; or give --linear"
        } else {
            return Ok(Axis { logarithmic, limits, ..axis });
        };
        Err(Error::input(format!("the axis of {}: {fault}", axis.label)))
    }

    fn ensure_known<'a>(
        &self,
        methods: impl Iterator<Item = &'a Method> + Clone,
        cases: usize,
    ) -> Result<()> {
        if cases > MAX_CASES {
            return Err(Error::input(format!(
                "{cases} cells are too many for a figure: name at most {MAX_CASES}"
            )));
        }
        let mut named = self.only.iter().chain(self.legends.iter().map(|(name, _)| name));
        let Some(unknown) = named.find(|name| !methods.clone().any(|method| method.is_called(name))) else {
            return Ok(());
        };
        let mut labels: Vec<&str> = methods.map(|method| &*method.label).collect();
        labels.sort_unstable();
        labels.dedup();
        let near = suggestion(unknown, labels.iter().copied());
        Err(Error::input(format!(
            "no curve is called `{unknown}`.{near} The labels are: {}",
            labels.join(", ")
        )))
    }
}

/// The default axis of a column, whose curves have these `ends`.
fn axis(column: &str, ends: impl IntoIterator<Item = f64>) -> Axis {
    let label = match column {
        "round" => "communication rounds".into(),
        "bytes_sent" => "bytes sent over all links".into(),
        "network_seconds" => "seconds on the network".into(),
        "gradients" => "gradients of each agent".into(),
        "proximal_steps" => "proximal steps of each agent".into(),
        "nonzeros" => "non-zero loadings".into(),
        GAP => "F − F*".into(),
        _ => column.replace('_', " "),
    };
    let (_, least, most) = median_and_range(ends);
    Axis::new(&label, ERRORS.contains(&column) || TRAFFIC.contains(&column) && most > WIDE_RATIO * least)
}
