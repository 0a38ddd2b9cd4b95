"""Whether a set lies in a constrained zonotope: the search, and the proofs and refutations that it tries."""

from ._search import PLANAR_RANK, witness
