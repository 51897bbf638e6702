"""Which days a process keeps in memory."""

from types import SimpleNamespace

from app.days.cache import CachedDay, DayCache
from app.store.day_parts import Mark


def kept(cache, **orders):
    for name, count in orders.items():
        cache.keep(name, cache.take(name) or CachedDay(SimpleNamespace(orders=range(count)), Mark()))
    return [name for name in "abcd" if name in cache]


def test_the_day_that_was_used_longest_ago_goes_first():
    cache = DayCache(most_days=2)
    kept(cache, a=1, b=1)
    assert kept(cache, a=1, c=1) == ["a", "c"]


def test_orders_are_bounded_too_but_the_day_in_use_stays():
    cache = DayCache(most_orders=10)
    assert (kept(cache, a=4, b=4, c=4), kept(cache, d=99)) == (["b", "c"], ["d"])


def test_a_day_that_nobody_asks_for_is_dropped():
    cache = DayCache()
    kept(cache, a=1)
    cache.drop_unused()
    assert "a" in cache
    cache.drop_unused(kept_s=0)
    assert "a" not in cache
