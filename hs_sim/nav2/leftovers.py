"""Naming the parameters that a conversion has not read, in the nodes that hs_controller replaces.

Whatever is not known to be harmless is named, so that a new or a maker's own one is never lost.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from hs_sim.nav2.obstacles import MONITOR
from hs_sim.nav2.parameters import Parameters
from hs_sim.nav2.plugin import SERVER, SMOOTHER

_REPLACED = SERVER, SMOOTHER, MONITOR, "local_costmap"
_HARMLESS = re.compile(
    r"""
    .*(Critic|Visualizer|Align|Dist)\..* | (.*\.)?(
        # Housekeeping.
        use_sim_time | .*plugins?(_types)? | plugin_names | enabled | .*frequency | visualize.*
        | publish_.* | debug_.* | introspection_mode | use_realtime_priority | transform_tolerance
        | (global|robot_base)_frame | (base|odom)_frame_id | state_topic | speed_limit_topic
        # The form of a costmap.
        | width | height | resolution | rolling_window | origin_. | z_resolution | z_voxels
        | always_send_full_costmap | map_subscribe_transient_local | clearing | raytrace_.*
        # The tuning of a search, which the law does not have.
        | critics | .*_std | .*_samples | .*granularity | sim_time | time_steps | model_dt | scale
        | batch_size | iteration_count | temperature | gamma | regenerate_noises | weight_.*
        | .*lookahead_(dist|time) | short_circuit_trajectory_evaluation | stateful
    )""",
    re.VERBOSE,
)


def leftovers(file: Parameters) -> Iterator[str]:
    """Yield a line for each section that has any, with their values."""
    for node in _REPLACED:
        sections = defaultdict(list)
        for key, value in file.unread(node):
            if not _HARMLESS.fullmatch(key):
                section, _, name = f"{node}.{key}".rpartition(".")
                sections[section].append(f"{name}: {str(value)[:40]}")
        yield from (f"of {section}: {', '.join(keys)}" for section, keys in sections.items())
