"""What `sample` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.labels import Labels
from randfolio.sampling.diagnostics import Diagnostics

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Draws:
    """The portfolios that `sample` drew.

    Attributes
    ----------
    weights : ndarray of shape (count, n)
        A portfolio in each row, with the body's assets in order and in its units.
    diagnostics : Diagnostics
        How far the sample can be trusted.
    chain : ndarray of shape (count,)
        Which chain made each row, from 0. Exact draws are dealt into chains, as ArviZ expects some.
    labels : tuple or None
        The assets, if the body names them.

    Examples
    --------
    >>> import randfolio as rf
    >>> draws = rf.sample(rf.Body(["A", "B", "C"]), 100, seed=1)
    >>> draws.weights.shape, draws.labels
    ((100, 3), ('A', 'B', 'C'))
    """

    weights: Floats = field(repr=False)
    diagnostics: Diagnostics
    chain: Ints = field(repr=False)
    labels: Labels = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Give the weights their labels.

        Returns
        -------
        pandas.DataFrame
            A row for each portfolio and a column for each asset.

        Examples
        --------
        >>> import randfolio as rf
        >>> list(rf.sample(rf.Body(["A", "B", "C"]), 10, seed=1).to_frame())
        ['A', 'B', 'C']
        """
        import pandas as pd

        return pd.DataFrame(self.weights, columns=None if self.labels is None else list(self.labels))

    def by_chain(self) -> Floats:
        """Arrange the weights by the chain that made them.

        Returns
        -------
        ndarray of shape (chains, draws, n)
            If ``count`` does not divide evenly, the longer chains lose their last draw.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.sample(rf.Body(3), 102, seed=1).by_chain().shape
        (4, 25, 3)
        """
        chains, lengths = np.unique(self.chain, return_counts=True)
        return np.stack([self.weights[self.chain == chain][: lengths.min()] for chain in chains])

    def to_arviz(self) -> Any:
        """Hand the chains to ArviZ, which must be installed.

        Returns
        -------
        xarray.DataTree
            `by_chain` as the posterior's variable ``weights``, with the dimension ``asset``.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.sample(rf.Body(3), 100, seed=1).to_arviz()["posterior"]["weights"].dims
        ('chain', 'draw', 'asset')
        """
        try:
            from arviz_base import from_dict
        except ImportError:
            raise ImportError("to_arviz needs ArviZ: pip install arviz-base") from None
        assets: list[Any] = list(self.labels or range(self.weights.shape[1]))
        return from_dict(
            {"posterior": {"weights": self.by_chain()}}, coords={"asset": assets}, dims={"weights": ["asset"]}
        )
