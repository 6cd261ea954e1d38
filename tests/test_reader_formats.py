"""Tracks, services, workbooks and the odder kinds of text."""

import io
import json
import zipfile

import numpy as np
import pytest
from cases import points
from openpyxl import Workbook

# Along the equator, a degree is a 360th of the circle of radius 6,378,137 m.
TRACK = [(0, 10.0, 100), (0, 10.01, 120), (0, 10.03, 90)]
TRACK_M = [0, 1113.195, 3339.585]
POINTS = [[0, 100], [1500, 120], [4000, 90]]


def each(form, joiner=""):
    return joiner.join(form.format(lat=lat, lon=lon, h=h) for lat, lon, h in TRACK)


def kml(mode="absolute", triple="{lon},{lat},{h}"):
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><LineString>'
        f"<altitudeMode>{mode}</altitudeMode><coordinates>\n{each(triple, ' ')}\n</coordinates>"
        "</LineString></Placemark></Document></kml>"
    )


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book, content = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


ROUTE = "<rte>" + each('<rtept lat="{lat}" lon="{lon}"><ele>{h}</ele></rtept>') + "</rte>"
RESULTS = [
    {"elevation": h, "location": {"lat": a, "lng": o}, "resolution": 9.5} for a, o, h in TRACK
]


@pytest.mark.parametrize(
    "content",
    [
        "Höhe (m);Longitude;Latitude\n" + each("{h};{lon};{lat}\n").replace(".", ","),
        "lat,lon,ele (m)\n" + each("{lat}°N,{lon}°E,{h}\n"),
        "lat,lon,h_m\n0°0'0\"N,10°0'0\"E,100\n0°0'0\"N,10°0'36\"E,120\n0°0'0\"N,10°1'48\"E,90\n",
        "X,Y,Z (m)\n" + each("{lon:.6f},0.000001,{h}\n"),
        "lat,lon,h_m\n0,179.99,100\n0,-180,120\n0,-179.98,90\n",
        f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{ROUTE}</gpx>',
        f'<?xml version="1.0" encoding="UTF-16"?><gpx>{ROUTE}</gpx>'.encode("utf-16"),
        kml(),
        zipped(**{"doc.kml": kml("absolute")}),
        json.dumps({"results": RESULTS, "status": "OK"}, indent=1),
        json.dumps({"type": "LineString", "coordinates": [[o, a, h] for a, o, h in TRACK]}),
        workbook(Track=[["lon", "lat", "Elevation (m)"], *([o, a, h] for a, o, h in TRACK)]),
    ],
)
def test_coordinates(read, content):
    profile = read(content)
    assert profile.distances_m == pytest.approx(TRACK_M, abs=0.001)
    assert profile.ground_m.tolist() == [100, 120, 90]


def test_a_wandering_track_is_warned_of(read):
    with pytest.warns(UserWarning, match="wanders 2,400 m"):
        profile = read("Easting (m),Northing (m),h (m)\n0,0,1\n3000,0,2\n3000,4000,3\n")
    assert profile.distances_m.tolist() == [0, 3000, 7000]


def test_jitter_and_standing_still_do_not_lengthen_a_track(read):
    rows = [f"{10 * n},{5 * (n % 2)},{n}\n" for n in [*range(50), 49, *range(50, 101)]]
    profile = read("Easting (m),Northing (m),h (m)\n" + "".join(rows))
    assert profile.distances_m == pytest.approx(10 * np.arange(101))


@pytest.mark.parametrize(
    "content",
    [
        "Distance,Elevation\n0 m,100 m\n1.5 km,120 m\n4km,90m\n",
        "0 m 100 m\n1500 m 120 m\n4000 m 90 m\n",
        'note,"Distance\n(km)",h_m\n"two\nlines, here",0,100\n,1.5,120\n"a ""b""\r\n\r\nc",4,90\n',
        'd_km,h_m,note\n0,100,"stray\n1.5,120,x\n4,90,6" pole\n',
        "Distance (km) Tree height (m) Elevation (m)\n0 0 100\n1.5 9 120\n4 0 90\n",
        workbook(
            Notes=[["Surveyed in", 2024], ["Sheet", 2]],
            Data=[
                ["A title"],
                [],
                [None, "Distance (km)", "Height (m)"],
                [None, 0, 100],
                [None, 1.5, "120"],
                [None, 4, 90],
            ],
        ),
    ],
)
def test_tables(read, content):
    assert points(read(content)) == POINTS


def test_a_workbooks_numbers_need_no_decimal_flag(read):
    assert read(workbook(A=[["d_m", "h_m"], [0, 980], [9e3, 1.125]])).ground_m[1] == 1.125


@pytest.mark.parametrize(
    "text",
    [
        "100\n120.5\n90\n",
        "Height\n100,0\n120,5\n90\n",
        "100, 120.5, 90",
        "n,h\n1,100\n2,120.5\n3,90",
    ],
)
def test_bare_heights(read, text):
    assert points(read(text, step_m=90, height_unit="m")) == [[0, 100], [90, 120.5], [180, 90]]


def test_a_gap_in_bare_heights_is_refused(read):
    with pytest.raises(ValueError, match="line 3 is empty"):
        read("100\n120\n\n90\n", step_m=30, height_unit="m")


def test_arcgis_stack_profiles(read):
    units = {"distance_unit": "m", "height_unit": "m"}
    old = "OID_,FIRST_DIST,FIRST_Z,SEC_DIST,SEC_Z,LINE_ID,SRC_TYPE,SRC_ID,SRC_NAME\n"
    segments = "1,0,100,1500,120,0,Surface,-1,dem\n2,1500,120,4000,90,0,Surface,-1,dem\n"
    assert points(read(old + segments, **units)) == POINTS
    new = "OBJECTID,DISTANCE,Z,LINE_ID,SRC_NAME\n" + "".join(
        f"{n},{d},{h + line},{line},dem\n" for line in (7, 0) for n, (d, h) in enumerate(POINTS)
    )
    assert points(read(new, index=2, **units)) == POINTS
    with pytest.raises(ValueError, match=r"2 profiles.*LINE_ID 7.*--index"):
        read(new, **units)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml("clampToGround", "{lon},{lat},0"), "no heights"),
        (kml("relativeToGround"), "no heights"),
        (f"<gpx>{ROUTE}{ROUTE}</gpx>", "2 profiles.*--index"),
        (f"<gpx>{ROUTE.replace('<ele>120</ele>', '')}</gpx>", "point 2: .*void"),
        (f"<gpx>{ROUTE}", "damaged"),
        (f'<!DOCTYPE gpx [<!ENTITY a "1">]><gpx>{ROUTE}</gpx>', "entities"),
        ("<gpx><trk>" + "<trkpt/>" * 200_001, "200,000"),
        ("<TrainingCenterDatabase><a/></TrainingCenterDatabase>", "TCX"),
        ('{"results": [], "status": "REQUEST_DENIED"}', "REQUEST_DENIED"),
        (
            json.dumps({"results": [RESULTS[0], RESULTS[1] | {"elevation": None}, RESULTS[2]]}),
            "void",
        ),
        ("[" * 100_000, "nested"),
        ('{"results": [' + "{}," * 700_000, "200,000"),
        ("lat,lon,h_m\n95,10,1\n96,10,2\n", "line 2: the latitude 95"),
        (zipped(**{"xl/workbook.xml": "<a"}), "workbook cannot be read"),
        (zipped(**{"xl/workbook.xml": "", "xl/worksheets/a.xml": "</row>" * 300_000}), "200,000"),
        (zipped(**{"content.xml": ""}), "OpenDocument"),
        (b"II*\x00\x08", "GeoTIFF"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        ("ncols 4\nnrows 2\n1 2 3 4\n5 6 7 8\n", "ASCII grid"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_the_size_limit_holds_unpacked(read):
    with pytest.raises(ValueError, match="unpacks to over 100 MB"):
        read(zipped(**{"xl/workbook.xml": bytes(100_000_001)}))
