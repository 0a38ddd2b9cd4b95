"""Fewer generators and equalities: for the same set, or for an inner or outer approximation of it."""

from ._constrained import reduce_constrained, roomy_latent
from ._lossless import independent_constraints, remove_redundancies
from ._zonotope import reduce_zonotope
