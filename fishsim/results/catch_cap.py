"""Where the proportional catch equation would have taken more fish than there are."""

from collections.abc import Iterator

import numpy as np

from fishsim.errors import Note, listing
from fishsim.model.arrays import totals
from fishsim.simulation.outcome import Outcome

FEWEST = 0.5  # fish of a stock, below which the cap is not worth a word


def capped_catch(outcome: Outcome) -> Iterator[Note]:
    population = outcome.model.population
    if not population.proportional:
        return
    ages = population.ages
    spared = np.zeros(len(ages.stocks))
    for ledger in outcome.ledgers:
        hazards = ledger.layout.hazards(ledger.scale)
        for index, (block, hazard) in enumerate(zip(ledger.layout.blocks, hazards, strict=True)):
            total = block.meetings.total_hazard(hazard)
            beyond = (ledger.fish_exposed(index) * total * np.maximum(total - 1, 0)).sum(axis=1)
            spared += totals(ages.group_stock[block.meetings.cell_group], beyond, len(spared))
    stocks = [ages.stocks[stock] for stock in np.argsort(-spared) if spared[stock] >= FEWEST]
    if stocks:
        message = (
            "Warning: catch in proportion to effort would take more fish than there are of some "
            f"ages or lengths of {listing(stocks, 3)}. Those fish are all taken, and no more, so "
            "catch falls short of that proportion."
        )
        yield Note("catch cap", message, float(spared.sum()))
