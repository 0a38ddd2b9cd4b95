"""Support, membership, centres and frames of a constrained zonotope, from its data."""

from . import _batches as batches
from . import _centering as centering
from ._billiard import billiard_walk
from ._frames import frame_from_chords, interval_frame
from ._null_space import NullSpaceProgram
