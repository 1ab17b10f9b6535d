"""The trials of a study that share a mission, a policy and parameters. N trials, T moments."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..comparison.policies import wilson_interval
from ..submit.robot import TIME_STEP, Floats, Integers
from .trial import TrialResult, components

POLICIES = {"closed": "closed loop", "open": "open loop"}
LONGEST_VALUE = 40  # characters of a parameter in a label
MOST_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class Setting:
    """A trial whose log cannot tell how it went counts as no success."""

    label: str
    """What tells it from the study's other settings, as in "gain = 0.5"."""
    mission: str
    policy: str
    parameters: dict[str, Any]
    trials: tuple[TrialResult, ...]

    @property
    def successes(self) -> int:
        return sum(bool(trial.success) for trial in self.trials)

    @property
    def unknown(self) -> int:
        return sum(trial.success is None for trial in self.trials)

    @property
    def collisions(self) -> int:
        return sum(bool(trial.collision) for trial in self.trials)

    @property
    def stops(self) -> int:
        return sum(trial.outcome == "safety stop" for trial in self.trials)

    @property
    def errors(self) -> int:
        return sum(trial.outcome == "error" for trial in self.trials)

    @property
    def success_rate(self) -> float:
        return self.successes / len(self.trials)

    @property
    def success_interval(self) -> tuple[float, float]:
        """Wilson's, at 95 %. Its upper end allows for the unknown trials having succeeded."""
        count = len(self.trials)
        return wilson_interval(self.successes, count)[0], wilson_interval(
            self.successes + self.unknown, count
        )[1]

    @property
    def collision_rate(self) -> float:
        return self.collisions / len(self.trials)

    @property
    def seconds(self) -> Floats:
        """(N,): how long each trial took, or NaN unless it completed."""
        return np.array([trial.seconds if trial.outcome == "completed" else np.nan for trial in self.trials])

    @property
    def filtered(self) -> float:
        """The share of the driven robots' ticks, over all trials, in which the filter changed the command."""
        return _mean(
            [trial.filtered for trial in self._begun], [trial.t[-1] + TIME_STEP for trial in self._begun]
        )

    @property
    def mean_change(self) -> float:
        """Of the faster wheel's rim speed over those ticks, in m/s."""
        weights = [trial.filtered * (trial.t[-1] + TIME_STEP) for trial in self._begun]
        return _mean([trial.mean_change for trial in self._begun], weights)

    @property
    def largest_change(self) -> float:
        return float(np.fmax.reduce([trial.largest_change for trial in self._begun] or [np.nan]))

    @cached_property
    def t(self) -> Floats:
        """(T,): seconds, a tick apart, to the end of the longest trial."""
        ends = [trial.t[-1] for trial in self._begun]
        return TIME_STEP * np.arange(round(max(ends) / TIME_STEP) + 1 if ends else 0, dtype=float)

    @cached_property
    def logged(self) -> dict[str, Floats]:
        """(N, T, ...): each value at the times `t`, as `sampled`. It is NaN before it is logged."""
        return self.logged_at(self.t)

    def logged_at(self, times: Floats) -> dict[str, Floats]:
        return {
            name: self.sampled([trial.logged.get(name) for trial in self.trials], times, shape)
            for name, shape in self._shapes.items()
        }

    def sampled(self, series: Sequence[Floats | None], times: Floats, shape: tuple[int, ...] = ()) -> Floats:
        """(N, T, ...): a series of each trial at the same times, each value held until the next.

        A trial that completed keeps its last value, or the statistics would be of ever slower trials.
        Any other has NaN after its end.
        """
        found = np.full((len(self.trials), len(times), *shape), np.nan)
        for row, trial, values in zip(found, self.trials, series, strict=True):
            if values is not None and len(trial.t):
                latest = np.searchsorted(trial.t, times + TIME_STEP / 2, side="right") - 1
                end = np.inf if trial.outcome == "completed" and trial.whole else trial.t[-1] + TIME_STEP / 2
                running = (latest >= 0) & (times <= end)
                row[running] = _shaped(values[latest[running]], shape)
        return found

    def moments(self, most: int) -> Floats:
        """At most so many of `t`, with its last."""
        return self.t[evenly(len(self.t), most)]

    @property
    def typical(self) -> TrialResult | None:
        """Of the trials that ended in the commonest way, the median by a logged value, or by duration."""
        begun = [trial for trial in self.trials if np.isfinite(trial.poses).any()]
        if not begun:
            return None
        ending = Counter((trial.outcome, trial.success) for trial in begun).most_common(1)[0][0]
        alike = [trial for trial in begun if (trial.outcome, trial.success) == ending]
        ranks = [next(iter(trial.final.values()), trial.t[-1]).ravel()[0] for trial in alike]
        return alike[np.argsort(ranks, kind="stable")[(len(alike) - 1) // 2]]

    @cached_property
    def final(self) -> dict[str, Floats]:
        """(N, ...): the last of each value, or NaN."""
        found = {}
        for name, shape in self._shapes.items():
            found[name] = np.full((len(self.trials), *shape), np.nan)
            for row, trial in enumerate(self.trials):
                if name in trial.final:
                    found[name][row] = _shaped(trial.final[name][None], shape)[0]
        return found

    @property
    def _begun(self) -> list[TrialResult]:
        return [trial for trial in self.trials if len(trial.t)]

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """A value whose shape differs between trials is taken flat, at its largest size."""
        seen: dict[str, set[tuple[int, ...]]] = {}
        for trial in self._begun:
            for name, values in trial.logged.items():
                seen.setdefault(name, set()).add(values.shape[1:])
        return {
            name: shapes.pop() if len(shapes) == 1 else (max(map(math.prod, shapes)),)
            for name, shapes in seen.items()
        }

    def to_dict(self) -> dict[str, Any]:
        names = (
            *("label", "mission", "policy", "parameters", "successes", "success_rate", "success_interval"),
            *("collision_rate", "collisions", "stops", "errors", "unknown"),
            *("filtered", "mean_change", "largest_change"),
        )
        return {name: getattr(self, name) for name in names} | {
            "trials": len(self.trials),
            "outcomes": dict(Counter(trial.outcome for trial in self.trials)),
            "seconds": spread(self.seconds),
            "logged": {name: spread(values) for name, values in self.final.items()},
        }

    def __repr__(self) -> str:
        return f"<Setting {self.label[:80]}: {self.successes} of {len(self.trials)} trials succeed>"


def evenly(count: int, most: int) -> Integers:
    """Every so many of `count` indices, and the last."""
    return np.unique(np.append(np.arange(0, count, -(-count // max(most, 1)) or 1), np.arange(count)[-1:]))


def spread(values: Floats) -> dict[str, Any]:
    """Over the first axis, of the values that are finite. `std` is the sample's, and NaN for one value.

    `low` and `high` are the 5th and 95th percentile, taken outwards: of up to 20 values, the extremes.
    """
    ordered = np.sort(np.where(np.isfinite(values), values, np.nan), axis=0)
    count = np.isfinite(ordered).sum(axis=0)

    def ranked(rank: Any) -> Floats:
        return np.take_along_axis(ordered, np.maximum(rank, 0)[None], axis=0)[0]

    last, tail = count - 1, (count - 1) // 20
    with np.errstate(all="ignore"):
        mean = np.nansum(ordered, axis=0) / count
        variance = np.nansum((ordered - mean) ** 2, axis=0) / np.where(last > 0, last, np.nan)
        median = ranked(last // 2) / 2 + ranked(count // 2) / 2
    extremes = {"min": 0 * last, "low": tail, "high": last - tail, "max": last}
    found = {"count": count, "mean": mean, "std": np.sqrt(variance), "median": median}
    return found | {name: ranked(rank) for name, rank in extremes.items()}


def headline_values(name: str, values: Floats, axes: int) -> dict[str, Floats]:
    """For tables and figures: each number of a small array, and the mean of a larger one.

    The value's own axes come after the first `axes`.
    """
    names = components(name, values.shape[axes:])
    numbers = np.moveaxis(values.reshape(*values.shape[:axes], len(names)), -1, 0)
    if len(names) > MOST_COMPONENTS:
        return {f"{name}, mean of {len(names)}": spread(numbers)["mean"]}
    return dict(zip(names, numbers, strict=True))


def settings_of(trials: Sequence[TrialResult]) -> tuple[Setting, ...]:
    """Ordered by mission, policy and the parameters' values, whatever the order of the trials."""
    groups: dict[Any, list[TrialResult]] = {}
    for trial in trials:
        groups.setdefault((trial.mission, trial.policy, _rank(trial.parameters)), []).append(trial)
    members = [tuple(groups[key]) for key in sorted(groups)]
    firsts = [group[0] for group in members]
    return tuple(
        Setting(label, first.mission, first.policy, first.parameters, group)
        for label, first, group in zip(_labels(firsts), firsts, members, strict=True)
    )


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _rank(value: Any) -> tuple[Any, ...]:
    """Orders values of any mix of types, and numbers by their size."""
    if isinstance(value, dict):
        return 3, tuple((name, _rank(value[name])) for name in sorted(value))
    if isinstance(value, list | tuple):
        return 2, tuple(map(_rank, value))
    if isinstance(value, int | float) and not isinstance(value, bool) and value == value:
        return 0, value
    return 1, repr(value)


def _labels(firsts: Sequence[TrialResult]) -> list[str]:
    labels = []
    for trial in firsts:
        peers = [other for other in firsts if other.mission == trial.mission]
        parts = [trial.mission] * (len(peers) < len(firsts))
        if trial.policy in POLICIES and (not parts or len(peers) > 1):
            parts.append(POLICIES[trial.policy])
        for name, value in trial.parameters.items():
            if any(_rank(other.parameters.get(name)) != _rank(value) for other in peers):
                text = as_text(value)
                parts.append(f"{name} = {text[:LONGEST_VALUE]}" + "..." * (len(text) > LONGEST_VALUE))
        labels.append(", ".join(parts) or trial.mission)
    counts = Counter(labels)
    return [label + f" ({number})" * (counts[label] > 1) for number, label in enumerate(labels, start=1)]


def _shaped(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape[1:] == shape:
        return values
    flat = values.reshape(len(values), math.prod(values.shape[1:])).astype(float)
    return np.pad(flat, ((0, 0), (0, shape[0] - flat.shape[1])), constant_values=np.nan)


def _mean(values: Sequence[float], weights: Sequence[float]) -> float:
    """Of the values that are known. NaN if none is."""
    pairs = np.array([values, weights], dtype=float)
    known, weight = pairs[:, np.isfinite(pairs).all(axis=0)]
    return float(known @ weight / (weight.sum() or 1.0)) if len(known) else math.nan
