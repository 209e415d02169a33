"""A road beside the Highway Capacity Manual 7, as transportations-library computes it."""

from dataclasses import replace

import numpy as np

import maxwell_fast as mf
from maxwell_fast._support.figures import new_figure, save_figure
from maxwell_fast.road._corridor.service import KM_PER_MILE, level_of_service

from .markdown import table
from .sumo_runs import LANE, NONE, ZONE

TYPES = [NONE, ZONE, LANE]
TO_MILES = np.array([1, 1 / KM_PER_MILE, KM_PER_MILE])
OVER_THE_LIMIT = 1.14
"""The Manual's base free-flow speed, over the limit."""


def manual(segments):
    """Rows of follower share, speed in km/h and followers a km and lane, with no peak factor."""
    import transportations_library as library

    highway = library.TwoLaneHighways(
        [
            library.Segment(
                TYPES.index(segment.type),
                segment.length / KM_PER_MILE,
                segment.grade,
                round(segment.speed_limit / KM_PER_MILE),
                volume=segment.flow,
                volume_op=segment.oncoming,
                phf=1.0,
                phv=100 * segment.heavy,
            )
            for segment in segments
        ]
    )
    rows = []
    for index, segment in enumerate(segments):
        highway.identify_vertical_class(index)
        highway.determine_demand_flow(index)
        highway.determine_vertical_alignment(index)
        highway.determine_free_flow_speed(index)
        speed = highway.estimate_average_speed(index)[0]
        share = highway.estimate_percent_followers(index) / 100
        if segment.type == LANE:
            density = highway.determine_follower_density_pl(index)[1]
        else:
            density = highway.determine_follower_density_pc_pz(index)
        rows.append([share, speed * KM_PER_MILE, density / KM_PER_MILE])
    return np.array(rows)


def compare(path, image, passers):
    segments = mf.road.read_segments(path)
    faster = [replace(s, speed_limit=OVER_THE_LIMIT * s.speed_limit) for s in segments]
    road, fast_road = (mf.road.corridor(each, passers=passers) for each in (segments, faster))
    theirs = manual(segments)
    miles = np.array([segment.length for segment in segments]) / KM_PER_MILE
    _draw(image, road, miles, theirs * TO_MILES)

    def row(name, road, kinds):
        ours = [[s.follower_share, s.travel_speed, s.follower_density] for s in road.segments]
        chosen = [index for index, segment in enumerate(segments) if segment.type in kinds]
        same = sum(
            len(set(level_of_service([ours[i][2], theirs[i][2]], segments[i].speed_limit))) == 1
            for i in chosen
        )
        means = [
            TO_MILES * np.average(np.array(x)[chosen], 0, miles[chosen]) for x in (ours, theirs)
        ]
        pairs = [f"{a:.{n}f}, {b:.{n}f}" for a, b, n in zip(*means, (2, 0, 1), strict=True)]
        return [name, f"{miles[chosen].sum():.1f}", *pairs, f"{same} of {len(chosen)}"]

    rows = [row(kind, road, [kind]) for kind in TYPES]
    rows += [row("all", road, TYPES), row("all, 14% above the limit", fast_road, TYPES)]
    header = ["Segments", "Miles", "Follower share", "Speed (mph)", "Followers a mile"]
    return table([*header, "Same level"], rows)


def _draw(path, road, miles, theirs):
    figure, panels = new_figure(1, 2)
    figure.set_size_inches(9, 5)
    ends = np.r_[0, miles.cumsum()]
    shown = [
        (0, road.follower_share, "follower share"),
        (2, road.follower_density, "followers/mile"),
    ]
    for axes, (column, values, label) in zip(panels, shown, strict=True):
        axes.plot(road.x / KM_PER_MILE, values * TO_MILES[column], label="corridor")
        axes.stairs(theirs[:, column], ends, baseline=None, color="black", label="Manual")
        for start, end, segment in zip(ends, ends[1:], road.segments, strict=False):
            if segment.type != ZONE:
                colour = "0.92" if segment.type == NONE else "#cfe8cf"
                axes.axvspan(start, end, color=colour, lw=0, zorder=0)
        axes.set(ylabel=label, xlim=(0, ends[-1]), ylim=(0, None))
    panels[0].legend(ncols=2, loc="lower right")
    panels[1].set_xlabel("miles")
    save_figure(figure, path)
