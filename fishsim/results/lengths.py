"""The lengths of the fish that fisheries meet."""

import numpy as np

from fishsim.model.arrays import Floats, Ints, totals_along
from fishsim.model.catch import Cuts, tails
from fishsim.model.channels import COUNTED, SHAKEN
from fishsim.model.lengths import REACH, position
from fishsim.model.year import fish_profiles
from fishsim.results.tables import Columns, named
from fishsim.simulation.outcome import Outcome

BIN_WIDTHS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
MOST_BINS = 200


def lengths_met(outcome: Outcome, fisheries: Ints) -> Columns:
    """Legal and sublegal fish met by length bin, for each species of `fisheries`."""
    model, ledger = outcome.model, outcome.ledger
    ages, sizes, fleet = model.population.ages, model.population.sizes, model.fleet
    measured = sizes.measured[ages.stage_stock]
    longest = (sizes.mean + REACH * sizes.sd)[:, measured].max(initial=0)
    width = BIN_WIDTHS[fleet.length_unit]
    width *= max(1, np.ceil(longest / width / MOST_BINS))
    edges = width * np.arange(longest // width + 2)

    layout = model.layout_maker.make(ledger.layout.openings, harmless=True)
    profiles = fish_profiles(layout, layout.hazards(ledger.scale), ledger.start.profile)
    channels = layout.channels
    target = layout.openings.target[channels.opening]
    wanted = np.isin(fleet.target_fishery[target], fisheries) & ~np.isin(
        channels.fate, (SHAKEN, COUNTED)
    )
    met: Floats = np.zeros((len(edges) - 1, 2 * len(fleet.target_area)))
    for block, exposure in zip(layout.blocks, profiles.exposure, strict=True):
        meetings, stage = block.meetings, ages.group_stage[block.meetings.cell_group]
        meeting = np.flatnonzero(block.spread(wanted) & measured[stage][meetings.meeting_cell])
        if not len(meeting):
            continue
        channel, cell = (
            meetings.channel[meeting] + block.channels.start,
            meetings.meeting_cell[meeting],
        )
        fish = meetings.cell_period, stage
        tail = tails(exposure)
        where = position(edges[:, None], sizes.mean[fish], sizes.sd[fish])
        low, high = meetings.bands.above(tail)[:, meetings.band[meeting]]
        above = np.clip(Cuts.at(np.arange(len(stage)), where).above(tail)[:, cell], high, low)
        contacts = (
            block.contact[meeting]
            * ledger.scale[channels.opening[channel]]
            * ledger.numbers.total[fish][cell]
        )
        met += totals_along(
            2 * target[channel] + channels.sublegal[channel],
            -np.diff(above, axis=0) * contacts,
            met.shape[1],
        )

    targets = np.flatnonzero(met.reshape(len(met), -1, 2).any(axis=(0, 2)))
    row, length = np.repeat(targets, len(met)), np.tile(np.arange(len(met)), len(targets))
    return {
        "fishery": named(fleet.labels["fishery"], row),
        "species": named(fleet.labels["species"], row),
        "from_length": edges[length],
        "to_length": edges[length + 1],
        "legal": np.maximum(met[length, 2 * row], 0.0),
        "sublegal": np.maximum(met[length, 2 * row + 1], 0.0),
    }
