"""The search for closing dates and effort factors. It knows openings and numbers, but no fish.

levels.py       what each quota or goal may do: one number, its level, says how far it has gone
proposals.py    the level at which each would be met, were the others and the fish to stay put
settling.py     the search: a few quick steps, and the simplicial method if they do not suffice
simplicial.py   that method, which is sure to end
reach.py        the least effort that comes nearest to a number out of reach
"""
