"""Stages are joined by name, which mypy cannot follow."""

from aid_core.assembly.inputs import Inputs
from aid_core.planning.stages import STAGES


def test_a_stage_reads_what_one_earlier_stage_makes_and_as_the_same_type():
    made = {"inputs": Inputs}
    for stage in STAGES.values():
        assert stage.reads == {name: made.get(name) for name in stage.reads}, stage.name
        assert not made.keys() & stage.makes.keys(), stage.name
        made |= stage.makes
