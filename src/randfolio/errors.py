"""The errors and warnings that users are meant to read, and helpers that word them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument cannot be used.

    The message names it and says what to do. This is a `ValueError`.

    Examples
    --------
    >>> import randfolio as rf
    >>> try:
    ...     rf.Body(["A", "B", "A"])
    ... except rf.InputError as error:
    ...     print(error)
    Asset labels must differ, but these repeat: 'A'.
    """


class InfeasibleError(InputError):
    """The constraints leave no portfolio, or no room to sample.

    This is an `InputError`.

    Parameters
    ----------
    message : str
        What could not be met.
    conflict : iterable of str, optional
        The names of constraints that conflict, none of which can be left out. The attribute ``conflict`` holds
        them as a tuple.

    Examples
    --------
    >>> import randfolio as rf
    >>> limits = [rf.Linear([1, 0, 0], lower=0.6, name="much A"), rf.Linear([0, 1, 0], lower=0.6, name="much B")]
    >>> try:
    ...     rf.Body(3, limits).interior_point()
    ... except rf.InfeasibleError as error:
    ...     print(error.conflict)
    ('much A', 'much B', 'Bounds')
    """

    def __init__(self, message: str, conflict: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.conflict = tuple(conflict)


class ConvergenceWarning(UserWarning):
    """A walk used up its budget of moves before its draws could be trusted.

    The draws are still returned, and their ``converged`` is False.

    Examples
    --------
    Make the warning an error, so that no such draws reach a table.

    >>> import warnings
    >>> import randfolio as rf
    >>> with warnings.catch_warnings(action="error", category=rf.ConvergenceWarning):
    ...     draws = rf.sample(rf.Body(3), 100, seed=1)
    """


def listing(names: Iterable[object], most: int = 30) -> str:
    """Quote and join names, cutting a long list short."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def unknown_name(kind: str, name: object, valid: Iterable[object]) -> str:
    """Word a misspelling: the nearest valid name, then all of them."""
    names = [str(each) for each in valid]
    nearest = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"unknown {kind} {str(name)!r}.{hint} Valid names: {listing(names) or 'none'}."


def joined(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
