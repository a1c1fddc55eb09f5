"""Following one of zara01's people (Lerner, Chrysanthou and Lischinski) among the rest."""

from __future__ import annotations

import argparse
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.running import simulate
from hs_controller.geometry.poses import Track
from hs_controller.scenario.recordings import tracks_in

PERSON, ROBOT = 0.3, 0.2  # radii, as in the crowd scenario
BRAKING = 2.8  # m/s², of its stop plan
NEAR = 2.0  # metres from the followed person
STILL = 0.01  # m/s toward a person, below which the robot is not moving toward them


class Episode(NamedTuple):
    """Contacts are counted once for each person touched."""

    contacts: int
    toward: int
    """Of those, with the robot moving toward the person at the first touch."""
    sudden: int
    """Of those in turn, with someone whose recording began within the stopping distance."""
    appearances: int
    """Apart from those: people whose recording begins on top of the robot."""
    appearances_ahead: int
    near_share: float


def follow(file: Path, who: str) -> Episode:
    """Start clear of everyone, behind a person, and follow them while they are recorded."""
    tracks = tracks_in(file, None)
    times, positions, _ = tracks[who]
    way = np.angle(positions[min(3, len(times) - 1)] - positions[0])
    present = np.array([_at(track, times[:1])[0] for track in tracks.values()])
    places = [
        positions[0] - r * np.exp(1j * (way + a)) for r in (1.5, 2.5, 4) for a in (0, 1, -1, 2, -2)
    ]
    start = next(place for place in places if np.nanmin(np.abs(present - place)) > 1.2)
    trace = simulate(
        "crowd",
        {
            "duration": times[-1] - times[0],
            "hard.people.file": file,
            "hard.people.start": times[0],
            "soft.guide": {
                "along": "track",
                "file": file,
                "id": who,
                "start": times[0] - 1,
                "width": 2,
            },
            "plant.start": {"x": start.real, "y": start.imag, "heading": way},
        },
    ).trace
    t, center = trace["t"] + times[0], trace["x"] + 1j * trace["y"]
    velocity = trace["speed"] * np.exp(1j * trace["heading"])
    contacts: list[bool] = []
    appearances: list[bool] = []
    sudden = 0
    for track in tracks.values():
        offset = _at(track, t) - center
        if (touching := np.abs(offset) < PERSON + ROBOT).any():
            i = int(touching.argmax())
            toward = (velocity[i] * np.conj(offset[i])).real / abs(offset[i])
            first = np.isfinite(offset).argmax()
            (appearances if i == first else contacts).append(bool(toward > STILL))
            stop = trace["speed"][first] ** 2 / (2 * BRAKING)
            sudden += bool(
                i > first and toward > STILL and abs(offset[first]) < PERSON + ROBOT + stop
            )
    near = np.abs(_at(tracks[who], t) - center) < NEAR
    return Episode(
        len(contacts), sum(contacts), sudden, len(appearances), sum(appearances), near.mean()
    )


def _at(track: Track, t: np.ndarray) -> np.ndarray:
    return np.interp(t, track.times, track.positions, left=np.nan, right=np.nan)


def main() -> None:
    """Print the contacts, and the share of time near the followed person."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds pedestrians/")
    file = parser.parse_args().data.resolve() / "pedestrians" / "zara01.csv"
    tracks = tracks_in(file, None)
    people = [who for who, track in tracks.items() if np.ptp(track.times) >= 6][:100]
    with Pool() as pool:
        episodes = pool.starmap(follow, [(file, who) for who in people])
    contacts, toward, sudden, appearances, ahead, near = np.sum(episodes, axis=0)
    print(f"{len(episodes)} episodes: {contacts:.0f} contacts, {toward:.0f} moving toward them")
    print(f"{sudden:.0f} of the latter had appeared within the stopping distance")
    print(f"also {appearances:.0f} people appeared on top of the robot, {ahead:.0f} ahead of it")
    print(f"within {NEAR:g} m of the followed person {near / len(episodes):.0%} of the time")


if __name__ == "__main__":
    main()
