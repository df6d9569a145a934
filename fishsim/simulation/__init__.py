"""Running a scenario: SimPy says when things happen, and the kernel says how many.

A *control* is a quota, an escapement or exploitation goal, or a harvest rate. In order:

    simulator       a scenario year by year, or many scenarios at once
    compiler        the scenario as typed arrays, after `checks`. It is made of:
      compiled        a year's openings and controls, for any amounts;  spells  its areas' seasons
      controls        the same with the amounts and any random factors filled in
      forecasts       the first year's fish;  recruits  where those of later years come from
    planning        what must be solved first, by `solver/`;  readings  what each control came to
    one_year        the model year, its look-ahead and its rivers, with events or without
    processes       the SimPy processes, which put things in force on a stepper
    stepper         the one step through a period;  within_period  the quotas that it settles
    outcome         a year's sums;  memory  what was costly to make, kept for reuse
"""
