"""Each guard of `shakeloss serve`, against a server that the test starts on loopback.

The files that lie "outside" are the test's own, beside the server's working folder.
"""

import io
import json
import socket
import zipfile

import psutil
import pytest

from samples import job, register, toml
from serving import served
from shakeloss.server import uploads

pytestmark = pytest.mark.slow
STOCK = register(6).to_csv(index=False)
SECRET = "only-in-the-outside-file"
EXPOSURE = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<exposureModel id="a" category="buildings"><description>a</description>
<conversions><costTypes><costType name="structural" type="aggregated" unit="EUR"/></costTypes>
</conversions><assets>{}</assets></exposureModel></nrml>"""


@pytest.fixture(scope="module")
def outside(server):
    path = server.scratch.parent / "outside.csv"
    path.write_text(register(6).assign(district=SECRET, **{SECRET: 1}).to_csv(index=False))
    return path


def complaints(page):
    found = [*(page.get("failure") or []), *page.get("register", {}).get("problems", [])]
    return " ".join(problem["what"] for problem in found)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_it_listens_on_loopback_only(server):
    processes = [root := psutil.Process(server.process.pid), *root.children(recursive=True)]
    sockets = [one for process in processes for one in process.net_connections("inet")]
    assert [tuple(s.laddr) for s in sockets if s.status == "LISTEN"] == [("127.0.0.1", server.port)]


@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("GET", "/"),
        ("GET", "/assets/app.js"),
        ("GET", "/parts"),
        ("PUT", "/upload"),
        ("POST", "/open"),
    ],
)
def test_no_request_passes_without_the_token_or_from_another_page(server, method, path):
    for token in ("", server.token[:-1], "é"):
        assert server.request(method, path, token=token)[0] == 403
    for headers in (
        {"Host": f"other.invalid:{server.port}"},
        {"Host": f"127.0.0.1:{server.port + 1}"},
        {"Origin": "http://other.invalid"},
        {"Origin": f"http://127.0.0.1:{server.port + 1}"},
        {"Origin": "null"},
    ):
        assert server.request(method, path, headers=headers)[0] == 403
    assert server.request("GET", "/", headers={"Host": f"localhost:{server.port}"})[0] == 200


def test_too_large_an_upload_is_refused_before_it_is_sent(server):
    length = {"Content-Length": str(uploads.MOST_BYTES + 1)}
    status, body = server.request("PUT", "/upload", headers=length, name="big.csv")
    assert status == 413 and b"500 MB" in body and b"500 MB" in server.request("GET", "/")[1]
    assert server.post("/change", changes={"exposure.crs": "x" * 110_000})[0] == 413


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "..\\a.csv", "~a.csv", "a.py", "a.vrt", ""])
def test_an_upload_has_a_plain_name_and_a_known_ending(server, name):
    assert server.request("PUT", "/upload", b"a", name=name)[0] == 400
    assert server.post("/open", names=[name])[0] == 400
    assert not list(server.scratch.parent.rglob("*a.*"))


def test_a_malformed_request_gets_an_answer(server):
    for body in (b"", b"[", b"[]", b'{"names": 3}', b'{"names": [3]}', b'{"names": []}'):
        assert server.request("POST", "/open", body)[0] == 400
    assert server.request("GET", "/assets/..%2Fapp.py")[0] == 404
    assert server.request("GET", "/download/report")[0] == 400


def test_no_path_leads_out_of_the_working_folder(server, outside):
    paths = [str(outside), "../../../outside.csv", str(outside.with_name("absent.csv"))]
    drops = [{"job.toml": toml(job(path))} for path in paths]
    drops += [
        {"job.toml": toml(job("stock.csv", damage={"model": str(outside)})), "stock.csv": STOCK}
    ]
    drops += [{"model.xml": EXPOSURE.format(path)} for path in paths]
    drops += [
        {"job.zip": zipped({"job.toml": toml(job("m.xml")), "m.xml": EXPOSURE.format(outside)})}
    ]
    for files in drops:
        page = server.drop(files)
        assert "outside the working folder" in complaints(page), files
        assert SECRET not in json.dumps(page) and not page["ready"]
    server.drop({"stock.csv": STOCK})
    assert "outside the working folder" in complaints(server.change({"damage.model": str(outside)}))
    assert server.post("/change", changes={"exposure.file": str(outside)})[0] == 400


def test_an_archive_writes_nothing_outside_and_is_not_unpacked_past_the_limit(
    server, monkeypatch, tmp_path
):
    for name in ("../../../planted.csv", str(server.scratch.parent / "planted.csv")):
        page = server.drop({"job.zip": zipped({"job.toml": "", name: "a"})})
        assert "outside the archive" in complaints(page)
    assert not list(server.scratch.parent.rglob("planted.csv"))
    monkeypatch.setattr(uploads, "MOST_BYTES", 10_000)
    (tmp_path / "job.zip").write_bytes(zipped({"job.toml": "", "a.csv": "0" * 20_000}))
    with pytest.raises(uploads.TooLarge):
        uploads.unpacked_job(tmp_path / "job.zip")
    assert not (tmp_path / "a.csv").exists()


def test_no_address_is_fetched_and_no_foreign_model_is_loaded(server):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        layer = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{address}/a.csv"
        layer += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        jobs = [
            job(f"{address}/a.csv"),
            job(f"/vsicurl/{address}/a.gpkg"),
            job("stock.csv", report={"base_map": address + "/{z}/{x}/{y}.png"}),
            job("stock.csv", exposure={"crs": f"+proj=longlat +nadgrids={address}/a.tif"}),
            job("stock.csv", shaking={"model": "openquake:BindiEtAl2014Rjb"}),
        ]
        entity = f'<!DOCTYPE a [<!ENTITY b SYSTEM "{address}/a">]>' + EXPOSURE.format("&b;")
        drops = [{"job.toml": toml(one), "stock.csv": STOCK} for one in jobs]
        for files in [*drops, {"a.gpkg": layer}, {"b.geojson": layer}, {"c.xml": entity}]:
            page = server.drop(files)
            assert complaints(page) and not page["ready"], files
            assert "fault in shakeloss" not in complaints(page)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_bad_files_and_dead_workers_leave_it_running(server):
    for name in ("a.xlsx", "b.parquet", "c.zip", "d.toml", "e.xml", "f.csv"):
        assert "fault in shakeloss" not in (
            said := complaints(server.drop({name: b"\x00\xff\x01"}))
        )
        assert said
    children = psutil.Process(server.process.pid).children()
    workers = [child for child in children if "spawn_main" in " ".join(child.cmdline())]
    assert len(workers) == 2
    for worker in workers:
        worker.kill()
    psutil.wait_procs(workers, 5)
    assert server.drop({"job.toml": toml(job("stock.csv")), "stock.csv": STOCK})["result"]["final"]


def test_a_port_in_use_is_refused(server, cli):
    done = cli("serve", "--no-browser", "--port", server.port)
    assert done.returncode == 2 and "--port" in done.stderr


def test_ctrl_c_stops_everything_and_removes_the_uploads(tmp_path):
    with served(tmp_path) as server:
        long = toml(job("stock.csv", shaking={"fields": 400_000}))
        for name, content in (("job.toml", long), ("stock.csv", register(600).to_csv(index=False))):
            server.request("PUT", "/upload", content.encode(), name=name)
        server.post("/open", names=["job.toml"])
        next(page for page in server.watch() if page.get("result"))
        children = psutil.Process(server.process.pid).children(recursive=True)
        assert list(server.scratch.rglob("stock.csv"))
        printed, errors = server.interrupt()
    assert (server.process.returncode, errors) == (0, "") and "removed" in printed
    assert not list(server.scratch.iterdir())
    alive = psutil.wait_procs(children, 10)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
