"""Distances on a sphere of radius 6371 km, which is within 0.6 % of the ellipsoid anywhere."""

import numpy as np
from pyproj import Geod

from shakeloss.numerics.arrays import Array

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
SPHERE = Geod(a=EARTH_RADIUS_KM * 1000, f=0)


def east_north_km(lon0: float, lat0: float, lon: Array, lat: Array) -> tuple[Array, Array]:
    """Azimuthal equidistant coordinates round (lon0, lat0): true in distance and azimuth."""
    start = np.full(len(lon), float(lon0)), np.full(len(lon), float(lat0))
    azimuth, _, metres = SPHERE.inv(*start, lon, lat)
    angle, km = np.radians(np.atleast_1d(azimuth)), np.atleast_1d(metres) / 1000
    return km * np.sin(angle), km * np.cos(angle)


def lon_lat(lon0: float, lat0: float, east_km: Array, north_km: Array) -> tuple[Array, Array]:
    """The inverse of `east_north_km`."""
    start = np.full(len(east_km), float(lon0)), np.full(len(east_km), float(lat0))
    azimuth = np.degrees(np.arctan2(east_km, north_km))
    lon, lat, _ = SPHERE.fwd(*start, azimuth, np.hypot(east_km, north_km) * 1000)
    return np.atleast_1d(lon), np.atleast_1d(lat)


def cartesian_km(lon: Array | float, lat: Array | float) -> Array:
    """Earth-centred coordinates, shape (..., 3)."""
    lam, phi = np.radians(lon), np.radians(lat)
    ring = EARTH_RADIUS_KM * np.cos(phi)
    return np.stack([ring * np.cos(lam), ring * np.sin(lam), EARTH_RADIUS_KM * np.sin(phi)], -1)


def centre_of(lon: Array, lat: Array) -> tuple[float, float]:
    """The mean position of some points, also across the antimeridian."""
    x, y, z = cartesian_km(lon, lat).mean(axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def distance_km(lon1: Array | float, lat1: Array | float, lon2: Array, lat2: Array) -> Array:
    """Great-circle distance, by the haversine formula."""
    phi1, phi2 = np.radians(lat1), np.radians(lat2)
    across = np.cos(phi1) * np.cos(phi2) * np.sin(np.radians(lon2 - lon1) / 2) ** 2
    haversine = np.clip(np.sin((phi2 - phi1) / 2) ** 2 + across, 0, 1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
