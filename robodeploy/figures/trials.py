"""Charts over all the trials of a comparison."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..comparison.policies import wilson_interval
from ..comparison.results import Comparison
from ..comparison.wording import has_goals
from .style import INK, POLICIES
from .text import legend

MARKERS = {"open": "x", "paper": "^", "closed": "o"}
MOST_DOTS = 300


def spread(comparison: Comparison, axes: Axes) -> None:
    """Each trial's margin to a collision and its goal error; successes lie right of and below the lines."""
    alone = not np.isfinite(comparison.closed.collision_margin).all()
    error = "goal_error" if has_goals(comparison) else "tracking_error"
    for result in comparison.policies:
        label, color, _ = POLICIES[result.policy]
        across = result.tracking_error if alone else result.collision_margin
        dots = 1000 * np.array([across, np.maximum(getattr(result, error), 1e-4)])[:, :MOST_DOTS]
        axes.plot(
            *dots, MARKERS[result.policy], color=color, ms=3.2, mew=0.7, mfc="none", alpha=0.8, label=label
        )
    shown = comparison.open.samples[0].trial
    for result in (comparison.open, comparison.closed):
        across = result.tracking_error if alone else result.collision_margin
        ring = (1000 * across[shown], 1000 * max(getattr(result, error)[shown], 1e-4))
        axes.plot(*ring, "o", color=INK, ms=8, mew=1, mfc="none")
    if not alone:
        axes.axvline(0, color=INK, linestyle="--", linewidth=0.9)
    if has_goals(comparison):
        axes.axhline(1000 * comparison.goal_tolerance, color=INK, linestyle="--", linewidth=0.9)
    axes.set(
        xlabel="tracking error (mm)" if alone else "margin to a collision (mm)",
        ylabel=f"{error.replace('_', ' ')} (mm)",
    )
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    legend(axes)


def sweep(comparison: Comparison, axes: Axes) -> None:
    scales = [point.disturbances.scale for point in comparison.sweep]
    for policy, (label, color, line) in POLICIES.items():
        results = [getattr(point, policy) for point in comparison.sweep]
        intervals = 100 * np.array(
            [wilson_interval(int(each.success.sum()), each.trials) for each in results]
        )
        rates = [100 * each.success_rate for each in results]
        axes.fill_between(scales, *intervals.T, color=color, alpha=0.13, linewidth=0)
        axes.plot(scales, rates, color=color, linestyle=line, marker=MARKERS[policy], ms=4, label=label)
    axes.set(xlabel="scale of the disturbances", ylabel="success (%), 95 % interval", ylim=(-3, 103))
    legend(axes)
