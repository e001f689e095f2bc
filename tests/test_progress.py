import os

import pytest

from randfolio.progress import in_processes, processes

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture(autouse=True)
def two_processes():
    token = processes.set(2)
    yield
    processes.reset(token)


def test_forks_share_out_the_work(tmp_path):
    in_processes(lambda name: (tmp_path / name).write_text(str(os.getpid())), "abc")
    writers = [(tmp_path / name).read_text() for name in "abc"]
    assert writers[0] == writers[2] == str(os.getpid()) != writers[1]


def test_a_forks_error_is_raised_in_the_job():
    with pytest.raises(ZeroDivisionError):
        in_processes(lambda number: 1 / number, [1, 0])
