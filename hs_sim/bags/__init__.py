"""Reading, writing, measuring and replaying bags, with no ROS. It needs the extra ``bags``."""

from importlib.util import find_spec

from hs_controller.scenario.files import ScenarioError

if not (find_spec("rosbags") and find_spec("tqdm")):
    raise ScenarioError("bags need the libraries rosbags and tqdm: pip install rosbags tqdm")
