"""The draws of a model's parameters, whichever method made them."""

from dataclasses import dataclass

import numpy as np

from underfive.models.data.model import Model

POINTWISE_DRAWS = 1000
"""The most draws at which each child's own likelihood is taken."""


def spaced(count: int, most: int) -> np.ndarray:
    """At most that many evenly spaced positions among `count`."""
    return np.arange(min(most, count)) * count // min(most, count)


@dataclass(frozen=True)
class Posterior:
    """Arrays with a column for each draw. `parameters` ends with log frailties, where those were drawn."""

    model: Model
    parameters: np.ndarray
    log_sd: np.ndarray
    log_likelihood: np.ndarray

    def thinned(self, most: int) -> "Posterior":
        if len(self.log_likelihood) <= most and self.parameters.flags.c_contiguous:
            return self
        kept = spaced(len(self.log_likelihood), most)
        parameters = self.parameters.take(kept, axis=1)
        return Posterior(self.model, parameters, self.log_sd[:, kept], self.log_likelihood[kept])

    def mean(self) -> tuple[np.ndarray, np.ndarray]:
        """The point at which DIC is evaluated. Frailties and variances are averaged on their own scale."""
        parameters = self.parameters.mean(axis=1, keepdims=True)
        if self.model.frailty:
            frailties = slice(self.model.n_sampled, None)
            parameters[frailties] = np.log(np.exp(self.parameters[frailties]).mean(axis=1, keepdims=True))
        return parameters, np.log(np.exp(2 * self.log_sd).mean(axis=1, keepdims=True)) / 2
