"""Follows each child from the operator that made it to its fitness, and has its genes chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress, islice

from ...engine.evaluation.guide import Evaluate
from ...engine.population.feasibility import VIOLATION, is_constrained, is_evaluated
from ...engine.population.members import scores_of
from ...engine.population.score import Score
from ...protocols import Individual
from ..portfolio.lineup import LOOP
from .chooser import BEST, Choice, Chooser
from .habits import Habits, Slot
from .marks import attribute_marks, gene_mark, overwrite, same
from .results import check_fitness, score_of_result, scored_copy

_MOST_WAITING = 100_000  # children; then the oldest are left to the script


@dataclass(slots=True)
class Birth:
    child: Individual
    slots: list[Slot]  # one for each operator that it has passed
    choice: Choice | None = None
    genes: object = None  # marks, from when an operator or a search last had it
    attributes: object = None
    wvalues: object = None  # the very objects that its fitness then held
    violation: object = None
    result: Score | None = None  # what `toolbox.evaluate` returned for it
    is_told: bool = False

    @property
    def is_chosen(self) -> bool:
        """Whether its genes are not the script's own."""
        return self.choice is not None and self.choice is not LOOP

    def has_new_fitness(self) -> bool:
        """A clone holds the very tuple of its parent, and each assignment makes a new one."""
        fitness = self.child.fitness
        if wvalues := getattr(fitness, "wvalues", None):
            return wvalues is not self.wvalues
        violation = getattr(fitness, VIOLATION, None)
        return (
            violation is not None and violation is not self.violation and is_evaluated(self.child)
        )


class Nursery:
    """Until it has a `chooser` it only watches."""

    def __init__(self) -> None:
        self.habits = Habits()
        self.births: dict[int, Birth] = {}  # by the child's id, oldest first
        self.chooser: Chooser | None = None
        self.is_late = False  # whether genes are chosen at the evaluation, or else at the birth
        self.mark: Callable[[Individual], object] = gene_mark
        self._expected = 0  # children that are likely to come to `evaluate` yet
        self._arguments: Sequence[object] | None = None  # the others of the last evaluation

    def add(self, child: Individual, parent: Individual | None, slot: Slot, genes: object) -> None:
        """An operator has made `child`. If `parent` is a child too, this one takes its place.

        `genes` is the child's mark.
        """
        births, chooser = self.births, self.chooser
        birth = births.pop(id(child), None) or births.pop(id(parent), None)
        if birth is None or birth.result is not None:
            birth = Birth(child, [])
            self._expected += self.habits.is_evaluated(slot)
        elif any(earlier[0] == slot[0] for earlier in birth.slots):
            # The script may be varying it until it passes a test, which our genes would never do.
            self.habits.handles_children = True
            self._release(birth)
            birth.choice, birth.slots = None, birth.slots[:1]
        birth.child = child
        birth.slots.append(slot)
        if chooser is not None and birth.choice is not None:
            self._write(birth, birth.choice)
        elif chooser and not self.is_late and self._is_open(birth):
            self._write(birth, chooser.choose(True, chooser.tally.generation))
        birth.genes = genes if not birth.is_chosen else self.mark(child)
        birth.attributes, fitness = attribute_marks(child), child.fitness
        birth.wvalues, birth.violation = fitness.wvalues, getattr(fitness, VIOLATION, None)
        births[id(child)] = birth
        if len(births) > _MOST_WAITING:
            self._give_up(births.pop(next(iter(births))))

    def _is_open(self, birth: Birth) -> bool:
        first, *later = birth.slots
        return self.habits.is_evaluated(birth.slots[-1]) and not (later and later[0][0] == first[0])

    def _write(self, birth: Birth, choice: Choice) -> None:
        birth.choice = choice
        if self.chooser and not self.chooser.write(choice, birth.child):
            self._release(birth)

    def _release(self, birth: Birth) -> None:
        if (
            self.chooser
            and birth.choice is not None
            and (birth.choice is LOOP or not birth.is_told)
        ):
            self.chooser.drop(birth.choice)
        birth.choice = None

    def _give_up(self, birth: Birth) -> None:
        self.habits.note_fate(birth.slots, was_evaluated=False)
        self._release(birth)

    def note_handling(self, given: list[Individual], returned: list[Individual]) -> None:
        """A function that does not breed was called. It may repair, test or decode a child."""
        for before, after in zip(given, [*returned, *given[len(returned) :]], strict=False):
            if (birth := self.births.get(id(before))) and birth.result is None:
                self.habits.handles_children = True
                if after is not before and id(after) not in self.births:
                    self.births[id(after)] = self.births.pop(id(before))
                    birth.child = after

    def evaluate(
        self, child: Individual, others: Sequence[object], call: Callable[[], object]
    ) -> object:
        """The script's own call of `evaluate` for a child, with its `others` arguments."""
        if (birth := self.births[id(child)]).result is not None:
            return call()
        earlier, self._arguments = self._arguments, others
        # They may have been worked out from the child's genes.
        if earlier is not None and (others or earlier) and not same(earlier, others):
            self.habits.handles_children = True
        if self._may_choose(birth) and self.chooser:
            if not self.habits.is_probed:
                return self._probe(birth, self.chooser, call)
            self._write(birth, self.chooser.choose(self._expected <= 0, None))
        result = call()
        self._hear(birth, result)
        return result

    def evaluate_all(
        self, children: list[Individual], evaluate: Evaluate, batch: int
    ) -> list[object]:
        """The same where a run of ours evaluates. With a `batch` of 0, results are used at once."""
        results: list[object] = []
        births = [self.births.get(id(child)) for child in children]
        self._expected = len(children) - births.count(None)
        start, chooser = 0, self.chooser
        for end, birth in enumerate(births, 1):
            if birth is not None and birth.result is None and self._may_choose(birth) and chooser:
                self._write(birth, chooser.choose(self._expected <= 0, batch or None))
            is_full = end - start >= batch if batch else chooser and not chooser.proposals.ready
            if end == len(children) or (is_full and self.is_late):
                results += evaluate(children[start:end])
                for each, result in zip(births[start:end], results[start:], strict=True):
                    if each is not None and each.result is None:
                        self._hear(each, result)
                start = end
        return results

    def _may_choose(self, birth: Birth) -> bool:
        self._expected -= 1
        if is_constrained(birth.child.fitness) or not self._is_untouched(birth):
            self.habits.handles_children = True
        self.is_late &= not self.habits.handles_children
        return self.is_late and birth.choice is None

    def _is_untouched(self, birth: Birth) -> bool:
        child = birth.child
        return same(birth.genes, self.mark(child)) and same(
            birth.attributes, attribute_marks(child)
        )

    def _probe(self, birth: Birth, chooser: Chooser, call: Callable[[], object]) -> object:
        """Known genes must give their known value, or `evaluate` reads more than its argument."""
        original = chooser.search.genotype.operators.clone(birth.child)
        known = chooser.tally.best_score
        self._write(birth, BEST)
        result = call()
        if birth.choice is None or score_of_result(result, birth.child.fitness) == known:
            self.habits.is_probed = birth.choice is not None
        else:
            self.habits.handles_children, self.is_late, birth.choice = True, False, None
            overwrite(birth.child, original, chooser.inherited)
            result = call()
        self._hear(birth, result)
        return result

    def _hear(self, birth: Birth, result: object) -> None:
        child, chooser = birth.child, self.chooser
        if (score := score_of_result(result, child.fitness)) is None:
            self.habits.handles_children, self.is_late = True, False
            return
        birth.result = score
        is_watching = not (self.is_late or birth.is_chosen)
        if is_watching and not any(changed for *_, changed in birth.slots):
            known = birth.wvalues and Score(-float(birth.wvalues[0]))  # type: ignore[index]
            self.habits.repeats_reach_evaluate |= score == known
        if chooser is None:
            return
        if birth.choice is BEST:
            self.habits.repeats_reach_evaluate |= score == chooser.tally.copied_score
        if self.is_late and birth.choice is not None:
            birth.is_told = True
            copy = chooser.search.genotype.operators.clone
            chooser.hear(birth.choice, score, partial(scored_copy, copy, child, result))

    def has_news(self) -> bool:
        """Whether the latest children have been evaluated. Of a pair, one may have been dropped."""
        return any(map(Birth.has_new_fitness, islice(reversed(self.births.values()), 2)))

    def collect(self, is_final: bool = False) -> list[Individual]:
        """End a round, and return the children that have a fitness.

        A child that is older than one of them is taken to have been dropped by the script.
        """
        births = [*self.births.values()]
        done = [each.has_new_fitness() for each in births]
        end = len(done) - [*reversed(done), True].index(True)
        evaluated = [birth.child for birth in compress(births, done)]
        if evaluated:
            check_fitness(evaluated[0])
        scores = iter(scores_of(evaluated) if evaluated else ())
        own, lent = [], 0
        for birth, is_done in zip(births[:end], done, strict=False):
            del self.births[id(birth.child)]
            if not is_done:
                self._give_up(birth)
                continue
            lent += birth.choice is LOOP
            if self._close(birth, next(scores)):
                own.append(birth.child)
        for birth in births[end:] * is_final:  # as when the budget ends within a generation
            self._release(self.births.pop(id(birth.child)))
        if evaluated:
            self._expected = 0
        if self.chooser and evaluated:
            self.chooser.end_round(own, lent, len(evaluated))
        return evaluated

    def _close(self, birth: Birth, score: Score) -> bool:
        """Returns whether the genes are the script's own, and so news to the searches."""
        child = birth.child
        self.habits.note_fate(birth.slots, was_evaluated=True)
        if score != birth.result:  # it came from a pool or a cache, or the script has adjusted it
            self.habits.handles_children = True
        if self.chooser is None or birth.choice is None:
            return True
        is_repaired_gain = False
        if not birth.is_told:
            is_repaired_gain = score < self.chooser.tally.best_score and not self._is_untouched(
                birth
            )
            copy = self.chooser.search.genotype.operators.copy
            self.chooser.hear(birth.choice, score, partial(copy, child))
        return birth.choice is LOOP or is_repaired_gain
