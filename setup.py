"""The build for pip. It runs the CMakeLists.txt that colcon runs, against the ROS wheels on PyPI.

MS_STAR_ROS_DISTRO chooses the ROS distribution: kilted (the default) or jazzy.
"""

import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "ms_star_ros"
SOURCE = Path(__file__).resolve().parent
LIBRARIES = ["highspy>=1.8", "matplotlib>=3.5", "numpy>=1.21", "Pillow>=9", "PyYAML", "scipy>=1.8"]

# The wheels of all distributions share their names; only the versions tell them apart.
ROS_VERSIONS = {
    "kilted": {
        "rclpy": "9.1",
        "common_interfaces": "5.5",
        "build": {
            "action-msgs": "2.3",
            "ament-cmake": "2.7",
            "ament-cmake-include-directories": "2.7",
            "ament-cmake-ros-core": "0.14",
            "ament-package": "0.17",
            "rosidl-core-generators": "0.3",
            "rosidl-default-generators": "1.7",
        },
    },
    "jazzy": {
        "rclpy": "7.1",
        "common_interfaces": "5.3",
        "build": {
            "action-msgs": "2.0",
            "ament-cmake": "2.5",
            "ament-cmake-gmock": "2.5",
            "ament-cmake-gtest": "2.5",
            "ament-cmake-include-directories": "2.5",
            "ament-cmake-pytest": "2.5",
            "ament-cmake-ros": "0.12",
            "ament-package": "0.16",
            "fastrtps-cmake-module": "3.6",
            "python-cmake-module": "0.11",
            "rosidl-core-generators": "0.2",
            "rosidl-default-generators": "1.6",
        },
    },
}

# Known only once CMake has run: the type support libraries, share/, and `ros2 run`'s executables.
data_files = [(f"share/{PACKAGE}", ["package.xml"])]


def ros_requirements() -> tuple[list[str], list[str]]:
    """What the build needs, and what the nodes need."""
    distro = os.environ.get("MS_STAR_ROS_DISTRO", "kilted")
    if distro not in ROS_VERSIONS:
        sys.exit(f"MS_STAR_ROS_DISTRO must be one of {', '.join(ROS_VERSIONS)}, not {distro!r}")
    versions = ROS_VERSIONS[distro]
    common = versions["common_interfaces"]
    to_build = {**versions["build"], "nav-msgs": common}
    to_run = dict.fromkeys(
        ["diagnostic-msgs", "nav-msgs", "sensor-msgs", "std-srvs", "visualization-msgs"], common
    )
    to_run["rclpy[fastrtps]"] = versions["rclpy"]
    return pinned(to_build), pinned(to_run)


def pinned(versions: dict[str, str]) -> list[str]:
    return [f"ros-{name}=={version}.*" for name, version in versions.items()]


def install_with_cmake(stage: Path) -> None:
    # Under build isolation the ROS wheels are not below sys.prefix.
    site_packages = Path(importlib.metadata.distribution("ros-ament-cmake").locate_file(""))
    ros = str(site_packages.parents[2])
    environment = {**os.environ, "AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    settings = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": stage,
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    # CMake's cache would outlive the isolated environment that it points into.
    with tempfile.TemporaryDirectory() as build:
        for arguments in (
            ["-S", SOURCE, "-B", build, "-GNinja", *definitions],
            ["--build", build, "--target", "install"],
        ):
            subprocess.run(["cmake", *arguments], env=environment, check=True)


def copy_generated(built: Path, target: Path) -> None:
    for folder in ("msg", "srv", "action"):
        shutil.rmtree(target / folder, ignore_errors=True)
        shutil.copytree(
            built / folder, target / folder, ignore=shutil.ignore_patterns("*.c", "*.pyc")
        )
    for module in built.glob("*.so"):
        # Writing into a library that a process has loaded would crash that process.
        (target / module.name).unlink(missing_ok=True)
        shutil.copy(module, target)


class BuildWithCMake(build_ext):
    def run(self) -> None:
        stage = Path(self.build_temp).resolve() / "stage"
        shutil.rmtree(stage, ignore_errors=True)
        install_with_cmake(stage)
        root = SOURCE if self.inplace else Path(self.build_lib)
        copy_generated(stage / "python" / PACKAGE, root / PACKAGE)
        # pip installs the Python sources and writes the commands itself.
        for folder in ("python", "bin"):
            shutil.rmtree(stage / folder)
        files = sorted(path for path in stage.rglob("*") if path.is_file())
        data_files[:] = [(str(path.parent.relative_to(stage)), [str(path)]) for path in files]

    # An editable install asks for these, and would look for the placeholder extension.
    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


class DistributionWithData(Distribution):
    def has_data(self) -> bool:
        """An editable install skips data_files unless this says yes."""
        return True


ros_to_build, ros_to_run = ros_requirements()
setup(
    distclass=DistributionWithData,
    cmdclass={"build_ext": BuildWithCMake},
    ext_modules=[Extension(f"{PACKAGE}._native", sources=[])],  # a placeholder: CMake builds it
    data_files=data_files,
    setup_requires=ros_to_build,
    install_requires=LIBRARIES + ros_to_run,
)
