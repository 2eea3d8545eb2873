import shutil

import pytest


@pytest.fixture(scope="session")
def mdbtools():
    if not shutil.which("mdb-export"):
        pytest.skip("needs the system package mdbtools")
