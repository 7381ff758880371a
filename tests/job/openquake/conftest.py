import pytest
from openquake_files import exposure


@pytest.fixture
def ini(tmp_path):
    """Write a job whose fields are all `pga`. A setting in XML or CSV becomes a file."""

    def write(mode="scenario_risk", pga=0.3, fields=1, **settings):
        motion = "".join(f"{field},0,{pga}\n" for field in range(fields))
        settings = {
            "calculation_mode": mode,
            "exposure_file": exposure(),
            "sites_csv": "site_id,lon,lat\n0,14.5,46.1\n",
            "gmfs_file": "event_id,site_id,gmv_PGA\n" + motion,
        } | settings
        lines = ["[general]"]
        for key, text in settings.items():
            if text and (text.startswith("<") or "\n" in text):
                name = key + (".xml" if text.startswith("<") else ".csv")
                (tmp_path / name).write_text(text)
                text = f"{{'taxonomy': '{name}'}}" if key == "consequence_file" else name
            lines += [f"{key} = {text}"] * bool(text)
        (tmp_path / "job.ini").write_text("\n".join(lines))
        return tmp_path / "job.ini"

    return write
