import pytest

import shared_kernel


@pytest.fixture(scope="module")
def running_kernel():
    with shared_kernel.started() as kernel:
        yield kernel
