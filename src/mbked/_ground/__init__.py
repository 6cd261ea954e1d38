"""The ground: elevation rasters, their voids, and land cover.

rasterio and pyproj are slow to import, so the few functions that call them import them.
"""
