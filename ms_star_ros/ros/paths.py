"""Waypoints to nav_msgs/Path, with poses as close together as Nav2's controllers want."""

import struct
from collections.abc import Mapping

import numpy as np
from nav_msgs.msg import Path
from numpy.typing import ArrayLike, NDArray
from rclpy.serialization import deserialize_message

SPACING = 0.05
_SAME_POINT = 1e-9
_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"


def spaced_poses(points: ArrayLike, headings: Mapping[int, float]) -> NDArray[np.float64]:
    """Rows of (x, y, yaw) along the points, through each of them and at most SPACING apart.

    Poses face along the path, but for the points whose index is in `headings`. Waits vanish.
    """
    corners = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    if len(corners) == 0:
        return np.empty((0, 3))
    legs = np.diff(corners, axis=0)
    counts = np.ceil((np.hypot(*legs.T) - _SAME_POINT) / SPACING).astype(np.intp)
    pose_of_corner = np.concatenate([[0], np.cumsum(counts)])
    leg = np.repeat(np.arange(len(legs)), counts)
    fraction = (np.arange(len(leg)) - pose_of_corner[leg]) / counts[leg]

    poses = np.empty((len(leg) + 1, 3))
    poses[:-1, :2] = corners[leg] + legs[leg] * fraction[:, None]
    poses[:-1, 2] = np.arctan2(legs[leg, 1], legs[leg, 0])
    poses[-1] = *corners[-1], poses[-2, 2] if len(leg) else 0.0
    for corner, yaw in headings.items():
        poses[pose_of_corner[corner], 2] = yaw
    return poses


def serialized_path(poses: NDArray[np.float64], frame: str) -> bytes:
    """A Path with zero stamps, as bytes that a publisher takes in place of a message.

    Tours have up to hundreds of thousands of poses. As Python objects they would take seconds to
    build and encode, with the interpreter locked against every callback.
    """
    name = frame.encode() + b"\0"
    header = struct.pack("<iII", 0, 0, len(name)) + name
    start = _padded(header, 4) + struct.pack("<I", len(poses))
    if len(poses) == 0:
        return _LITTLE_ENDIAN_CDR + start
    fields = np.zeros((len(poses), 7), dtype="<f8")
    fields[:, :2] = poses[:, :2]
    fields[:, 5], fields[:, 6] = np.sin(poses[:, 2] / 2), np.cos(poses[:, 2] / 2)
    # CDR aligns a float64 to 8 bytes. Every pose but the first starts aligned, so pads alike.
    headers = np.tile(np.frombuffer(_padded(header, 8), np.uint8), (len(poses) - 1, 1))
    later_poses = np.hstack([headers, fields[1:].view(np.uint8)])
    first_pose = _padded(start + header, 8) + fields[0].tobytes()
    return b"".join([_LITTLE_ENDIAN_CDR, first_pose, later_poses.tobytes()])


def path_message(poses: NDArray[np.float64], frame: str) -> Path:
    path: Path = deserialize_message(serialized_path(poses, frame), Path)
    return path


def _padded(data: bytes, alignment: int) -> bytes:
    return data + bytes(-len(data) % alignment)
