import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    """The tests run side by side."""
    import scipy.linalg  # noqa: F401  Only a loaded library can be limited.

    with threadpool_limits(1):
        yield
