"""The road rules applied to a table of tags, with a row for each way."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.rules import CLASS_KEYS, RULE_KEYS, passage
from cactus_facility.core.arrays import Bools, Ints


class Passages(NamedTuple):
    """A `Passage` for each of many ways."""

    along: Bools
    against: Bools
    reason: pd.Categorical

    @property
    def usable(self) -> Bools:
        """Which ways are not left out."""
        return np.asarray(self.reason == "")

    def take(self, which: Ints) -> "Passages":
        """The passages of some of the ways."""
        return Passages(self.along[which], self.against[which], self.reason[which])

    def with_reason(self, which: Bools, reason: str) -> "Passages":
        """Leave some ways out for a reason. An empty reason lets them in."""
        reasons = np.where(which, reason, np.asarray(self.reason, object))
        return self._replace(reason=pd.Categorical(reasons))


def road_classes(tags: pd.DataFrame) -> pd.Series:
    """The `highway` of each way. Ferries, platforms and piers, which have none, get one."""
    tags = tags.reindex(columns=list(CLASS_KEYS)).astype(object)
    platform = (tags["railway"] == "platform") | (tags["public_transport"] == "platform")
    classes = tags["highway"].mask(tags["highway"].isna() & platform, "platform")
    classes = classes.mask(classes.isna() & (tags["man_made"] == "pier"), "pier")
    return classes.mask(tags["route"].isin(["ferry", "shuttle_train"]), "ferry")


def passages(tags: pd.DataFrame, mode: str) -> Passages:
    """Apply the rules to a table with a column for each tag, once for each set of tags."""
    keys = [key for key in RULE_KEYS if key in tags]
    kind = tags.groupby(keys, dropna=False, sort=False, observed=True).ngroup().to_numpy()
    examples = tags[keys].iloc[np.unique(kind, return_index=True)[1]].to_numpy(object)
    judged = [
        passage(
            {k: value for k, value in zip(keys, row, strict=True) if isinstance(value, str)}, mode
        )
        for row in examples
    ]
    along, against = (np.array([way[side] for way in judged], dtype=bool) for side in (0, 1))
    return Passages(along, against, pd.Categorical([way.reason for way in judged])).take(kind)
