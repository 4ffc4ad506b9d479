"""From a table's columns to a regression's: numbers, levels against a reference, and what repeats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.errors import InputError, did_you_mean
from underfive.language import joined, marked_as, say
from underfive.language import label as translated
from underfive.notes import Note
from underfive.tabular.values import label, numbers, refuse
from underfive.terms.wording import Wording, shown, term_name

_MOST_NUMBERED_LEVELS = 12
_RANGE = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?(\+|[-–] ?\d+|or more)")
NO_CHILD, NOBODY_IN_THE_MODEL = marked_as("nobody", "no child"), marked_as("nobody", "nobody in the model")


@dataclass(frozen=True)
class Column:
    """One coefficient. All that follows the coding sees only columns, however they were made."""

    covariate: str
    level: str | None
    values: np.ndarray
    """Booleans for a level."""
    unbounded: bool = False
    """True where a level without deaths leaves the likelihood with no maximum."""
    factors: tuple[tuple[str, str | None], ...] = ()
    """For a product: each covariate in it, with its level or None for a number."""
    ages: tuple[float, float] = (0, np.inf)
    """The band of age (a, b] outside which the column is zero."""

    @property
    def term(self) -> str:
        return term_name(self.covariate, self.level)


@dataclass(frozen=True)
class Covariate:
    """A number or a level for each row."""

    name: str
    values: np.ndarray
    """The numbers, with NaN for a blank; or positions in `levels`, with -1 for a blank."""
    levels: list[str] | None = None

    def among(self, rows: np.ndarray) -> "Covariate":
        return Covariate(self.name, self.values[rows], self.levels)

    def totals(self, weights: np.ndarray | None = None) -> np.ndarray:
        """The sum of the weights at each level, or the number of rows."""
        assert self.levels is not None
        return np.bincount(self.values + 1, weights, len(self.levels) + 1)[1:]

    def typical_values(self) -> np.ndarray:
        """Of a number: its quartiles, or its two values."""
        distinct = np.unique(self.values)
        if len(distinct) == 2:
            return distinct
        return np.unique(np.quantile(self.values, [0.25, 0.5, 0.75], method="inverted_cdf"))

    def columns(self, reference: int = -1) -> list[Column]:
        """A slope; or a column for each level that some row has, but for the one at `reference`."""
        if self.levels is None:
            return [Column(self.name, None, self.values)]
        present = np.flatnonzero(self.totals())
        return [Column(self.name, self.levels[at], self.values == at) for at in present if at != reference]


def is_numeric(column: pd.Series) -> bool:
    """Whether it holds numbers. Numbers mixed with a stray word are a mistake, not a category."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if pd.api.types.is_numeric_dtype(column):
        return True
    known = column.dropna().astype(object)
    parsed = pd.to_numeric(known, errors="coerce").notna().to_numpy()
    ranges = all(_RANGE.fullmatch(str(value)) for value in known[~parsed].unique())
    if known[parsed].nunique() > _MOST_NUMBERED_LEVELS or (not ranges and parsed.mean() > 0.9):
        refuse(
            known,
            ~parsed,
            "Others are numbers. Make it one or leave it blank, or name a reference level for a category.",
        )
    return bool(parsed.all())


def read_covariate(column: pd.Series, as_levels: bool = False) -> Covariate:
    """Levels come in the order of their categories, or else sorted. `as_levels` makes levels of codes."""
    if not as_levels and is_numeric(column):
        return Covariate(str(column.name), numbers(column, blanks=True))
    coded = pd.Categorical(column)
    position, levels = pd.factorize(pd.Series([label(level) for level in coded.categories], dtype=object))
    return Covariate(str(column.name), np.append(position, -1)[coded.codes], list(levels))


def choose_reference(
    covariate: Covariate,
    wanted: str | None,
    wording: Wording,
    count: np.ndarray | None = None,
    nobody: str = NO_CHILD,
) -> tuple[int, list[Note]]:
    """The position of `wanted`, whatever its case, or of the first level. An empty one gives way."""
    name, levels, size = covariate.name, covariate.levels or [], covariate.totals(count)
    if wanted is None:
        return int(np.flatnonzero(size)[0]), []
    found = [level for level in levels if level == wanted]
    found = found or [level for level in levels if level.casefold() == wanted.casefold()]
    if len(found) != 1:
        raise InputError(
            f"Covariate {name!r} has no level {wanted!r} to be the reference.{did_you_mean(wanted, levels)} "
            f"Its levels are {', '.join(levels[:30])}."
        )
    if size[levels.index(found[0])]:
        return levels.index(found[0]), []
    text = say(
        "The reference of {name} is {level}, since {nobody} has {wanted}.",
        name=wording.covariate(name),
        level=shown(levels[size.argmax()]),
        nobody=translated(nobody, "nobody"),
        wanted=shown(wanted),
    )
    return int(size.argmax()), [Note(text, "reference", name, "table")]


def scaled_matrix(columns: Sequence[Column], rows: int) -> tuple[sparse.csr_array, np.ndarray]:
    """The columns side by side, with numbers centred and divided by their range; and each one's divisor."""
    blocks, scales = [sparse.csc_array((rows, 0))], np.ones(len(columns))
    for position, column in enumerate(columns):
        values = column.values.astype(float)
        if column.values.dtype != bool and rows:
            scales[position] = np.ptp(values) or 1.0
            values = (values - values.mean()) / scales[position]
        blocks.append(sparse.csc_array(values[:, None]))
    return sparse.hstack(blocks, format="csr"), scales


def centred_products(matrix: sparse.csr_array, count: np.ndarray | None = None) -> np.ndarray:
    """Sums of squares and products about the means. A row may stand for `count` people."""
    weighted = matrix if count is None else sparse.diags_array(count) @ matrix
    sums, total = weighted.sum(axis=0), matrix.shape[0] if count is None else count.sum()
    return (matrix.T @ weighted).toarray() - np.outer(sums, sums) / total


def independent_columns(matrix: sparse.csr_array) -> list[int]:
    """The columns that are not a combination of a constant and the columns before them."""
    products = centred_products(matrix)
    least = 1e-9 * matrix.power(2).sum(axis=0) + 1e-12
    kept = []
    for column in range(len(products)):
        if products[column, column] > least[column]:
            kept.append(column)
            products = products - np.outer(products[column], products[column]) / products[column, column]
    return kept


def collinear_notes(columns: Sequence[Column], matrix: sparse.csr_array, wording: Wording) -> dict[int, Note]:
    """For each column that the earlier ones determine, the start of a sentence that names them."""
    kept, notes = independent_columns(matrix), {}
    if len(kept) == len(columns):
        return {}
    products = centred_products(matrix)
    names = [wording.term(column.covariate, column.level) for column in columns]
    for index in sorted(set(range(len(columns))) - set(kept)):
        earlier = [position for position in kept if position < index]
        slopes = np.linalg.solve(products[np.ix_(earlier, earlier)], products[earlier, index])
        if others := [names[at] for at, slope in zip(earlier, slopes, strict=True) if abs(slope) > 1e-6]:
            text = say("{term} is collinear with {others}", term=names[index], others=joined(others, ", "))
        else:
            text = say("{term} has the same value in every row", term=names[index])
        notes[index] = Note(text, "collinear", columns[index].covariate)
    return notes


def without_estimate(note: Note) -> Note:
    """The whole sentence for a column that is dropped."""
    return note.reworded(say("{fact}, and has no estimate of its own.", fact=note))
