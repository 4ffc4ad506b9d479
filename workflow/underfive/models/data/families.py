"""The hazard families in NumPy, for everything that is computed outside Stan.

Ages are one-dimensional. A linear predictor is (row, draw), and a family's parameters (parameter, draw).
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from underfive.errors import InputError
from underfive.models.data.records import Records
from underfive.models.spec import ModelSpec

_FEWEST_DEATHS, _SHORTEST_SHARE = 2, 0.05
"""A cut for the sake of censoring must leave this many deaths, and this share of the ages, on each side."""
OfEta = Callable[[np.ndarray], np.ndarray]


class Ages:
    """Ages with many ties, so that a baseline is evaluated once for each distinct one."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self.position, self.distinct = pd.factorize(values)


class Family:
    """The exponential family, and the base of the others, which are proportional unless they say not."""

    terms: tuple[str, ...] = ()
    """The names of the parameters."""
    has_level = False
    """True if the parameters take the place of an intercept."""
    proportional = True
    unit = 1.0
    """The size of a change in a parameter that changes the log hazard by about one."""

    def log_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.zeros((len(age), 1))

    def cumulative_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return age[:, None]

    def log_hazard(self, ages: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self.log_baseline(ages.distinct, parameters)[ages.position] + eta

    def hazard_between(self, start: Ages, end: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        hazard = self.cumulative_baseline(end.distinct, parameters).take(end.position, axis=0)
        if start.distinct.any():
            hazard -= self.cumulative_baseline(start.distinct, parameters).take(start.position, axis=0)
        return hazard * np.exp(eta)

    def surviving(self, start: float, end: float, parameters: np.ndarray) -> OfEta:
        """For rows that share their ages: the chance to live from one to the other.

        Single precision is enough for it. It may overwrite the linear predictor, which saves half the time.
        """
        first, last = self.cumulative_baseline(np.array([start, end]), parameters)
        fall = (first - last).astype(np.float32)
        return lambda eta: np.exp(np.multiply(np.exp(eta, out=eta), fall, out=eta), out=eta)


class Weibull(Family):
    terms = ("log_shape",)

    def log_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return parameters[0] + np.expm1(parameters[0]) * np.log(age)[:, None]

    def cumulative_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return age[:, None] ** np.exp(parameters[0])


class Gompertz(Family):
    terms = ("gamma",)

    def __init__(self, oldest: float) -> None:
        self.unit = 1 / oldest

    def log_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.outer(age, parameters[0])

    def cumulative_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return age[:, None] * special.exprel(np.outer(age, parameters[0]))


@dataclass
class Piecewise(Family):
    """Constant on each piece (a, b] between `edges`; the log hazards are `basis` times the parameters."""

    edges: np.ndarray
    basis: np.ndarray
    terms: tuple[str, ...] = ()
    has_level: bool = True

    def locate(self, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each age's piece, and the time spent in it."""
        piece = np.searchsorted(self.edges[1:-1], age, side="left")
        return piece, age - self.edges[piece]

    def log_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return (self.basis @ parameters)[self.locate(age)[0]]

    def cumulative_baseline(self, age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        rate = np.exp(self.basis @ parameters)
        whole = rate * np.diff(self.edges)[:, None]
        piece, spent = self.locate(age)
        return (whole.cumsum(axis=0) - whole)[piece] + rate[piece] * spent[:, None]


class Logistic(Family):
    """Death as a yes or no. Every child has one span, whose "hazard" makes exp(-hazard) the chance to live.

    The "log hazard" of a death is then its log odds, and the likelihood has the form of the others.
    """

    def hazard_between(self, start: Ages, end: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.logaddexp(0, eta)

    def surviving(self, start: float, end: float, parameters: np.ndarray) -> OfEta:
        return lambda eta: 1 / (1 + np.exp(eta))


@dataclass
class Discrete(Logistic):
    """A logistic model of death within each period between `edges`. No span reaches into a second period.

    A child who was followed through part of a period counts by that share, as in an actuarial life table.
    """

    edges: np.ndarray

    def period(self, start: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges[1:-1], start, side="right")

    def share(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.asarray((end - start) / np.diff(self.edges)[self.period(start)])

    def hazard_between(self, start: Ages, end: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.asarray(np.logaddexp(0, eta) * self.share(start.values, end.values)[:, None])

    def surviving(self, start: float, end: float, parameters: np.ndarray) -> OfEta:
        share = float(self.share(np.array(start), np.array(end)))
        return lambda eta: (1 / (1 + np.exp(eta))) ** share

    def child_periods(self, records: Records) -> tuple[Records, np.ndarray]:
        """As `Records.split`. A death takes its whole period."""
        split, origin = records.split(self.edges[1:-1].tolist())
        period = self.period(split.start)
        start = np.where(split.death, self.edges[period], split.start)
        end = np.where(split.death, self.edges[period + 1], split.end)
        return replace(split, start=start, end=end, until=end), origin


class Accelerated(Family):
    """A family in which covariates stretch time."""

    proportional = False

    def log_survival(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def log_density(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def log_hazard(self, ages: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        age = ages.values[:, None]
        return self.log_density(age, eta, parameters) - self.log_survival(age, eta, parameters)

    def hazard_between(self, start: Ages, end: Ages, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        late = start.values > 0
        with np.errstate(divide="ignore"):
            hazard = -self.log_survival(end.values[:, None], eta, parameters)
        hazard[late] += self.log_survival(start.values[late, None], eta[late], parameters)
        return hazard

    def surviving(self, start: float, end: float, parameters: np.ndarray) -> OfEta:
        def survival(eta: np.ndarray) -> np.ndarray:
            starts, ends = (Ages(np.full(len(eta), age)) for age in (start, end))
            return np.asarray(np.exp(-self.hazard_between(starts, ends, eta.astype(float), parameters)))

        return survival


class Gamma(Accelerated):
    terms = ("log_shape",)

    def log_survival(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        shape = np.exp(parameters[0])
        x = shape * age * np.exp(-eta)
        result = np.log1p(-special.gammainc(shape, np.minimum(x, shape)))  # the quicker of the two tails
        far = x > shape
        result[far] = np.log(special.gammaincc(np.broadcast_to(shape, x.shape)[far], x[far]))
        return result

    def log_density(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        shape = np.exp(parameters[0])
        rate = shape * np.exp(-eta)
        return shape * np.log(rate) + (shape - 1) * np.log(age) - rate * age - special.gammaln(shape)


class LogNormal(Accelerated):
    terms = ("log_sigma",)

    def log_survival(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return special.log_ndtr((eta - np.log(age)) * np.exp(-parameters[0]))

    def log_density(self, age: np.ndarray, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        z = (np.log(age) - eta) * np.exp(-parameters[0])
        return -0.5 * z**2 - parameters[0] - np.log(age * np.sqrt(2 * np.pi))


def _after(marks: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Halfway between the two ages at death around each mark. A mark on such an age goes after it."""
    below = np.unique(np.searchsorted(ages, marks, side="right") - 1)
    below = below[(below >= 0) & (below < len(ages) - 1)]
    return np.asarray((ages[below] + ages[below + 1]) / 2)


def default_cuts(at_death: np.ndarray, at_censoring: np.ndarray | None = None) -> np.ndarray:
    """Halfway from each decile of the ages at death to the next age at which a child died.

    On a heaped age itself, a cut would credit all who died then with the whole piece and nothing beyond.
    That is Breslow's treatment of ties, which shrinks ratios and the variance of a frailty.

    Each quintile of the ages at censoring adds a cut in the same way. Few children die at the older ages, so
    deciles alone would leave one long piece there. Most of its exposure is at its start, and its hazard would
    overstate the risk by its end.
    """
    ages = np.unique(at_death)
    cuts = _after(np.quantile(at_death, np.arange(1, 10) / 10, method="inverted_cdf"), ages)
    if at_censoring is None or not (early := at_censoring[at_censoring < at_censoring.max(initial=0)]).size:
        return cuts
    for cut in _after(np.quantile(early, np.arange(1, 5) / 5, method="inverted_cdf"), ages):
        own = at_death[np.searchsorted(cuts, at_death) == np.searchsorted(cuts, cut)]
        is_apart = (np.abs(cuts - cut) > _SHORTEST_SHARE * early.max()).all()
        if is_apart and min((own < cut).sum(), (own > cut).sum()) >= _FEWEST_DEATHS:
            cuts = np.union1d(cuts, cut)
    return cuts


def _piecewise(spec: ModelSpec, records: Records) -> Piecewise:
    youngest, oldest = records.start.min(), records.until.max()
    at_death = ((records.end + records.until) / 2)[records.death]
    if spec.cuts:
        cuts = np.array(spec.cuts)
    elif spec.baseline == "polynomial":
        cuts = np.unique(at_death)
    else:
        last_age = np.zeros(records.subject.max() + 1)
        np.maximum.at(last_age, records.subject, records.until)
        cuts = default_cuts(at_death, np.delete(last_age, records.subject[records.death]))
    cuts = np.union1d(cuts, spec.band_cuts)  # An effect that changes alone would stand in for the baseline.
    last = cuts[cuts >= oldest].min() if (cuts >= oldest).any() else oldest
    edges = np.concatenate([[0], cuts[(cuts > youngest) & (cuts < oldest)], [last]])
    count = len(edges) - 1
    if spec.baseline == "polynomial":
        if count <= spec.degree:
            raise InputError(
                f"A polynomial of degree {spec.degree} needs more than {spec.degree} pieces of age, and "
                f"{spec.time!r} gives {count}. Lower the degree, or use the piecewise baseline."
            )
        # From -1 to 1, the domain of Legendre's polynomials.
        middle = (edges[:-1] + edges[1:]) / edges[-1] - 1
        terms = tuple(f"baseline_{power}" for power in range(spec.degree + 1))
        return Piecewise(edges, np.polynomial.legendre.legvander(middle, spec.degree), terms)
    if spec.baseline == "cox" and count < 2:
        raise InputError("Cox's baseline needs at least one cut inside the ages observed. Give `cuts`.")
    terms = tuple(f"log_hazard_{a:g}_{b:g}" for a, b in itertools.pairwise(edges))
    return Piecewise(edges, np.eye(count), terms, has_level=spec.baseline == "piecewise")


def make_family(spec: ModelSpec, records: Records) -> Family:
    if spec.baseline in ("cox", "piecewise", "polynomial"):
        return _piecewise(spec, records)
    if spec.baseline == "discrete":
        return Discrete(np.append(records.start.min(), _piecewise(spec, records).edges[1:]))
    if spec.baseline == "gompertz":
        return Gompertz(records.until.max())
    return {
        "exponential": Family,
        "weibull": Weibull,
        "gamma": Gamma,
        "lognormal": LogNormal,
        "logistic": Logistic,
    }[spec.baseline]()
