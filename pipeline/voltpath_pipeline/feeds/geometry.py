"""Metres from degrees."""

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from voltpath._arrays import Floats

_EARTH = Geod(ellps="WGS84")
_METRES_PER_DEGREE = 111_195.0


def metres_along(points: ArrayLike) -> Floats:
    """The distance of each (lat, lon) from the first, along the line through them."""
    lat, lon = np.asarray(points, float).T
    return np.append(0.0, np.cumsum(_EARTH.line_lengths(lon.tolist(), lat.tolist())))


def flattened(points: ArrayLike, origin: ArrayLike) -> Floats:
    """(lat, lon) as metres north and east of `origin`. It is close enough to tell near from far."""
    centre = np.asarray(origin, float)
    degrees = (np.asarray(points, float) - centre + 180) % 360 - 180
    return np.asarray(degrees * _METRES_PER_DEGREE * [1, np.cos(np.radians(centre[0]))])
