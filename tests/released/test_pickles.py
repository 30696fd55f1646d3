"""What a release pickled still loads, although a pickle names private modules and classes."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone

from sparsebench import ConvergenceWarning, InputError
from sparsebench.penalties import L1, Cardinality


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.DataConversionWarning")
def test_its_estimators_predict_as_they_did(release, tmp_path):
    release.run("write_pickles.py", "fitted.pickle", cwd=tmp_path, compiled=True)
    fitted, others = pickle.loads((tmp_path / "fitted.pickle").read_bytes())
    assert len(fitted) == (2 if release.commit == "c5c1eee" else 6)
    for name, (model, X, y, predicted) in fitted.items():
        assert model.predict(X) == pytest.approx(predicted), name
        assert pickle.loads(pickle.dumps(model)).predict(X) == pytest.approx(predicted), name
        if name in ("mixed frame", "tuned weight"):
            used = {each.partition("=")[0] for each in model.coef_names_[model.coef_ != 0]}
            assert used >= {"size", "price", "day", "colour", "grade"}
            again = clone(model).set_params(penalty=model.penalty_).fit(X, y)
            assert again.predict(X) == pytest.approx(predicted, abs=1e-2), name
    for loss, value in others["losses"]:
        assert loss.value(np.ones(5)) == pytest.approx(value)
    assert others["penalties"] == [L1(0.5), Cardinality(2)]
    assert [type(error) for error in others["errors"]] == [InputError, ConvergenceWarning]
