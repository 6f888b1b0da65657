"""`AdaptiveToolbox` as a toolbox: in DEAP's loops and others, when it warns, and as an object."""

import copy
import math
import multiprocessing
import pickle
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from deap import algorithms, base, cma, creator, tools
from habitual import Script, plain
from support import bowl, count_calls, individual_class, loopback_scoop, real_toolbox

import deap_srh
from deap_srh import AdaptiveToolbox

pytestmark = pytest.mark.filterwarnings("error")
LOOPS = {
    "eaSimple": lambda module, *args: module.eaSimple(*args[:2], 0.5, 0.5, args[2], verbose=False),
    "eaMuPlusLambda": lambda module, *args: module.eaMuPlusLambda(
        *args[:2], 20, 20, 0.5, 0.5, args[2], verbose=False
    ),
    "eaMuCommaLambda": lambda module, *args: module.eaMuCommaLambda(
        *args[:2], 10, 20, 0.5, 0.5, args[2], verbose=False
    ),
}
simple = partial(LOOPS["eaSimple"], algorithms)


def filled(toolbox):
    for alias, each in vars(real_toolbox()).items():
        toolbox.register(alias, each.func, *each.args, **each.keywords)
    return toolbox


def adaptive(*args, **keywords):
    return filled(AdaptiveToolbox(*args, **keywords))


def lowest(population):
    assert [each.fitness.values for each in population] == [*map(bowl, population)]
    return min(each.fitness.values[0] for each in population)


def evolved(toolbox, ngen=25, loop=simple):
    random.seed(1)
    return loop(toolbox.population(20), toolbox, ngen)[0]


def gains(toolbox, loop=simple):
    return lowest(evolved(toolbox, 40, loop)) < lowest(evolved(real_toolbox(), 40, loop)) / 3


@pytest.mark.parametrize("module", [algorithms, deap_srh.algorithms], ids=["DEAP's", "ours"])
@pytest.mark.parametrize("name", LOOPS)
def test_a_loop_keeps_its_generations_and_its_cost_and_ends_better(name, module):
    toolbox = adaptive()
    calls = count_calls(toolbox)
    population, log = LOOPS[name](module, toolbox.population(20), toolbox, 30)
    assert (len(log), sum(log.select("nevals"))) == (31, len(calls))
    assert gains(adaptive(), partial(LOOPS[name], module))
    if name == "eaSimple":  # the others end with a tournament, which the best may miss
        assert lowest(population) == min(map(bowl, calls))[0]


@pytest.mark.parametrize(
    "script",
    [
        ("reals",),
        ("reals", "pool"),
        ("reals", "hand-made", "selects by itself"),
        ("reals", "made by mutation", "pool"),
        ("reals", "made by mutation"),
        ("reals", "steady state"),
        ("tree", "keeps parents"),
        ("tiny",),
        ("tiny", "hand-made"),
        ("tiny", "hand-made", "pool"),
    ],
    ids=", ".join,
)
def test_a_second_run_equals_the_same_run_on_a_new_toolbox(script):
    used = Script(*script)
    used.run(seed=2)
    assert used.run() == Script(*script).run()
    assert used.audit.faults == []


@pytest.mark.parametrize("module", [algorithms, deap_srh.algorithms], ids=["DEAP's", "ours"])
@pytest.mark.parametrize("is_evaluated", [False, True])
def test_runs_from_clones_of_one_first_population_are_independent(is_evaluated, module):
    toolbox = adaptive()
    first = toolbox.population(20)
    for each in first * is_evaluated:
        each.fitness.values = bowl(each)

    def run():
        random.seed(1)
        return LOOPS["eaSimple"](module, [*map(toolbox.clone, first)], toolbox, 12)[0]

    assert run() == run()


@pytest.mark.parametrize("module", [algorithms, deap_srh.algorithms], ids=["DEAP's", "ours"])
def test_a_loop_that_is_called_for_each_generation_goes_on_gaining(module):
    def loop(population, toolbox, ngen):
        for _ in range(ngen):
            population, log = LOOPS["eaSimple"](module, population, toolbox, 1)
        return population, log

    assert gains(adaptive(), loop)


@pytest.mark.parametrize("count", [3, 10])
def test_islands_go_on_gaining(count):
    def loop(_, toolbox, ngen):
        islands = [toolbox.population(12) for _ in range(count)]
        for generation in range(ngen):
            islands = [simple(each, toolbox, 1)[0] for each in islands]
            if generation % 8 == 7:
                tools.migRing(islands, 2, tools.selBest)
        return [each for island in islands for each in island], None

    assert gains(adaptive(), loop)


def test_a_run_with_immigrants_goes_on_gaining():
    def loop(population, toolbox, ngen):
        for _ in range(ngen):
            population = tools.selBest(population, 17) + toolbox.population(3)
            population, log = simple(population, toolbox, 1)
        return population, log

    assert gains(adaptive(), loop)


def test_two_species_of_one_class_keep_their_own_genes():
    toolbox, kind = adaptive(), individual_class()
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    toolbox.register("evaluate", lambda x: (sum(a * b for a, b in enumerate(x)),))
    menus = [(0, 1), (7, 8, 9)]
    species = [[kind(random.choices(menu, k=8)) for _ in range(20)] for menu in menus]
    for _ in range(8):
        for each in (each for members in species for each in members if not each.fitness.valid):
            each.fitness.values = toolbox.evaluate(each)
        species = [algorithms.varAnd(toolbox.select(s, 20), toolbox, 0.5, 0.5) for s in species]
        assert all({*np.ravel(s)} <= set(menu) for s, menu in zip(species, menus, strict=True))


def test_coevolution_gives_each_individual_its_own_result():
    toolbox = adaptive()
    toolbox.register("evaluate", lambda host, parasite: (math.dist(host, parasite),))
    sides = [toolbox.population(12), toolbox.population(12)]
    for _ in range(8):
        pairs = [*zip(*sides, strict=True)]
        for host, parasite in pairs:
            host.fitness.values = parasite.fitness.values = toolbox.evaluate(host, parasite)
        assert all(host.fitness.values == (math.dist(host, other),) for host, other in pairs)
        sides = [algorithms.varAnd(toolbox.select(s, 12), toolbox, 0.5, 0.5) for s in sides]


def test_differential_evolution_gains():
    def mutate(trial, a, b, c):
        trial[:] = [x + 0.9 * (y - z) for x, y, z in zip(a, b, c, strict=True)]
        return trial

    def loop(population, toolbox, ngen):
        toolbox.register("mutate", mutate)
        toolbox.register("mate", lambda x, y: tools.cxUniform(x, y, 0.8)[0])
        toolbox.register("select", tools.selRandom, k=3)
        for each in population:
            each.fitness.values = toolbox.evaluate(each)
        for place in [*range(20)] * ngen:
            agent, donors = population[place], map(toolbox.clone, toolbox.select(population))
            trial = toolbox.mate(
                toolbox.clone(agent), toolbox.mutate(toolbox.clone(agent), *donors)
            )
            trial.fitness.values = toolbox.evaluate(trial)
            population[place] = max(agent, trial, key=lambda each: each.fitness)
        return population, None

    assert lowest(evolved(adaptive(), 15, loop)) < lowest(evolved(real_toolbox(), 15, loop))


def test_an_evolution_strategy_keeps_a_strategy_for_each_individual():
    toolbox = adaptive()
    toolbox.register("mate", tools.cxESBlend, alpha=0.1)
    toolbox.register("mutate", tools.mutESLogNormal, c=1, indpb=0.5)
    population = toolbox.population(10)
    for each in population:
        each.strategy = [1.0] * 4
    population, _ = LOOPS["eaMuCommaLambda"](algorithms, population, toolbox, 40)
    distinct = {id(each): each for each in population}.values()
    assert len({id(each.strategy) for each in distinct}) == len(distinct)
    assert lowest(population) < 0.01


def test_a_shared_fitness_is_made_from_the_individuals_own_value():
    toolbox = adaptive()
    population = toolbox.population(20)
    for _ in range(10):
        values = [toolbox.evaluate(each)[0] for each in population]
        for each, value in zip(population, values, strict=True):
            assert value == bowl(each)[0]
            each.fitness.values = (value * sum(math.dist(each, o) < 1 for o in population),)
        population = algorithms.varAnd(toolbox.select(population, 20), toolbox, 0.5, 0.5)


def test_an_unchanged_child_that_keeps_its_fitness_is_not_changed_by_a_last_evaluate():
    toolbox = adaptive()

    def mutate(child):
        if random.random() < 0.7:
            child[random.randrange(4)] += random.gauss(0, 1)
            del child.fitness.values

    toolbox.register("mutate", mutate)
    population = toolbox.population(20)
    for _ in range(12):
        for each in (each for each in population if not each.fitness.valid):
            each.fitness.values = toolbox.evaluate(each)
        population = [*map(toolbox.clone, toolbox.select(population, 20))]
        for each in population:
            toolbox.mutate(each)
    kept = [each for each in population if each.fitness.valid]
    assert [*map(toolbox.evaluate, kept)] == [each.fitness.values for each in kept] != []


@pytest.mark.parametrize(("container", "strict_from"), [(list, 4), (np.ndarray, 0)])
def test_varying_a_child_until_it_passes_a_test_does_not_hang(container, strict_from):
    """No mutation can mend the last two genes, which the searches do change."""
    toolbox = adaptive()
    toolbox.register("mutate", lambda child: child.__setitem__(0, random.uniform(-5, 5)))
    population = [*map(individual_class(container), toolbox.population(20))]
    allowed = {(each[2], each[3]) for each in population}
    for generation in range(12):
        least = -2 if generation >= strict_from else -5
        for each in (each for each in population if not each.fitness.valid):
            each.fitness.values = toolbox.evaluate(each)
        population = [*map(toolbox.clone, toolbox.select(population, 20))]
        for each in population:
            tries = (toolbox.mutate(each) for _ in range(200))
            assert any(each[0] > least and (each[2], each[3]) in allowed for _ in tries)
            del each.fitness.values


def test_two_first_members_that_tie_for_the_most_ones_set_no_limit():
    toolbox, kind = adaptive(), individual_class()
    toolbox.register("evaluate", lambda bits: (-sum(bits),))
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.03)
    counts = [28, 28, *random.choices(range(15, 23), k=28)]
    population = [kind(random.sample([1] * ones + [0] * (40 - ones), 40)) for ones in counts]
    population, _ = algorithms.eaSimple(population, toolbox, 0.5, 0.2, 40, verbose=False)
    assert max(map(sum, population)) == 40


@pytest.mark.parametrize("worst", [math.nan, math.inf])
def test_values_that_are_not_finite_do_not_stop_the_search(worst):
    toolbox = adaptive()
    toolbox.register("evaluate", lambda x: (worst,) if x[0] < -1 else bowl(x))
    population = evolved(toolbox, 40)
    assert all(math.isfinite(each.fitness.values[0]) == (each[0] >= -1) for each in population)
    assert lowest([each for each in population if each[0] >= -1]) < 0.01


def warnings_of(script, toolbox):
    random.seed(1)
    np.random.seed(1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        population = script(filled(toolbox))
    return [*map(list, population)], [str(each.message) for each in caught]


def swarm(toolbox):
    def update(particle, best):
        particle[:] = [x + random.random() * (b - x) for x, b in zip(particle, best, strict=True)]

    toolbox.register("update", update)
    particles = toolbox.population(10)
    for _ in range(10):
        for each in particles:
            each.fitness.values = toolbox.evaluate(each)
        best = toolbox.clone(tools.selBest(particles, 1)[0])
        for each in particles:
            toolbox.update(each, best)
    return particles


def sampling(toolbox):
    strategy = cma.Strategy([0.0] * 4, 1.0)
    toolbox.register("generate", strategy.generate, individual_class())
    toolbox.register("update", strategy.update)
    return algorithms.eaGenerateUpdate(toolbox, 12, verbose=False)[0]


def own_operators(toolbox):
    toolbox.mate, toolbox.mutate = (lambda a, b: (a, b)), lambda x: tools.mutGaussian(x, 0, 1, 1)
    return simple(toolbox.population(20), toolbox, 10)[0]


def moving_objective(toolbox):
    population = toolbox.population(20)
    for shift in range(10):
        toolbox.register("evaluate", lambda x, shift: (bowl(x)[0] + shift,), shift=shift)
        population = simple(population, toolbox, 1)[0]
    return population


def frozen(toolbox):
    kind = individual_class(tuple)
    toolbox.register("mate", lambda a, b: (kind(a[:2] + b[2:]), kind(b[:2] + a[2:])))
    toolbox.register("mutate", lambda x: (kind(random.gauss(gene, 1) for gene in x),))
    return simple([*map(kind, toolbox.population(20))], toolbox, 5)[0]


class Reversed(base.Fitness):
    weights = (1.0,)

    def __lt__(self, other):
        return self.wvalues > other.wvalues


def own_order(toolbox):
    population = toolbox.population(20)
    for each in population:
        each.fitness = Reversed()
    return simple(population, toolbox, 5)[0]


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (swarm, "particle swarm"),
        (sampling, "does not evaluate any child"),
        (own_operators, "does not evaluate any child"),
        (moving_objective, "another evaluate in each generation"),
        (frozen, "cannot be changed in place"),
        (own_order, "Reversed has an order of its own"),
    ],
)
def test_where_it_can_do_nothing_it_warns_once_and_changes_nothing(script, reason):
    population, (message,) = warnings_of(script, AdaptiveToolbox())
    assert reason in message
    assert (population, []) == warnings_of(script, base.Toolbox())


def test_a_first_population_that_is_evaluated_as_it_is_made_gives_no_warning():
    toolbox, population = adaptive(), []
    for _ in range(200):
        population.append(each := toolbox.individual())
        each.fitness.values = toolbox.evaluate(each)
    assert lowest(simple(population, toolbox, 3)[0]) < 5


@pytest.mark.parametrize("module", [algorithms, deap_srh.algorithms], ids=["DEAP's", "ours"])
@pytest.mark.parametrize("step", ["choose", "hear", "end_round", "absorb"])
def test_a_fault_of_its_own_ends_in_the_plain_run_and_one_warning(step, module, monkeypatch):
    toolbox = adaptive()
    monkeypatch.setattr(f"deap_srh.search.inside.chooser.Chooser.{step}", lambda *_: 1 / 0)
    with pytest.warns(RuntimeWarning, match="as it is under DEAP.*ZeroDivisionError") as caught:
        population, log = LOOPS["eaSimple"](module, toolbox.population(20), toolbox, 10)
    assert (len(caught), len(log), lowest(population) < 10) == (1, 11, True)


@pytest.mark.parametrize("alias", ["evaluate", "select", "mate"])
def test_the_scripts_own_error_passes_unchanged_and_the_toolbox_goes_on(alias):
    toolbox, error, is_broken = adaptive(), KeyError("mine"), []
    function = getattr(real_toolbox(), alias)

    def fragile(*args):
        if is_broken:
            raise error
        return function(*args)

    toolbox.register(alias, fragile)
    population = evolved(toolbox, 6)
    is_broken.append(True)
    with pytest.raises(KeyError) as caught:
        simple(population, toolbox, 1)
    is_broken.clear()
    assert caught.value is error
    assert gains(toolbox)


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_it_gains_through_a_pool(method):
    toolbox = adaptive()
    toolbox.register("evaluate", math.dist, [1.0] * 4)  # a new process needs nothing of ours for it
    with multiprocessing.get_context(method).Pool(1) as pool:
        toolbox.register("map", lambda f, xs: [(d**2,) for d in pool.map(f, [*map(list, xs)])])
        population = evolved(toolbox, 40)
    assert all(each.fitness.values == pytest.approx(bowl(each)) for each in population)
    assert min(map(bowl, population))[0] < lowest(evolved(real_toolbox(), 40))


def test_it_gains_through_threads():
    toolbox = adaptive()
    with ThreadPoolExecutor(2) as pool:
        toolbox.register("map", pool.map)
        assert gains(toolbox)


@pytest.mark.slow
def test_it_gains_under_scoop_without_a_warning(tmp_path):
    (tmp_path / "script.py").write_text(
        "import warnings\n"
        "from deap import algorithms\n"
        "from scoop import futures\n"
        "from support import bowl, real_toolbox\n"
        "from deap_srh import AdaptiveToolbox\n"
        "warnings.filterwarnings('error', 'AdaptiveToolbox')\n"
        "toolbox = AdaptiveToolbox()\n"
        "for alias, each in vars(real_toolbox()).items():\n"
        "    toolbox.register(alias, each)\n"
        "toolbox.register('map', futures.map)\n"
        "if __name__ == '__main__':\n"
        "    last, _ = algorithms.eaSimple(toolbox.population(20), toolbox, .5, .5, 80)\n"
        "    assert all(each.fitness.values == bowl(each) for each in last)\n"
        "    print('gains', min(map(bowl, last))[0] < 1e-3)\n"
    )
    assert "gains True" in loopback_scoop("-n", 2, tmp_path / "script.py").stdout


def test_evaluate_is_sent_as_the_plain_objective():
    toolbox = adaptive()
    evolved(toolbox, 4)
    assert pickle.dumps(toolbox.evaluate) == pickle.dumps(real_toolbox().evaluate)


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda t: pickle.loads(pickle.dumps(t))]
)
def test_a_copy_has_the_same_plan_and_a_search_of_its_own(twin):
    toolbox = adaptive(400)
    evolved(toolbox, 4)
    assert evolved(twin(toolbox), 10) == evolved(adaptive(400), 10) != evolved(adaptive(), 10)


class Early(AdaptiveToolbox):
    def __init__(self, expected_evals=None):
        filled(self)
        if expected_evals:
            super().__init__(expected_evals)


@pytest.mark.parametrize("expected_evals", [None, 400])
def test_a_subclass_may_register_first_or_skip_the_constructor(expected_evals):
    assert evolved(Early(expected_evals), 10) == evolved(adaptive(expected_evals), 10)


def test_registered_functions_look_and_behave_as_in_deap():
    toolbox = adaptive()
    assert vars(toolbox).keys() == vars(real_toolbox()).keys()
    assert (toolbox.mutate.__name__, toolbox.mutate.func) == ("mutate", tools.mutGaussian)
    toolbox.mutate.keywords["sigma"] = 0
    assert toolbox.mutate([2.0] * 30) == ([2.0] * 30,)
    toolbox.decorate("evaluate", lambda function: lambda x: (function(x)[0] + 1,))
    assert toolbox.evaluate([1.0]) == (1,)
    toolbox.unregister("mate")
    assert not hasattr(toolbox, "mate")


def test_a_declared_space_reaches_what_the_script_never_shows():
    toolbox = adaptive(space=[(-50, 50)] * 4)
    toolbox.register("evaluate", lambda x: (math.dist(x, [40] * 4),))
    assert min(each.fitness.values for each in evolved(toolbox, 40)) < (5,)


def test_space_own_makes_children_by_the_scripts_operators_alone():
    script = Script("reals", toolbox=AdaptiveToolbox(space="own"))
    script.toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.3)
    first = script.toolbox.population(20)
    script.evaluate(first)
    assert script.run(population=first).last != plain("reals").run().last
    assert {*np.ravel(script.population)} <= {*np.ravel(first)}


def test_batch_sets_how_many_children_our_loops_evaluate_at_a_time():
    toolbox, sizes = adaptive(batch=4), []
    toolbox.register(
        "map", lambda function, items: sizes.append(len(items)) or map(function, items)
    )
    LOOPS["eaMuPlusLambda"](deap_srh.algorithms, toolbox.population(20), toolbox, 5)
    assert sizes == [20, 20, *[4] * 20]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"expected_evals": 0}, "expected_evals"),
        ({"expected_evals": "many"}, "expected_evals"),
        ({"expected_evals": math.inf}, "expected_evals"),
        ({"batch": 0}, "batch"),
        ({"space": "onw"}, "Did you mean 'own'"),
        ({"space": [(0, 1)] * 2}, "2 variables and an individual has 4"),
    ],
)
def test_mistakes_are_named(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        evolved(adaptive(**keywords), 3)


def constrained_toolbox(toolbox):
    """The bowl's own optimum is infeasible."""
    if not hasattr(creator, "Fenced"):
        creator.create("Fence", base.ConstrainedFitness, weights=(-1.0,))
        creator.create("Fenced", list, fitness=creator.Fence)

    def evaluate(x):
        x.fitness.constraint_violation = [x[0] > 0.5]
        return bowl(x)

    toolbox.register("evaluate", evaluate)
    return [creator.Fenced(each) for each in toolbox.population(20)], toolbox


@pytest.mark.parametrize("by_hook", [False, True])
def test_under_a_constrained_fitness_the_best_stays_in_the_population(by_hook):
    for _ in range(4):
        population, log = deap_srh.algorithms.eaSimple(
            *constrained_toolbox(real_toolbox() if by_hook else adaptive()), 0.5, 0.5, 8,
            verbose=False, hooks=[deap_srh.hooks.AdaptiveShakeRegicide(space="own")] * by_hook,
        )  # fmt: skip
        feasible = [each for each in population if each.fitness.valid]
        assert all(each[0] <= 0.5 for each in feasible)
        assert lowest(feasible) == log.best.fitness.values[0]
