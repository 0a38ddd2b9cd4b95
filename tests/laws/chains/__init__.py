"""Random chains of operations, checked against exact rational arithmetic.

`oracle` holds a rational polyhedron B. `placement` turns it into the floats that the library sees, `chain` draws the
operations, `checks` asks the questions, and `runner` compares the answers. A chain is Python source, so a failure
comes with a script that repeats it. For a long run from the project's root:
``python -m tests.laws.chains --count 1000``.
"""
