"""`explore` on a Model: a slider for C and for each constant."""

import json

import numpy as np
import pytest

import exhausted as ex
from exhausted_companion.views.explore.explorer import explore_columns

PAGES = [["fresh", "stale", "change"], ["stale", "fresh", "alpha"]]


def pages(**constants):
    constants = {"change": [1, 2, 3], "worth": 0.5} | constants
    return ex.Model(PAGES, constants, rewards={"fresh": "worth"}, names=["news", "shop", "wiki"])


def optimum(change, worth, budget):
    """In closed form, if every page is visited."""
    return worth * (len(change) - np.sqrt(change).sum() ** 2 / (budget + sum(change)))


def test_a_shared_constant_moves_for_all_and_another_for_the_chosen_worker():
    live = ex.explore(pages(), budget=6)
    assert set(live.controls) == {"worker", "C", "change", "worth"}
    live.controls["worker"].value = 2
    live.controls["change"].value = 4
    live.controls["worth"].value = 0.8
    live.controls["C"].value = 9
    assert live.workers == pages(change=[1, 4, 3], worth=0.8)
    assert live.allocation.utility == pytest.approx(optimum([1, 4, 3], 0.8, 9))
    live.reset()
    assert live.allocation.utility == pytest.approx(optimum([1, 2, 3], 0.5, 6))


def test_a_value_that_makes_a_rate_negative_is_named_and_can_be_taken_back():
    model = ex.Model([["a", "b", "1 - risk"], ["b", "a", "alpha", "1"]], {"risk": 0.5})
    live = ex.explore(model, budget=1)
    with pytest.raises(ValueError, match="negative"):
        live.controls["risk"].value = 1.5
    assert "negative" in live.panel.status.value
    live.controls["risk"].value = 0.75
    assert live.panel.status.value == ""
    assert live.allocation.utility == pytest.approx(0.25 / 1.25)


def test_a_constant_may_have_the_name_of_another_control():
    live = ex.explore(ex.Model([["a", "b", "C"], ["b", "a", "alpha", "1"]], {"C": 2}), budget=2)
    live.controls["C_"].value = 6
    assert live.budget == 2 and live.allocation.utility == pytest.approx(6 * 2 / (6 + 2))


def test_the_pages_rebuild_the_same_figure_from_its_description():
    live = ex.explore(pages(), budget=6, min_rate=0.5)
    description = json.loads(json.dumps(live.description))
    assert description.pop("figure") == "explore"
    again = explore_columns(**description)
    assert again.workers == live.workers and again.allocation.utility == live.allocation.utility
