import os

# Tests run side by side on few cores, where BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest


@pytest.fixture(autouse=True, scope="session")
def private_user_folder(tmp_path_factory):
    """No test reads or writes the settings, autosaves or nodes of whoever runs it."""
    os.environ["PATCHER_HOME"] = str(tmp_path_factory.mktemp("home"))
