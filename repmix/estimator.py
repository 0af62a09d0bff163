"""The scikit-learn estimator. It is the only module that needs scikit-learn, and is imported when first named."""

import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import as_dataset, new_rows
from repmix.data.memory import as_pandas
from repmix.errors import install_command
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.fitting import fit
from repmix.posterior.summaries.partition import LOSSES
from repmix.posterior.summaries.predictive import finite_log_density

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data
except ImportError as error:
    raise ImportError(
        f"RepulsiveMixture needs scikit-learn 1.6 or later. Run: {install_command('--upgrade scikit-learn')}"
    ) from error


class RepulsiveMixture(ClusterMixin, BaseEstimator):
    """A repulsive mixture as a scikit-learn clusterer, which finds the number of clusters itself.

    Every column that is given is fitted, as the kind that its values suggest. Every row gets a cluster, also if it
    has blanks.

    Parameters
    ----------
    model : Model, optional
        By default, everything is chosen from the data.
    draws, warmup, chains : int, optional
        The sweeps that each chain keeps, those that it drops before them, and the number of chains.
    loss : "binder" or "vi", default "binder"
        How the draws are summed up in one set of clusters, as for `Fit.clustering`.
    random_state : int or numpy.random.RandomState, optional
        An int is the `seed` of `repmix.fit`.

    Attributes
    ----------
    labels_ : ndarray of shape (rows,)
        Each row's likeliest cluster, from 0 to `n_clusters_` − 1.
    n_clusters_ : int
        The likeliest number of clusters.
    outlying_ : ndarray of bool, of shape (rows,)
        The rows that belong in no cluster. `labels_` has the one that suits them best.
    posterior_ : Fit
        The whole result. Read its `verdict` before you rely on the clusters.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import repmix
    >>> rows = repmix.example("faithful").values
    >>> mixture = repmix.RepulsiveMixture(draws=300, random_state=1).fit(rows)
    >>> mixture.n_clusters_
    2
    >>> mixture.predict([[4.5, 80], [2.0, 55]]).tolist()
    [0, 1]
    """

    def __init__(
        self,
        model: Model | None = None,
        *,
        draws: int | None = None,
        warmup: int = 1000,
        chains: int = 4,
        loss: str = "binder",
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.model, self.loss, self.random_state = model, loss, random_state
        self.draws, self.warmup, self.chains = draws, warmup, chains

    def fit(self, X: Any, y: Any = None) -> Self:
        """Draw from the posterior. If the chains disagree, there is a `ConvergenceWarning`.

        Parameters
        ----------
        X : array or DataFrame of shape (rows, columns)
            Numbers, or in a DataFrame also answers such as yes and no.
        y : ignored

        Returns
        -------
        RepulsiveMixture
            This estimator.

        Examples
        --------
        >>> mixture = repmix.RepulsiveMixture(draws=300, random_state=1).fit(repmix.example("faithful").values)
        >>> mixture.labels_.shape
        (272,)
        """
        loss, frame = checks.choice("loss", self.loss, LOSSES), self._frame(X, is_fitting=True)
        data = as_dataset(frame, list(frame.columns), blanks="keep")
        state = self.random_state
        seed = int(state if isinstance(state, Integral) else check_random_state(state).randint(2**31 - 1))
        self.posterior_ = fit(data, self.model, draws=self.draws, warmup=self.warmup, chains=self.chains, seed=seed)
        self._clustering = self.posterior_.clustering(loss)
        self.n_clusters_, self.outlying_ = self._clustering.n_clusters, self._clustering.outlying
        self.labels_ = self._clustering.cluster_chances(data).argmax(axis=1)
        if (verdict := self.posterior_.verdict).agreement == "disagree":
            warnings.warn(f"{verdict.headline}. {verdict.caveats[0]}", ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> Ints:
        """Give each row its likeliest cluster.

        Parameters
        ----------
        X : array or DataFrame of shape (rows, columns)
            With the columns that were fitted, in their order.

        Returns
        -------
        ndarray of shape (rows,)

        Examples
        --------
        >>> mixture = repmix.RepulsiveMixture(draws=300, random_state=1).fit(repmix.example("faithful").values)
        >>> mixture.predict([[2.0, 55]]).tolist()
        [1]
        """
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: Any) -> Floats:
        """Give each row's probability of each cluster, given that it is in one of them.

        Parameters
        ----------
        X : array or DataFrame of shape (rows, columns)
            With the columns that were fitted, in their order.

        Returns
        -------
        ndarray of shape (rows, n_clusters_)
            Each row sums to 1.

        Examples
        --------
        >>> mixture = repmix.RepulsiveMixture(draws=300, random_state=1).fit(repmix.example("faithful").values)
        >>> mixture.predict_proba([[4.5, 80]]).round(1).tolist()
        [[1.0, 0.0]]
        """
        frame = self._frame(X, is_fitting=False)
        return self._clustering.cluster_chances(frame)

    def score_samples(self, X: Any) -> Floats:
        """Give the log of the posterior mean density at each row. It is low for unusual rows.

        A value that its column's kind rules out, such as a 0 on a log scale, counts as a blank that only one more row
        would have. So every score is finite.

        Parameters
        ----------
        X : array or DataFrame of shape (rows, columns)
            With the columns that were fitted, in their order.

        Returns
        -------
        ndarray of shape (rows,)

        Examples
        --------
        >>> mixture = repmix.RepulsiveMixture(draws=300, random_state=1).fit(repmix.example("faithful").values)
        >>> usual, unusual = mixture.score_samples([[4.5, 80], [1.5, 95]])
        >>> bool(usual > unusual)
        True
        """
        frame = self._frame(X, is_fitting=False)
        return finite_log_density(self.posterior_.shown, new_rows(self.posterior_.data, frame))

    def score(self, X: Any, y: Any = None) -> float:
        """Give the mean of `score_samples`, by which scikit-learn's searches compare settings.

        Parameters
        ----------
        X : array or DataFrame of shape (rows, columns)
            With the columns that were fitted, in their order.
        y : ignored

        Returns
        -------
        float
            Higher is better.

        Examples
        --------
        >>> round(repmix.RepulsiveMixture(draws=300, random_state=1).fit(rows[:200]).score(rows[200:]))
        -4
        """
        return float(self.score_samples(X).mean())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _frame(self, X: Any, *, is_fitting: bool) -> pd.DataFrame:
        """Checked as scikit-learn checks its input, and under the names that the columns were fitted with."""
        if not is_fitting:
            check_is_fitted(self)
        X = as_pandas(X) if hasattr(X, "to_pandas") else X
        is_frame = isinstance(X, pd.DataFrame)
        if is_frame and not all(map(pd.api.types.is_numeric_dtype, X.dtypes)):
            frame = validate_data(self, X, reset=is_fitting, skip_check_array=True)
        else:
            values = validate_data(
                self,
                X,
                reset=is_fitting,
                dtype=np.float64,
                ensure_min_samples=1 + is_fitting,
                ensure_all_finite="allow-nan",
            )
            frame = pd.DataFrame(values, index=X.index if is_frame else None)
        if not is_fitting:
            return frame.set_axis(self.posterior_.data.table.columns, axis=1)
        numbered = [f"x{position + 1}" for position in range(self.n_features_in_)]
        return frame.set_axis(list(getattr(self, "feature_names_in_", numbered)), axis=1)
