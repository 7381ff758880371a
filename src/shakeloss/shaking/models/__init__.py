"""Ground-motion models, by the name that a job uses."""

from shakeloss.shaking.models.base import GroundMotionModel
from shakeloss.shaking.models.bindi2014 import Bindi2014

GROUND_MOTION_MODELS: dict[str, GroundMotionModel] = {
    model.name: model
    for model in (
        Bindi2014("bindi2014", "rjb"),
        Bindi2014("bindi2014_rhypo", "rhypo"),
        Bindi2014("bindi2014_ec8", "rjb"),
        Bindi2014("bindi2014_rhypo_ec8", "rhypo"),
    )
}
