"""The adaptive search with one of its parts taken out."""

from unittest import mock

from deap_srh.search import portfolio
from deap_srh.search.lineup import KINDS, lineup

PARTS = tuple(KINDS)


def without(part):
    """A context in which that search is in no lineup. None leaves all in."""

    def fewer(situation):
        return {name: claim for name, claim in lineup(situation).items() if name != part}

    return mock.patch.object(portfolio, "lineup", fewer)
