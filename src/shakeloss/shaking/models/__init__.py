"""Ground-motion models, by the name that a job uses."""

import re
import tomllib

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, quoted
from shakeloss.shaking.models.base import GroundMotionModel
from shakeloss.shaking.models.crustal.abrahamson2014 import Abrahamson2014
from shakeloss.shaking.models.crustal.akkar2014 import Akkar2014
from shakeloss.shaking.models.crustal.akkar_bommer2010 import AkkarBommer2010
from shakeloss.shaking.models.crustal.bindi2014 import Bindi2014
from shakeloss.shaking.models.crustal.boore2014 import Boore2014
from shakeloss.shaking.models.crustal.boore_atkinson2008 import BooreAtkinson2008
from shakeloss.shaking.models.crustal.campbell_bozorgnia2014 import CampbellBozorgnia2014
from shakeloss.shaking.models.crustal.chiou_youngs2008 import ChiouYoungs2008
from shakeloss.shaking.models.crustal.chiou_youngs2014 import ChiouYoungs2014
from shakeloss.shaking.models.crustal.eshm20_craton import Eshm20Craton
from shakeloss.shaking.models.crustal.kotha2020 import Kotha2020, Kotha2020SlopeGeology
from shakeloss.shaking.models.crustal.lanzano_luzi2019 import LanzanoLuzi2019
from shakeloss.shaking.models.crustal.sadigh1997 import Sadigh1997
from shakeloss.shaking.models.published import PublishedModel
from shakeloss.shaking.models.subduction.bchydro2016 import BcHydro2016, BcHydroEshm20
from shakeloss.shaking.models.subduction.parker2020 import Parker2020

__all__ = ["GROUND_MOTION_MODELS", "WITH_OPTIONS", "GroundMotionModel", "built_in_model"]

GROUND_MOTION_MODELS: dict[str, PublishedModel] = {
    model.name: model
    for model in (
        Abrahamson2014("abrahamson2014", "rrup"),
        Akkar2014("akkar2014"),
        Akkar2014("akkar2014_repi", "repi"),
        Akkar2014("akkar2014_rhypo", "rhypo"),
        AkkarBommer2010("akkar_bommer2010"),
        BcHydro2016("bchydro2016_interface", "interface"),
        BcHydro2016("bchydro2016_slab", "slab"),
        BcHydroEshm20("bchydro_eshm20_interface", "interface"),
        BcHydroEshm20("bchydro_eshm20_slab", "slab"),
        Bindi2014("bindi2014"),
        Bindi2014("bindi2014_rhypo", "rhypo"),
        Bindi2014("bindi2014_ec8"),
        Bindi2014("bindi2014_rhypo_ec8", "rhypo"),
        Boore2014("boore2014"),
        BooreAtkinson2008("boore_atkinson2008"),
        CampbellBozorgnia2014("campbell_bozorgnia2014", "rrup"),
        ChiouYoungs2008("chiou_youngs2008", "rrup"),
        ChiouYoungs2014("chiou_youngs2014", "rrup"),
        Eshm20Craton("eshm20_craton", "rrup"),
        Kotha2020("kotha2020_eshm20"),
        Kotha2020SlopeGeology("kotha2020_esrm20"),
        LanzanoLuzi2019("lanzano_luzi2019_shallow", is_shallow=True),
        LanzanoLuzi2019("lanzano_luzi2019_deep", is_shallow=False),
        Parker2020("parker2020_interface", "interface"),
        Parker2020("parker2020_slab", "slab"),
        Sadigh1997("sadigh1997", "rrup"),
    )
}
WITH_OPTIONS = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)


def built_in_model(text: str) -> PublishedModel:
    """From a name, or from a name with options: `eshm20_craton(epsilon=1.36)`."""
    call = WITH_OPTIONS.fullmatch(text.strip())
    name = (call[1] if call else text).lower()
    if name not in GROUND_MOTION_MODELS:
        what = f"There is no ground-motion model {quoted(name)}."
        raise refusal(what, choices(name, list(GROUND_MOTION_MODELS)))
    if not call:
        return GROUND_MOTION_MODELS[name]
    try:
        options = tomllib.loads("options = {" + " ".join(call[2].split()) + "}")["options"]
    except (tomllib.TOMLDecodeError, RecursionError):
        remedy = 'Write them like boore2014(basin="japan", style_of_faulting=false).'
        raise refusal(f"The options of {quoted(text)} cannot be read.", remedy) from None
    return GROUND_MOTION_MODELS[name].with_options(options)
