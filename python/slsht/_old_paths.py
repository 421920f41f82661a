"""The modules that pickles of earlier releases name.

A pickle holds the import path of each class in it. When a class that can be pickled moves, add its old module here.
"""

import sys
from types import ModuleType

from ._library.call import Error
from ._maps.bandpowers import Bandpowers, Layout
from ._maps.choices import EstimatorSizes
from ._maps.names import BySpectrum
from ._maps.survey import SurveySizes
from ._signals.directions import Anisotropy
from ._signals.range import Range
from ._signals.selection import Fields
from ._sphere.coefficients import FileHeader

_CLASSES: dict[str, list[type]] = {
    "_bandpowers": [Bandpowers, Layout],
    "_call": [Error],
    "_coefficients": [FileHeader],
    "_directions": [Anisotropy],
    "_estimator": [EstimatorSizes],
    "_fields": [Fields],
    "_names": [BySpectrum],
    "_range": [Range],
    "_survey": [SurveySizes],
}

for _name, _classes in _CLASSES.items():
    _module = ModuleType(f"{__package__}.{_name}")
    vars(_module).update({kind.__name__: kind for kind in _classes})
    sys.modules[_module.__name__] = _module
