"""What the last release stored and offered keeps working."""

import pickle
import runpy

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

RELEASE = ROOT / "tests/released/2"


def test_a_pickled_estimator_gives_the_stored_scores():
    model = pickle.loads((RELEASE / "python/estimator.pickle").read_bytes())
    samples = pd.read_csv(RELEASE / "data/new.csv", index_col="sample")
    scores = pd.read_csv(RELEASE / "data/new_scores.csv", index_col="sample")
    np.testing.assert_allclose(model.transform(samples), scores, atol=1e-12)


@pytest.mark.parametrize("program", sorted(RELEASE.glob("python/*.py")), ids=lambda path: path.stem)
def test_a_released_program_runs_without_a_warning(program, capsys):
    runpy.run_path(program, run_name="__main__")
    assert capsys.readouterr().out
