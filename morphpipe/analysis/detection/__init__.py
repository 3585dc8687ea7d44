"""Detection of dense regions, after chapter 6 of Vachier's thesis.

This is a demonstration of a method, tuned on synthetic images. It is not for diagnosis.
"""

from .measures import Measures
from .phantoms import Phantom, phantom
from .pipeline import Detection, detect
from .rules import Rules, read_rules

__all__ = ["Detection", "Measures", "Phantom", "Rules", "detect", "phantom", "read_rules"]
