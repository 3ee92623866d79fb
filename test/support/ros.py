"""Real nodes as separate processes, and a client that talks to them through DDS."""

import json
import signal
import subprocess
import sys
import time
import uuid

import rclpy
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.context import Context
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from ms_star_ros.ros.compatibility import Executor
from ms_star_ros.ros.qos import LATCHED, REQUESTS

# Far more than anything takes, so that a slow machine fails no test.
TIMEOUT = 60
EVERY_LATCHED = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class NodeProcess:
    def __init__(self, kind, namespace, parameters, log):
        self._log = log
        program = f"import sys; from ms_star_ros.ros.{kind}.main import main; sys.exit(main())"
        command = [sys.executable, "-c", program, "--ros-args", "-r", f"__ns:={namespace}"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value)}"]
        with log.open("w") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)

    def output(self):
        return self._log.read_text()

    def stop(self, number=signal.SIGTERM):
        """Signal the node, and return its exit code."""
        self.process.send_signal(number)
        try:
            return self.process.wait(TIMEOUT)
        finally:
            self.process.kill()


class Stage:
    """Names are relative to the stage's namespace. Callbacks run only within `until`."""

    def __init__(self, folder):
        self.namespace = f"/test_{uuid.uuid4().hex[:8]}"
        self._folder = folder
        self._processes = []
        self._publishers = {}
        self._clients = {}
        self._context = Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._executor = Executor(context=self._context)
        self._nodes = []
        self.node = self.add_node("client")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.stop()
            print(process.output())
        self._executor.shutdown()
        for node in self._nodes:
            node.destroy_node()
        self._context.try_shutdown()
        assert not any("Traceback" in process.output() for process in self._processes)

    def add_node(self, name, **options):
        """A node in this process."""
        node = rclpy.create_node(name, namespace=self.namespace, context=self._context, **options)
        self._executor.add_node(node)
        self._nodes.append(node)
        return node

    def start(self, kind, **parameters):
        """Start the planner, the dispatcher or the simulator."""
        log = self._folder / f"{self.namespace[1:]}_{kind}_{len(self._processes)}.log"
        self._processes.append(NodeProcess(kind, self.namespace, parameters, log))
        return self._processes[-1]

    def until(self, condition):
        """Spin until `condition` returns something true, and return that."""
        deadline = time.monotonic() + TIMEOUT
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            self._executor.spin_once(0.02)
        return result

    def result(self, future):
        self.until(future.done)
        return future.result()

    def record(self, message_type, topic, qos=EVERY_LATCHED):
        """A list that grows with each message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def publisher(self, message_type, topic, qos=LATCHED):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(message_type, topic, qos)
        return self._publishers[topic]

    def publish(self, topic, message):
        """Latched, unless `publisher` has made this topic otherwise."""
        self.publisher(type(message), topic).publish(message)

    def withdraw(self, topic):
        self.node.destroy_publisher(self._publishers.pop(topic))

    def client(self, service_type, name):
        """A client whose server is there."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name, qos_profile=REQUESTS)
        self.until(self._clients[name].service_is_ready)
        return self._clients[name]

    def send(self, service_type, name, **fields):
        return self.client(service_type, name).call_async(service_type.Request(**fields))

    def call(self, service_type, name, **fields):
        return self.result(self.send(service_type, name, **fields))

    def set_parameter(self, node_name, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        response = self.call(SetParameters, f"{node_name}/set_parameters", parameters=[change])
        return response.results[0]

    def get_parameter(self, node_name, name):
        response = self.call(GetParameters, f"{node_name}/get_parameters", names=[name])
        return parameter_value_to_python(response.values[0])
