"""Our reading of serialised markers agrees with rclpy's."""

from contextlib import suppress

from geometry_msgs.msg import Point
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray, UVCoordinate

from hs_controller.geometry.poses import Pose
from hs_controller.ros import decoding
from hs_controller.ros.marker_reading import FIELDS, read_markers

TEXTS, NUMBERS, COUNTS = st.text("abü/_", max_size=9), st.floats(-9, 9), st.integers(0, 3)


@st.composite
def markers(draw):
    marker = Marker(ns=draw(TEXTS), id=draw(st.integers(-5, 5)), action=draw(COUNTS))
    marker.type, marker.header.frame_id = draw(st.integers(0, 10)), draw(TEXTS)
    marker.header.stamp.sec, marker.lifetime.nanosec = draw(COUNTS), draw(COUNTS)
    marker.pose.position.x, marker.pose.orientation.z, marker.scale.y = (
        draw(NUMBERS) for _ in "xyz"
    )
    marker.points = [Point(x=draw(NUMBERS), y=draw(NUMBERS)) for _ in range(draw(COUNTS))]
    marker.colors, marker.uv_coordinates = (
        [ColorRGBA()] * draw(COUNTS),
        [UVCoordinate()] * draw(COUNTS),
    )
    marker.text, marker.mesh_resource, marker.texture.format = (draw(TEXTS) for _ in range(3))
    marker.texture.data, marker.mesh_file.data = [1] * draw(COUNTS), [2] * draw(COUNTS)
    return marker


def meaning(message):
    return decoding.header(message), decoding.sightings(message, lambda name: Pose(len(name) + 0j))


def test_this_distribution_has_the_layout():
    assert list(Marker.get_fields_and_field_types()) == FIELDS


@given(st.lists(markers(), max_size=4))
def test_it_means_the_same(some):
    message = MarkerArray(markers=some)
    assert meaning(read_markers(serialize_message(message))) == meaning(message)


@given(markers(), st.integers(0, 300), st.binary(max_size=4))
def test_damaged_data_is_refused_or_read_as_markers(marker, place, noise):
    data = serialize_message(MarkerArray(markers=[marker]))
    with suppress(ValueError):
        assert len(read_markers(data[:place] + noise + data[place + 4 :]).markers) < 3
