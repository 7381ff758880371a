"""Ground-motion models, by the name that a job uses."""

from shakeloss.shaking.models.akkar2014 import Akkar2014
from shakeloss.shaking.models.base import GroundMotionModel
from shakeloss.shaking.models.bindi2014 import Bindi2014
from shakeloss.shaking.models.boore2014 import Boore2014
from shakeloss.shaking.models.boore_atkinson2008 import BooreAtkinson2008
from shakeloss.shaking.models.chiou_youngs2008 import ChiouYoungs2008
from shakeloss.shaking.models.kotha2020 import Kotha2020
from shakeloss.shaking.models.sadigh1997 import Sadigh1997

GROUND_MOTION_MODELS: dict[str, GroundMotionModel] = {
    model.name: model
    for model in (
        Akkar2014("akkar2014"),
        Akkar2014("akkar2014_repi", "repi"),
        Akkar2014("akkar2014_rhypo", "rhypo"),
        Bindi2014("bindi2014"),
        Bindi2014("bindi2014_rhypo", "rhypo"),
        Bindi2014("bindi2014_ec8"),
        Bindi2014("bindi2014_rhypo_ec8", "rhypo"),
        Boore2014("boore2014"),
        BooreAtkinson2008("boore_atkinson2008"),
        ChiouYoungs2008("chiou_youngs2008", "rrup"),
        Kotha2020("kotha2020_eshm20"),
        Sadigh1997("sadigh1997", "rrup"),
    )
}
