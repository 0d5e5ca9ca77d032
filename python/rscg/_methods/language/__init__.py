"""The formula language: from text to tokens, to a tree, to a program over scalars.

No text is ever executed. ``formulas.py`` is the entry, and ``reading.py`` orders the steps that
lead to the trees.
"""
