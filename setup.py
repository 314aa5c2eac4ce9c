"""The pip build: the library, its kernels and the `fucolot` command, with no ROS."""

from glob import glob
from xml.etree import ElementTree

from pybind11.setup_helpers import Pybind11Extension
from setuptools import setup

kernels = Pybind11Extension(
    "fucolot_ros.tracking._native",
    sorted(glob("src/*.cpp")),
    depends=sorted(glob("src/*.h*")),
    cxx_std=17,
    # As in CMakeLists.txt. Without fused multiply-adds, x86-64 and aarch64 compute the same values.
    extra_compile_args=["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"],
)

setup(version=ElementTree.parse("package.xml").findtext("version"), ext_modules=[kernels])
