"""One package for colcon and for pip."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

MESSAGES = ["diagnostic", "geometry", "nav", "rosgraph", "sensor", "std", "visualization"]

setup(
    name="hs_sim",
    version=ElementTree.parse("package.xml").findtext("version"),
    description="Keeps a robot inside hard constraints always, and soft ones when the two agree.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["hs_controller*", "hs_sim*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/hs_sim"]),
        ("share/hs_sim", ["package.xml", "CHANGELOG.rst"]),
        ("share/hs_sim/launch", glob("launch/*.launch.py")),
        ("share/hs_sim/config", glob("config/*.*")),
        ("share/hs_sim/config/worlds", glob("config/worlds/*")),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4", "jsonschema>=3.2"]
    + ["matplotlib>=3.5", "Pillow>=9", "shapely>=1.8"],
    extras_require={
        "ros": [
            "ros-rclpy[fastrtps]>=7.1,<10",
            "ros-std-srvs",
            *(f"ros-{m}-msgs" for m in MESSAGES),
        ],
        "bags": ["rosbags>=0.11", "tqdm", "backports.zstd; python_version < '3.14'"],
        "test": ["pytest", "hypothesis", "shapely>=2", "python-xlib", "tqdm"],
        "dev": [
            "pytest-xdist>=3.2",
            "ruff==0.17.8",
            "mypy==2.5.0",
            "types-PyYAML",
            "types-jsonschema",
        ],
        "mujoco": ["mujoco"],
        "bench": ["daqp", "cbfpy[elastiqp]", "casadi", "pyrvo"],
    },
    entry_points={
        "console_scripts": [
            "hs = hs_sim.cli:main",
            "hs_sim = hs_sim.executables:simulator",
            "hs_controller = hs_sim.executables:controller",
            "hs_viz = hs_sim.executables:viz",
            "hs_watchdog = hs_sim.executables:watchdog",
        ]
    },
)
