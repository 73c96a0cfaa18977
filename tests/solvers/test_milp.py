import re
import signal
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from optimizer.generators import generate
from optimizer.results.building import run_solver
from problems.core.registry import build_problem
from solvers.contract import Settings
from tests.support import refusal, run


def hard_study():
    """HiGHS finds designs at once here, and needs minutes for a proof."""
    rng = np.random.default_rng(0)
    resources = [f"r{k}" for k in range(8)]
    components = [
        {"subsystem": f"S{s}", "name": f"T{t}", "reliability": rng.uniform(0.8, 0.9)}
        | {name: rng.uniform(1, 10) for name in resources}
        for s in range(120)
        for t in range(4)
    ]
    limits = dict.fromkeys(resources, 1500)
    return {"kind": "redundancy", "max_units": 4, "components": components, "limits": limits}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    result = run(generate("layer-order", 6), "milp", options={"export": str(path)})
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    offset, scale = map(float, re.search(r"= (\S+) \+ objective / (\S+)", path.read_text()).groups())
    assert offset + highs.getObjectiveValue() / scale == pytest.approx(result.objective, rel=1e-6)


def test_ctrl_c_inside_highs_keeps_the_best_design(capfd):
    sent = []

    def press_ctrl_c(progress):
        if progress.objective is not None and not sent:
            sent.append(progress.objective)
            signal.raise_signal(signal.SIGINT)

    result = run_solver(build_problem(hard_study()), Settings(name="milp", time_limit=60), progress=press_ctrl_c)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    # Progress gives 1 minus the unreliability, which may differ from the reliability by a rounding of 1.
    assert result.bound > result.objective >= sent[0] - 1e-15
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("solver", ["milp", "exact"])
def test_a_time_limit_is_no_proof(solver):
    result = run(hard_study(), solver, time_limit=0.7)
    assert result.stop_reason == "time_limit"
    assert result.status in ("feasible", "no_solution")


def test_stopping_at_a_gap_is_no_proof():
    result = run(hard_study(), "milp", options={"gap": 0.05})
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert 0 < result.gap <= 0.05


def test_threads_do_not_hang():
    studies = [generate("redundancy", 5, seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda study: run(study, "milp").objective, studies))
    assert found == pytest.approx([run(study, "exact").objective for study in studies], rel=1e-12)


@pytest.mark.parametrize("magnitude", [1e-20, 1e20, None])
def test_a_wrong_magnitude_is_corrected(magnitude):
    problem = build_problem(generate("redundancy", 6))
    model = problem.linear(None)
    model.magnitude = magnitude
    problem.linear = lambda _: model
    result = run_solver(problem, Settings(name="milp"))
    assert result.status == "optimal"
    assert result.complement == pytest.approx(run(result.study, "exact").complement, rel=1e-9)


@pytest.mark.parametrize(("fidelity", "status"), [("restriction", "no_solution"), ("relaxation", "infeasible")])
def test_only_a_model_that_covers_the_study_proves_anything(fidelity, status):
    for limits, expected in (
        ({"cost": 0}, status),
        ({"cost": 30}, "feasible" if status == "no_solution" else "optimal"),
    ):
        problem = build_problem(generate("redundancy", 3) | {"limits": limits})
        model = problem.linear(None)
        model.fidelity = fidelity
        problem.linear = lambda _, model=model: model
        assert run_solver(problem, Settings(name="milp")).status == expected


def test_another_pyomo_solver_gives_a_design_without_a_proof():
    study = generate("redundancy", 3)
    result = run(study, "milp", options={"backend": "appsi_highs"})
    assert result.status == "feasible"
    assert result.complement == pytest.approx(run(study, "exact").complement, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gaps": 0.1}, "solver.options.gaps: unknown option 'gaps'. Did you mean 'gap'?"),
        ({"export": "model.txt"}, "End the name with .lp or .mps"),
        ({"backend": "hihgs"}, "Did you mean 'highs'?"),
        ({"backend": "gurobi_direct"}, "is not installed"),
    ],
)
def test_bad_options(options, message):
    assert message in refusal(generate("redundancy", 2), "milp", options=options)


def test_a_verdict_of_infeasible_gets_a_second_opinion():
    problem = build_problem(generate("redundancy", 3))
    model = problem.linear(None)
    model.add_row("wrong", [0], 1.0, low=2)
    problem.linear = lambda _: model
    result = run_solver(problem, Settings(name="milp"))
    assert (result.status, result.proof) == ("feasible", None)
