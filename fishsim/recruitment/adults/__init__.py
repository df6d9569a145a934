"""Spawner-recruit fits to brood tables, which count adult spawners and adult recruits.

`sheets` finds a file's tables, `headers` their columns, and `rows` their counts. `run_years` builds
broods where a row is one year's run, and `table` says which broods are complete. `estimation` fits
the `curves` to a stock, and `fit` gathers the results with what should be known of them.
"""
