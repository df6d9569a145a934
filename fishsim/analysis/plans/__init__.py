"""Plans: the files that say what an analysis varies, and what it must meet."""
