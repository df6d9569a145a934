"""The kernel: the model's arithmetic, as arrays. Nothing here knows of files, pandas or SimPy.

docs/plain_model.py is the same model in ordinary loops. Read that first. This page defines the
words that the kernel adds to the manual's glossary, all of them for the sake of speed.

The fish, as array axes
-----------------------

    cohort (a stock at one age)        -- by maturity -->  stage  = 2 * cohort, + 1 if maturing
       | by substock                                          | by substock
    subcohort (a substock at one age)  -- by maturity -->  group  = 2 * subcohort, + 1 if maturing

Other axes are `period`, `sex` (female, male), `class` (of length), and `target`: a fishery and
one species that it takes, which is one row of the study's fisheries table.

The sexes share their hazards, so the fish of a group are kept as a product. The *number*, by stage
and sex, is changed by natural deaths, maturation and escapement. The *profile*, by group and
length class, is changed only by fishing.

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

A *layout* holds a year's channels and meetings. It is cut into *blocks*: runs of periods small
enough to stay in the processor's cache. A *ledger* holds what came of fishing a layout for a year.
A year's *spans* are the model year and any look-ahead, each with its own layout and ledger.

What each file does, and the section of the 1974 report that it carries out
---------------------------------------------------------------------------

    population                     stocks, migration, growth, natural deaths     II.1, stock data
    fleet, landings                fisheries, seasons and prices                 II.1, area data
    rates                          what calibration finds out about fishing      II.2
    hazard_table, channels         who is landed, shaken, released or dropped    II.1 and II.3
    catch                          the catch equation                            II.2
    layout                         rates times the regulations' scale factors    II.3
    year                           the forward sweep: at once, or step by step   II.3
    ledger                         its sums of catch, value and escapement       II.3
                                   and exploitation rates                        not in the report
    meetings, arrays               only speed
"""
