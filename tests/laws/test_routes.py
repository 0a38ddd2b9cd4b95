"""Every route to a set agrees with plain linear programs."""

import os

import pytest

from .routes.families import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = range(280 if os.environ.get("CVXSET_HYPOTHESIS_PROFILE") == "long" else 70)
#: Cones moved to the origin, distances to sets of rays, projections in high dimension, and a point of contact.
HARD = [245, 597, 826, 977, 1163, 1213, 2048, 3087, 4043, 4475, 4651, 5208, 5230, 5378]
#: Apexes that rounding splits, pinched rows, and a set's own points.
HARD += [100053, 100291, 101620, 102251, 102439, 102519, 106029, 300092]
#: A facet with one far point, a nearest point in very mixed units, and the image of a preimage.
HARD += [703789, 600282, 803560]


@pytest.mark.slow
@pytest.mark.parametrize("seed", sorted({*SEEDS, *HARD}))
def test_a_job_agrees_with_linear_programs(seed):
    run(seed)
