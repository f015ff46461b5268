//! The files of a run, each with the function that makes its content.
//!
//! The manifest lists files before they are written. Taking both the names and the contents from these lists keeps
//! the two in step.

use crate::{
    analysis::Components,
    error::Result,
    experiment::{model::Model, observer::Observer, setup::Setup},
    plot::{Page, Picture},
    read::Features,
    report::{
        self,
        pca_figure::{self, Figure, Style, Subject},
    },
    results::{
        components, lambda_path,
        outcome::Outcome,
        preparation,
        scores::{self, Scores},
        solution, starts, tuning, weights,
    },
};

const PLANTED: &str = "planted.csv";

/// A file whose content is made from a `Source`.
pub struct Output<'a, Source> {
    pub name: String,
    pub content: Box<MakeContent<'a, Source>>,
}

type MakeContent<'a, Source> = dyn Fn(&Source) -> Vec<u8> + 'a;

fn output<'a, Source, Content: Into<Vec<u8>>>(
    name: impl Into<String>,
    content: impl Fn(&Source) -> Content + 'a,
) -> Output<'a, Source> {
    Output { name: name.into(), content: Box::new(move |source| content(source).into()) }
}

/// The files that concern all algorithms. They are written before the first round.
pub fn shared(setup: &Setup) -> Vec<Output<'_, ()>> {
    let mut files = vec![output(weights::FILE, |()| weights::bytes(&setup.network, setup.sites()))];
    if report::network::has_picture(&setup.network) && !setup.is_searched_fit() {
        files.push(output(report::network::FILE, |()| {
            report::network::picture(&setup.network, setup.sites()).svg()
        }));
    }
    if let Some(planted) = setup.planted() {
        files.push(output(PLANTED, |()| solution::bytes(planted, setup.features())));
    }
    if let Some(tuning) = &setup.tuning {
        files.push(output(tuning::FILE, |()| tuning.sheet.clone()));
    }
    if let Some(prepared) = setup.data.as_ref().and_then(|data| data.preparation.as_ref()) {
        files.push(output(preparation::TABLE, |()| preparation::bytes(prepared, setup.features())));
        if !prepared.site_means.is_empty() {
            files.push(output(preparation::SITE_MEANS, |()| preparation::site_means(prepared)));
        }
    }
    if let Some(selected) = &setup.choice {
        files.push(output(lambda_path::TABLE, |()| lambda_path::bytes(selected)));
        files.push(output(lambda_path::PLOT, |()| {
            pca_figure::path(&selected.path, selected.chosen, &Page::default()).svg()
        }));
    }
    files
}

/// What the files of one algorithm are made from.
pub struct Answer {
    pub outcome: Outcome,
    /// The scores of each data file, if `run.scores` asks for them.
    scores: Vec<Scores>,
    /// The column that colours them, if `run.color` names one that they have.
    colour: Option<String>,
}

impl Answer {
    pub fn new(setup: &Setup, outcome: Outcome, observer: &mut dyn Observer) -> Result<Self> {
        let model = setup.settings.run.scores.then(|| Model::of(setup, &outcome)).flatten();
        let scores = model.map(|model| model.own_scores(setup, observer)).transpose()?.unwrap_or_default();
        let mut colour = setup.settings.run.color.clone().filter(|_| !scores.is_empty());
        if let Some(Err(error)) = colour.as_deref().map(|name| scores::find_column(&scores, name)) {
            observer.warn(&format!("{error} The figures are coloured without it"));
            colour = None;
        }
        Ok(Self { outcome, scores, colour })
    }

    fn draw(&self, figure: Figure, features: &Features) -> Result<Picture> {
        let Components { loadings, each, further_pca_shares, .. } = self.components();
        let shares = each.iter().map(|component| [component.share, component.pca_share]).collect();
        let subject = Subject { loadings, features, shares, further_pca_shares, scores: &self.scores };
        subject.draw(figure, &Style { colour: self.colour.clone(), ..Style::default() })
    }

    fn components(&self) -> &Components {
        self.outcome.components.as_ref().expect("only a problem with components has files of them")
    }
}

/// The files of the algorithm `label`, apart from its trace. They are written when it ends.
pub fn of_algorithm<'a>(setup: &'a Setup, label: &'a str) -> Vec<Output<'a, Answer>> {
    let features = setup.features();
    let picture = |extension, image| {
        output(solution::file_name(label, extension), move |answer: &Answer| {
            report::solution::picture(label, &answer.outcome.solution, features, image).svg()
        })
    };
    let mut files = vec![
        output(solution::file_name(label, "csv"), |answer: &Answer| {
            solution::bytes(&answer.outcome.solution, features)
        }),
        picture("svg", None),
    ];
    if features.image.is_some() {
        files.push(picture("images.svg", features.image));
    }
    if setup.explains_variance() {
        files.extend(component_files(setup, label));
    }
    if setup.settings.run.scores && Model::exists_for(setup) {
        files.push(output(scores::file_name(label, "csv"), |answer: &Answer| scores::bytes(&answer.scores)));
    }
    if setup.settings.run.starts.0 > 1 {
        files.push(output(starts::file_name(label), |answer: &Answer| starts::bytes(&answer.outcome.starts)));
    }
    files
}

fn component_files<'a>(setup: &'a Setup, label: &str) -> Vec<Output<'a, Answer>> {
    let features = setup.features();
    let mut files = vec![
        output(components::loadings_file_name(label, "csv"), |answer: &Answer| {
            solution::bytes(&answer.components().loadings, features)
        }),
        output(components::file_name(label), |answer: &Answer| {
            components::bytes(answer.components(), features)
        }),
    ];
    let (has_scores, is_plane) = (setup.settings.run.scores, setup.problem.shape.1 > 1);
    if setup.draws_components() {
        files.push(output(components::scree_file_name(label), |answer: &Answer| {
            components::scree_bytes(answer.components())
        }));
    }
    let figures = [
        ("components", Figure::Scree, setup.draws_components()),
        ("loadings", Figure::Loadings, setup.draws_components()),
        ("scores", Figure::Scores, has_scores),
        ("biplot", Figure::Biplot, has_scores && is_plane),
        ("distances", Figure::Distances, has_scores),
    ];
    for (folder, figure, _) in figures.into_iter().filter(|(.., is_drawn)| *is_drawn) {
        files.push(output(format!("{folder}/{label}.svg"), move |answer: &Answer| {
            answer.draw(figure, features).expect("the answer has what its figures need").svg()
        }));
    }
    files
}
