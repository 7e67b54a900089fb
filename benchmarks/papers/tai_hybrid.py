"""Tai (2009), Figs. 3.10 and 3.11: two events at one time, and a weak one."""

from typing import Any

import numpy as np

import gpuseis as gs
from benchmarks.papers.common import entropy, planes_figure
from gpuseis.modelling import ricker

DT = 0.002
TIMES = DT * np.arange(501)
GRID = np.geomspace(5, 125, 64)
TOGETHER, WEAK = 150, 350
TRACE = ricker(TIMES - 0.3, 18) + ricker(TIMES - 0.3, 68) + 0.2 * ricker(TIMES - 0.7, 40)


def measure(backend: str = "auto") -> dict[str, float]:
    hybrid = gs.hwt(TRACE, DT, GRID, backend=backend)
    plain = np.abs(gs.cwt(TRACE, DT, GRID, backend=backend))
    rebuilt = gs.hwt_reconstruct(TRACE, DT, band=(5, 125), backend=backend)

    def dip(plane: Any) -> float:
        column = plane[:, TOGETHER]
        lower = min(column[GRID < 35].max(), column[GRID > 50].max())
        return float(column[(GRID > 30) & (GRID < 55)].min() / lower)

    return {
        "dip between the two events, CWT": dip(plain),
        "dip between the two events, hybrid": dip(hybrid),
        "bits sharper than the CWT": entropy(plain) - entropy(hybrid),
        "weak event over the strongest, hybrid": float(hybrid[:, WEAK].max() / hybrid.max()),
        "correlation of the partial inverse": float(np.corrcoef(rebuilt, TRACE)[0, 1]),
    }


def figure() -> Any:
    return planes_figure(
        TIMES, GRID, TRACE, {"CWT": gs.cwt(TRACE, DT, GRID), "Hybrid": gs.hwt(TRACE, DT, GRID)}
    )
