import pytest

from tests.ondemand.booking.office import open_office


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with open_office(tmp_path_factory.mktemp("data")) as office:
        yield office
