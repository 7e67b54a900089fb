"""The attributes. Importing a module declares those that it holds."""

from gpuseis._attributes import amplitude, anomaly, instantaneous, maxima, quality, spectral
from gpuseis._attributes.declaration import ATTRIBUTES

__all__ = ["ATTRIBUTES", "amplitude", "anomaly", "instantaneous", "maxima", "quality", "spectral"]
