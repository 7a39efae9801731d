"""What a test may need beyond Python packages."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="needs the recordings in ../shared/data")


def missing_system_package(package):
    if os.environ.get("NIGHTBELL_REQUIRE_SYSTEM_PACKAGES"):
        pytest.fail(f"CI must install the system package {package}")
    pytest.skip(f"needs the system package {package}")


def system_program(name, package=None):
    """The program's path. Without it the test is skipped, or fails in CI."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return path or missing_system_package(package or name)
