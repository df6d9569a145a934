"""Solving for closing dates and effort factors. It knows openings and numbers, but no fish.

Say that a troll quota of 5,000 and a goal of 2,000 spawners both hold a fishery back. Each is a
*control*, and has one variable x, from 0 (no fishing) to an upper bound (no restriction). Its
*residual* is the share by which it is overshot: 0.1 if the troll lands 5,500. We want every
control to satisfy one of

    residual = 0                       it is met
    residual > 0 and x = 0             it is missed, even with no fishing
    residual < 0 and x = upper bound   it does not bind

This is a mixed complementarity problem: a system of equations, with bounds. The *error* of a trial
is the largest residual that breaks those conditions. An opening's *factor* multiplies its effort,
and its *cpue* is the fish that a control counts there in one day, at a factor of 1.

    variables         how each x becomes a closing date or a factor
    newton            one step toward the solution, for each control by itself
    complementarity   Newton steps until the error is small, and the simplicial method if they stall
    simplicial        that method, which is slow but sure to end
    saturation        the effort for a control whose number no effort can reach
    scaling           the special case of quotas that scale effort in one period, for many runs
"""
