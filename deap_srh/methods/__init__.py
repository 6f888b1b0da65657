"""The named methods of `minimize`."""

import dataclasses
from collections.abc import Mapping

from .. import checks
from . import auto, binary_ga, ep, srh
from .method import Method

METHODS: dict[str, tuple[type[Method], str]] = {
    "auto": (auto.Auto, "several searches that share the budget by what they gain; start here"),
    "ga": (srh.GA, "real-coded genetic algorithm of the Shake-Regicide paper"),
    "es": (srh.ES, "(mu + 2 mu) evolution strategy of that paper"),
    "de": (srh.DE, "differential evolution, rand/1"),
    "ga-srh": (srh.GAWithSRH, "ga with Shake-Regicide"),
    "es-srh": (srh.ESWithSRH, "es with Shake-Regicide"),
    "de-srh": (srh.DEWithSRH, "de with Shake-Regicide"),
    "ep-sbm-u": (ep.UniformSBM, "evolutionary programming, uniform simulated binary mutation"),
    "ep-sbm-g": (ep.GaussianSBM, "evolutionary programming, Gaussian simulated binary mutation"),
    "ep-gaussian": (ep.AdaptiveGaussian, "evolutionary programming, adaptive Gaussian mutation"),
    "ep-cauchy": (ep.AdaptiveCauchy, "evolutionary programming, adaptive Cauchy mutation"),
    "ifep": (ep.IFEP, "the better of a Gaussian and a Cauchy child"),
    "sga": (binary_ga.SGA, "binary genetic algorithm, fixed mutation rate"),
    "bsga": (binary_ga.BSGA, "binary genetic algorithm, falling rate"),
    "dmga": (binary_ga.DMGA, "binary genetic algorithm, adaptive rate"),
    "cmga": (binary_ga.CMGA, "binary genetic algorithm, cycling rate"),
    "icmga": (binary_ga.ICMGA, "cmga with power-law selection and a neighbour archive"),
}


def build(
    name: str,
    options: Mapping[str, object] | None = None,
    batch: int | None = None,
    asynchronous: bool = False,
) -> Method:
    name = checks.choice("method", name, METHODS)
    kind = METHODS[name][0]
    if checks.flag("asynchronous", asynchronous):
        if kind is not auto.Auto:
            raise ValueError(
                f"asynchronous is for auto; {name} needs all of a generation's results before "
                "the next: use auto, or leave asynchronous out"
            )
        kind = auto.AsynchronousAuto
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, such as {{'F': 0.5}}, not {options!r}")
    known = [field.name for field in dataclasses.fields(kind) if field.init]
    given = {checks.choice(f"{name} option", key, known): v for key, v in (options or {}).items()}
    method = kind(**given)
    if batch is not None:
        if not isinstance(method, auto.Auto):
            raise ValueError(
                f"batch is for auto; {name} evaluates a generation at a time: set popsize"
            )
        method.batch = checks.whole("batch", batch, 1, checks.MAX_BATCH)
    return method
