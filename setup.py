"""Finds the packages. setup.cfg, which has all else, cannot both find them and add the demos."""

from setuptools import find_namespace_packages, setup

setup(
    packages=[
        *find_namespace_packages(include=["fespiral", "fespiral.*"]),
        "fespiral.demos",
    ],
    package_dir={"fespiral": "fespiral", "fespiral.demos": "demos"},
)
