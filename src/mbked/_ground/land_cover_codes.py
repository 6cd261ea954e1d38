"""The codes of three land-cover products, as the prediction's classes."""

from mbked._prediction.cover import FOREST, OPEN, URBAN, WATER


def _scheme(codes: str, forest: str, urban: str, water: str) -> dict[int, int]:
    kinds = ((codes, OPEN), (forest, FOREST), (urban, URBAN), (water, WATER))
    return {int(code): kind for listed, kind in kinds for code in listed.split()}


WORLDCOVER = _scheme("10 20 30 40 50 60 70 80 90 95 100", "10 95", "50", "80")
NLCD = _scheme(
    "11 12 21 22 23 24 31 41 42 43 51 52 71 72 73 74 81 82 90 95", "41 42 43 90", "22 23 24", "11"
)
CORINE = _scheme(
    "111 112 121 122 123 124 131 132 133 141 142 211 212 213 221 222 223 231 241 242 243 244 "
    "311 312 313 321 322 323 324 331 332 333 334 335 411 412 421 422 423 511 512 521 522 523",
    "311 312 313",
    "111 112 121 123",
    "511 512 521 522 523",
)
CORINE_GRID = dict(enumerate(CORINE.values(), start=1))  # its rasters number the classes in order
SCHEMES = {"ESA WorldCover": WORLDCOVER, "NLCD": NLCD, "CORINE": CORINE, "CORINE grid": CORINE_GRID}
