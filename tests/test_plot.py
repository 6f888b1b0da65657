import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from support import real_toolbox, scored

from deap_srh import algorithms, benchmarks, hooks, plot, tools

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::UserWarning", "ignore::DeprecationWarning"
)


def logbook(values, name="min"):
    log = tools.Logbook()
    for gen, value in enumerate(values):
        log.record(gen=gen, nevals=10, **{name: value})
    return log


def test_convergence_is_the_median_of_the_best_so_far_against_evaluations():
    ax = Figure().add_subplot()
    assert plot.convergence([logbook([9, 4, 6]), logbook([8, 7, 1]), logbook([5, 5])], ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[10, 8], [20, 5], [30, 4]]
    assert plot.convergence(logbook([1, 3, 2], "max")).lines[0].get_ydata().tolist() == [1, 3, 3]


@pytest.mark.parametrize("draw", [plot.convergence, plot.final_values])
@pytest.mark.parametrize(
    "values", [[1e4, 1e-9], [1e4, 1e-300, 0], [0, 0], [5, -1e6], [-1, -1e9], [np.inf, 3, 2]]
)
def test_zero_negative_and_infinite_values_stay_in_view(draw, values):
    ax = draw({"$a^$": logbook(values), "_b": logbook(values[:-1])})
    ax.figure.savefig("figure.png")
    low, up = ax.get_ylim()
    assert low <= values[-1] <= up


def test_diversity_marks_events_and_the_rate_is_drawn():
    toolbox, every_hook = (
        real_toolbox(),
        [hooks.ShakeRegicide(4), hooks.Diversity(), hooks.CycleMutation(4)],
    )
    _, log = algorithms.eaSimple(
        toolbox.population(9), toolbox, 0.5, 0.5, 9, verbose=False, hooks=every_hook
    )
    curve, shakes, _ = plot.diversity(log).lines
    assert curve.get_ydata().tolist() == log.select("diversity")
    assert shakes.get_xdata().tolist() == [4, 8]
    assert plot.mutation_rate(log).lines[0].get_ydata().tolist() == log.select("rate")
    with pytest.raises(ValueError, match="register it in stats"):
        plot.convergence(log)
    with pytest.raises(ValueError, match="Diversity"):
        plot.diversity(logbook([1]))


def test_selection_frequency():
    shares = plot.selection_frequency(tools.selProportional, scored([3, 0, 1])).lines[0].get_ydata()
    assert shares == pytest.approx([0.6, 0.4], abs=0.02)


def test_animation():
    frames = [np.random.rand(5, 2) for _ in range(3)]
    plot.animation(benchmarks.ackley, [(-2, 2)] * 2, frames).save("run.gif", writer="pillow")
    assert Image.open("run.gif").n_frames == 3
    with pytest.raises(ValueError, match="two variables"):
        plot.animation(benchmarks.ackley, [(-2, 2)] * 3, frames)
