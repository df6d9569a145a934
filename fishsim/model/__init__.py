"""The kernel: the model's arithmetic, as arrays. Nothing here knows of files, pandas or SimPy.

docs/plain_model.py is the same model in ordinary loops. Read that first. This page defines the
words that the kernel adds to the manual's glossary, all of them for the sake of speed.

The fish, as array axes
-----------------------

    cohort (a stock at one age)        -- by maturity -->  stage  = 2 * cohort, + 1 if maturing
       | by substock                                          | by substock
    subcohort (a substock at one age)  -- by maturity -->  group  = 2 * subcohort, + 1 if maturing

Other axes are `period`, `class` (of length), and `target`: a fishery and one species that it takes,
which is one row of the study's fisheries table. In a batch, a first axis holds the runs. A shape
that begins with `...` may have it.

The fish of a group are kept as a product. The *number*, by stage, is changed by natural deaths,
maturation and escapement. The *profile*, by group and length class, is changed only by fishing.
With no length memory a profile has a single class. The sexes share every hazard, so a run keeps
them together.

From a regulation to dead fish
------------------------------

    opening   Troll, coho, 1 to 7 July, at least 16 in
       | one for each row of the hazard table, for marked and for unmarked fish
    channel   its unmarked fish of 16 in and over: of each one met, 1 is landed and 0.05 drop off
       | one for each group that has a calibrated rate there
    meeting   that channel on maturing Willapa wild coho of age 3, at F = 0.02
       | added up over all fisheries with the same range of lengths
    band      all hazards on that group's fish of 16 in and over, in that period
       | added up over the ranges of length
    cell      that group in that period: Z for each length class, and so the catch equation

With no length memory and proportional catch, as in FRAM, the model is *linear*. It then skips the
bands and classes, and a period is a matrix product from channels to cells and another back.

A *layout* holds a year's channels and meetings. It is cut into *blocks*: runs of periods small
enough to stay in the processor's cache. A *stride* is a block, or one period of it, that is fished
in one step. A *ledger* holds what came of fishing a layout for a year. A year's *spans* are the
model year and any look-ahead, each with its own layout and ledger.

What each file does, and the section of the 1974 report that it carries out
---------------------------------------------------------------------------

    population, life               stocks, migration, growth, deaths, maturation  II.1, stock data
    fleet, landings                fisheries, seasons and prices                  II.1, area data
    rates                          what calibration finds out about fishing       II.2
    hazard_table, channels         who is landed, shaken, released or dropped     II.1 and II.3
    catch, fishing                 the catch equation, and its use on a stride    II.2
    layout                         rates times the regulations' scale factors     II.3
    year                           the fish, from one period to the next          II.3
    ledger                         its sums of catch, value and escapement        II.3
    rivers                         populations, from the sea to spawning          not in the report
    meetings, contacts, arrays     only speed
"""
