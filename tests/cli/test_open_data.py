"""Fetching data sets, against a server on loopback."""

import gzip
import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from typer.testing import CliRunner

from shakeloss import InputError
from shakeloss.cli import app
from shakeloss.inputs import open_data

BODY = b"taxonomy,conversion,weight\n" + b"a,b,1\n" * 40_000
NAME = "esrm20_exposure_vulnerability_mapping.csv"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.path.split("/")[1]
        body = {"wrong": BODY[:-2] + b"2\n", "page": b"<!DOCTYPE html><p>Are you a robot?"}.get(
            fault, BODY
        )
        self.send_response(503 if fault == "busy" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:1000] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The mapping's checksum is that of BODY, and its address is this server's."""
    found = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    found.asked, found.address = [], f"http://127.0.0.1:{found.server_port}"
    threading.Thread(target=found.serve_forever, args=(0.01,), daemon=True).start()
    real = open_data.published
    ours = {
        "address": f"{found.address}/sound/file",
        "size": len(BODY),
        "sha256": hashlib.sha256(BODY).hexdigest(),
    }
    monkeypatch.setattr(
        open_data,
        "published",
        lambda name, code="": [
            replace(f, **ours) if f.name == NAME else f for f in real(name, code)
        ],
    )
    monkeypatch.setenv("SHAKELOSS_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield found
    found.shutdown()
    found.server_close()


def data(*arguments):
    return CliRunner().invoke(app, ["data", *map(str, arguments)], catch_exceptions=False).output


def test_a_data_set_is_listed_fetched_once_and_removed(server, tmp_path):
    assert "CC BY 4.0" in data() and server.asked == []
    assert "Licence: CC BY 4.0" in data("fetch", "esrm20-mapping")
    assert (tmp_path / "data" / NAME).read_bytes() == BODY
    data("fetch", "esrm20-mapping")
    assert len(server.asked) == 1 and "At hand: yes" in data("list")
    assert "Removed" in data("remove", "esrm20-mapping")
    assert list((tmp_path / "data").iterdir()) == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [("cut", "cut before the end"), ("wrong", "checksum"), ("page", "web page"), ("busy", "503")],
)
def test_a_faulty_download_is_refused_and_leaves_nothing(server, tmp_path, fault, words):
    with pytest.raises(InputError, match=words) as caught:
        data("fetch", "esrm20-mapping", "--mirror", f"{server.address}/{fault}")
    assert "shakeloss data add" in str(caught.value)
    assert list((tmp_path / "data").iterdir()) == []


def test_a_file_downloaded_by_hand_is_checked_and_kept(server, tmp_path):
    path = tmp_path / NAME.replace(".csv", " (1).csv.gz")
    path.write_bytes(gzip.compress(BODY[:-6]))
    with pytest.raises(InputError, match="has only"):
        data("add", path)
    path.write_bytes(gzip.compress(BODY))
    data("add", path)
    assert open_data.at_hand("esrm20-mapping")[0].read_bytes() == BODY and server.asked == []


def test_gits_checksum_is_the_one_that_git_gives(tmp_path):
    """`git hash-object` of "hello\\n"."""
    (path := tmp_path / "file").write_bytes(b"hello\n")
    [file] = [f for f in open_data.published("esrm20-exposure", "AT") if "_Ind" in f.name]
    assert "checksum" in file.fault_in(path)
    assert replace(file, git_sha1="ce013625030ba8dba906f756967f9e9ca394464a").fault_in(path) is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("esrm20-exposure",), "by country"),
        (("esrm20-exposure", "Peru"), "does not cover"),
        (("esrm20-exposure", "Croacia"), '"Croatia"'),
        (("vs3",), '"vs30"'),
    ],
)
def test_a_wrong_name_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        data("remove", *arguments)


def test_a_window_of_the_worlds_vs30_keeps_its_values(tmp_path, monkeypatch):
    import rasterio
    from scipy.io import netcdf_file

    monkeypatch.setenv("SHAKELOSS_DATA", str(tmp_path))
    with netcdf_file(tmp_path / "global_vs30.grd", "w") as grid:
        for name, unit, values in (
            ("lon", "degrees_east", np.arange(0, 30, 0.25)),
            ("lat", "degrees_north", np.arange(35, 55, 0.25)),
        ):
            grid.createDimension(name, len(values))
            axis = grid.createVariable(name, "d", (name,))
            axis[:], axis.units = values, unit
        grid.createVariable("z", "f", ("lat", "lon"))[:] = 10 * values[:, None] + np.arange(
            0, 30, 0.25
        )
    with rasterio.open(open_data.vs30_round(15.5, 16.5, 45.2, 46)) as window:
        assert next(window.sample([(16, 45.75)]))[0] == 473.5 and window.width < 20
