"""The consequence tables of a job.ini, as cost ratios."""

from xml.etree.ElementTree import Element

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.nrml.models import limit_states
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range
from shakeloss.formats.xml_files import read_xml
from shakeloss.job.openquake.settings import Keys, Settings

_COUNTED = {"fatalities": "occupants", "homeless": "residents", "collapsed": "count"}


def add_consequences(settings: Settings, models: dict[str, Source], parts: dict[str, Keys]) -> None:
    """Each line of the tables becomes the cost ratios of a class in a part."""
    if not settings.has("consequence_file"):
        return
    given = settings.literal("consequence_file")
    names = given.get("taxonomy") if isinstance(given, dict) and len(given) == 1 else None
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise settings.wrong(
            "consequence_file", "is not by taxonomy alone", "Write {'taxonomy': 'file.csv'}."
        )
    roots = {name: read_xml(file, Notes()) for name, file in models.items()}
    states = limit_states(next(next(iter(roots.values())).iter("fragilityModel"), Element("")))
    functions = {
        name: {
            (element.get("id") or element.text or "").strip()
            for tag in ("fragilityFunction", "taxonomy")
            for element in root.iter(tag)
        }
        for name, root in roots.items()
    }
    wanted = {"risk_id": ("taxonomy",), "consequence": ("cname",), "loss_type": (), "peril": ()}
    for number, name in enumerate(names, 1):
        source = Source(
            settings.beside("consequence_file", name).file, f"consequence_file[{number}]"
        )
        table = read_table(source, wanted, settings.notes)
        table.require("risk_id", "consequence")
        columns = [table.named_by(state, "the fragility model") for state in states]
        ratios = np.array([table.filled_numbers(column, Range(0, 1e20)) for column in columns]).T
        for column, values in zip(columns, ratios.T, strict=True):
            remedy = "Give a share of the value or of the people, such as 0.35; at most 2."
            table.reject(values > 2, column, "is no ratio", remedy)
        blank = ["structural"] * len(table)
        kinds, types, perils = (
            table.text(key).to_pylist() if table.has(key) else blank
            for key in ("consequence", "loss_type", "peril")
        )
        known = ["losses", *_COUNTED]
        table.reject(
            ~np.isin(kinds, known), "consequence", "is not supported", f"Keep {listed(known)}."
        )
        table.reject(
            ~np.isin(perils, ["groundshaking", *blank[:1]]),
            "peril",
            "is not supported",
            "Keep groundshaking.",
        )
        settings.notes.stop_if_wrong()
        for row, (function, kind, loss_type) in enumerate(
            zip(table.text("risk_id").to_pylist(), kinds, types, strict=True)
        ):
            if loss_type in models and function in functions[loss_type]:
                part = parts.setdefault(
                    _COUNTED.get(kind, loss_type), {"model": str(models[loss_type].file)}
                )
                if function in part.setdefault("cost_ratios", {}):
                    table.reject(
                        np.arange(len(table)) == row,
                        "risk_id",
                        f"has {kind} twice",
                        "Keep one line.",
                    )
                part["cost_ratios"][function] = ratios[row].tolist()
    if not any("cost_ratios" in part for part in parts.values()):
        raise settings.wrong(
            "consequence_file",
            "has no line for any fragility function",
            "Give the functions' ids as risk_id.",
        )
