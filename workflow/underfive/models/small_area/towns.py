"""Allowing for the share of towns in an area's sample, which may be far from their share of its births.

Each direct estimate is first brought to the urban share of its region, which the weights give rightly. The
model smooths those estimates. Each smoothed rate is then brought to the area's own urban share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from underfive.demography.rates.areas import AreaEstimates
from underfive.demography.rates.residence import Residence, mixed_risk, urban_ratio, urban_share
from underfive.language import say
from underfive.models.small_area.layout import Layout
from underfive.models.small_area.urban_shares import drawn_shares
from underfive.notes import Note

_HIGHEST_RISK = 1 - 1e-6
"""It keeps a logit finite."""


@dataclass(frozen=True)
class Towns:
    layout: Layout
    parts: list[tuple[AreaEstimates, Residence]]
    together: np.ndarray
    """By area and area of the map: one if the two are in the same region."""
    ratio: np.ndarray
    """By band: the urban risk as a multiple of the rural one, within regions and periods."""
    log_ratio_sd: np.ndarray

    @classmethod
    def of(cls, layout: Layout) -> "Towns | None":
        """None if there is nothing to allow for, or if some survey does not say which clusters are urban."""
        parts = [(survey, survey.residence) for survey in layout.surveys if survey.residence]
        if all(survey.are_strata for survey in layout.surveys) or len(parts) < len(layout.surveys):
            return None
        if not np.sum([part.sizes.sum(axis=1) for _, part in parts], axis=0).all():
            return None
        region, names = pd.factorize(pd.Series(layout.regions or _surveys_regions(parts, layout.graph.areas)))
        member = np.eye(len(names))[region]
        deaths = [layout.on_map(part.deaths, survey) @ member for survey, part in parts]
        exposed = [layout.on_map(part.exposed, survey) @ member for survey, part in parts]
        ratio, sd = urban_ratio(np.concatenate(deaths, axis=2), np.concatenate(exposed, axis=2))
        return cls(layout, parts, member @ member.T, ratio, sd)

    def standardised(self) -> list[AreaEstimates]:
        """Each survey's estimates, as if every area's sample had the urban share of its region."""
        found, ratio = [], self.ratio[:, None, None]
        for survey, part in self.parts:
            places = pd.Index(self.layout.graph.areas).get_indexer(survey.areas)
            of_region = part.exposed @ self.together[np.ix_(places, places)]
            factor = mixed_risk(urban_share(part.exposed), ratio) / mixed_risk(urban_share(of_region), ratio)
            # The deaths stay as they are. The children count by their risk, but never as fewer than the dead.
            factor = np.fmax(factor, survey.probability)
            found.append(
                replace(survey, probability=survey.probability / factor, children=survey.children * factor)
            )
        return found

    def at_own_shares(
        self, logits: np.ndarray, births: np.ndarray, given: np.ndarray | None, rng: np.random.Generator
    ) -> np.ndarray:
        """Logits by band, draw, period and area, moved from each region's urban share to each area's own.

        That share is `given`, or else drawn from what the sample says of it. The areas of a region move
        against each other, so that their mean, weighted by `births`, stays at the region's share.
        """
        draws, (clusters, regional) = logits.shape[1], self._sample()
        usual = clusters @ self.together / self.together.sum(axis=0)
        shares = drawn_shares(clusters, usual, regional, draws, rng) if given is None else given
        in_region = births @ self.together
        weighted = (shares * births) @ self.together / np.where(in_region > 0, in_region, 1)
        mean_share = np.where(in_region > 0, weighted, regional)
        ratios = self.ratio * np.exp(self.log_ratio_sd * rng.standard_normal((draws, len(self.ratio))))
        moved = np.empty_like(logits)
        for band, ratio in enumerate(ratios.T[:, :, None]):
            factor = (mixed_risk(shares, ratio) / mixed_risk(mean_share, ratio)).astype(logits.dtype)
            moved[band] = logit(np.minimum(expit(logits[band]) * factor[:, None], _HIGHEST_RISK))
        return moved

    def _sample(self) -> tuple[np.ndarray, np.ndarray]:
        """The effective clusters by residence and area, and the urban share of each area's region.

        A region without a sample has the nation's share.
        """
        clusters, births = np.zeros((2, 2, len(self.together)))
        for survey, part in self.parts:
            sizes, squares = (self.layout.on_map(totals, survey) for totals in (part.sizes, part.squares))
            squares = squares @ self.together
            clusters += sizes * (sizes @ self.together) / np.where(squares > 0, squares, 1)
            births += sizes / sizes.sum()
        of_region = births @ self.together
        national = urban_share(births.sum(axis=1))
        return clusters, np.where(of_region.any(axis=0), urban_share(of_region), national)


def towns_notes(layout: Layout, towns: Towns | None, has_shares: bool) -> list[Note]:
    """What was done about the towns, or a warning that nothing could be."""
    if towns:
        if has_shares:
            text = say(
                "The smoothed rates allow for the oversampling of towns. Each is at its area's "
                "urban share of births, as it was given."
            )
        else:
            text = say(
                "The smoothed rates allow for the oversampling of towns. Each is at its area's "
                "urban share of births, as estimated from its own and its region's clusters. "
                "Such estimates put a city's rate about 5 to 10 % too high. To avoid this, give "
                "the shares in `urban_share_column`."
            )
        return [Note(text, "towns", audience="table")]
    if all(survey.are_strata for survey in layout.surveys) or all(each.residence for each in layout.surveys):
        return []
    text = say(
        "Some clusters are not marked as urban or rural (v025), so the smoothed rates cannot "
        "allow for the oversampling of towns. If towns have lower mortality, the rates may be "
        "several percent too low. Give v025 for every cluster of every survey."
    )
    return [Note(text, "towns_unknown", audience="run")]


def _surveys_regions(parts: Sequence[tuple[AreaEstimates, Residence]], areas: Sequence[str]) -> list[str]:
    """Each area's region in the surveys. If they disagree, the whole country is taken as one region."""
    regions: dict[str, str] = {}
    for survey, part in parts:
        for area, region in zip(survey.areas, part.regions, strict=True):
            if regions.setdefault(area, region) != region:
                return [""] * len(areas)
    return [regions.get(area, "") for area in areas]
