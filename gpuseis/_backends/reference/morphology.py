"""Morphology of planes."""

import numpy as np
from scipy import ndimage

from gpuseis._backends.reference.traces import Values
from gpuseis._plans.morphology import Morphology


def _regional_maxima(planes: Values) -> Values:
    # Neighbours that both have nothing higher around them are equal, so these are plateaus.
    highest = ndimage.maximum_filter(planes, (1, 3, 3), mode="nearest") == planes
    plateaus, _ = ndimage.label(highest, np.pad(np.ones((1, 3, 3)), ((1, 1), (0, 0), (0, 0))))
    # A plateau that goes on into a sample with a higher neighbour is only a shoulder.
    others = ndimage.maximum_filter(np.where(highest, -np.inf, planes), (1, 3, 3), mode="nearest")
    return highest & ~np.isin(plateaus, plateaus[others == planes])


def morphology(operation: Morphology, batch: Values) -> Values:
    gaps = ~np.isfinite(batch)
    planes = np.where(gaps, 0, batch)
    if operation.kind == "top_hat":
        result = ndimage.white_tophat(planes, (1, *operation.size), mode="nearest")
    elif operation.kind == "median":
        result = ndimage.median_filter(planes, (1, 3, 3), mode="nearest")
    else:
        result = _regional_maxima(planes)
    return np.where(gaps, np.nan, result)
