import os
import time

import pytest

from engine.compiler import store


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def age(folder, **days):
    for name, count in days.items():
        name = name.replace("_part", ".part")
        store.write(name, bytes(1000))
        os.utime(folder / name, (time.time() - count * store.DAY,) * 2)


def test_what_has_not_been_read_for_a_month_goes_and_nothing_else(folder):
    age(
        folder, patcher_old=31, patcher_read=31, patcher_week=7, notes=400, patcher_a_part=3, patcher_b_part=0
    )
    assert store.read("patcher_read")
    store.prune()
    assert sorted(os.listdir(folder)) == ["notes", "patcher_b.part", "patcher_read", "patcher_week"]


@pytest.mark.parametrize(("limit", "kept"), [(3500, "abc"), (0, "ab")])
def test_past_the_size_limit_the_least_recently_used_go_but_never_recent_ones(
    folder, monkeypatch, limit, kept
):
    monkeypatch.setattr(store, "MAX_BYTES", limit)
    age(folder, patcher_d=9, patcher_a=0, patcher_c=5, patcher_b=1)
    store.prune()
    assert sorted(os.listdir(folder)) == [f"patcher_{letter}" for letter in kept]


def test_the_folder_is_listed_at_most_once_a_day(folder):
    age(folder, patcher_first=40)
    store.prune_daily()
    age(folder, patcher_second=40)
    store.prune_daily()
    assert sorted(os.listdir(folder)) == ["patcher_second", "pruned"]
    age(folder, pruned=2)
    store.prune_daily()
    assert os.listdir(folder) == ["pruned"]
