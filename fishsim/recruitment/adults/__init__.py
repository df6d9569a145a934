"""Spawner-recruit fits to brood tables, which count adult spawners and adult recruits.

`headers` and `table` read one, `estimation` fits the `curves` to a stock, `fit` gathers the
results, and `cautions` says what should be known before they are used.
"""
