import json
import pickle
from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from scipy import stats

import maxwell_fast as mf
from maxwell_fast._solution.check import check
from maxwell_fast.cli import main

EVERYTHING = ["c(t)", "cars conserved", "P_m", "P(v,t)", "G(v,t)", "Q_m(v)", "P_m(v)"]


@pytest.fixture(scope="module")
def solution():
    return mf.solve(20, [5, 0, inf], v=[0.5, 1, 2, 3, 9], speeds=stats.uniform(1, 2))


def failures(report):
    return [each.quantity for each in report.comparisons if not each.ok]


def nudged(solution, field, index, by):
    values = getattr(solution, field).copy()
    values[index] += by
    return replace(solution, **{field: values})


def test_a_sound_solution_passes(solution):
    report = solution.check()
    assert report
    assert report.ok
    assert [each.quantity for each in report.comparisons] == EVERYTHING
    assert not report.skipped
    assert str(report) == repr(report)
    assert str(report).endswith("All comparisons agree.")
    assert pickle.loads(pickle.dumps(report)) == report
    assert json.loads(json.dumps(report.to_dict()))["ok"] is True


@pytest.mark.parametrize("by", [1e-4, -1e-4, nan, inf])
@pytest.mark.parametrize(
    ("field", "index", "failing"),
    [
        ("cluster_density", 2, ["c(t)"]),
        ("overflow", 2, ["cars conserved"]),
        ("P_m", (2, 40), ["cars conserved", "P_m"]),
        ("cluster_velocity", (2, 2), ["P(v,t)"]),
        ("car_velocity", (2, 2), ["G(v,t)"]),
        ("car_velocity", (2, 0), ["G(v,t)"]),
        ("Q_mv", (2, 2, 0), ["Q_m(v)"]),
        ("P_mv", (2, 2, 7), ["P_m(v)"]),
    ],
)
def test_a_corrupted_solution_fails(solution, field, index, failing, by):
    report = check(nudged(solution, field, index, by))
    assert not report
    assert failures(report) == failing
    assert all(each.t == inf for each in report.comparisons if not each.ok)
    assert "MISMATCH" in str(report)


def test_cars_moved_between_sizes_fail_though_conserved(solution):
    moved = nudged(nudged(solution, "P_m", (0, 0), -2e-5), "P_m", (0, 1), 1e-5)
    assert failures(check(moved)) == ["P_m"]


@pytest.mark.parametrize("R", [0.3, 10, inf])
@pytest.mark.parametrize("initial", [[0.2, 0.5, 0, 0.3], [0, 0, 0.01]])
def test_own_initial_state(R, initial):
    found = mf.solve(R, [0, 0.5, 20], initial=initial, v=[0.4])
    report = check(found)
    assert report
    assert [each.quantity for each in report.comparisons] == EVERYTHING
    moved = nudged(nudged(found, "P_m", (2, 0), -2e-5), "P_m", (2, 1), 1e-5)
    assert failures(check(moved)) == ["P_m"]
    assert failures(check(nudged(found, "cluster_density", 1, 1e-4))) == ["c(t)"]


@pytest.mark.parametrize(("initial", "t"), [([2.5], 3), ([0.2, 0.5], inf)])
def test_own_initial_state_that_has_closed_forms(initial, t):
    report = check(mf.solve(4, t, initial=initial, v=[0, 0.4]))
    assert report
    assert [each.quantity for each in report.comparisons] == EVERYTHING


def test_a_schedule_is_compared_in_everything():
    found = mf.solve(mf.Schedule([0, 3, 5], [5, inf, 2]), [4, 6, inf], initial=[0, 0, 1], v=0.4)
    assert [each.quantity for each in found.check().comparisons] == EVERYTHING
    assert found.check()
    assert "P_m" in replace(found, R=mf.Schedule([0, 3, 5.001], [5, inf, 2])).check().mismatches


def test_sizes_with_no_closed_form_do_not_pass():
    found = mf.solve(mf.Schedule([0, 1], [inf, 0.5]), [1, 2, inf], passers=1)
    report = found.check()
    assert (bool(report), report.complete, report.mismatches) == (False, False, [])
    assert "sizes at 1 of 3 times" in str(report)
    assert "agree." not in str(report)
    for row in 0, 2:
        assert check(nudged(found, "P_m", (row, 0), 1e-4)).mismatches == EVERYTHING[1:3]
    assert check(nudged(found, "P_m", (1, 0), 1e-4)).mismatches == ["cars conserved"]


@pytest.mark.parametrize(("t", "status"), [("inf", 0), ("2", 3)])
def test_command_tells_what_it_could_not_confirm(t, status, capsys):
    assert main(["check", "--R", "0.5", "--passers", "1", "--t", t, "--json"]) == status
    assert json.loads(capsys.readouterr().out)["complete"] == (not status)


def test_what_is_skipped_is_said():
    assert "no v was given" in str(check(mf.solve(3, 1)))
    with np.errstate(divide="ignore"):
        report = check(mf.solve(3, 1, v=[0, 1], speeds=stats.gamma(0.5)))
    assert report
    assert "where they are infinite" in str(report)


def test_command_prints_a_table(capsys):
    assert main(["check", "--R", "10", "--t", "2", "inf"]) == 0
    printed = capsys.readouterr().out
    assert all(quantity in printed for quantity in EVERYTHING)


def test_command_exits_with_1_on_a_mismatch(solution, monkeypatch, capsys):
    monkeypatch.setattr(mf, "solve", lambda *_, **__: nudged(solution, "P_m", (0, 3), 1e-3))
    assert main(["check", "--R", "20", "--json"]) == 1
    printed = json.loads(capsys.readouterr().out)
    assert printed["ok"] is False
    assert [row["quantity"] for row in printed["comparisons"] if not row["ok"]] == EVERYTHING[1:3]
