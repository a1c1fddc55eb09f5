"""Past each limit comes a refusal, within 2 s of processor time and 500 MB."""

import time
import tracemalloc

import pytest

WALL = "soft: {}\nhard:\n  wall: "
ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30)
)
MAP = """image: big.pgm
resolution: 1
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.6
free_thresh: 0.2"""

CASES = {
    "file size": (lambda: "#" * 3_000_000, "the limit is 2 MB"),
    "formula length": (lambda: WALL + "x + " * 3000 + "1", "the limit is 10000"),
    "formula nesting": (lambda: WALL + "sin(" * 300 + "x" + ")" * 300, "nested too deeply"),
    "formula chain": (lambda: WALL + "-" * 5000 + "x", "nested too deeply"),
    "tower": (lambda: WALL + "9^9^9^9", "too large"),
    "YAML nesting": (lambda: "[" * 1000, "nested too deeply"),
    "aliases": (lambda: ALIASES, "aliases counted"),
    "own alias": (lambda: "a: &a [*a]", "before it is set"),
    "constraints": (
        lambda: WALL + "x\n" + "".join(f"  c{i}: x\n" for i in range(12_000)),
        "limit is 12000",
    ),
    "map cells": (lambda: WALL + "{outside: map, file: map.yaml}", "the limit is 25000000"),
    "table rows": (lambda: WALL + "{outside: tracks, file: long.csv}", "the limit is 500000"),
    "output rows": (lambda: WALL + "1\nduration: 1e8", "the limit is 5000000"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_refusal_is_quick_and_small(hs, tmp_path, case):
    text, message = CASES[case]
    (tmp_path / "big.yaml").write_text(text())
    (tmp_path / "map.yaml").write_text(MAP)
    (tmp_path / "big.pgm").write_bytes(b"P5 6000 6000 255\n")
    (tmp_path / "long.csv").write_text("t,id,x,y\n" + "0,1,2,3\n" * 600_000)
    hs("list")  # the imports are not what is measured

    began = time.process_time()
    status, _, error = hs("simulate", "big.yaml")
    assert time.process_time() - began < 2
    assert status == 2
    assert message in error

    tracemalloc.start()
    hs("simulate", "big.yaml")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
