"""Redraw a study's records, as if the sampling had been done again, and calibrate on those."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.analysis.replicates.measured import SOURCES
from fishsim.analysis.replicates.variation import generator, lognormal
from fishsim.calibrated import Calibration
from fishsim.calibration import fit_study
from fishsim.errors import Note
from fishsim.model.arrays import Floats
from fishsim.study import Study
from fishsim.study.schema import RECORDS

CATCH_CV, ESCAPEMENT_CV = 0.2, 0.1  # for a record with no count of tags
_ORDER = ("stock", "age", "period", "fishery", "maturity", "sex", "size", "number")


def _tags(table: pd.DataFrame) -> Floats:
    """(record,) 0 where there is no count."""
    return np.nan_to_num(table["tags"].to_numpy(float)) if "tags" in table else np.zeros(len(table))


@dataclass(frozen=True)
class Resampling:
    catch_cv: float
    escapement_cv: float

    def redraw(self, study: Study, seed: int, replicate: int) -> Study:
        """A record that rests on n tags is scaled by Gamma(n) / n.

        That has the mean and variance of a Poisson count of tags, but is never 0, so the ages,
        seasons and areas that were read from the records stay as they were.
        """
        redrawn = copy.copy(study)
        for stream, name in enumerate(RECORDS, start=len(SOURCES)):
            table = getattr(study, name)
            keys = [np.asarray(table[key].tolist()) for key in _ORDER if key in table]
            order = np.lexsort(keys)  # so that the order of the rows does not count
            random, tags = generator(seed, replicate, stream), _tags(table)[order]
            cv = self.escapement_cv if name == "escapement" else self.catch_cv
            counted = np.maximum(tags, 1.0)
            factor = np.empty(len(table))
            factor[order] = np.where(
                tags > 0,
                random.gamma(counted) / counted,
                lognormal(cv, random.standard_normal(len(tags))),
            )
            setattr(redrawn, name, table.assign(number=table["number"].to_numpy() * factor))
        return redrawn

    def recalibrate(self, study: Study, seed: int, replicate: int) -> Calibration:
        return Calibration(fit_study(self.redraw(study, seed, replicate)))

    def note(self, study: Study) -> Note:
        parts = []
        for name in RECORDS:
            table = getattr(study, name)
            tagged = _tags(table)[table["number"] > 0] > 0
            cv = self.escapement_cv if name == "escapement" else self.catch_cv
            ways = [f"{tagged.sum():,} by their tags"] * bool(tagged.any())
            ways += [f"{(~tagged).sum():,} with no count of tags by a CV of {cv:g}"] * (
                not tagged.all()
            )
            parts += [f"{name} records, {' and '.join(ways)}"] * bool(ways)
        lead = "Each replicate redraws the records and calibrates again"
        return Note("resampling", f"{lead}: {'; '.join(parts)}.")
