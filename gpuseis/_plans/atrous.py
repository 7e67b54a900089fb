"""Operations of the a-trous filter bank."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gpuseis._plans.operations import Layout, Operation

MOST_LEVELS = 12
MOMENTUM = 0.8
INTERPOLATION_REACH = 12


@dataclass(frozen=True)
class Maxima:
    """Which maxima are kept. Levels before ``coherent_from`` do not count towards coherency."""

    thresholds: tuple[float, ...]
    relative: bool = False
    coherent_from: int | None = None


@dataclass(frozen=True)
class Atrous(Operation):
    """Details are rows 0 to ``levels - 1`` of a transform, and the coarse vector is the last."""

    kind: Literal["forward", "inverse", "maxima", "lipschitz"]
    samples: int
    levels: int
    maxima: Maxima | None = None

    @property
    def input(self) -> Layout:
        return Layout(
            (self.levels + 1, self.samples) if self.kind == "inverse" else (self.samples,)
        )

    @property
    def output(self) -> Layout:
        rows = {"forward": self.levels + 1, "maxima": self.levels}.get(self.kind, 1)
        return Layout((rows, self.samples))

    @property
    def slope_weights(self) -> NDArray[np.float64]:
        centred = np.arange(self.levels) - (self.levels - 1) / 2
        return centred / np.sum(centred**2)

    @property
    def slope_offset(self) -> float:
        """Mallat and Zhong's normalisation, under which a step has one modulus at all levels."""
        step_moduli = 1 + 2 / 4.0 ** np.arange(1, self.levels + 1)
        return -float(self.slope_weights @ np.log2(step_moduli))


@dataclass(frozen=True)
class Denoise(Operation):
    """``maxima`` holds a threshold for each level of the upsampled trace."""

    samples: int
    upsample: int
    iterations: int
    maxima: Maxima

    @property
    def input(self) -> Layout:
        return Layout((self.samples,))

    @property
    def output(self) -> Layout:
        return Layout((1, self.samples))

    @property
    def slots(self) -> int:
        return (self.samples - 1) * self.upsample

    @property
    def taps(self) -> NDArray[np.float64]:
        """A Kaiser-windowed sinc for each phase, over samples ``1 - reach`` to ``reach``."""
        reach = INTERPOLATION_REACH
        distance = (
            np.arange(1 - reach, reach + 1) - np.arange(self.upsample)[:, None] / self.upsample
        )
        taps = np.sinc(distance) * np.i0(7 * np.sqrt(1 - (distance / reach) ** 2))
        taps[0] = distance[0] == 0
        return taps / taps.sum(axis=1, keepdims=True)
