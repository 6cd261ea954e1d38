"""The generator, start to finish: the paper's section 3 for one fixed path layout."""

from mbked._core.spec import SolverSpec
from mbked.derive.c_target import print_c
from mbked.derive.chain import factorise
from mbked.derive.numpy_target import print_numpy
from mbked.derive.parameters import derive_parameters
from mbked.derive.plan import make_plan
from mbked.derive.rays import derive_rays

_PRINTERS = {"numpy": print_numpy, "c": print_c}


def generate(spec: SolverSpec, target: str = "numpy") -> str:
    """The source text of a solver. The same spec gives the same bytes."""
    parameters = derive_parameters(spec.edges)
    chain = factorise(parameters, spec.reflections, spec.order)
    rays = derive_rays(spec, parameters.rotation)
    plan = make_plan(spec, parameters, chain, rays)
    return _PRINTERS[target](plan)
