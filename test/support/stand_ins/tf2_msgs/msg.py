"""Stands in for TFMessage where tf2_msgs is not installed.

A message type needs compiled code, so this one travels as a standard one that nothing else here
uses, with the transforms packed into it.
"""

import array
import pickle

from std_msgs.msg import UInt8MultiArray as TFMessage


def _pack(message, transforms):
    message.data = array.array("B", pickle.dumps(transforms))


TFMessage.transforms = property(lambda message: pickle.loads(message.data), _pack)
