"""The public figures: what they draw, and that they can be read."""

import inspect
import io
import itertools

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import fishsim
from fishsim import Scenario, plots
from fishsim.present.figures.layout import shorten
from tests.reports import made_up

FOR_CALIBRATIONS = {"fit", "harvest_rates", "maturation", "mean_lengths"}
CLOSE_NORTH = Scenario("Close North", rule=[{"fishery": "North", "seasons": []}])


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def spans(collection):
    return [(p.vertices[:, 0].min(), p.vertices[:, 0].max()) for p in collection.get_paths()]


def test_fates_are_shares_of_recruits(two_nets):
    axes = plots.fates(two_nets.run(CLOSE_NORTH)).axes[0]
    bars = {bars.get_label(): spans(bars) for bars in axes.collections}
    assert np.allclose(bars["Spawners"], [(0, 0.4), (0, 0.4**0.5)])
    assert np.allclose(bars["Catch"], [(0.4, 1), (0.4**0.5, 1)])
    assert np.allclose(axes.lines[0].get_xdata(), 0.5)


def test_a_huge_forecast_does_not_flatten_the_other_fates(two_nets):
    boom = Scenario("Boom", abundance=[{"stock": "Wild", "scale": 100}])
    figure = plots.fates(two_nets.run(boom))
    bars = {bars.get_label(): spans(bars) for bars in figure.axes[0].collections}
    assert np.allclose(bars["Spawners"], [(0, 0.4), (0, 0.4)])
    assert np.allclose(figure.axes[0].lines[0].get_xdata(), [0.5, 0.005])
    assert any("each bar's own fish" in text for text in texts(figure))


def test_the_calendar_shows_the_day_a_quota_is_taken():
    # Half the hazard, and so 1,000 × (1 - sqrt(0.4)) fish, is spent in 46 of the 92 days from
    # 1 June, which is day 92 of a year that starts on 1 March.
    calibration = fishsim.calibrate(made_up.study(["Wild"], ["Net"]))
    quota = {"fishery": "Net", "number": 1000 * (1 - 0.4**0.5), "mode": "close"}
    figure = plots.seasons(calibration.run(Scenario("Quota", quota=[quota]), Scenario("Same")))
    axes = figure.axes[0]
    assert np.allclose(spans(axes.collections[0]), [(92, 184), (92, 138)])
    assert np.allclose(axes.lines[0].get_xdata(), 138)
    assert {"Jun 1 to Aug 31", "quota Jul 16", "No season changes in: Same."} <= set(texts(figure))


def test_a_season_that_wraps_round_the_year_keeps_its_dates(two_nets):
    rule = {"fishery": "North", "seasons": [{"opens": "12-01", "closes": "06-30"}]}
    assert "Dec 1 to Jun 30" in texts(plots.seasons(two_nets.run(Scenario("Winter", rule=[rule]))))


def test_grids_hold_the_catch_and_its_change(two_nets):
    result = two_nets.run(CLOSE_NORTH)

    def cells(figure):
        return figure.axes[0].collections[-1].get_array()

    assert np.allclose(cells(plots.catch_by_area(result)), [300, 300])
    assert np.allclose(cells(plots.catch_by_area(result, scenario="close north")), [367.5445])
    assert np.allclose(cells(plots.catch_changes(result)), [-300, 67.5445])
    assert np.allclose(cells(plots.harvest_rates(two_nets)), 300 / 500)


def test_lengths_show_each_scenarios_limit_and_more_fish_under_a_higher_one():
    calibration = fishsim.calibrate(made_up.study(["Wild"], ["Net"], lengths=True))
    figure = plots.lengths(calibration.run(Scenario("Longer", rule=[{"min_length": 24}])))
    assert [axes.collections[-1].get_segments()[0][0, 0] for axes in figure.axes] == [20, 24]
    before, after = (int(axes.texts[0].get_text().split("%")[0]) for axes in figure.axes)
    assert 0 < before < 50 < after < 100  # the mean length lies between the two limits


def test_paths_follow_the_years(two_nets):
    result = two_nets.run(Scenario("Dip", years=3, recruitment=[{"scale": 0.5, "years": [2]}]))
    baseline, dip, goal = (line.get_ydata() for line in plots.paths(result).axes[0].lines)
    assert np.allclose([*baseline, *dip, *goal], [400, 400, 400, 200, 400, 500, 500])
    catch = plots.paths(result, measure="catch").axes[0].lines[1].get_ydata()
    assert np.allclose(catch, [600, 300, 600])
    assert "No scenario is run year by year." in texts(plots.paths(two_nets.run()))


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"figures_of"}))
@pytest.mark.slow
def test_names_stay_text_when_a_user_saves_a_figure(name, hostile):
    calibration, result = hostile
    settings = dict(mpl.rcParams)
    figure = getattr(plots, name)(calibration if name in FOR_CALIBRATIONS else result)
    assert dict(mpl.rcParams) == settings
    figure.savefig(io.BytesIO(), format="png", dpi=30)  # "$\frac$" is an error as mathematics
    assert name == "fit" or any("$x^2$" in text for text in texts(figure))


@pytest.fixture(scope="module")
def crowded():
    return made_up.crowded()


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("fates", "79"),
        ("seasons", "Baseline: 40 of 200 seasons"),
        ("catch_by_area", "30 of 200 areas are shown"),
        ("lengths", "3 of 200 length limits are shown"),
    ],
)
@pytest.mark.slow
def test_crowded_figures_can_be_read_and_say_what_is_left_out(name, said, crowded):
    draw = getattr(plots, name)
    few = {"scenarios": [scenario.name for scenario in crowded.scenarios[:3]]}
    figure = draw(crowded, **few if "scenarios" in inspect.signature(draw).parameters else {})
    assert any(said in text for text in texts(figure))
    FigureCanvasAgg(figure).draw()
    titles = [axes._left_title for axes in figure.axes]
    for labels in (figure.axes[0].get_yticklabels(), titles):
        boxes = [label.get_window_extent() for label in labels if label.get_text()]
        assert not any(a.padded(-1).overlaps(b) for a, b in itertools.pairwise(boxes))
        assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)


def test_long_names_keep_the_words_that_tell_them_apart():
    names = [
        f"Upper North Fork Skokomish River {run} natural yearlings" for run in ("fall", "spring")
    ]
    assert shorten([*names, "Hoko"], 24) == [
        "Upper North Fork…fall…",
        "Upper North Fork…spring…",
        "Hoko",
    ]
    assert len(set(shorten(["x" * 50 + letter + "x" * 50 for letter in "ab"]))) == 2


def test_mistakes_are_explained(two_nets):
    with pytest.raises(fishsim.InputError, match="Did you mean 'Wild'"):
        plots.fates(two_nets, stocks="Wlid")
    with pytest.raises(fishsim.InputError, match="needs a Calibration, not a Result"):
        plots.fit(two_nets.run())
    with pytest.raises(fishsim.InputError, match="Pass a Result or a Calibration"):
        plots.seasons(two_nets.study)
