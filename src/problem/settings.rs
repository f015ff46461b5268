//! The `[problem]` table.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    cise, compressed_modes,
    definition::{Definition, Lambda, NewSamples, Parameters, Source},
    dictionary_learning, l1_dictionary, matrix_completion, pca, robust_subspace, somnmf, sparse_pca,
};
use crate::{
    data::Requirements,
    error::{Error, Result},
    manifold::ManifoldKind,
    regularizer::Regularizer,
    runtime::limits,
    value::{ComponentCount, Count, Exclusions, NonNegative, Nonzeros, Positive, Weight},
};

/// What is minimized.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Problem")]
pub struct Settings {
    pub kind: Kind,
    /// p, the number of columns of X. For PCA of samples, "auto" chooses it by cross-validation.
    pub components: ComponentCount,
    /// λ, the weight of the nonsmooth term; "auto" chooses it by cross-validation. `mu` is accepted too.
    pub lambda: Option<Weight>,
    /// In place of `lambda`: the non-zero loadings in all, or a list with those of each component. For `cise`, the
    /// features that are kept.
    pub nonzeros: Option<Nonzeros>,
    /// Whether the loadings are fitted again on their support, without the penalty.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refit: bool,
    #[serde(default)]
    pub manifold: ManifoldKind,
    /// γ, which adds (γ/4) ‖XᵀX − I‖² to keep the columns apart on the oblique manifold.
    #[serde(default = "zero")]
    pub coupling: NonNegative,
    /// The weight of ½‖v‖² on each sample's coefficients in matrix completion.
    #[serde(default = "zero")]
    pub ridge: NonNegative,
    /// μ, below which a norm in robust-subspace or l1-dictionary is replaced by a quadratic, so that f_i is smooth.
    pub smoothing: Option<Positive>,
    /// n, the number of grid points of compressed modes.
    #[serde(default = "default_points")]
    pub points: Count<3, { limits::FEATURES }>,
}

fn zero() -> NonNegative {
    NonNegative(0.0)
}

fn default_points() -> Count<3, { limits::FEATURES }> {
    Count(128)
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "ProblemKind")]
pub enum Kind {
    /// PCA with the sum of the row norms, which selects whole features.
    Cise,
    /// PCA with the ℓ1 norm.
    SparsePca,
    /// PCA alone.
    Pca,
    /// Localized modes of the free electron.
    CompressedModes,
    /// An orthogonal dictionary, by maximizing fourth powers.
    DictionaryLearning,
    /// The shares in which the table's last `components` columns mix its other columns.
    Somnmf,
    /// PCA of a table with gaps.
    MatrixCompletion,
    /// The normals of the subspace that holds the inliers, by the sum of the samples' distances from it.
    RobustSubspace,
    /// An orthogonal dictionary, by the ℓ1 norm of the codes.
    L1Dictionary,
}

impl Kind {
    pub fn definition(self) -> &'static Definition {
        match self {
            Self::Cise => &cise::DEFINITION,
            Self::SparsePca => &sparse_pca::DEFINITION,
            Self::Pca => &pca::DEFINITION,
            Self::CompressedModes => &compressed_modes::DEFINITION,
            Self::DictionaryLearning => &dictionary_learning::DEFINITION,
            Self::Somnmf => &somnmf::DEFINITION,
            Self::MatrixCompletion => &matrix_completion::DEFINITION,
            Self::RobustSubspace => &robust_subspace::DEFINITION,
            Self::L1Dictionary => &l1_dictionary::DEFINITION,
        }
    }

    pub fn needs_data(self) -> bool {
        matches!(self.definition().source, Source::Data(_))
    }
}

impl Settings {
    /// Lists the keys that do not apply, given the others.
    pub fn exclude(&self, exclusions: &mut Exclusions) {
        const KIND: &str = "problem.kind";
        const MANIFOLD: &str = "problem.manifold";
        let (definition, needs_data) = (self.kind.definition(), self.kind.needs_data());
        exclusions.add_if(!needs_data, &["data"], KIND, "compressed modes has no data");
        exclusions.add_if(needs_data, &["problem.points"], KIND, "it is for compressed modes");
        exclusions.add_if(!definition.has_ridge, &["problem.ridge"], KIND, "it is for matrix completion");
        exclusions.add_if(
            !definition.has_kinks,
            &["problem.smoothing"],
            KIND,
            "it is for robust-subspace and l1-dictionary",
        );
        let has_scores = needs_data && definition.new_samples != NewSamples::Refused;
        exclusions.add_if(!has_scores, &["run.scores"], KIND, "this problem gives its samples no scores");

        exclusions.add_if(!definition.is_pca, &["data.weights"], KIND, "it is for pca, sparse-pca and cise");

        // `lambda = 0` is allowed where there is no nonsmooth term, since it says the same.
        let refuses_lambda = definition.lambda == Lambda::Absent && self.lambda != Some(Weight::Given(0.0));
        let reason = match definition.is_pca {
            true => "plain PCA has no nonsmooth term; use \"sparse-pca\" or \"cise\"",
            false => "this problem has no term besides its f_i",
        };
        exclusions.add_if(refuses_lambda, &["problem.lambda"], KIND, reason);
        const ONE_WAY: &str = "the sparsity is set by `lambda` or by `nonzeros`, not by both";
        exclusions.add_if(self.nonzeros.is_some(), &["problem.lambda"], "problem.nonzeros", ONE_WAY);
        exclusions.add_if(self.lambda.is_some(), &["problem.nonzeros"], "problem.lambda", ONE_WAY);

        const SPARSE_KEYS: [&str; 2] = ["problem.nonzeros", "problem.refit"];
        let is_oblique = self.manifold == ManifoldKind::Oblique;
        exclusions.add_if(!self.is_sparse_pca(), &SPARSE_KEYS, KIND, "it is for sparse-pca and cise");
        exclusions.add_if(is_oblique, &SPARSE_KEYS, MANIFOLD, "it is for orthonormal components");
        exclusions.add_if(!is_oblique, &["problem.coupling"], MANIFOLD, "it is for the oblique manifold");
    }

    /// Checks the keys against one another, and fills in λ.
    pub fn complete(&mut self) -> Result<()> {
        self.ensure_counts_fit()?;
        if self.manifold == ManifoldKind::Sphere && self.components() > 1 {
            let message = "must be 1 on the sphere; several unit columns make the \"oblique\" manifold";
            return Err(Error::setting("problem.components", message));
        }
        if let Some(message) = self.manifold_refusal() {
            return Err(Error::setting("problem.manifold", message));
        }
        match (self.lambda, self.kind.definition().lambda) {
            (None, Lambda::Optional) => self.lambda = Some(Weight::Given(0.0)),
            (Some(Weight::Auto), _) if !self.is_sparse_pca() || self.manifold == ManifoldKind::Oblique => {
                return Err(Error::setting(
                    "problem.lambda",
                    "\"auto\" is for sparse-pca and cise on the Stiefel manifold",
                ));
            }
            (Some(_), _) | (None, Lambda::Absent) => {}
            (None, Lambda::Required) if self.nonzeros.is_some() => {}
            (None, Lambda::Required) => {
                let others = if self.is_sparse_pca() {
                    ". It may be \"auto\", or give `nonzeros` in its place"
                } else {
                    ""
                };
                return Err(Error::setting(
                    "problem",
                    format!("needs `lambda`, the weight of the nonsmooth term{others}"),
                ));
            }
        }
        Ok(())
    }

    /// Why the manifold does not suit the problem, if it does not.
    fn manifold_refusal(&self) -> Option<&'static str> {
        let definition = self.kind.definition();
        let has_l1_term =
            !definition.reported.zero_rows && (self.chooses_lambda() || self.regularizer().weight() > 0.0);
        match self.manifold {
            ManifoldKind::Stiefel => definition.refuses_stiefel,
            ManifoldKind::Grassmann if !definition.ignores_rotations => Some(
                "this problem's F changes when the columns are rotated, so it is no function of their span",
            ),
            ManifoldKind::Grassmann if has_l1_term => Some(
                "the ℓ1 norm changes when the columns are rotated, so F is no function of their span. Use \"stiefel\", or \
                 the kind \"cise\", whose term ignores rotations",
            ),
            ManifoldKind::Oblique if definition.has_kinks => {
                Some("this problem needs orthonormal columns, or all would find the same vector")
            }
            _ => None,
        }
    }

    fn ensure_counts_fit(&self) -> Result<()> {
        let definition = self.kind.definition();
        if self.chooses_components()
            && !(definition.is_pca
                && matches!(self.manifold, ManifoldKind::Stiefel | ManifoldKind::Grassmann))
        {
            let message = "\"auto\" is for pca, sparse-pca and cise on the Stiefel manifold";
            return Err(Error::setting("problem.components", message));
        }
        let Some(Nonzeros::Each(counts)) = &self.nonzeros else { return Ok(()) };
        let message = if definition.reported.zero_rows {
            "must be one number for cise, whose components all have the same features".into()
        } else if self.components != ComponentCount::Given(Count(counts.len())) {
            format!(
                "has {0} counts, one for each component, so the number of components must be {0}",
                counts.len()
            )
        } else {
            return Ok(());
        };
        Err(Error::setting("problem.nonzeros", message))
    }

    /// p. While that is still to be chosen, it is the least that it can be.
    pub fn components(&self) -> usize {
        if let ComponentCount::Given(count) = self.components { count.0 } else { 1 }
    }

    pub fn chooses_components(&self) -> bool {
        self.components == ComponentCount::Auto
    }

    pub fn with_components(&self, count: usize) -> Self {
        Self { components: ComponentCount::Given(Count(count)), ..self.clone() }
    }

    /// Whether something is chosen by cross-validation, which needs the samples in folds.
    pub fn cross_validates(&self) -> bool {
        self.chooses_components() || self.lambda == Some(Weight::Auto)
    }

    pub fn regularizer(&self) -> Regularizer {
        let lambda = if let Some(Weight::Given(lambda)) = self.lambda { lambda } else { 0.0 };
        (self.kind.definition().regularizer)(lambda)
    }

    /// Whether the sparsity is searched for, and no λ is given.
    pub fn chooses_lambda(&self) -> bool {
        self.nonzeros.is_some() || self.lambda == Some(Weight::Auto)
    }

    pub fn with_lambda(&self, lambda: f64) -> Self {
        Self { lambda: Some(Weight::Given(lambda)), nonzeros: None, ..self.clone() }
    }

    /// Whether the solution is principal components with a nonsmooth term.
    pub fn is_sparse_pca(&self) -> bool {
        self.kind.definition().is_pca && self.kind.definition().lambda != Lambda::Absent
    }

    pub fn data_requirements(&self) -> Requirements {
        let Definition { storage, planted, .. } = *self.kind.definition();
        Requirements { storage, planted, components: self.components(), has_ridge: self.ridge.0 > 0.0 }
    }

    pub fn parameters(&self) -> Parameters {
        Parameters {
            components: self.components(),
            ridge: self.ridge.0,
            smoothing: self.smoothing.map(|smoothing| smoothing.0),
        }
    }

    /// What to try if a run fails or crawls, where the problem itself is a likely cause.
    pub fn remedy(&self) -> Option<&'static str> {
        (self.kind.definition().remedy)(self.parameters())
    }

    /// Warns of settings whose solution is of no use.
    pub fn warning(&self) -> Option<&'static str> {
        let are_alike = !self.kind.definition().separates_columns && self.coupling.0 == 0.0;
        (self.manifold == ManifoldKind::Oblique && self.components() > 1 && are_alike).then_some(
            "on the oblique manifold nothing couples the columns of this objective, so at its minimum every column \
             is the same vector. Set `problem.coupling` above 0, or use the Stiefel manifold",
        )
    }
}
