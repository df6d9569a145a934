"""The mathematics, as arrays. Nothing here knows of files, pandas or SimPy.

The axes that shapes are written in:

    period   a period of the calendar
    cohort   a stock at one age
    stage    a cohort at one maturity: 2 * cohort, plus 1 if maturing
    subcohort   a substock at one age
    group    a subcohort at one maturity: 2 * subcohort, plus 1 if maturing
    sex      female, male
    class    a length class
    target   a fishery and one species that it takes

The sexes share their hazards, so the fish of a group are kept as a product: a *number* by stage
and sex, which natural deaths, maturation and escapement change, times a *profile* by group and
length class, which only fishing changes.
"""
