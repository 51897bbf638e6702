import gc

import pytest

from solver.model.collector import paused_collector


def test_the_collector_is_back_after_an_error():
    with pytest.raises(ZeroDivisionError), paused_collector():
        1 / gc.isenabled()
    assert gc.isenabled()


def test_an_inner_pause_does_not_end_the_outer_one():
    with paused_collector():
        with paused_collector():
            pass
        assert not gc.isenabled()


def test_many_new_objects_go_straight_to_the_oldest_generation():
    with paused_collector():
        many = [[] for _ in range(200_000)]
    assert any(each is many for each in gc.get_objects(generation=2))
