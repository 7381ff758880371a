"""Made-up sources in NRML, and a job that runs them."""

import shakeloss

SITES = [[15.05, 45.1], [15.4, 45.3], [14.6, 44.8]]
LEVELS = [0.02, 0.1, 0.3]
LAW = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="6" maxMag="7.2"/>'
SCALED = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
LAYER = "<upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth>"
PLANES = """<nodalPlaneDist><nodalPlane probability="0.6" strike="30" dip="50" rake="90"/>
<nodalPlane probability="0.4" strike="120" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>"""


def line(corners):
    return f"<gml:LineString><gml:posList>{corners}</gml:posList></gml:LineString>"


def plane(top, bottom):
    tags = ("topLeft", "topRight", "bottomLeft", "bottomRight")
    corners = zip(tags, (*top, *bottom), strict=True)
    inner = "".join('<{} lon="{}" lat="{}" depth="{}"/>'.format(t, *c) for t, c in corners)
    return f"<planarSurface>{inner}</planarSurface>"


BENT = f"""<simpleFaultGeometry>{line("14.9 44.9 15 45.1 15.02 45.35")}<dip>50</dip>
{LAYER}</simpleFaultGeometry>"""
WARPED = f"""<complexFaultGeometry>
<faultTopEdge>{line("14.9 44.8 3 14.95 45.1 3 14.9 45.4 4")}</faultTopEdge>
<intermediateEdge>{line("15.15 44.8 11 15.2 45.1 12 15.15 45.4 13")}</intermediateEdge>
<faultBottomEdge>{line("15.3 44.8 24 15.36 45.1 26 15.32 45.4 28")}</faultBottomEdge>
</complexFaultGeometry>"""
UPRIGHT = plane([(14.8, 45, 1), (15, 45, 1)], [(14.8, 45, 14), (15, 45, 14)])
DIPPING = plane([(15, 45, 1), (15, 45.2, 1)], [(15.12, 45, 14), (15.12, 45.2, 14)])


def source(tag, body, name="S", more=""):
    return f'<{tag} id="{name}" name="{name}" {more}>\n{body}</{tag}>'


def point(name="S", where="15 45", law=LAW):
    place = (
        f"<pointGeometry><gml:Point><gml:pos>{where}</gml:pos></gml:Point>{LAYER}</pointGeometry>"
    )
    return source("pointSource", place + SCALED + law + PLANES, name)


def fault(name="S", law=LAW):
    return source("simpleFaultSource", f"{BENT}{SCALED}{law}<rake>90</rake>", name)


def rupture(tag, chances, magnitude, surface):
    start = f"<magnitude>{magnitude}</magnitude><rake>90</rake>"
    start += '<hypocenter lon="15.05" lat="45.1" depth="8"/>'
    return f'<{tag} probs_occur="{chances}">{start}{surface}</{tag}>'


KINDS = {
    "bent": fault(),
    "complex": source("complexFaultSource", f"{WARPED}{SCALED}{LAW}<rake>90</rake>"),
    "planes": source(
        "characteristicFaultSource", f"{LAW}<rake>0</rake><surface>{UPRIGHT}{DIPPING}</surface>"
    ),
    "warped": source(
        "characteristicFaultSource", f"{LAW}<rake>90</rake><surface>{WARPED}</surface>"
    ),
    "points": source(
        "multiPointSource",
        f"<multiPointGeometry><gml:posList>15 45 15.3 45.2 14.7 45.1</gml:posList>{LAYER}"
        f'</multiPointGeometry>{SCALED}<multiMFD kind="truncGutenbergRichterMFD" size="3">'
        "<bin_width>0.1</bin_width><min_mag>5</min_mag><max_mag>6.5 7 6</max_mag>"
        f"<a_val>3 3.2 2.5</a_val><b_val>1</b_val></multiMFD>{PLANES}",
    ),
    "listed": source(
        "nonParametricSeismicSource",
        rupture("singlePlaneRupture", "0.5 0.3 0.2", 6.4, DIPPING)
        + rupture("simpleFaultRupture", "0.9 0.1 0", 7, BENT),
    ),
}


def model(*sources, region="Active Shallow Crust"):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="made up"><sourceGroup tectonicRegion="{region}">
{"".join(sources)}</sourceGroup></sourceModel></nrml>"""


def written(folder, text, name="sources.xml"):
    (folder / name).write_text(text)
    return folder / name


def hazard_job(sources, shaking=(), sites=SITES, **settings):
    return {
        "analysis": "hazard",
        "sites": {"points": sites},
        "shaking": {"model": "bindi2014", "truncation": 3, **dict(shaking)},
        "hazard": {"sources": sources, "levels": LEVELS, "return_periods": [], **settings},
    }


def rates_of(job):
    return shakeloss.run(job).tables["curves"].rate.to_numpy()
