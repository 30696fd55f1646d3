"""Branch and bound, which proves that no sparse x is better than its answer.

``_tree.py`` searches over supports. It prunes by one of two bounds, ``_perspective.py`` or ``_residual.py``,
each of which has its compiled part beside it. ``_incumbent.py`` keeps the best x so far.
"""
