"""`draw_chain`, judged by the extents of what matplotlib draws."""

import re
from collections import Counter
from functools import cache
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import rgb_to_hsv
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

import exhausted as ex
from exhausted.verify import PAPER
from exhausted_companion import draw_chain
from models import burnout, monitor, queue

LONG, ODD = "waiting for the $5 or $6 part to arrive", r"$\a_b<c$"
IN_A_ROW = {state: (k, 0) for k, state in enumerate(["1", "2", "3", "1*", "2*"])}


@cache
def paper():
    return ex.Model(PAPER, {"lam": 2, "mu": 1, "p_s": 0.7})


@cache
def odd():
    """Long and odd names, equal jumps, loops, and a rate too long for its arrow."""
    rows = [[LONG, ODD, "alpha"], [ODD, LONG, "mu", 1], [ODD, LONG, 2], [ODD, LONG, 2]]
    rows += [[ODD, ODD, "alpha", -1], [ODD, ODD, "mu", 0], [LONG, LONG, "+".join(["mu"] * 20)]]
    return ex.Model(rows, {"mu": 1}, rewards={ODD: "mu/2"})


def ageing():
    rows = [[k, k + 1, 1] for k in range(11)] + [[k, 0, "alpha"] for k in range(1, 12)]
    return ex.Model(rows, {"unused": 1}, rewards={0: 1})


def shortcuts():
    """A ring with three shortcuts, whose most even layout has a crossing."""
    rows = [[a, b, "alpha"] for a, b in ("ab", "bc", "cd", "de", "ef", "fa", "bd", "fd", "ea")]
    return ex.Model(rows, {"unused": 1}, rewards={"a": 1})


class Seen:
    """What a reader sees, in pixels: boxes with their names, arrows, labels and the caption."""

    def __init__(self, picture):
        (ax,), renderer = picture.axes, FigureCanvasAgg(picture).get_renderer()
        texts = {text: text.get_window_extent(renderer) for text in ax.texts}
        self.caption = min(texts, key=lambda text: texts[text].y0).get_text()
        self.texts, self.boxes, self.shaded = list(texts.values()), {}, set()
        for patch in ax.findobj(FancyBboxPatch):
            box = patch.get_window_extent(renderer)
            (name,) = (text for text, extent in texts.items() if extent.overlaps(box))
            assert box.count_contains(texts.pop(name).corners()) == 4
            state = name.get_text().split("\nearns ")[0].replace("\n", " ")
            self.boxes[state] = box
            self.shaded |= {state} if patch.get_facecolor() != (1, 1, 1, 1) else set()
        self.labels = {t: box for t, box in texts.items() if t.get_text() != self.caption}
        self.arrows = {}
        for patch in ax.findobj(FancyArrowPatch):
            path = ax.transData.transform_path(patch.get_path())
            head = np.flatnonzero(path.codes == Path.MOVETO)[1]
            self.arrows[patch] = Path(path.vertices[:head]), path.vertices[head:-1]

    def state_at(self, point):
        (state,) = (s for s, box in self.boxes.items() if box.padded(6).contains(*point))
        return state

    def jumps(self):
        """Each arrow's source, target and label, and its patch."""
        keys = dict(re.findall(r"(#\d+)\s=\s([^;]+)", self.caption))
        for patch, (line, head) in self.arrows.items():
            (label,) = (t for t, box in self.labels.items() if line.intersects_bbox(box, False))
            assert not any(box.count_contains(head) for box in self.labels.values())
            words = "".join(keys.get(label.get_text(), label.get_text()).split())
            yield self.state_at(line.vertices[0]), self.state_at(head[1]), words, patch


def as_typed(label):
    for letter, word in {"λ": "lam", "μ": "mu", "α": "alpha", "·": "*", "−": "-"}.items():
        label = label.replace(letter, word)
    return label


@pytest.mark.parametrize(
    ("make", "places", "inches"),
    [
        (lambda: burnout(3), None, 4.8),
        (lambda: burnout(3), {"out": (5, 5)}, 4.8),
        (paper, IN_A_ROW, 7),
        (odd, None, 4.8),
        (lambda: ex.Model([["a", "a", "alpha", 1]], {"unused": 1}), None, 4.8),
        (lambda: queue(1), None, 7),
        (lambda: monitor(1, range(3)), None, 9),
    ],
    ids=["burnout", "one place", "in a row", "odd", "one state", "queue", "monitor"],
)
def test_the_list_can_be_read_back_from_the_picture_and_nothing_overlaps(make, places, inches):
    model = make()
    picture = draw_chain(model, places)
    seen = Seen(picture)
    read, earning = Counter(), []
    for source, target, label, patch in seen.jumps():
        read[source, target, as_typed(label)] += 1
        hue, saturation, _ = rgb_to_hsv(patch.get_edgecolor()[:3])
        is_orange = saturation > 0.5 and 20 < 360 * hue < 45
        assert is_orange == (patch.get_linewidth() > 1) == ("[" in label)
        earning.append(is_orange)
    assert read == Counter(
        (a, b, rate.replace(" ", "") + "".join(f"[{x}]" for x in tasks if x != "0"))
        for a, b, rate, *tasks in model.transitions
    )
    assert ("orange" in seen.caption) == ("orange" in picture.alt) == any(earning)
    assert seen.shaded == set(model.rewards)
    assert not any(a.overlaps(b) for a, b in combinations(seen.texts, 2))
    assert not any(a.overlaps(b) for a, b in combinations(seen.boxes.values(), 2))
    for box in seen.labels.values():
        assert sum(line.intersects_bbox(box, False) for line, _ in seen.arrows.values()) == 1
    for line, _ in seen.arrows.values():
        assert not any(box.padded(-1).count_contains(line.vertices) for box in seen.boxes.values())
        assert picture.bbox.count_contains(line.vertices) == len(line.vertices)
    assert all(picture.bbox.count_contains(box.corners()) == 4 for box in seen.texts)
    assert max(picture.get_size_inches()) < inches


@pytest.mark.parametrize("make", [lambda: burnout(3), ageing, shortcuts])
def test_no_arrows_cross_in_a_simple_chain(make):
    lines = [line for line, _ in Seen(draw_chain(make())).arrows.values()]
    assert not any(a.intersects_path(b, filled=False) for a, b in combinations(lines, 2))


@pytest.mark.parametrize("unit", [1, 1e-310, 5e307])
def test_states_stand_in_their_places_in_any_unit(unit):
    places = {1: (0, 0), "2": (unit, 0), "3": np.array([3 * unit, 0]), "2*": (0, -unit)}
    boxes = Seen(draw_chain(paper(), places)).boxes
    one, two, three, below = (boxes[str(state)].get_points().mean(axis=0) for state in places)
    step, drop = two[0] - one[0], one[1] - below[1]
    assert min(step, drop) > 0
    expected = [[step, 0], [3 * step, 0], [0, -drop]]
    np.testing.assert_allclose([two, three, below] - one, expected, atol=1)


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ({"4": (0, 0)}, "'4' is no state; the model has '1', '2', '3'"),
        ([(0, 0)], "places must be a mapping"),
        *(
            ({"1": bad}, "'1' needs two finite numbers")
            for bad in (1, "12", None, (1, 2, 3), (0, np.nan), (1j, 0), (10**400, 0), np.eye(2))
        ),
        ({"1": (1, 2), "2": (1.0, 2.0)}, "'1' and '2' are in one place"),
        ({"1": (0, 0), "2": (1, 0), "3": (1.001, 0)}, "'2' and '3' are too close"),
    ],
)
def test_a_bad_place_is_refused_in_one_line(places, words):
    with pytest.raises(ValueError, match=words) as error:
        draw_chain(paper(), places)
    assert "\n" not in str(error.value)


def test_the_papers_workers_are_refused():
    with pytest.raises(TypeError, match=r"must be an ex\.Model; got Workers"):
        draw_chain(ex.Workers(lam=2, mu=1))


def test_names_stay_text_and_the_users_style_changes_nothing():
    picture = draw_chain(odd())
    assert f"{ODD}\nearns μ/2" in [text.get_text() for text in picture.axes[0].texts]
    assert f"{LONG} to {ODD} at rate α." in picture.alt
    assert f"State {ODD} earns μ/2." in picture.alt
    with mpl.rc_context({"font.size": 30, "font.family": "serif", "text.usetex": True}):
        again = draw_chain(odd())
    assert picture.render("svg") == again.render("svg")  # as mathematics, \a would be an error


def test_the_search_for_places_ends_the_same_every_time():
    boxes = [Seen(draw_chain(paper(), {"1": (0, 0), "2": (1, 0)})).boxes for _ in range(2)]
    assert boxes[0]["2*"].bounds == boxes[1]["2*"].bounds


def test_the_caption_admits_labels_that_found_no_room():
    crowded = ex.Model([["a", "b", "alpha", 1]] * 17 + [["b", "a", 1]], {"unused": 1})
    assert "no free room" in " ".join(draw_chain(crowded).axes[0].texts[-1].get_text().split())
