"""A Clearpath Jackal and a ROBOTIS TurtleBot 3 Burger, from their published figures, as SDF."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import shapely

from benchmarks.scenarios.machines import Machine, rectangle
from hs_controller import State
from hs_sim.scenery.obstacles import Pillars, Prism, Solid

STEP = 0.001
"""Seconds of one step of the physics."""

_SENSORS = """<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
<render_engine>ogre2</render_engine></plugin>"""


class Model(NamedTuple):
    """A robot. The limits of its `machine` are those of its DiffDrive plugin."""

    machine: Machine
    mass: float
    chassis: tuple[float, float, float]
    chassis_x: float
    axles: tuple[float, ...]
    """The x of each pair of wheels. With one pair, a caster carries the back."""
    half_track: float
    wheel_radius: float
    wheel_mass: float
    friction: float
    slip_compliance: float
    separation_factor: float
    """How many times the true track its driver takes the wheels to be apart."""


_JACKAL = Machine(rectangle(0.229, 0.229, 0.416), 2, 4, 2, 4, 270, 50, mount=0.055, range_min=0.1)
_BURGER = Machine(rectangle(0.102, 0.038, 0.178), 0.22, 2.84, 1, 10, 360, 25, 1, 5, -0.032, 0.12)
MODELS = {
    "jackal": Model(
        _JACKAL, 16.5, (0.42, 0.31, 0.184), 0, (0.131, -0.131), 0.188, 0.098, 0.477, 0.5, 1, 1.5
    ),
    "turtlebot3": Model(
        _BURGER, 0.94, (0.14, 0.14, 0.143), -0.032, (0,), 0.08, 0.033, 0.0285, 1, 0, 1
    ),
}


def world(model: Model, start: State, obstacles: list[Solid] | None, pipes: tuple[int, int]) -> str:
    """Return a world. With obstacles it has a ``gpu_lidar``, which sees them."""
    plane = "<geometry><plane><normal>0 0 1</normal><size>200 200</size></plane></geometry>"
    visuals = "" if obstacles is None else "".join(_walls(obstacles))
    return f"""<sdf version="1.9"><world name="bench">
<physics name="p" type="ignored"><max_step_size>{STEP}</max_step_size>
<real_time_factor>0</real_time_factor></physics>
<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
{"" if obstacles is None else _SENSORS}
<model name="ground"><static>true</static><link name="ground">
<collision name="floor">{plane}</collision>{visuals}</link></model>
{_robot(model, start, obstacles is not None, pipes)}</world></sdf>"""


def _polygons(solid: Solid) -> list[Any]:
    if isinstance(solid, Pillars):
        centers = shapely.points(solid.outline.centers.real, solid.outline.centers.imag)
        return list(shapely.buffer(centers, solid.outline.radii, quad_segs=4))
    assert isinstance(solid, Prism)
    return [solid.polygon]


def _walls(obstacles: list[Solid]) -> list[str]:
    """Return a prism for each polygon. One with a hole is cut into triangles first."""
    parts = []
    for polygon in (each for solid in obstacles for each in _polygons(solid)):
        if not polygon.interiors:
            parts.append(polygon)
            continue
        parts += list(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
    return [
        f'<visual name="v{i}"><geometry><polyline><height>1</height>'
        + "".join(f"<point>{x:.4f} {y:.4f}</point>" for x, y in part.exterior.coords)
        + "</polyline></geometry></visual>"
        for i, part in enumerate(parts)
    ]


def _robot(model: Model, start: State, has_lidar: bool, pipes: tuple[int, int]) -> str:
    machine, (x, y, z), radius = model.machine, model.chassis, model.wheel_radius
    inertias = [model.mass * (a * a + b * b) / 12 for a, b in ((y, z), (x, z), (x, y))]
    wheels = [
        (f"{side}_{i}", axle, sign * model.half_track)
        for i, axle in enumerate(model.axles)
        for side, sign in (("left", 1), ("right", -1))
    ]
    caster = f"""<collision name="caster"><pose>-0.081 0 {0.005 - radius} 0 0 0</pose>
<geometry><sphere><radius>0.005</radius></sphere></geometry>{_friction(0)}</collision>"""
    joints = "".join(f"<{n[:-2]}_joint>{n}</{n[:-2]}_joint>" for n, _, _ in wheels)
    limits = "".join(
        f"<max_{name}>{value}</max_{name}><min_{name}>{-value}</min_{name}>"
        for name, value in zip(
            ("linear_velocity", "angular_velocity", "linear_acceleration", "angular_acceleration"),
            machine[1:5],
            strict=True,
        )
    )
    return f"""<model name="robot"><pose>{start.x} {start.y} {radius} 0 0 {start.heading}</pose>
<link name="chassis">{_inertial(model.mass, inertias, model.chassis_x, z / 2 - radius / 3)}
{caster if len(model.axles) == 1 else ""}{_lidar(machine) if has_lidar else ""}</link>
{"".join(_wheel(model, *wheel) for wheel in wheels)}
<plugin filename="lockstep" name="Lockstep"><steps>{round(1 / machine.rate / STEP)}</steps>
<scan_period>{has_lidar / machine.scan_rate}</scan_period>
<read>{pipes[0]}</read><write>{pipes[1]}</write></plugin>
<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">{joints}{limits}
<wheel_separation>{2 * model.half_track * model.separation_factor}</wheel_separation>
<wheel_radius>{radius}</wheel_radius><topic>/cmd_vel</topic></plugin>
{_slip(model, [name for name, _, _ in wheels]) if model.slip_compliance else ""}</model>"""


def _wheel(model: Model, name: str, x: float, y: float) -> str:
    mass, radius = model.wheel_mass, model.wheel_radius
    inertias = [mass * radius**2 * share for share in (0.28, 0.28, 0.5)]
    return f"""<link name="{name}_wheel"><pose>{x} {y} 0 {-math.pi / 2} 0 0</pose>
{_inertial(mass, inertias)}<collision name="tyre"><geometry><cylinder><radius>{radius}</radius>
<length>{0.4 * radius}</length></cylinder></geometry>{_friction(model.friction)}</collision></link>
<joint name="{name}" type="revolute"><parent>chassis</parent><child>{name}_wheel</child>
<axis><xyz>0 0 1</xyz></axis></joint>"""


def _slip(model: Model, names: list[str]) -> str:
    wheels = "".join(
        f"""<wheel link_name="{name}_wheel"><wheel_radius>{model.wheel_radius}</wheel_radius>
<slip_compliance_lateral>{model.slip_compliance}</slip_compliance_lateral>
<slip_compliance_longitudinal>{model.slip_compliance}</slip_compliance_longitudinal>
<wheel_normal_force>40</wheel_normal_force></wheel>"""
        for name in names
    )
    plugin = 'filename="gz-sim-wheel-slip-system" name="gz::sim::systems::WheelSlip"'
    return f"<plugin {plugin}>{wheels}</plugin>"


def _lidar(machine: Machine) -> str:
    half, beams = math.radians(machine.view) / 2, 720 if machine.view < 360 else 360
    return f"""<sensor name="lidar" type="gpu_lidar"><pose>{machine.mount} 0 0.2 0 0 0</pose>
<topic>/scan</topic><update_rate>{machine.scan_rate}</update_rate><always_on>1</always_on>
<lidar><scan><horizontal><samples>{beams}</samples><min_angle>{-half}</min_angle>
<max_angle>{half}</max_angle></horizontal></scan>
<range><min>{machine.range_min}</min><max>10</max></range></lidar></sensor>"""


def _inertial(mass: float, inertias: list[float], x: float = 0.0, z: float = 0.0) -> str:
    moments = "".join(f"<i{a}{a}>{i}</i{a}{a}>" for a, i in zip("xyz", inertias, strict=True))
    pose = f"<pose>{x} 0 {z} 0 0 0</pose>"
    return f"<inertial>{pose}<mass>{mass}</mass><inertia>{moments}</inertia></inertial>"


def _friction(mu: float) -> str:
    return f"<surface><friction><ode><mu>{mu}</mu><mu2>{mu}</mu2></ode></friction></surface>"
