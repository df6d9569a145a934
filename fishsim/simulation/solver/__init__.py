"""The search for closing dates and effort factors. It knows openings and numbers, but no fish.

levels.py       what each quota or goal may do: one number, its level, says how far it has gone
proposals.py    the level at which each would be met, were the others and the fish to stay put,
                and the least effort that comes nearest to a number out of reach
settling.py     the search: a few quick steps, then the simplicial method, which is sure to end
"""
