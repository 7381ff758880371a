"""Small files in OpenQuake's formats, written from its manual."""

import shakeloss

ASSET = """<asset id="{id}" taxonomy="RC" number="4" area="100"><location lon="14.5" lat="46.1"/>
<costs><cost type="structural" value="{cost}"/><cost type="contents" value="50"/></costs>
<occupancies><occupancy period="day" occupants="3"/><occupancy period="night" occupants="20"/>
</occupancies><tags town="{id}"/></asset>"""
CONTINUOUS = """<fragilityFunction id="RC" format="continuous" shape="logncdf">
<imls imt="PGA" minIML="0.01" maxIML="3" noDamageLimit="{limit}"/>
<params ls="slight" mean="0.2" stddev="0.1"/><params ls="complete" mean="0.6" stddev="0.3"/>
</fragilityFunction>"""
DISCRETE = """<fragilityFunction id="RC" format="discrete"><imls imt="PGA">0.1 0.2 0.4</imls>
<poes ls="slight">0.1 0.5 0.9</poes><poes ls="complete">0 0.1 0.3</poes></fragilityFunction>"""
DISCRETE_0_4 = """<fragilityModel format="discrete"><description/>
<limitStates>slight complete</limitStates><ffs><taxonomy>RC</taxonomy>
<IML IMT="PGA" imlUnit="g">0.1 0.2 0.4</IML><ffd ls="slight"><poEs>0.1 0.5 0.9</poEs></ffd>
<ffd ls="complete"><poEs>0 0.1 0.3</poEs></ffd></ffs></fragilityModel>"""
LISTED = """<vulnerabilityFunction id="RC" dist="PM"><imls imt="PGA">0.2 0.4</imls>
<probabilities lr="0">0.6 0.2</probabilities><probabilities lr="0.3">0.3 0.5</probabilities>
<probabilities lr="1">0.1 0.3</probabilities></vulnerabilityFunction>"""


def nrml(body, version="0.5"):
    return f'<nrml xmlns="http://openquake.org/xmlns/nrml/{version}">{body}</nrml>'


def exposure(cost_type="aggregated", area_type="per_asset", cost=1000):
    return nrml(
        f'<exposureModel id="e" category="buildings"><description/><conversions>'
        f'<area type="{area_type}" unit="SQM"/><costTypes>'
        f'<costType name="structural" type="{cost_type}" unit="EUR"/>'
        '<costType name="contents" type="aggregated" unit="EUR"/></costTypes></conversions>'
        "<occupancyPeriods>day night</occupancyPeriods><tagNames>town</tagNames>"
        f"<assets>{ASSET.format(id='a', cost=cost)}</assets></exposureModel>"
    )


def fragility(function):
    head = '<fragilityModel id="f" assetCategory="buildings" lossCategory="structural">'
    return nrml(f"{head}<limitStates>slight complete</limitStates>{function}</fragilityModel>")


def function(dist="LN", means="0.1 0.5", covs="0 0", measure="PGA"):
    return (
        f'<vulnerabilityFunction id="RC" dist="{dist}"><imls imt="{measure}">0.2 0.4</imls>'
        f"<meanLRs>{means}</meanLRs><covLRs>{covs}</covLRs></vulnerabilityFunction>"
    )


def vulnerability(body, kind="structural"):
    head = f'<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="{kind}">'
    return nrml(f"{head}{body}</vulnerabilityModel>")


RUPTURE = nrml(
    """<simpleFaultRupture><magnitude>6.5</magnitude><rake>90</rake>
<hypocenter lon="14.5" lat="46.0" depth="8"/>
<simpleFaultGeometry xmlns:gml="http://www.opengis.net/gml">
<gml:LineString><gml:posList>14.3 46.0 14.7 46.0</gml:posList></gml:LineString><dip>90</dip>
<upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
</simpleFaultGeometry></simpleFaultRupture>"""
)


def mean(job, total="loss"):
    return shakeloss.run(job).summary["totals"][total]["mean"]
