"""Random sets of up to 61 dimensions, unbounded ones too, built in many ways and checked against plain linear programs.

`reference` holds a set as one linear program, `cases` draws the sets, `questions` compares the answers, and `families`
holds the kinds of job. For a long run from the project's root: ``python -m tests.laws.routes --count 700``.
"""
