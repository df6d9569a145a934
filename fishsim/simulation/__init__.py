"""Running a scenario: SimPy says when things happen, and the kernel says how many.

    simulator     a scenario, year by year, with a long run kept small
    compiled      a year's rules as openings, kept for reuse;  controls  with their amounts
    forecasts     the first year's fish
    planning      the dates, efforts and starting fish that meet the controls, by way of solver/
    readings      what each quota and goal came to
    one_year      a year at given dates and efforts;  within_period  quotas landed on the way
    processes     the SimPy processes;  stepper  the state that they change
    outcome       a year's sums;  memory  what was costly to make, kept for reuse

A *control* is a quota, an escapement or exploitation goal, or a harvest rate.
"""
